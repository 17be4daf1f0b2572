"""Metadata matches from names, labels, synonyms and structure. They need no instances."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import product
from typing import TypeAlias

from federated_schema.model import Side
from mediator.discovery.names import Likeness, likeness, look_up_keys
from mediator.discovery.proposals import ACCEPTED, DOUBTFUL, HELD_BACK, Proposal
from mediator.discovery.vocabulary import Concept, Vocabulary

SAME_IRI = "both endpoints use this IRI"

Scores: TypeAlias = dict[tuple[Concept, Concept], tuple[float, list[str]]]

_COMMON_KEY = 100  # a word in more names than this finds no candidates
_STRUCTURE = 0.08  # for each kind of matching relative, up to two
_MISFIT = 0.25  # for each end of a property that does not fit
_RIVAL = 0.1  # when another term fits as well


def propose_classes(left: Vocabulary, right: Vocabulary) -> list[Proposal]:
    named = dict(_alike(left, right, "class"))
    partners = {a.iri: b.iri for (a, b), alike in named.items() if alike.score >= ACCEPTED - _STRUCTURE}
    scores: Scores = {}
    for (a, b), alike in named.items():
        reasons = list(_relatives(a, b, left, right, partners))
        scores[a, b] = alike.score + _STRUCTURE * min(len(reasons), 2), [alike.reason, *reasons]
    return [*_one_to_one(scores, left, right), *_stand_ins(left, right), *_stand_ins(right, left)]


def _stand_ins(wide: Vocabulary, narrow: Vocabulary) -> Iterator[Proposal]:
    """Where one endpoint has only the main subclass of another's class, an administrator may want it to stand in."""
    for one in wide.concepts.values():
        if one.kind == "class" and one.uses and narrow.uses(one.iri):
            for parent in (wide.concepts[iri] for iri in sorted(one.parents) if not narrow.uses(iri)):
                if one.uses < parent.uses <= 2 * one.uses:
                    reason = f"{one.title} is the larger part of {parent.title}, which {narrow.endpoint} does not use"
                    source, target = Side(wide.endpoint, parent.iri), Side(narrow.endpoint, one.iri)
                    yield Proposal("class", source, target, HELD_BACK, (reason,), (f"{parent.title} = {one.title}",))


def propose_properties(left: Vocabulary, right: Vocabulary, classes: Mapping[str, set[str]]) -> list[Proposal]:
    """`classes` gives the matches at `right` of each class of `left`."""
    scores: Scores = {}
    for (a, b), alike in _alike(left, right, "property"):
        score, reasons = alike.score, [alike.reason]
        if a.holds and b.holds and not a.holds & b.holds:
            score -= _MISFIT
            reasons.append("but one leads to things and the other to values")
        for end, ours, theirs in (("domains", a.domains, b.domains), ("ranges", a.ranges, b.ranges)):
            if not ours or not theirs:
                continue
            if _counterparts(ours, classes) & theirs:
                score += _STRUCTURE / 2
                reasons.append(f"their {end} match")
            elif not (
                _counterparts(left.with_ancestors(ours), classes) & theirs
                or _counterparts(ours, classes) & right.with_ancestors(theirs)
            ):
                score -= _MISFIT
                reasons.append(f"but their {end} do not match")
        scores[a, b] = score, reasons
    return list(_one_to_one(scores, left, right))


def _alike(left: Vocabulary, right: Vocabulary, kind: str) -> Iterator[tuple[tuple[Concept, Concept], Likeness]]:
    by_key = defaultdict(list)
    for concept in right.concepts.values():
        if concept.kind == kind:
            for key in _keys(concept):
                by_key[key].append(concept)
    for a in left.concepts.values():
        if a.kind != kind:
            continue
        candidates = {b for key in _keys(a) if len(by_key[key]) <= _COMMON_KEY for b in by_key[key]}
        for b in sorted(candidates, key=lambda concept: concept.iri):
            implied = left.implied_words(a), right.implied_words(b)
            found = (likeness(x, y, implied, is_property=kind == "property") for x, y in product(a.names, b.names))
            best = max(filter(None, found), key=lambda alike: alike.score, default=None)
            if a.iri == b.iri:
                yield (a, b), Likeness(2, SAME_IRI)
            elif best:
                yield (a, b), best


def _keys(concept: Concept) -> set[str]:
    whole = (f"={' '.join(sorted(name))}" for name in concept.names)
    return {concept.iri, *whole, *(key for name in concept.names for key in look_up_keys(name))}


def _relatives(
    a: Concept, b: Concept, left: Vocabulary, right: Vocabulary, partners: Mapping[str, str]
) -> Iterator[str]:
    above = right.with_ancestors(b.parents)
    if any(partners.get(iri) in above for iri in left.with_ancestors(a.parents)):
        yield "their superclasses match"
    if any(partners.get(iri) in b.children for iri in a.children):
        yield "their subclasses match"
    if len(left.property_names(a) & right.property_names(b)) > 1:
        yield "they have properties of the same names"


def _counterparts(iris: set[str], classes: Mapping[str, set[str]]) -> set[str]:
    return {other for iri in iris for other in classes.get(iri, ())}


def _one_to_one(scores: Scores, left: Vocabulary, right: Vocabulary) -> Iterator[Proposal]:
    """Each term keeps its best partner. Where two are equally good, neither is sure."""
    ties = Counter((side, pair[side], round(score, 2)) for pair, (score, _) in scores.items() for side in (0, 1))
    taken: set[Concept] = set()
    for (a, b), (score, reasons) in sorted(scores.items(), key=lambda item: -item[1][0]):
        if a in taken or b in taken or score < DOUBTFUL:
            continue
        if ties[0, a, round(score, 2)] > 1 or ties[1, b, round(score, 2)] > 1:
            score, reasons = score - _RIVAL, [*reasons, "but another term fits as well"]
        taken |= {a, b}
        if a.iri == b.iri:
            reasons = [SAME_IRI]
        if score >= DOUBTFUL and (a.iri != b.iri or (a.uses and b.uses)):
            source, target = Side(left.endpoint, a.iri), Side(right.endpoint, b.iri)
            confidence, samples = round(min(score, 0.99), 2), (f"{a.title} = {b.title}",)
            yield Proposal(a.kind, source, target, confidence, tuple(reasons), samples, pairs=min(a.uses, b.uses))

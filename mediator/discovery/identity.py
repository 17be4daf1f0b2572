"""Classes whose instances are the same things, and the links between those instances."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Literal

from federated_schema.model import Side
from mediator.discovery.alignment import Alignment, best_alignment
from mediator.discovery.keys import best_key
from mediator.discovery.names import same_name, term_name
from mediator.discovery.proposals import ACCEPTED, DOUBTFUL, Proposal, ProposedLink, sample_pairs
from mediator.discovery.records import Dataset, Field, Records
from mediator.index.catalog import THING
from mediator.linking.matcher import AGREES, link_records
from mediator.linking.similarity import MISSING, Column, Comparison
from mediator.sparql.terms import Term, value_of

_LEAST_SHARED = 3
_MAX_PARTNERS = 8
_MAX_COMPARISONS = 6
# Values as long as a title do not coincide by accident.
_DISTINCTIVE_CHARACTERS = 30
# A pair of classes is passed over if a better pair has already claimed this share of its seeds.
_CLAIMED_SHARE = 0.3
_SAME_PROPERTY = 0.7
# Fewer seeds than both of these may be namesakes.
_STRAY_SEEDS = 10
_STRAY_SHARE = 0.3


def propose_identities(left: Dataset, right: Dataset, matched: Collection[tuple[str, str]]) -> Iterator[Proposal]:
    """Class and property matches that the values show, and for each pair of classes its key and links.

    `matched` holds the pairs of classes that names or the administrator vouch for.
    """
    rated = []
    for ours, theirs in sorted(_overlapping(left, right) | set(matched)):
        if ours in left.records and theirs in right.records:
            vouched = (ours, theirs) in matched
            alignment = best_alignment(left.records[ours], right.records[theirs], matched=vouched)
            if alignment and (confidence := _confidence(alignment, vouched)) >= DOUBTFUL:
                rated.append((alignment, confidence, vouched))
    rated.sort(key=lambda item: (item[1] < ACCEPTED, -len(item[0].seeds) * (1.2 if item[2] else 1), _size(item[0])))

    claimed: tuple[set[Term], set[Term]] = set(), set()
    for alignment, confidence, _ in rated:
        seeds = [(alignment.left.instances[i], alignment.right.instances[j]) for i, j in alignment.seeds]
        if sum(a in claimed[0] or b in claimed[1] for a, b in seeds) > _CLAIMED_SHARE * len(seeds):
            continue
        claimed[0].update(a for a, _ in seeds)
        claimed[1].update(b for _, b in seeds)
        identity = _identity(alignment, confidence)
        if any(link.confidence >= DOUBTFUL for link in identity.links):
            yield identity
        if THING not in (alignment.left.cls, alignment.right.cls):
            source, target = (replace(side, properties=()) for side in (identity.source, identity.target))
            yield Proposal(
                "class",
                source,
                target,
                confidence,
                _evidence(alignment),
                identity.samples,
                pairs=min(len(alignment.left), len(alignment.right)),
            )
        if confidence >= ACCEPTED:
            yield from _property_matches(alignment, confidence)
            yield from _property_mismatches(alignment)


def _overlapping(left: Dataset, right: Dataset) -> set[tuple[str, str]]:
    shared = Counter(
        (ours, theirs)
        for value in left.identifiers.keys() & right.identifiers.keys()
        for ours in left.identifiers[value]
        for theirs in right.identifiers[value]
    )
    most: Counter[tuple[Records, Records]] = Counter()
    for ((ours, _), (theirs, _)), count in shared.items():
        most[ours, theirs] = max(most[ours, theirs], count)
    # Where instances have dozens of classes each, nearly every pair of classes overlaps.
    found, partners = set(), Counter[Records]()
    for ours, theirs in sorted(most, key=lambda pair: (-most[pair], sum(map(len, pair)), pair[0].cls, pair[1].cls)):
        if most[ours, theirs] >= _LEAST_SHARED and max(partners[ours], partners[theirs]) < _MAX_PARTNERS:
            found.add((ours.cls, theirs.cls))
            partners.update((ours, theirs))
    return found


def _size(alignment: Alignment) -> int:
    return len(alignment.left) + len(alignment.right)


def _confidence(alignment: Alignment, vouched: bool) -> float:
    """Overlap is not identity: equal values count only beside other evidence."""
    support = max((agreement.strength for agreement in alignment.support), default=0)
    coverage = len(alignment.seeds) / min(len(alignment.left), len(alignment.right))
    ours, theirs = alignment.anchor[0]
    if support:
        distinctive = ours.mean_length >= _DISTINCTIVE_CHARACTERS and len(alignment.seeds) >= 10
        borne_out = support >= 0.5 or alignment.is_by_name
        # Capitals often lend their name to a province, but few provinces are named so.
        of_larger = len(alignment.seeds) / max(len(alignment.left), len(alignment.right))
        widespread = coverage >= 0.8 or (of_larger >= 0.15 and coverage >= (0.3 if support >= 0.8 else 0.5))
        if borne_out and (vouched or (alignment.names_agree and (widespread or distinctive))):
            return round(min(0.85 + 0.14 * support, ACCEPTED + 0.02 * len(alignment.seeds)), 2)
        return 0.6 if vouched or (alignment.names_agree and coverage >= 0.2) else 0
    if not alignment.is_by_name and not (ours.kind != "number" and same_name(ours.path[-1], theirs.path[-1])):
        return 0
    if vouched and coverage < _STRAY_SHARE and len(alignment.seeds) < _STRAY_SEEDS:
        return 0 if alignment.contradiction else 0.55
    if vouched:
        return 0.45 if alignment.contradiction else 0.8
    return 0.55 if coverage >= 0.5 and not alignment.contradiction else 0


def _evidence(alignment: Alignment) -> tuple[str, ...]:
    tying = " with ".join(f"{a.title} = {b.title}" for a, b in alignment.anchor)
    sizes = f"{len(alignment.left):,} and {len(alignment.right):,}"
    checks = [str(agreement) for agreement in alignment.support[:3]]
    return (
        f"{tying} ties {len(alignment.seeds):,} pairs among {sizes} instances",
        *(checks or [alignment.contradiction or "no other property confirms or contradicts them"]),
    )


def _identity(alignment: Alignment, confidence: float) -> Proposal:
    left, right = alignment.left, alignment.right
    groups = _field_groups(alignment)
    scored = link_records([_comparison(ours, theirs) for ours, theirs in groups])
    likely = scored.confidence >= DOUBTFUL
    titles = [ours[0].title for ours, _ in groups]
    found = {
        (i, j): (round(score, 3), ", ".join(_likenesses(titles, similarities)))
        for i, j, score, similarities in zip(
            *(
                column[likely].tolist()
                for column in (scored.left, scored.right, scored.confidence, scored.similarities)
            ),
            strict=True,
        )
    }
    accepted = {pair for pair, (score, _) in found.items() if score >= ACCEPTED}
    key = best_key(alignment, accepted)
    by_key = key.pairs if key else set()
    links = []
    for i, j in sorted(found.keys() | by_key):
        score, why = found.get((i, j), (0, "the key agrees, but the other evidence is against it"))
        source, target = value_of(left.instances[i]), value_of(right.instances[j])
        if source != target:
            links.append(ProposedLink(source, target, left.label(i), right.label(j), score, why, (i, j) in by_key))

    shape = "one to one" if scored.one_to_one else "not one to one, as a side holds duplicates"
    evidence = [*_evidence(alignment), f"{len(accepted):,} links by {', '.join(titles)}; {shape}"]
    if key:
        right_pairs = len(by_key & accepted)
        evidence.append(f"the key yields {right_pairs:,} of these links and {len(by_key) - right_pairs:,} other pairs")
    named = key.fields if key else [pair for pair in alignment.anchor if pair[0].is_property and pair[1].is_property]
    return Proposal(
        "identity",
        Side(left.snapshot.name, left.cls, tuple(ours.path[0] for ours, _ in named)),
        Side(right.snapshot.name, right.cls, tuple(theirs.path[0] for _, theirs in named)),
        confidence,
        tuple(evidence),
        sample_pairs((left.label(i), right.label(j)) for i, j in alignment.sample),
        compare=key.compare if key else "listed",
        pairs=len(accepted),
        links=tuple(links),
    )


def _likenesses(titles: Sequence[str], similarities: Sequence[float]) -> Iterator[str]:
    for title, score in zip(titles, similarities, strict=True):
        if score != MISSING:
            yield (
                f"{title} equal" if score == 1 else f"{title} {'alike' if score >= AGREES else 'differs'} ({score:.2f})"
            )


def _field_groups(alignment: Alignment) -> list[tuple[list[Field], list[Field]]]:
    """The fields to compare, the most telling first. Fields that repeat one another are pooled, to count once."""
    pairs = [*alignment.anchor, *((a.left, a.right) for a in alignment.agreements)]
    agreed = {(a.left, a.right): a.agreed for a in alignment.agreements}
    independent = {*alignment.anchor, *((a.left, a.right) for a in alignment.support)}
    if alignment.left.name and alignment.right.name and not alignment.is_by_name:
        pairs.append((alignment.left.name, alignment.right.name))
        independent.add(pairs[-1])
    groups: list[tuple[list[Field], list[Field]]] = []
    used: set[Field] = set()
    for ours, theirs in pairs:
        if (ours, theirs) in independent and not {ours, theirs} & used:
            close = [pair for pair in agreed if agreed[pair] >= 0.8 * agreed.get((ours, theirs), len(alignment.sample))]
            left = [ours, *(a for a, b in close if b is theirs and a is not ours and a not in used)]
            right = [theirs, *(b for a, b in close if a is ours and b is not theirs and b not in used)]
            groups.append((left, right))
            used.update(left, right)
    return groups[:_MAX_COMPARISONS]


def _comparison(ours: Sequence[Field], theirs: Sequence[Field]) -> Comparison:
    first = ours[0]
    kind: Literal["key", "text", "set", "number"] = "text"
    if first.kind == "number" and any("." in value for value in first.holders):
        kind = "number"
    elif first.kind != "text":
        kind = "key"
    elif not first.is_name and sum(map(len, first.values)) > 1.5 * sum(map(bool, first.values)):
        kind = "set"
    return Comparison(_pooled(ours), _pooled(theirs), kind)


def _pooled(fields: Sequence[Field]) -> Column:
    if len(fields) == 1:
        return fields[0].values
    rows = zip(*(field.values for field in fields), strict=True)
    return [tuple(dict.fromkeys(value for values in row for value in values)) for row in rows]


def _property_matches(alignment: Alignment, confidence: float) -> Iterator[Proposal]:
    """Properties that hold the same values on the same instances; of several, those that are named alike."""
    agreeing = [
        a
        for a in alignment.agreements
        if a.left.role == a.right.role
        and a.left.role in ("attribute", "relation")
        and (a.left.kind == "iri") == (a.right.kind == "iri")
        and len(a.left.path) == len(a.right.path) == 1
        and a.strength >= _SAME_PROPERTY
        and a.agreed >= 0.1 * len(alignment.sample)
    ]
    used: set[Field] = set()
    for a in sorted(agreeing, key=lambda a: not same_name(a.left.path[0], a.right.path[0])):
        if not {a.left, a.right} & used:
            used |= {a.left, a.right}
            values = ((a.left.values[i], a.right.values[j]) for i, j in alignment.sample)
            yield Proposal(
                "property",
                _term(alignment.left, a.left),
                _term(alignment.right, a.right),
                round(min(confidence, 0.6 + 0.35 * a.strength), 2),
                (f"on linked instances, {a}",),
                sample_pairs((ours[0], theirs[0]) for ours, theirs in values if ours and theirs),
            )


def _property_mismatches(alignment: Alignment) -> Iterator[Proposal]:
    """Texts that mostly differ on the same instances, with confidence 0: whatever their names, they are two things."""
    texts = [
        [f for f in side.attributes if f.is_property and f.kind == "text"] for side in (alignment.left, alignment.right)
    ]
    for ours, theirs in product(*texts):
        if set(term_name(ours.path[0])) & set(term_name(theirs.path[0])):
            found = alignment.agreement(ours, theirs)
            if found.compared >= _STRAY_SEEDS and 2 * found.agreed < found.compared:
                source, target = _term(alignment.left, ours), _term(alignment.right, theirs)
                yield Proposal("property", source, target, 0, (f"but on linked instances, {found}",))


def _term(records: Records, field: Field) -> Side:
    return Side(records.snapshot.name, field.path[0])

"""Which properties name the instances of a class, judged from the property's name and from its values."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from mediator.index.catalog import Attribute, ClassInfo, Relation, TermInfo
from mediator.sparql.terms import RDFS, SKOS, local_name
from mediator.text import STOP_WORDS, name_words

Role: TypeAlias = Literal["name", "variant", "qualified", "given", "family", "other"]

_NAME_WORDS = {"name", "label", "title", "headline", "fullname", "fn", "appellation", "denomination"}
_NAME_WORDS |= {"nom", "titre", "libelle", "nombre", "titulo", "nome", "titolo", "titel", "naam", "bezeichnung"}
_MAIN = {"full", "pref", "preferred", "display", "common", "main", "primary", "en", "eng", "english"}
_VARIANT = {"alt", "alternate", "alternative", "other", "hidden", "former", "old", "historic", "historical", "also"}
_VARIANT |= {"official", "formal", "legal", "short", "long", "list", "sort", "abbreviated", "ascii", "variant"}
_VARIANT |= {"native", "local", "original", "translated", "foreign", "scientific", "birth", "nick", "brand", "trade"}
_VARIANT |= {"arabic", "chinese", "french", "german", "italian", "japanese", "latin", "russian", "spanish"}
_ALIAS_WORDS = {"alias", "aliases", "synonym", "nick", "nickname", "acronym", "abbreviation", "abbrev", "abbr", "aka"}
_ALIAS_WORDS |= {"spelling", "translation", "known"}
_GIVEN = {"givenname", "firstname", "forename", "prenom", "vorname"}
_FAMILY = {"familyname", "lastname", "surname", "nachname"}
_PROSE = {"comment", "description", "abstract", "note", "definition", "remark", "text", "body", "content"}

# How far the property's name alone speaks for it. `qualified` is a name, but perhaps of something else.
_PRIOR: dict[Role, float] = {"name": 1, "variant": 0.8, "qualified": 0.5, "given": 0.45, "family": 0.5, "other": 0.3}
_PAIR_PRIOR = 0.9
_MIN_COVERAGE = 0.2
# What a property that is not called a name must show: on most instances, mostly different, and short.
_MOST, _MAX_WORDS = 0.5, 12


@dataclass(frozen=True, slots=True)
class _Candidate:
    iri: str
    role: Role
    coverage: float
    distinctness: float
    fitness: float


def with_labels(
    cls: ClassInfo,
    attributes: Sequence[Attribute],
    wordy: Collection[str],
    is_link: bool,
    terms: Mapping[str, TermInfo],
    configured: Sequence[str],
) -> ClassInfo:
    """`wordy` holds the keys of the attributes whose values are mostly words."""
    direct = [one for one in attributes if len(one.path) == 1 and one.kind != "iri"]
    own_words = {_singular(word) for name in (cls.iri, *cls.within) for word in name_words(local_name(name))}
    candidates = []
    for attribute in direct:
        found = _candidate(attribute, cls, _role(attribute.path[0], own_words, terms))
        if found.role == "name" or (attribute.key in wordy and _could_name(attribute, found, is_link)):
            candidates.append(found)

    options: list[tuple[float, tuple[str, ...]]] = [
        (_PRIOR[one.role] * one.fitness, (one.iri,)) for one in candidates if one.coverage >= _MIN_COVERAGE
    ]
    pairs = [
        (_PAIR_PRIOR * max(given.coverage, family.coverage), (given.iri, family.iri))
        for given in candidates
        for family in candidates
        if (given.role, family.role) == ("given", "family") and min(given.coverage, family.coverage) >= _MIN_COVERAGE
    ]
    label = min(options + pairs, key=lambda option: (-option[0], option[1]), default=(0, ()))[1]
    chosen = [name for name in configured if any(one.path == (name,) for one in direct)]
    if chosen:
        label = next((pair for _, pair in pairs if chosen[0] in pair and set(pair) <= set(chosen)), (chosen[0],))
    others = [
        one.iri
        for one in sorted(candidates, key=lambda one: (-_PRIOR[one.role] * one.fitness, one.iri))
        if one.role in ("name", "variant") and (one.distinctness >= _MOST or not label)
    ]
    return replace(
        cls, label=label, aliases=tuple(name for name in dict.fromkeys(chosen + others) if name not in label)
    )


def link_classes(classes: Sequence[ClassInfo], relations: Sequence[Relation]) -> set[str]:
    """Classes whose instances only tie two or more others together, as a membership does."""
    sizes = {cls.iri: cls.count for cls in classes}
    ends: dict[str, set[tuple[str, ...]]] = {}
    for relation in relations:
        if relation.count == relation.subjects >= 0.9 * sizes[relation.cls]:
            ends.setdefault(relation.cls, set()).add(relation.path)
    return {cls for cls, paths in ends.items() if len(paths) > 1} - {relation.target for relation in relations}


def _candidate(attribute: Attribute, cls: ClassInfo, role: Role) -> _Candidate:
    coverage = attribute.subjects / cls.count
    distinctness = min(1.0, attribute.distinct / attribute.subjects)
    english = not attribute.languages or any(tag.partition("-")[0] == "en" for tag in attribute.languages)
    fitness = coverage * (0.5 + 0.5 * distinctness) * (1 if english else 0.8) * (1 if attribute.kind == "text" else 0.5)
    if role == "other":
        # Between a code and a few words, people call a thing by the words.
        fitness *= 0.8 + 0.1 * min(attribute.mean_words, 2)
    else:
        fitness /= 1 + 0.002 * attribute.mean_words
    if role == "variant" and {"en", "eng", "english"} & set(name_words(local_name(attribute.path[0]))):
        fitness *= 1.15
    return _Candidate(attribute.path[0], role, coverage, distinctness, fitness)


def _could_name(attribute: Attribute, candidate: _Candidate, is_link: bool) -> bool:
    if candidate.role not in ("qualified", "other"):
        return True
    prose = _PROSE.intersection(map(_singular, name_words(local_name(candidate.iri))))
    if is_link or prose or attribute.mean_words > _MAX_WORDS or attribute.count > 1.5 * attribute.subjects:
        return False
    return candidate.coverage >= _MOST and candidate.distinctness >= _MOST


def _role(iri: str, own_words: set[str], terms: Mapping[str, TermInfo]) -> Role:
    """By the local name, or else by what the ontology calls the property."""
    info = terms.get(iri, TermInfo("property"))
    for name in (local_name(iri), *info.labels[:1]):
        if (role := _role_of_words(name_words(name), own_words)) != "other":
            return role
    return "name" if {RDFS + "label", SKOS + "prefLabel"} & set(info.parents) else "other"


def _role_of_words(found: list[str], own_words: set[str]) -> Role:
    # A final short word is a language, even one that looks like a stop word: nameIT.
    found = [word for at, word in enumerate(found, 1) if word not in STOP_WORDS or 1 < at == len(found)]
    joined = "".join(found)
    if joined in _GIVEN or joined in _FAMILY:
        return "given" if joined in _GIVEN else "family"
    said = {_singular(word) if word not in _ALIAS_WORDS else word for word in found}
    rest = said - _NAME_WORDS - _MAIN - own_words
    variant = {word for word in rest if word in _VARIANT or word in _ALIAS_WORDS or (len(word) == 2 and word != "id")}
    if said & _NAME_WORDS or said & _ALIAS_WORDS:
        return "qualified" if rest - variant else "variant" if variant else "name"
    return "qualified" if joined.endswith(("name", "title", "label")) else "other"


def _singular(word: str) -> str:
    return word.removesuffix("s") if len(word) > 3 else word

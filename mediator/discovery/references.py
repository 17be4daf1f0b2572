"""Attributes whose values name another endpoint's instances, as a supplier's name on an invoice does."""

from collections import Counter
from collections.abc import Iterator, Mapping
from urllib.parse import quote

from federated_schema.model import Side
from mediator.discovery.alignment import Alignment
from mediator.discovery.keys import key_values
from mediator.discovery.names import mentions, same_name
from mediator.discovery.proposals import DOUBTFUL, Compare, Proposal, sample_pairs
from mediator.discovery.records import NAME_CHARACTERS, Dataset, Field, Records
from mediator.linking.similarity import signature
from mediator.sparql.terms import Term, local_name

RELATION = "urn:sparql-mediator:relation:"

_LEAST_VALUES = 3
_LEAST_UNIQUENESS = 0.9
_MANY_NAMES = 20
_REPEATED_SHARE = 0.9


def propose_references(source: Dataset, target: Dataset, same: Mapping[str, set[str]]) -> Iterator[Proposal]:
    """For each attribute of `source`, its best target. `same` gives the equals in `source` of each target class."""
    for records in source.records.values():
        if _is_covered(records):
            continue
        is_matched = any(records.cls in classes for classes in same.values())
        found = [
            _best_target(records, field, target, same)
            for field in records.attributes
            if field.is_property and field.kind in ("text", "number") and not (is_matched and field.is_name)
        ]
        # A country's name and its code on the same record are one reference.
        joined: set[tuple[int, Term]] = set()
        for proposal, pairs in sorted(filter(None, found), key=lambda item: _rank(item[0])):
            if len(pairs & joined) < _REPEATED_SHARE * len(pairs):
                joined |= pairs
                yield proposal


def _best_target(
    records: Records, field: Field, target: Dataset, same: Mapping[str, set[str]]
) -> tuple[Proposal, set[tuple[int, Term]]] | None:
    shared = Counter(entry for value in field.holders for entry in target.identifiers.get(value, ()))
    candidates = [
        (proposal, others, key)
        for (others, key), count in shared.items()
        if count >= max(min(_LEAST_VALUES, len(field.holders)), 2) and key.is_property
        if (proposal := _reference(records, field, others, key, same.get(others.cls, set())))
    ]
    if not candidates:
        return None
    best, others, key = min(candidates, key=lambda candidate: _rank(candidate[0]))
    values = field.holders.keys() & key.holders.keys()
    return best, {(i, others.instances[key.holders[value][0]]) for value in values for i in field.holders[value]}


def _rank(proposal: Proposal) -> tuple[float, str, tuple[str, ...]]:
    reach = proposal.confidence * proposal.pairs * (0.8 if proposal.compare == "fuzzy" else 1)
    return -reach, proposal.target.cls, proposal.target.properties


def _is_covered(records: Records) -> bool:
    """Whether a wider class holds all these instances, so that its reference serves for both."""
    info = records.snapshot.info
    own = info[records.cls]
    return any((info[cls].count, own.iri) > (own.count, cls) for cls in own.within if cls in info)


def _has_relation_to(records: Records, classes: set[str]) -> bool:
    """If so, the way to their equals at the other endpoint is open already."""
    relations = records.snapshot.catalog.relations
    reached = {one.target for one in relations if one.cls == records.cls and one.subjects == len(records)}
    reached |= {one.cls for one in relations if one.target == records.cls and one.objects == len(records)}
    return bool(reached & classes - {records.cls})


def _reference(records: Records, field: Field, others: Records, key: Field, same: set[str]) -> Proposal | None:
    if key.uniqueness < _LEAST_UNIQUENESS or key.kind == "iri":
        return None
    if not key.is_name and mentions(key.path[0], records.cls) and not mentions(key.path[0], others.cls):
        return None  # the key is itself the reference, in the other direction
    if _has_relation_to(records, same) and mentions(field.path[0], others.cls):
        return None
    shared = sorted(field.holders.keys() & key.holders.keys())
    rows = sum(len(field.holders[value]) for value in shared)
    share = rows / sum(map(len, field.holders.values()))
    named = next((cls for cls in (others.cls, *sorted(same)) if mentions(field.path[0], cls)), None)
    if share < (0.3 if named else 0.5):
        return None
    seeds = [(field.holders[value][0], key.holders[value][0]) for value in shared]
    alignment = Alignment(records, others, ((field, key),), seeds)
    if records.cls in same and (not named or field.uniqueness >= _LEAST_UNIQUENESS or alignment.support):
        return None  # between equal classes this is a key for identity, true or false, and was judged as one

    evidence = [f"{share:.0%} of the values of {field.title} are a {key.title} there ({len(shared):,} distinct)"]
    support = [agreement for agreement in alignment.support if agreement.strength >= 0.5]
    is_code = field.kind == "number" or sum(map(len, shared)) < NAME_CHARACTERS * len(shared)
    if support:
        confidence = 0.95 if named else 0.85
        evidence += map(str, support[:2])
    elif named:
        # A list of codes must fit almost wholly, or it may be another list for the same things.
        confidence = 0.9 if share >= (0.9 if is_code else 0.5) else 0.6
    elif is_code:
        confidence = 0.5 if field.kind != "number" and share >= 0.9 and len(shared) >= _MANY_NAMES else 0
        if field.uniqueness < _LEAST_UNIQUENESS and share >= 0.9 and same_name(field.path[0], key.path[0]):
            confidence = 0.6
    else:
        many = len(shared) >= _MANY_NAMES and 2 * len(shared) >= len(field.holders) and share >= 0.7
        confidence = 0.8 if many and key.is_name and not field.is_name else 0.5
    if named:
        evidence.append(f"{field.title} is named after {local_name(named)}")
    if field.is_name and not named:
        confidence = min(confidence, 0.5)  # a thing that shares its name with another does not refer to it
    if confidence < DOUBTFUL:
        return None

    compare, pairs = _mode(records, field, others, key)
    if 2 * pairs < rows:
        return None  # the likeness lies in the ends of IRIs, which no key compares
    return Proposal(
        "reference",
        Side(records.snapshot.name, records.cls, field.path),
        Side(others.snapshot.name, others.cls, key.path),
        confidence,
        tuple(evidence),
        sample_pairs(
            ((f"{records.label(i)} ({field.values[i][0]})", others.label(j)) for i, j in alignment.sample), "->"
        ),
        RELATION + quote(local_name(field.path[0])),
        compare,
        pairs=pairs,
    )


def _mode(records: Records, field: Field, others: Records, key: Field) -> tuple[Compare, int]:
    """The strictest comparison that loses next to nothing, and how many instances it joins."""

    def joined(compare: str) -> int:
        form = signature if compare == "fuzzy" else str
        known = {form(value) for values in key_values(others, key, compare) for value in values}
        return sum(form(value) in known for values in key_values(records, field, compare) for value in values)

    exact, normalized, fuzzy = map(joined, ("exact", "normalized", "fuzzy"))
    if normalized < 0.8 * fuzzy:
        return "fuzzy", fuzzy
    return ("exact", exact) if exact >= 0.995 * normalized else ("normalized", normalized)

"""What an SSSOM mapping set adds to the federated schema."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from federated_schema.errors import ConfigError, suggestion
from federated_schema.model import SAME_AS, FederatedSchema, InstanceMatch, Link, MetadataMatch, Side
from federated_schema.sssom import End, Row, read_sssom

EXACT_MATCH = "http://www.w3.org/2004/02/skos/core#exactMatch"
_EQUIVALENCES = {
    EXACT_MATCH,
    "http://www.w3.org/2002/07/owl#equivalentClass",
    "http://www.w3.org/2002/07/owl#equivalentProperty",
}


def is_sssom(path: Path) -> bool:
    """A spreadsheet may have saved x.sssom.tsv as x.sssom.txt."""
    return path.name.lower().removesuffix(".gz").endswith((".tsv", ".csv", ".tab", ".sssom.txt", ".tsv.txt"))


def is_link(row: Row) -> bool:
    return row.predicate == SAME_AS or bool(row.subject.cls and row.object.cls)


def is_match(row: Row) -> bool:
    return row.predicate in _EQUIVALENCES and not is_link(row)


def sssom_schema(path: Path, prefixes: Mapping[str, str], endpoints: Collection[str]) -> FederatedSchema:
    """Equivalent terms become matches, and rows about instances become listed instance matches.

    Looser mappings, such as skos:broadMatch, say nothing that a match could, and are passed over.
    """
    rows = read_sssom(path, prefixes).settled
    for row in rows:
        for end in (row.subject, row.object):
            if end.endpoint and end.endpoint not in endpoints:
                cause = f"unknown endpoint {end.endpoint!r}{suggestion(end.endpoint, endpoints)}"
                raise ConfigError(cause, str(path), row.line)
    links: dict[tuple[Side, Side, str], list[Link]] = defaultdict(list)
    for row in filter(is_link, rows):
        links[_side(row.subject, row, path), _side(row.object, row, path), _relation(row)].append(_link(row))
    return FederatedSchema(
        matches=_matches([row for row in rows if is_match(row) and row.holds and row.confidence], endpoints),
        instance_matches=tuple(
            InstanceMatch(*key, compare="listed", links=tuple(listed))
            for key, listed in links.items()
            if any(link.confidence for link in listed)
        ),
    )


def sssom_links(path: Path) -> dict[str, list[Link]]:
    """The links of a mapping set, by their relation. One that is denied has confidence 0."""
    links = defaultdict(list)
    for row in read_sssom(path).settled:
        links[_relation(row)].append(_link(row))
    return dict(links)


def _relation(row: Row) -> str:
    return SAME_AS if row.predicate == EXACT_MATCH else row.predicate


def _link(row: Row) -> Link:
    return Link(row.subject.iri, row.object.iri, 1.0 if row.decision else row.confidence * row.holds)


def _side(end: End, row: Row, path: Path) -> Side:
    if not end.endpoint or not end.cls:
        raise ConfigError(
            "a link between instances needs each one's endpoint (subject_source, object_source) and class "
            "(subject_category, object_category); or name this file under `links` of an instance match",
            str(path),
            row.line,
        )
    return Side(end.endpoint, end.cls)


def _matches(rows: Iterable[Row], endpoints: Collection[str]) -> tuple[MetadataMatch, ...]:
    """Rows that share a term form one match. A term of no stated endpoint is looked for at all of them."""
    groups: dict[tuple[str | None, str], list[Row]] = {}
    for row in rows:
        ends = [(end.endpoint, end.iri) for end in (row.subject, row.object)]
        larger, smaller = sorted((groups.setdefault(end, []) for end in ends), key=len, reverse=True)
        moved = [row] if larger is smaller else [*smaller, row]
        larger += moved
        groups.update(((end.endpoint, end.iri), larger) for other in moved for end in (other.subject, other.object))
    matches = []
    for group in {id(group): group for group in groups.values()}.values():
        group.sort(key=lambda row: row.line or 0)
        first = group[0].subject
        name = next((row.name for row in group if row.name), first.label or _local_name(first.iri))
        terms = [
            (endpoint, end.iri)
            for row in group
            for end in (row.subject, row.object)
            for endpoint in ([end.endpoint] if end.endpoint else endpoints)
        ]
        confidence = min(1.0 if row.decision else row.confidence for row in group)
        matches.append(MetadataMatch(name, tuple(dict.fromkeys(terms)), confidence))
    return tuple(matches)


def _local_name(iri: str) -> str:
    return iri.replace("#", "/").replace(":", "/").rstrip("/").rpartition("/")[2]

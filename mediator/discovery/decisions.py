"""What the administrator has said: accepted and rejected proposals, and rows written by hand."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from federated_schema.listed import read_links
from federated_schema.mappings import is_link, is_match
from federated_schema.sssom import End, Row, read_sssom
from mediator.discovery import files
from mediator.discovery.proposals import link_id, match_id, short_id


class Decisions:
    """Gathered from every table in the output folder. An entry in a table of proposals is the newer, and wins."""

    def __init__(self, folder: Path, prefixes: Mapping[str, str]) -> None:
        self.rows: dict[str, Row] = {}
        # Rows that were added to the review file and not yet decided.
        self.pending: list[Row] = []
        listed = set()
        for name in (files.DECISIONS, files.MATCHES, files.LINKS, files.REVIEW):
            for row in read_sssom(folder / name, prefixes).rows if (folder / name).exists() else ():
                own_id = _identify(row)
                listed.add(own_id)
                by_hand = own_id != row.proposal
                if row.decision is not None or row.negated or (by_hand and name != files.REVIEW):
                    self.record(replace(row, proposal=own_id), row.holds)
                elif by_hand:
                    self.pending.append(row)
        for path in sorted((folder / files.JOINS_FOLDER).glob("*.sssom.tsv")):
            for row in read_sssom(path, prefixes).rows:
                if row.decision is not None:
                    self.record(replace(row, proposal=_identify(row)), row.decision)
        triples = read_links(folder / files.LINK_TRIPLES) if (folder / files.LINK_TRIPLES).exists() else {}
        # The triples of links.nt that no table accounts for.
        self.added_links = [
            Row(End(link.source), relation, End(link.target), proposal=link_id(link.source, link.target))
            for relation, links in triples.items()
            for link in links
            if link_id(link.source, link.target) not in listed
        ]

    def record(self, row: Row, accepted: bool) -> None:
        self.rows[row.proposal] = replace(row, decision=accepted, negated=not accepted, line=None)

    def of(self, proposal: str) -> bool | None:
        row = self.rows.get(proposal)
        return row.decision if row else None

    def accepted(self) -> Iterable[Row]:
        return (row for row in self.rows.values() if row.decision)


def _identify(row: Row) -> str:
    """The id follows from the row, so one that was copied or edited no longer passes for a proposal."""
    if row.predicate.startswith(files.JOIN_PREDICATE) and row.proposal:
        return row.proposal
    if is_link(row):
        return link_id(row.subject.iri, row.object.iri)
    ends = [(end.endpoint or "", end.iri) for end in (row.subject, row.object)]
    return match_id(*ends) if is_match(row) else short_id("x", [ends, row.predicate])

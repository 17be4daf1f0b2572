"""Writes the output folder."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from federated_schema.model import SAME_AS
from federated_schema.sssom import Row, format_sssom
from mediator.discovery import files
from mediator.discovery.clusters import Cluster
from mediator.discovery.decisions import Decisions
from mediator.discovery.joins import Join
from mediator.discovery.proposals import Proposal
from mediator.discovery.schema_file import SchemaDraft
from mediator.discovery.tables import link_row, proposal_row
from mediator.discovery.vocabulary import Vocabulary
from mediator.sparql.terms import iri

_HOW = "Write accept or reject under decision, then run mediator discover again."
_DESCRIPTIONS = {
    "decisions": "What the administrator decided or added. Delete a row to take it back.",
    "matches": f"Accepted matches of classes and properties. {_HOW}",
    "links": f"Accepted links between instances. {_HOW}",
    "review": f"Doubtful proposals. They are not used. {_HOW}",
    "join": "Pairs that an entry of schema.yaml adds to its key or takes out. Rewritten on every run.",
}
_JOIN_FILE = re.compile(r"i-[0-9a-f]{8}\.sssom\.tsv")


@dataclass(frozen=True)
class Outcome:
    """The accepted matches and joins, and the proposals that wait for a decision."""

    clusters: Sequence[Cluster]
    joins: Sequence[Join]
    doubtful: Sequence[Proposal]
    vocabularies: Mapping[str, Vocabulary]

    def match_rows(self) -> Iterator[Row]:
        return (proposal_row(edge, self.vocabularies, one.name) for one in self.clusters for edge in one.edges)

    def link_rows(self) -> Iterator[Row]:
        return (link_row(link, join.proposal) for join in self.joins for link in join.accepted)

    def review_rows(self) -> Iterator[Row]:
        """Joins first, as each stands for many links."""
        for one in sorted(self.doubtful, key=lambda one: (one.kind in ("class", "property"), -one.confidence, one.id)):
            yield proposal_row(one, self.vocabularies)
        yield from (link_row(link, join.proposal) for join in self.joins for link in join.doubtful)


def write_output(folder: Path, outcome: Outcome, draft: SchemaDraft, decisions: Decisions) -> None:
    def table(name: str, rows: Iterable[Row], set_name: str) -> None:
        text = format_sssom(rows, set_name, _DESCRIPTIONS[set_name.partition("-")[0]], draft.prefixes)
        files.write_file(folder / name, text.encode(errors="replace"))

    # Decisions are saved before the tables in which they were entered are replaced.
    table(files.DECISIONS, decisions.rows.values(), "decisions")
    for cluster in outcome.clusters:
        draft.add_match(cluster)
    needed = set(draft.link_files)
    for join in outcome.joins:
        rows = [link_row(link, join.proposal) for link in join.added]
        rows += [link_row(link, join.proposal, negated=True) for link in join.denied]
        name = f"{files.JOINS_FOLDER}/{join.proposal.id}.sssom.tsv"
        if rows and (not join.is_written or (folder / name).absolute() in needed):
            table(name, rows, f"join-{join.proposal.id}")
            needed.add((folder / name).absolute())
        if not join.is_written and (rows or join.proposal.compare != "listed"):
            draft.add_join(join, name if rows else None)
    files.write_file(folder / files.SCHEMA, draft.text().encode(errors="replace"))

    pairs = dict.fromkeys((link.source, link.target) for join in outcome.joins for link in join.accepted)
    triples = "".join(f"{iri(source)} <{SAME_AS}> {iri(target)} .\n" for source, target in pairs)
    files.write_file(folder / files.LINK_TRIPLES, triples.encode(errors="replace"))
    table(files.LINKS, outcome.link_rows(), "links")
    table(files.MATCHES, outcome.match_rows(), "matches")
    table(files.REVIEW, [*decisions.pending, *outcome.review_rows()], "review")
    for path in (folder / files.JOINS_FOLDER).absolute().glob("*"):
        if _JOIN_FILE.fullmatch(path.name) and path not in needed:
            path.unlink()

"""The whole run: read what was decided, compare the endpoints, and write the proposals."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, permutations, product
from pathlib import Path

from federated_schema.config import Config
from federated_schema.mappings import is_link, is_match
from federated_schema.model import SAME_AS, FederatedSchema, Side
from federated_schema.sssom import End, Row
from mediator.discovery import files
from mediator.discovery.cache import ComparisonCache
from mediator.discovery.clusters import cluster_terms
from mediator.discovery.decisions import Decisions
from mediator.discovery.joins import BY_HAND, select_joins
from mediator.discovery.output import Outcome, write_output
from mediator.discovery.proposals import Proposal, TermAt
from mediator.discovery.schema_file import SchemaDraft
from mediator.discovery.snapshot import is_too_large
from mediator.discovery.survey import Survey
from mediator.discovery.tables import proposal_row
from mediator.discovery.vocabulary import Vocabulary
from mediator.endpoints.members import Members
from mediator.errors import InputError
from mediator.index.base import EntityQuery, Index
from mediator.progress import Progress


@dataclass(frozen=True)
class Report:
    outcome: Outcome
    compared: Sequence[tuple[str, str]]
    warnings: Sequence[str]
    complete: bool


async def discover(
    config: Config,
    members: Members,
    index: Index,
    state: Path,
    folder: Path,
    *,
    verdicts: Mapping[str, bool],
    max_triples: int,
    fresh: bool,
    progress: Progress,
) -> Report:
    """`config` is read without the files in `folder`. `verdicts` accepts or rejects proposals, by their ids."""
    folder = Path(os.path.abspath(folder))
    draft = SchemaDraft(folder / files.SCHEMA, config)
    decisions = Decisions(folder, draft.prefixes)
    written = _both(config.schema, draft.written)
    vocabularies = {name: Vocabulary(catalog, written.synonyms) for name, catalog in index.catalog.endpoints.items()}
    survey = Survey(members, index.catalog, vocabularies, ComparisonCache(state), max_triples, fresh, progress)

    async def work_out() -> tuple[Outcome, list[Row]]:
        by_hand = list(_matches_by_hand(decisions, vocabularies))
        declared = {pair for match in written.matches for pair in permutations(match.terms, 2)}
        declared |= {pair for one in by_hand for pair in permutations(one.ends, 2)}
        proposals = _with(await survey.run(declared), by_hand)
        clusters, doubtful_matches = cluster_terms(
            proposals, written.matches, draft.written.matches, decisions, vocabularies
        )
        links = [row for row in decisions.accepted() if is_link(row) and row.predicate == SAME_AS]
        placed, unplaced = await _place(links, index)
        joins, doubtful_joins = select_joins(proposals, written, draft.edited, decisions, placed)
        return Outcome(clusters, joins, doubtful_joins + doubtful_matches, vocabularies), unplaced

    outcome, unplaced = await work_out()
    if verdicts or decisions.added_links:
        _record(verdicts, outcome, decisions)
        outcome, unplaced = await work_out()
    write_output(folder, outcome, draft, decisions)

    warnings = [f"endpoint {name} was not compared: {cause}" for name, cause in survey.failures.items()]
    warnings += [
        f"endpoint {name} has more than {max_triples:,} triples, so only a sample was compared; see --max-triples"
        for name, catalog in index.catalog.endpoints.items()
        if is_too_large(catalog, max_triples)
    ]
    used = {link.id for join in outcome.joins for link in join.accepted} if unplaced else set()
    warnings += [
        f"the link from {row.subject.iri} to {row.object.iri} is not used: no endpoint describes one of its ends"
        for row in unplaced
        if row.proposal not in used
    ]
    return Report(outcome, list(dict.fromkeys(survey.compared)), warnings, complete=not survey.failures)


def _both(first: FederatedSchema, second: FederatedSchema) -> FederatedSchema:
    return FederatedSchema(
        matches=first.matches + second.matches,
        instance_matches=first.instance_matches + second.instance_matches,
        linksets=first.linksets + second.linksets,
        synonyms=first.synonyms + second.synonyms,
    )


def _record(verdicts: Mapping[str, bool], outcome: Outcome, decisions: Decisions) -> None:
    joins = (proposal_row(join.proposal, outcome.vocabularies) for join in outcome.joins)
    proposed = chain(outcome.match_rows(), joins, outcome.link_rows(), outcome.review_rows())
    rows = {row.proposal: replace(row, name="") for row in proposed}
    accepted = {link.id for join in outcome.joins for link in join.accepted}
    for row in decisions.added_links:
        if row.proposal not in accepted:
            decisions.record(rows.get(row.proposal, row), accepted=True)
    for proposal, verdict in verdicts.items():
        found = decisions.rows.get(proposal) or rows.get(proposal)
        if found is None:
            raise InputError(
                f"there is no proposal {proposal!r}; ids are in {files.SCHEMA} and in the tables beside it"
            )
        decisions.record(found, verdict)


def _matches_by_hand(decisions: Decisions, vocabularies: Mapping[str, Vocabulary]) -> Iterator[Proposal]:
    """A row that names no endpoints holds wherever its terms occur."""

    def places(end: End) -> list[TermAt]:
        holders = [name for name, vocabulary in vocabularies.items() if end.iri in vocabulary.concepts]
        return [(name, end.iri) for name in ([end.endpoint] if end.endpoint else holders) if name in vocabularies]

    for row in filter(is_match, list(decisions.accepted())):
        for a, b in product(places(row.subject), places(row.object)):
            concept = vocabularies[a[0]].concepts.get(a[1])
            yield Proposal(concept.kind if concept else "property", Side(*a), Side(*b), 1.0, (BY_HAND,))


def _with(proposals: Sequence[Proposal], by_hand: Iterable[Proposal]) -> list[Proposal]:
    found = {one.id: one for one in proposals}
    for one in by_hand:
        known = found.get(one.id)
        found[one.id] = replace(known, confidence=1.0, evidence=(BY_HAND, *known.evidence)) if known else one
    return list(found.values())


async def _place(links: Sequence[Row], index: Index) -> tuple[list[Row], list[Row]]:
    """The links whose rows or the index give each instance's endpoint and class, and the rest."""
    iris = {end.iri for row in links for end in (row.subject, row.object) if not end.cls}
    entities = await index.entities(EntityQuery(iris=iris), len(iris)) if iris else []
    known = {}
    for entity in (entity for entity in entities if entity.endpoint):
        sizes = {info.iri: info.count for info in index.catalog.endpoints[entity.endpoint].classes}
        widest = max(entity.classes, key=lambda cls: sizes.get(cls, 0))
        known[entity.iri] = End(entity.iri, entity.endpoint, widest, entity.label)
    placed: list[Row] = []
    unplaced: list[Row] = []
    for row in links:
        a, b = (known.get(end.iri, end) for end in (row.subject, row.object))
        is_placed = {a.endpoint, b.endpoint} <= index.catalog.endpoints.keys()
        (placed if is_placed else unplaced).append(replace(row, subject=a, object=b))
    return placed, unplaced

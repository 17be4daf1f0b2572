"""Which of the proposed joins are used, given what is written by hand and what was decided."""

import math
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, field, replace

from federated_schema.model import SAME_AS, FederatedSchema, Side
from federated_schema.sssom import Row
from mediator.discovery.decisions import Decisions
from mediator.discovery.proposals import ACCEPTED, DOUBTFUL, HELD_BACK, Proposal, ProposedLink, link_id, match_id

BY_HAND = "accepted by the administrator"
_AS_GOOD = 0.95


@dataclass(eq=False)
class Join:
    """An accepted join, with its links sorted. `is_written` says that the configuration has its own."""

    proposal: Proposal
    is_written: bool
    accepted: list[ProposedLink] = field(default_factory=list)
    doubtful: list[ProposedLink] = field(default_factory=list)
    denied: list[ProposedLink] = field(default_factory=list)  # pairs of the key that are not accepted

    @property
    def added(self) -> list[ProposedLink]:
        return [link for link in self.accepted if not link.by_key]


def select_joins(
    proposals: Iterable[Proposal],
    written: FederatedSchema,
    edited: Set[str],
    decisions: Decisions,
    links_by_hand: Sequence[Row],
) -> tuple[list[Join], list[Proposal]]:
    """The accepted joins, and the doubtful ones."""
    candidates = [
        one
        for one in proposals
        if one.kind in ("identity", "reference", "linkset")
        and decisions.of(one.id) is not False
        and (one.kind != "identity" or decisions.of(one.id) or decisions.of(match_id(*one.ends)) is not False)
    ]
    declared = list(_as_proposals(written))
    known = {one.id for one in declared} | edited
    # Equal IRIs and owl:sameAs triples are the publishers' own word, and a second join would only compete with it.
    stated = {frozenset(one.ends): math.inf for one in declared if one.kind == "linkset" and one.predicate == SAME_AS}
    for one in candidates:
        if one.kind == "linkset" and one.predicate in (SAME_AS, None) and one.confidence >= ACCEPTED:
            stated[frozenset(one.ends)] = max(one.pairs, stated.get(frozenset(one.ends), 0))

    joins, doubtful = [], []
    for one in candidates:
        existing = stated.get(frozenset(one.ends), 0)
        if decisions.of(one.id):
            one = replace(one, confidence=1.0, evidence=(BY_HAND, *one.evidence))
        elif one.kind == "identity" and existing and 2 * existing >= one.pairs:
            evidence = (*one.evidence, "but a linkset already joins these classes")
            one = replace(one, confidence=min(one.confidence, HELD_BACK), evidence=evidence)
        elif one.kind == "reference" and (better := _better_reference(one, candidates)):
            evidence = (
                *one.evidence,
                f"but it reaches more at {better.target.endpoint}, which is joined to this class",
            )
            one = replace(one, confidence=min(one.confidence, HELD_BACK), evidence=evidence)
        if one.confidence >= ACCEPTED:
            joins.append(_sorted_links(Join(one, one.id in known), decisions))
        elif one.id not in known:
            doubtful.append(one)
    _add_links_by_hand(joins, links_by_hand)
    return [join for join in joins if join.accepted or join.doubtful or join.proposal.compare != "listed"], doubtful


def _better_reference(reference: Proposal, candidates: Sequence[Proposal]) -> Proposal | None:
    """A search takes the shortest way, so a direct join that misses instances would cost it answers."""
    accepted = [one for one in candidates if one.confidence >= ACCEPTED]
    equal = {end for one in accepted if one.kind == "identity" and reference.ends[1] in one.ends for end in one.ends}
    rivals = (one for one in accepted if one.kind == "reference" and one.source == reference.source)
    return next((one for one in rivals if one.ends[1] in equal and _AS_GOOD * one.pairs > reference.pairs), None)


def _as_proposals(written: FederatedSchema) -> Iterable[Proposal]:
    for match in written.instance_matches:
        yield Proposal("identity" if match.relation == SAME_AS else "reference", match.source, match.target, 1, ())
    for one in written.linksets:
        stored_at = one.stored_at if one.predicate else None
        yield Proposal("linkset", one.source, one.target, 1, (), predicate=one.predicate, stored_at=stored_at)


def _sorted_links(join: Join, decisions: Decisions) -> Join:
    """A link that the administrator accepts takes its doubtful rivals out of the review."""
    decided = [link for link in join.proposal.links if decisions.rows and decisions.of(link.id)]
    chosen = {end for link in decided for end in (link.source, link.target)}
    for link in join.proposal.links:
        decision = decisions.of(link.id) if decisions.rows else None
        if decision:
            join.accepted.append(replace(link, confidence=1.0, evidence=f"{BY_HAND}; {link.evidence}"))
        elif decision is None and link.confidence >= ACCEPTED:
            join.accepted.append(link)
        else:
            if decision is None and link.confidence >= DOUBTFUL and not chosen & {link.source, link.target}:
                join.doubtful.append(link)
            if link.by_key:
                join.denied.append(link)
    return join


def _add_links_by_hand(joins: list[Join], rows: Sequence[Row]) -> None:
    """Accepted links that no accepted join proposes go to the join of their classes, or to a new one."""
    present = {link.id for join in joins for link in join.accepted} if rows else set()
    by_ends = {join.proposal.ends: join for join in joins if join.proposal.kind == "identity"}
    for row in rows:
        a, b = row.subject, row.object
        if a.endpoint and a.cls and b.endpoint and b.cls and link_id(a.iri, b.iri) not in present:
            ends = (a.endpoint, a.cls), (b.endpoint, b.cls)
            if ends[::-1] in by_ends:
                a, b, ends = b, a, ends[::-1]
            if ends not in by_ends:
                proposal = Proposal("identity", Side(*ends[0]), Side(*ends[1]), 1.0, (BY_HAND,), compare="listed")
                by_ends[ends] = Join(proposal, is_written=False)
                joins.append(by_ends[ends])
            by_ends[ends].accepted.append(ProposedLink(a.iri, b.iri, a.label, b.label, 1.0, BY_HAND))

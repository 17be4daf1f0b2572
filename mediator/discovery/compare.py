"""Everything that one pair of endpoints yields. The order is Hermes's: classes first, and then their instances."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from mediator.discovery.identity import propose_identities
from mediator.discovery.linksets import propose_linksets, propose_shared_iris
from mediator.discovery.proposals import ACCEPTED, HELD_BACK, Proposal
from mediator.discovery.records import Dataset
from mediator.discovery.references import propose_references
from mediator.discovery.terms import propose_classes, propose_properties
from mediator.discovery.vocabulary import Vocabulary


def compare_endpoints(
    left: Dataset, right: Dataset, vocabularies: Sequence[Vocabulary], declared: Collection[tuple[str, str]]
) -> list[Proposal]:
    """`declared` holds the pairs of terms that the administrator has matched."""
    proposals = propose_classes(vocabularies[0], vocabularies[1])
    proposals += propose_identities(left, right, {*declared, *_accepted(proposals, "class")})

    forward, backward = defaultdict(set), defaultdict(set)
    for ours, theirs in {*declared, *_accepted(proposals, "class"), *_accepted(proposals, "identity")}:
        forward[ours].add(theirs)
        backward[theirs].add(ours)
    proposals += propose_properties(vocabularies[0], vocabularies[1], forward)
    proposals += propose_references(left, right, backward)
    proposals += propose_references(right, left, forward)

    for source, target in ((left.snapshot, right.snapshot), (right.snapshot, left.snapshot)):
        proposals += propose_linksets(source, source, target)
        proposals += propose_linksets(target, source, target)
    proposals += propose_shared_iris(left.snapshot, right.snapshot)
    return list(_merged(proposals))


def _accepted(proposals: Iterable[Proposal], kind: str) -> set[tuple[str, str]]:
    return {(one.source.cls, one.target.cls) for one in proposals if one.kind == kind and one.confidence >= ACCEPTED}


def _merged(proposals: Iterable[Proposal]) -> Iterator[Proposal]:
    """A match that names and values both speak of is one proposal, with the evidence of both."""
    groups = defaultdict(list)
    for proposal in proposals:
        groups[proposal.id].append(proposal)
    for group in groups.values():
        group.sort(key=lambda one: -one.confidence)
        confidence, backers = group[0].confidence, sum(one.confidence >= ACCEPTED for one in group)
        if backers > 1:
            confidence = max(confidence, 0.99)
        elif group[-1].confidence == 0 and group[0].source.cls != group[0].target.cls:
            confidence = min(confidence, HELD_BACK) if backers else 0
        if confidence:
            yield replace(
                group[0],
                confidence=confidence,
                evidence=tuple(dict.fromkeys(reason for one in group for reason in one.evidence)),
                samples=max((one.samples for one in group), key=len),
                pairs=max(one.pairs for one in group),
            )

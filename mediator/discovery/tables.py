"""Proposals as rows of SSSOM tables."""

from collections.abc import Mapping

from federated_schema.mappings import EXACT_MATCH
from federated_schema.model import SAME_AS
from federated_schema.sssom import End, Row
from mediator.discovery.clusters import CHAINED
from mediator.discovery.files import JOIN_PREDICATE
from mediator.discovery.joins import BY_HAND
from mediator.discovery.proposals import Proposal, ProposedLink, describe
from mediator.discovery.vocabulary import Vocabulary
from mediator.sparql.terms import local_name


def proposal_row(proposal: Proposal, vocabularies: Mapping[str, Vocabulary], name: str = "") -> Row:
    """A join is given as a row about its two classes."""
    subject, target = (End(iri, at, label=vocabularies[at].title(iri)) for at, iri in proposal.ends)
    is_match = proposal.kind in ("class", "property")
    notes = [*(() if is_match else (summary(proposal),)), *proposal.evidence]
    notes += [f"such as {', '.join(proposal.samples)}"] if proposal.samples else []
    justification = {BY_HAND: "ManualMappingCuration", CHAINED: "MappingChaining"}.get(proposal.evidence[0])
    return Row(
        subject,
        EXACT_MATCH if is_match else JOIN_PREDICATE + proposal.kind,
        target,
        proposal.confidence,
        justification or "CompositeMatching",
        "; ".join(notes),
        proposal=proposal.id,
        name=name,
    )


def link_row(link: ProposedLink, join: Proposal, *, negated: bool = False) -> Row:
    return Row(
        End(link.source, join.source.endpoint, join.source.cls, link.source_label),
        SAME_AS,
        End(link.target, join.target.endpoint, join.target.cls, link.target_label),
        1.0 if negated else link.confidence,
        "ManualMappingCuration" if link.evidence.startswith(BY_HAND) else "CompositeMatching",
        link.evidence,
        negated,
        proposal=link.id,
    )


def summary(join: Proposal) -> str:
    if join.kind == "linkset":
        how = f"links by {local_name(join.predicate)} to" if join.predicate else "shares IRIs with"
    else:
        how = "is the same as" if join.kind == "identity" else "refers to"
    return f"{describe(join.source)} {how} {describe(join.target)}"

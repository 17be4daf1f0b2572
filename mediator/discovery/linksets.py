"""Joins that the data already holds: link triples between endpoints, and IRIs that two endpoints both describe."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from federated_schema.model import Side
from mediator.discovery.proposals import Proposal, sample_pairs
from mediator.discovery.snapshot import Snapshot
from mediator.sparql.terms import Term, local_name

# Fewer links than both of these may be strays.
_MANY_LINKS = 5
_FAIR_SHARE = 0.05


def propose_linksets(holder: Snapshot, source: Snapshot, target: Snapshot) -> Iterator[Proposal]:
    """The triples at `holder` that lead from an instance of `source` to one of `target`.

    An end that the holder describes itself is the holder's: if another endpoint describes it too, that is a shared IRI.
    """
    found = defaultdict(list)
    for subject, predicate, other in holder.links():
        if _belongs(subject, source, holder) and _belongs(other, target, holder):
            inside = holder is target and subject in target.classes
            if not inside and not (holder is source and other in source.classes):
                found[predicate].append((subject, other))
    for predicate, pairs in sorted(found.items()):
        what = f"{local_name(predicate)} triples at {holder.name}"
        yield from _by_class(sorted(set(pairs)), source, target, predicate, holder.name, what)


def propose_held_linksets(holder: Snapshot, others: Sequence[Snapshot]) -> Iterator[Proposal]:
    """The links that `holder` keeps between the instances of other endpoints."""
    loose = [(a, b) for a, _, b in holder.links() if a not in holder.classes and b not in holder.classes]
    sources = [other for other in others if any(a in other.classes for a, _ in loose)]
    targets = [other for other in others if any(b in other.classes for _, b in loose)] if sources else []
    for source, target in product(sources, targets):
        if source is not target:
            yield from propose_linksets(holder, source, target)


def propose_shared_iris(left: Snapshot, right: Snapshot) -> Iterator[Proposal]:
    shared = [(instance, instance) for instance in left.classes if instance in right.classes]
    return _by_class(shared, left, right, None, None, "IRIs that both endpoints describe")


def _belongs(instance: Term, owner: Snapshot, holder: Snapshot) -> bool:
    return instance in owner.classes and (owner is holder or instance not in holder.classes)


def _by_class(
    pairs: Sequence[tuple[Term, Term]],
    source: Snapshot,
    target: Snapshot,
    predicate: str | None,
    stored_at: str | None,
    what: str,
) -> Iterator[Proposal]:
    """The fewest pairs of classes that cover the links; of two that cover the same, the narrower."""

    def rank(classes: tuple[str, str]) -> tuple[int, bool, int, tuple[str, str]]:
        size = len(source.instances[classes[0]]) + len(target.instances[classes[1]])
        return -counts[classes], classes[0] != classes[1], size, classes

    while pairs:
        counts = Counter(classes for a, b in pairs for classes in product(source.classes[a], target.classes[b]))
        ours, theirs = min(counts, key=rank)
        covered: list[tuple[Term, Term]] = []
        rest: list[tuple[Term, Term]] = []
        for a, b in pairs:
            (covered if ours in source.classes[a] and theirs in target.classes[b] else rest).append((a, b))
        pairs = rest
        smaller = min(len(source.instances[ours]), len(target.instances[theirs]))
        yield Proposal(
            "linkset",
            Side(source.name, ours),
            Side(target.name, theirs),
            1.0 if len(covered) >= min(_MANY_LINKS, _FAIR_SHARE * smaller) else 0.6,
            (f"{len(covered):,} {what}",),
            sample_pairs(((source.label(a), target.label(b)) for a, b in covered), "->" if predicate else "="),
            predicate,
            stored_at=stored_at,
            pairs=len(covered),
        )

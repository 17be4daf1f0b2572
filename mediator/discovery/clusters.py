"""From pairs of terms to matches over all endpoints, as in Cooray's attribute mapper, and a name for each."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, count, product

from federated_schema.model import MetadataMatch, Side
from mediator.discovery.decisions import Decisions
from mediator.discovery.proposals import ACCEPTED, HELD_BACK, Proposal, TermAt, match_id
from mediator.discovery.terms import SAME_IRI
from mediator.discovery.vocabulary import Vocabulary
from mediator.sparql.terms import local_name
from mediator.text import name_words

CHAINED = "both match the same term of another endpoint"
_CHAIN_LOSS = 0.05
_MANY_LINKS = 10
_AUXILIARIES = ("has", "is", "a", "an", "the")


@dataclass(eq=False)
class Cluster:
    """Terms that mean the same. `written` are those that the configuration already matches, under `name`."""

    terms: list[TermAt]
    name: str = ""
    written: set[TermAt] = field(default_factory=set)
    edges: list[Proposal] = field(default_factory=list)
    is_closed: bool = False

    @property
    def confidence(self) -> float:
        return min(edge.confidence for edge in self.edges)


def cluster_terms(
    proposals: Sequence[Proposal],
    written: Iterable[MetadataMatch],
    closed: Iterable[MetadataMatch],
    decisions: Decisions,
    vocabularies: Mapping[str, Vocabulary],
) -> tuple[list[Cluster], list[Proposal]]:
    """The named matches, and the pairs that are left in doubt. The surest pairs are joined first.

    Of the `written` matches, those that are `closed` gain no term unless it is accepted: it may have been taken out.
    """
    written = list(written)
    clusters: dict[TermAt, Cluster] = {}
    for match in written:
        clusters |= dict.fromkeys(match.terms, Cluster(list(match.terms), match.name, set(match.terms)))
    for match in closed:
        clusters[match.terms[0]].is_closed = True
    linked = {one.ends for one in proposals if one.kind == "identity" and one.pairs >= _MANY_LINKS}
    pairs = {
        one.id: one for one in proposals if one.kind in ("class", "property") and decisions.of(one.id) is not False
    }

    doubtful = []
    for pair in sorted(pairs.values(), key=lambda one: (not decisions.of(one.id), *_precedence(one))):
        ours, theirs = (clusters.setdefault(end, Cluster([end])) for end in pair.ends)
        if ours is theirs:
            continue
        # Two classes of one endpoint may both match a third, if each shares many instances with it.
        partition = pair.ends in linked and min(len(ours.terms), len(theirs.terms)) == 1
        objection = None if decisions.of(pair.id) else _objection(ours, theirs, decisions, partition)
        if pair.confidence < ACCEPTED or objection:
            held = replace(pair, confidence=HELD_BACK, evidence=(*pair.evidence, objection or ""))
            doubtful.append(pair if pair.confidence < ACCEPTED else held)
            continue
        ours.terms += theirs.terms
        ours.written |= theirs.written
        ours.edges += [*theirs.edges, pair]
        ours.is_closed |= theirs.is_closed
        ours.name = ours.name or theirs.name
        clusters |= dict.fromkeys(theirs.terms, ours)

    order = list(vocabularies)
    found = [cluster for cluster in dict.fromkeys(clusters.values()) if _is_worth_stating(cluster)]
    found.sort(key=lambda cluster: (cluster.edges[0].kind, -len(cluster.terms), min(cluster.terms)))
    taken = {match.name for match in written}
    for cluster in found:
        cluster.terms.sort(key=lambda term: (order.index(term[0]), term[1]))
        cluster.edges = list(_all_pairs(cluster, pairs))
        cluster.name = cluster.name or next(
            name for name in _names(cluster, decisions, vocabularies) if name not in taken
        )
        taken.add(cluster.name)
    apart = [one for one in doubtful if clusters[one.ends[0]] is not clusters[one.ends[1]]]
    return found, [one for one in apart if SAME_IRI not in one.evidence]


def _precedence(pair: Proposal) -> tuple[bool, float, int, str]:
    """One IRI at two endpoints is found by its name anyway, so it yields to matches that add something."""
    return pair.source.cls == pair.target.cls, -round(pair.confidence, 1), -pair.pairs, pair.id


def _objection(ours: Cluster, theirs: Cluster, decisions: Decisions, partition: bool) -> str | None:
    if ours.written and theirs.written:
        return "but the configuration has them in two matches"
    if ours.is_closed or theirs.is_closed:
        return f"but the match {ours.name or theirs.name} was written or edited by hand"
    for a, b in product(ours.terms, theirs.terms):
        if decisions.of(match_id(a, b)) is False:
            return f"but it would join {local_name(a[1])} and {local_name(b[1])}, which was rejected"
        if a[0] == b[0] and not partition:
            return f"but it would make {local_name(a[1])} and {local_name(b[1])} at {a[0]} the same"
    return None


def _is_worth_stating(cluster: Cluster) -> bool:
    """That a property equals itself is no news; that two endpoints fill the same class is."""
    return bool(cluster.edges) and (cluster.edges[0].kind == "class" or len({iri for _, iri in cluster.terms}) > 1)


def _all_pairs(cluster: Cluster, proposed: Mapping[str, Proposal]) -> Iterator[Proposal]:
    chained = round(max(cluster.confidence - _CHAIN_LOSS, ACCEPTED), 2)
    for a, b in combinations(cluster.terms, 2):
        direct = proposed.get(match_id(a, b))
        if direct and direct.confidence >= ACCEPTED:
            yield direct
        elif a[0] != b[0] and not cluster.written >= {a, b}:
            evidence = (CHAINED, *(direct.evidence if direct else ()))
            yield Proposal(cluster.edges[0].kind, Side(*a), Side(*b), chained, evidence)


def _names(cluster: Cluster, decisions: Decisions, vocabularies: Mapping[str, Vocabulary]) -> Iterator[str]:
    """The name is a keyword, so the plainest comes first: the commonest, then the shortest."""
    yield from (row.name for edge in cluster.edges if (row := decisions.rows.get(edge.id)) and row.name)
    titles = Counter(_keyword(vocabularies[endpoint].title(iri)) for endpoint, iri in cluster.terms)
    best = min(titles, key=lambda title: (-titles[title], len(title.split())))
    yield best
    if cluster.edges[0].kind == "property":
        yield f"has {best}"  # beside a class of the same name; the search passes over the stop word
    yield from titles
    yield from (f"{best} {number}" for number in count(2))


def _keyword(title: str) -> str:
    words = name_words(title)
    start = next((place for place, word in enumerate(words) if word not in _AUXILIARIES), 0)
    return " ".join(words[start:]) or "match"

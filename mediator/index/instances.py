"""Which nodes of a graph are instances, of which classes, and the paths that lead from them."""

import re
from dataclasses import dataclass

import numpy as np

from mediator.index.arrays import NOTHING, Ints, Mask, Sets, distinct, groups, lefts, matches, pack, rights, spans
from mediator.index.catalog import CONTAINER_MEMBER, LIST_ITEM, THING, Template, TermInfo
from mediator.index.graph import Graph
from mediator.index.ontology import AXIOM_TYPES, CLASS_TYPES, PROPERTY_TYPES, TYPE, Ontology
from mediator.sparql.terms import OWL, RDF, RDFS

MAX_STEPS = 4
_REST = RDF + "rest"
_NUMBERED_MEMBER = re.compile(re.escape(RDF) + r"_\d+")
_CONTAINERS = frozenset({RDF + "Seq", RDF + "Bag", RDF + "Alt", RDF + "List", RDFS + "Container"})
_UNINFORMATIVE = frozenset({THING, OWL + "NamedIndividual", RDFS + "Resource"})
NOT_CLASSES = _UNINFORMATIVE | _CONTAINERS | CLASS_TYPES | PROPERTY_TYPES | AXIOM_TYPES


@dataclass(frozen=True, slots=True)
class Instances:
    classes: list[str]
    types: Sets  # positions in `classes`; empty for all that is not an instance
    attributes: dict[Template, Ints]  # sorted (instance, value) pairs
    relations: dict[Template, Ints]  # sorted (instance, instance) pairs
    degree: Ints
    terms: dict[str, TermInfo]
    cut_paths: list[Template]  # not followed further, for they multiply too fast


def find_instances(graph: Graph) -> Instances:
    type_pairs = graph.of(TYPE)[graph.is_iri[rights(graph.of(TYPE))]]
    typed = {graph.values(np.array([cls]))[0]: lefts(type_pairs[at]) for cls, at in groups(rights(type_pairs))}
    members = {name: typed[name] for name in sorted(typed.keys() - NOT_CLASSES)}
    has_class = graph.mask(*members.values())
    described, referred = graph.mask(), graph.mask()
    for pairs in graph.pairs.values():
        described[lefts(pairs)] = referred[rights(pairs)] = True

    ontology = Ontology(graph, typed)
    edges = _edges(graph)
    containers = graph.mask(
        *(typed[name] for name in _CONTAINERS & typed.keys()),
        *(lefts(pairs) for name, pairs in graph.pairs.items() if name == LIST_ITEM or _NUMBERED_MEMBER.fullmatch(name)),
    )
    untyped = described & ~has_class & ~ontology.nodes
    is_step = untyped & (graph.is_blank | containers) & referred
    if len(things := np.flatnonzero(untyped & ~is_step)):
        members[THING] = things
    memberships = (pack(nodes, np.full(len(nodes), cls)) for cls, nodes in enumerate(members.values()))
    types = Sets.from_pairs(distinct(*memberships), graph.size)

    found = Instances(list(members), types, {}, {}, np.zeros(graph.size, np.int32), ontology.terms(described), [])
    _follow_paths(graph, edges, is_step, found)
    return found


def _edges(graph: Graph) -> dict[str, Ints]:
    """The graph's pairs, with each container and list leading straight to all its items."""
    edges = {name: pairs for name, pairs in graph.pairs.items() if name not in (TYPE, _REST, LIST_ITEM)}
    numbered = [edges.pop(name) for name in list(edges) if _NUMBERED_MEMBER.fullmatch(name)]
    edges[CONTAINER_MEMBER] = distinct(graph.of(CONTAINER_MEMBER), *numbered)
    if LIST_ITEM in graph.pairs:
        edges[LIST_ITEM] = _list_items(graph, graph.mask(*map(rights, edges.values()), rights(graph.of(LIST_ITEM))))
    return edges


def _list_items(graph: Graph, referred: Mask) -> Ints:
    rests, items = graph.of(_REST), graph.of(LIST_ITEM)
    following = dict(zip(lefts(rests).tolist(), rights(rests).tolist(), strict=True))
    starts = distinct(lefts(items))
    cells: list[int] = []
    for head in starts[referred[starts] | ~graph.mask(rights(rests))[starts]].tolist():
        seen, cell = set(), head
        while cell is not None and cell not in seen:
            seen.add(cell)
            cell = following.get(cell)
        cells.extend(head << 32 | cell for cell in seen)
    pairs = np.array(cells, np.int64)
    position, at = spans(*matches(lefts(items), rights(pairs)))
    return distinct(pack(lefts(pairs)[position], rights(items)[at]))


def _follow_paths(graph: Graph, edges: dict[str, Ints], is_step: Mask, found: Instances) -> None:
    names = list(edges)
    inner = [pairs[is_step[lefts(pairs)]] for pairs in edges.values()]
    step_pairs = np.concatenate((NOTHING, *inner))
    order = np.argsort(step_pairs)
    step_from, step_to = lefts(step_pairs[order]), rights(step_pairs[order])
    step_property = np.repeat(np.arange(len(names)), [len(pairs) for pairs in inner])[order]
    # A blank node that many instances share is walked once for each.
    allowance = 1_000_000 + 2 * sum(map(len, edges.values()))

    is_instance = found.types.of > 0
    is_value = ~is_instance & ~is_step & ~graph.is_blank & ~graph.is_nil
    level: dict[Template, Ints] = {(name,): pairs[is_instance[lefts(pairs)]] for name, pairs in edges.items()}
    while level:
        deeper: dict[Template, Ints] = {}
        for path, pairs in sorted(level.items()):
            ends = rights(pairs)
            for kept, wanted in ((found.relations, is_instance), (found.attributes, is_value)):
                if (chosen := wanted[ends]).any():
                    kept[path] = pairs if chosen.all() else pairs[chosen]
            links = pairs[~is_step[ends] & ~graph.is_literal[ends]]
            np.add.at(found.degree, np.concatenate((lefts(links), rights(links))), np.int32(1))
            onward = pairs[is_step[ends]]
            if len(path) == MAX_STEPS or not len(onward):
                continue
            starts, lengths = matches(step_from, rights(onward))
            if lengths.sum() > allowance:
                found.cut_paths.append(path)
                continue
            allowance -= int(lengths.sum())
            position, at = spans(starts, lengths)
            for number, chosen_at in groups(step_property[at]):
                # A property that comes again marks a cycle; containers and lists do nest.
                if names[number] not in path or names[number] in (CONTAINER_MEMBER, LIST_ITEM):
                    reached = pack(lefts(onward[position[chosen_at]]), step_to[at[chosen_at]])
                    deeper[(*path, names[number])] = distinct(reached)
        level = deeper

"""The schema graph of one endpoint, counted from its instances."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mediator.index.arrays import Ints, Sets, distinct, firsts, groups, holds, lefts, pack, rights
from mediator.index.catalog import Attribute, ClassInfo, Relation, Template, ValueKind
from mediator.index.graph import Graph
from mediator.index.instances import Instances
from mediator.index.value_text import Form
from mediator.index.values import Values
from mediator.sparql.terms import RDF, XSD_STRING, datatype_of, language_of

_NEARLY_ALL = 0.9
# The share of a relation's pairs that its inverse must hold: the rest are lost to searches that skip it.
_MIRRORED = 0.98


def count_classes(endpoint: str, graph: Graph, instances: Instances) -> list[ClassInfo]:
    types = instances.types
    sizes, blanks = (
        np.bincount(of, minlength=len(types.starts)).tolist() for of in (types.of, types.of[graph.is_blank])
    )
    count: Counter[int] = Counter()
    blank_nodes: Counter[int] = Counter()
    shared: dict[int, set[int]] = {}
    for classes, size, blank in zip(types.lists(), sizes, blanks, strict=True):
        for cls in classes:
            count[cls] += size
            blank_nodes[cls] += blank
            shared.setdefault(cls, set(classes)).intersection_update(classes)
    names = instances.classes
    return [
        ClassInfo(
            endpoint,
            name,
            count[cls],
            within=tuple(names[other] for other in sorted(shared[cls] - {cls})),
            blank_nodes=blank_nodes[cls],
        )
        for cls, name in enumerate(names)
    ]


def count_attributes(
    endpoint: str, path: Template, instances: Instances, values: Values
) -> Iterator[tuple[Attribute, bool]]:
    """The path's attribute in each class, and whether most of its values are words."""
    pairs, suffixes = instances.attributes[path], list(values.suffixes)
    position, classes = instances.types.expand(instances.types.of[lefts(pairs)])
    for cls, at in groups(classes):
        own = pairs[position[at]]
        found = rights(own)
        forms = np.bincount(values.form[found], minlength=len(Form)).tolist()
        datatypes: Counter[str] = Counter()
        languages: Counter[str] = Counter()
        for number, n in enumerate(np.bincount(values.suffix[found]).tolist()):
            if n and number:
                language = language_of(term := '""' + suffixes[number])
                datatypes[datatype_of(term) or (RDF + "langString" if language else XSD_STRING)] += n
                languages.update({language: n} if language else {})
        attribute = Attribute(
            endpoint,
            instances.classes[cls],
            path,
            count=len(own),
            subjects=len(firsts(lefts(own))),
            distinct=len(distinct(found)),
            kind=_kind(forms),
            datatypes=_commonest_first(datatypes),
            languages=_commonest_first(languages),
            mean_words=round(float(np.maximum(values.length[found], 1).mean()), 3),
        )
        yield attribute, 2 * forms[Form.WORDS] > len(own)


def _kind(forms: list[int]) -> ValueKind:
    numbers = forms[Form.INTEGER] + forms[Form.FRACTION] + forms[Form.YEAR]
    kinds: dict[ValueKind, int] = {
        "text": forms[Form.WORDS] + forms[Form.CODE],
        "date": forms[Form.DATE],
        "year" if forms[Form.YEAR] >= _NEARLY_ALL * numbers else "number": numbers,
        "boolean": forms[Form.BOOLEAN],
        "iri": forms[Form.IRI],
    }
    return max(kinds, key=kinds.__getitem__)


def _commonest_first(counts: Counter[str]) -> tuple[str, ...]:
    return tuple(sorted(counts, key=lambda name: (-counts[name], name)))


def count_relations(endpoint: str, instances: Instances) -> list[Relation]:
    types, names = instances.types, instances.classes
    relations = []
    for path, pairs in instances.relations.items():
        subjects = _count_ends(types, lefts(pairs), rights(pairs))
        objects = _count_ends(types, rights(pairs), lefts(pairs))
        relations += [
            Relation(endpoint, names[cls], path, names[target], n, subjects[cls, target], objects[target, cls])
            for (cls, target), n in _count_pairs(types, pairs).items()
        ]
    return sorted(relations, key=lambda relation: (relation.cls, relation.path, relation.target))


def _count_pairs(types: Sets, pairs: Ints) -> dict[tuple[int, int], int]:
    """The number of pairs from each class to each class."""
    combinations, counts = np.unique(pack(types.of[lefts(pairs)], types.of[rights(pairs)]), return_counts=True)
    position, targets = types.expand(rights(combinations))
    return _sum_by_class(types, pack(lefts(combinations)[position], targets), counts[position])


def _count_ends(types: Sets, ends: Ints, others: Ints) -> dict[tuple[int, int], int]:
    """The number of distinct ends of each class that reach each other class."""
    reached = distinct(pack(ends, types.of[others]))
    position, classes = types.expand(rights(reached))
    reached = distinct(pack(lefts(reached)[position], classes))
    return _sum_by_class(types, *np.unique(pack(types.of[lefts(reached)], rights(reached)), return_counts=True))


def _sum_by_class(types: Sets, keys: Ints, counts: Ints) -> dict[tuple[int, int], int]:
    """Turn counts by (set of classes, class) into counts by (class, class)."""
    position, classes = types.expand(lefts(keys))
    found, numbers = np.unique(pack(classes, rights(keys)[position]), return_inverse=True)
    sums = np.bincount(numbers, counts[position]).astype(np.int64).tolist()
    return dict(zip(zip(lefts(found).tolist(), rights(found).tolist(), strict=True), sums, strict=True))


def mark_inverses(relations: list[Relation], attributes: list[Attribute], instances: Instances) -> list[Relation]:
    """Of two relations that mirror each other, keep the one with more pairs, else with the richer subjects.

    Two that the ontology declares inverse may differ in size. They must still mirror each other in the data,
    or leaving one out would lose answers.
    """
    richness = Counter([relation.cls for relation in relations] + [attribute.cls for attribute in attributes])
    number = {name: cls for cls, name in enumerate(instances.classes)}
    overlaps: dict[tuple[Template, Template], dict[tuple[int, int], int]] = {}

    def mirrors(lesser: Relation, greater: Relation) -> bool:
        declared = instances.terms.get(lesser.path[0]) if len(lesser.path) == len(greater.path) == 1 else None
        needed = _MIRRORED * lesser.count
        if not (declared and greater.path[0] in declared.inverses):
            needed = max(needed, _NEARLY_ALL * greater.count)
        if lesser.path == greater.path or min(lesser.count, greater.count) < needed:
            return False
        if _NEARLY_ALL * lesser.subjects > greater.objects or _NEARLY_ALL * lesser.objects > greater.subjects:
            return False
        if (key := (lesser.path, greater.path)) not in overlaps:
            pairs = instances.relations[lesser.path]
            turned = np.sort(pack(rights(pairs), lefts(pairs)))
            overlaps[key] = _count_pairs(instances.types, turned[holds(instances.relations[greater.path], turned)])
        return overlaps[key].get((number[greater.cls], number[greater.target]), 0) >= needed

    kept: dict[tuple[str, str], list[Relation]] = {}
    marked = {}
    for relation in sorted(relations, key=lambda one: (len(one.path), -one.count, -richness[one.cls], one.path)):
        opposite = next((one for one in kept.get((relation.target, relation.cls), []) if mirrors(relation, one)), None)
        if opposite:
            marked[relation] = replace(relation, inverse_of=opposite.path)
        else:
            kept.setdefault((relation.cls, relation.target), []).append(relation)
    return [marked.get(relation, relation) for relation in relations]

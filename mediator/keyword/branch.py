"""Write one tree as a join of SERVICE blocks."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from itertools import combinations, count

from federated_schema.model import LINKS_ENDPOINT, InstanceMatch, Linkset
from mediator.index.catalog import THING, Template
from mediator.index.templates import template_pattern
from mediator.keyword.comparison import filter_expression
from mediator.keyword.context import details
from mediator.keyword.federate import local_queries
from mediator.keyword.matches import Condition
from mediator.keyword.target import Target
from mediator.keyword.text_filter import text_filter
from mediator.keyword.tree import Link, Node, Tree
from mediator.sparql.algebra import (
    Bgp,
    Call,
    Expression,
    Extend,
    Filter,
    LeftJoin,
    Path,
    Pattern,
    Select,
    Service,
    Triple,
    Values,
    Var,
)
from mediator.sparql.terms import RDF_TYPE, iri, literal
from mediator.sparql.tree import join

_FAR = 4  # joins
_FEW = 20  # instances


@dataclass
class _Block:
    """One local query."""

    endpoint: str
    # By the named entity that each part starts from.
    required: dict[int, list[Pattern]] = field(default_factory=lambda: defaultdict(list))
    optional: list[tuple[Pattern, Expression | None]] = field(default_factory=list)
    computed: list[tuple[Var, Expression]] = field(default_factory=list)
    filters: list[Expression] = field(default_factory=list)

    def pattern(self) -> Pattern:
        parts = [join(*patterns) for patterns in self.required.values()]
        pattern = join(*map(Select, parts)) if len(parts) > 1 else join(*parts)
        for optional, condition in self.optional:
            pattern = LeftJoin(pattern, optional, condition)
        for variable, expression in self.computed:
            pattern = Extend(pattern, variable, expression)
        return _filtered(pattern, self.filters)


def _filtered(pattern: Pattern, tests: list[Expression]) -> Pattern:
    return Filter(pattern, tests[0] if len(tests) == 1 else Call("&&", tuple(tests))) if tests else pattern


def _triple(subject: Var, predicate: str | Path, value: Var | str) -> Bgp:
    return Bgp((Triple(subject, predicate, value),))


def _expected_instances(node: Node) -> float:
    counts: list[float] = [node.vertex.info.count]
    for condition in node.conditions:
        attribute = condition.attribute
        if condition.values and condition.values.complete:
            counts.append(len(condition.values.scored) * attribute.count / max(1, attribute.distinct))
        elif not condition.asked:
            counts.append(attribute.subjects / 4)
    return min(counts)


def _named_role(first: Node, second: Node) -> bool:
    return bool(first.nucleus and second.nucleus and first.nucleus.vias != second.nucleus.vias)


def _starts(tree: Tree, parts: list[int]) -> list[int]:
    """For each node, the named entity of its local query from which to reach it.

    Between two entities far apart, a store that starts from one alone walks all the paths that miss the other.
    So each starts a sub-select of its own, and they meet in the middle.
    """
    hops: dict[int, dict[int, int]] = {}
    for start, node in enumerate(tree.nodes):
        few = node.has_value and _expected_instances(node) <= _FEW
        if few and all(found.get(start, _FAR) >= _FAR for found in hops.values()):
            hops[start] = {start: 0}
            for nearer, _, further in tree.walk(start):
                if parts[further] == parts[start] and nearer in hops[start]:
                    hops[start][further] = hops[start][nearer] + 1
    return [
        min(((found[at], start) for start, found in hops.items() if at in found), default=(0, 0))[1]
        for at in range(len(parts))
    ]


class Branch:
    """Blocks and triples are written outward from the most selective node, the order in which to run them."""

    def __init__(self, tree: Tree, target: Target, address: Callable[[str], str], labelled: bool) -> None:
        self._tree, self._target, self._address, self._labelled = tree, target, address, labelled
        self._parts = local_queries(tree)
        self._starts = _starts(tree, self._parts)
        self._blocks: dict[Hashable, _Block] = {}
        self._numbers = count()
        occurrences: dict[str, Iterator[int]] = defaultdict(count)
        self.variables = [
            target.entity(node, 0 if node.role else next(occurrences[node.vertex.name])) for node in tree.nodes
        ]
        for link in tree.links:
            if isinstance(link.edge.join, Linkset) and link.edge.join.predicate is None:
                kept, dropped = sorted(link[:2], key=lambda at: (at != tree.head, not tree.nodes[at].role))
                old, new = self.variables[dropped], self.variables[kept]
                self.variables = [new if variable == old else variable for variable in self.variables]
        self._named: set[Var] = set()

    def pattern(self, root: int | None = None) -> Pattern:
        tree = self._tree
        if root is None:
            # A node with values is a better start than a small class that nothing restricts.
            sizes = [(not node.has_value, _expected_instances(node)) for node in tree.nodes]
            root = sizes.index(min(sizes))
        self._add_node(root)
        for nearer, step, further in tree.walk(root):
            self._add_link(Link(nearer, further, step.edge) if step.forward else Link(further, nearer, step.edge))
            self._add_node(further)
        if self._labelled:
            for at, node in enumerate(tree.nodes):
                if node.role or node.shown:
                    self._add_name(at)
                    for attribute in details(node):
                        self._add_condition(at, Condition(attribute, optional=True), 0)
        across = list(self._keep_apart())
        blocks = [block for block in self._blocks.values() if block.required or block.optional]
        services = [Service(iri(self._address(block.endpoint)), block.pattern()) for block in blocks]
        return _filtered(join(*services), across)

    def _block(self, at: int) -> _Block:
        return self._blocks.setdefault(self._parts[at], _Block(self._tree.nodes[at].vertex.endpoint))

    def _required(self, at: int) -> list[Pattern]:
        return self._block(at).required[self._starts[at]]

    def _fresh(self, words: str = "via") -> Var:
        return self._target.variable((words, "fresh", next(self._numbers)), words)

    def _path(self, subject: Var, path: Template, value: Var) -> Pattern:
        return template_pattern(subject, path, value, self._fresh)

    def _attribute_path(self, entity: Var, path: Template, value: Var, occurrence: int) -> Pattern:
        """Attributes that lie under one blank node, such as an amount and its unit, are read from the same one."""
        names = (self._target.variable((entity, path[:-1], occurrence, n), "via") for n in count())
        return template_pattern(entity, path, value, names.__next__)

    def _add_node(self, at: int) -> None:
        node = self._tree.nodes[at]
        seen: Counter[Template] = Counter()
        for condition in sorted(node.conditions, key=lambda condition: not condition.values):
            self._add_condition(at, condition, seen[condition.attribute.path])
            seen[condition.attribute.path] += 1
        for cls in node.subclasses or (node.vertex.info.iri,):
            if cls != THING:
                self._required(at).append(_triple(self.variables[at], RDF_TYPE, iri(cls)))

    def _add_condition(self, at: int, condition: Condition, occurrence: int) -> None:
        entity, block, attribute = self.variables[at], self._block(at), condition.attribute
        label = self._tree.nodes[at].vertex.info.label
        if not attribute.path:
            value, pattern = entity, join()
        elif len(label) > 1 and self._tree.nodes[at].vertex.is_label(attribute) and condition.values:
            value = self._name_part(entity, attribute.path[0]) if not occurrence else self._fresh(entity.name)
            pattern = self._attribute_path(entity, attribute.path, value, occurrence)
        else:
            is_label = attribute.path == label and len(label) == 1 and entity not in self._named
            value = self._target.value_of(entity, condition, occurrence, is_label)
            self._named.update([entity] * is_label)
            pattern = self._attribute_path(entity, attribute.path, value, occurrence)
        if condition.optional:
            block.optional.append((pattern, None))
        elif condition.values and condition.values.complete:
            values = Values((value,), tuple((term,) for term in sorted(condition.values.scored)))
            self._required(at).extend([pattern, values] if self._required(at) else [values, pattern])
        else:
            self._required(at).append(pattern)
            if condition.values:
                block.filters.append(text_filter(condition.values, value))
            if condition.comparison:
                block.filters.append(filter_expression(condition.comparison, attribute, value))

    def _name_part(self, entity: Var, label: str) -> Var:
        return self._target.variable((entity, "part", label), f"{entity.name} name part")

    def _add_name(self, at: int) -> None:
        node, entity, block = self._tree.nodes[at], self.variables[at], self._block(at)
        label = node.vertex.info.label
        if not label or entity in self._named:
            return
        self._named.add(entity)
        name = self._target.name_of(entity)
        parts = [name] if len(label) == 1 else [self._name_part(entity, part) for part in label]
        for part, variable in zip(label, parts, strict=True):
            if any(condition.values and condition.attribute.path == (part,) for condition in node.conditions):
                continue
            attribute = node.vertex.attributes.get((part,))
            pattern = _triple(entity, iri(part), variable)
            if attribute and len(attribute.languages) > 1 and any(tag[:2] == "en" for tag in attribute.languages):
                block.optional.append((pattern, Call("LANGMATCHES", (Call("LANG", (variable,)), literal("en")))))
            block.optional.append((pattern, None))
        if len(parts) > 1:
            first, second = (Call("STR", (part,)) for part in parts[:2])
            whole = Call("CONCAT", (first, literal(" "), second))
            block.computed.append((name, Call("COALESCE", (whole, second, first))))

    def _add_link(self, link: Link) -> None:
        source, target, definition = self.variables[link.source], self.variables[link.target], link.edge.join
        if definition is None:
            paths = link.edge.paths
            either = Path("|", tuple(iri(path[0]) for path in paths))
            pattern = self._path(source, paths[0], target) if len(paths) == 1 else _triple(source, either, target)
            self._required(link.source).append(pattern)
        elif isinstance(definition, InstanceMatch) and definition.compare == "exact":
            for left, right in zip(definition.source.properties, definition.target.properties, strict=True):
                key = self._fresh("key")
                for at, name in sorted(((link.source, left), (link.target, right)), key=self._is_unwritten):
                    self._required(at).append(_triple(self.variables[at], iri(name), key))
        elif definition.predicate:
            holder = definition.stored_at if isinstance(definition, Linkset) else LINKS_ENDPOINT
            ends = [at for at in link[:2] if self._tree.nodes[at].vertex.endpoint == holder]
            required = self._required(ends[0]) if ends else self._blocks.setdefault(link, _Block(holder)).required[0]
            required.append(_triple(source, iri(definition.predicate), target))

    def _is_unwritten(self, end: tuple[int, str]) -> bool:
        return self._parts[end[0]] not in self._blocks

    def _keep_apart(self) -> Iterator[Expression]:
        """Two nodes of one class are two instances. Yields the tests that no single block can make."""
        tree = self._tree
        siblings = {
            frozenset((a, b))
            for around in tree.neighbours
            for (first, a), (second, b) in combinations(around, 2)
            if first == second and len(first.edge.paths) > 1
        }
        for a, b in combinations(range(len(tree.nodes)), 2):
            first, second = tree.nodes[a], tree.nodes[b]
            if first.vertex is not second.vertex or self.variables[a] == self.variables[b]:
                continue
            # Two names may well be one entity in two roles.
            open_roles = (
                first.role and second.role and not (first.has_value and second.has_value and _named_role(first, second))
            )
            if open_roles or frozenset((a, b)) in siblings:
                test = Call("!=", (self.variables[a], self.variables[b]))
                if self._parts[a] == self._parts[b]:
                    self._block(a).filters.append(test)
                else:
                    yield test

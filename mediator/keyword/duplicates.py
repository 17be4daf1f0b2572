"""Show once, with all their sources, the rows of a UNION that are about the same entity."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from rapidfuzz import fuzz

from mediator.keyword.branch import Branch
from mediator.keyword.concepts import Concepts
from mediator.keyword.elements import Vertex
from mediator.keyword.emit import Emitted
from mediator.keyword.result import Column
from mediator.keyword.target import SOURCES, Target
from mediator.keyword.tree import Link, Node, Tree
from mediator.sparql.algebra import Projection, Query, Select, Union, Values
from mediator.sparql.terms import Row, Table, Term, is_iri, literal, value_of
from mediator.sparql.tree import join
from mediator.text import fold

_ALIKE = 75  # of 100: a name with an initial and the name in full, in rows about one entity, agree


def same_as_query(table: Table, emitted: Emitted, concepts: Concepts, address: Callable[[str], str]) -> Query | None:
    """A query for the pairs of heads that the schema declares the same; None if there can be none."""
    if SOURCES.name not in table.variables:
        return None
    head, sources = table.variables.index(emitted.target.head.name), table.variables.index(SOURCES.name)
    found: dict[Vertex, dict[Term, None]] = defaultdict(dict)
    for row in table.rows:
        if (term := row[head]) and is_iri(term):
            for vertex in emitted.heads.get(value_of(row[sources] or '""'), ()):
                found[vertex][term] = None
    edges = [s.edge for vertex in found for s in vertex.steps if s.forward and s.edge.identity and s.end in found]
    branches = []
    target: Target | None = None
    for edge in edges:
        # Start from the side with fewer rows. Both ends of every branch get the same two variables.
        near, far = sorted((edge.source, edge.target), key=lambda vertex: len(found[vertex]))
        link = Link(0, 1, edge) if near is edge.source else Link(1, 0, edge)
        tree = Tree((Node(near, role=(0, False)), Node(far, role=(1, False))), (link,))
        target = target or Target(concepts, [tree], set(), every_node=False)
        branch = Branch(tree, target, address, labelled=False)
        if branch.variables[0] != branch.variables[1]:
            pair = branch.variables
            branches.append(join(Values((pair[0],), tuple((term,) for term in found[near])), branch.pattern(root=0)))
    if not branches:
        return None
    pattern = Union(tuple(branches)) if len(branches) > 1 else branches[0]
    return Query(Select(pattern, tuple(map(Projection, pair)), distinct=True))


@dataclass(slots=True)
class _Group:
    rows: list[Row]
    sources: list[str]


class Merger:
    """Rows merge when their heads are the same entity and the rest of them agrees."""

    def __init__(self, variables: Sequence[str], emitted: Emitted, same: Sequence[Row]) -> None:
        self._variables, self._columns = variables, emitted.columns
        at = {name: position for position, name in enumerate(variables)}
        self._head, self._sources = at[emitted.target.head.name], at.get(SOURCES.name)
        self._entities = [at[column.variable] for column in emitted.columns if column.kind == "entity"]
        # The other keys of an answer, each with the place of its name.
        self._others = [
            (at[column.variable], at[column.name] if column.name else None)
            for column in emitted.columns
            if column.variable in emitted.target.keys - emitted.target.path_nodes
            and at[column.variable] not in (self._head, self._sources)
        ]
        self._same: dict[Term | None, list[Term | None]] = defaultdict(list)
        for first, second in same:
            self._same[first].append(second)
            self._same[second].append(first)

    def _equals(self, term: Term | None) -> list[Term | None]:
        found = [term]
        for one in found:
            found += [other for other in self._same.get(one, ()) if other not in found]
        return found

    def _agreement(self, row: Row, other: Row) -> float:
        """From 0 to 100, the least over the other keys."""
        least = 100.0
        for position, name in self._others:
            if row[position] == other[position] or not row[position] or not other[position]:
                continue
            if position not in self._entities:
                if value_of(row[position] or "") != value_of(other[position] or ""):
                    return 0
            elif name is not None and (first := row[name]) and (second := other[name]):
                least = min(least, fuzz.token_set_ratio(fold(value_of(first)), fold(value_of(second))))
            else:
                return 0
        return least

    def _groups(self, rows: Sequence[Row], sources_at: int) -> Iterator[_Group]:
        by_head: dict[Term | None, list[_Group]] = defaultdict(list)
        by_terms: dict[Row, _Group] = {}
        for row in rows:
            source, head = value_of(row[sources_at] or '""'), row[self._head]
            terms = (head, *(row[position] for position, _ in self._others))
            group = by_terms.get(terms)
            if group is None or source in group.sources:
                # One row at most from each source, so that namesakes within it stay apart.
                open_groups = [g for one in self._equals(head) for g in by_head[one][-50:] if source not in g.sources]
                group = max(open_groups, key=lambda g: self._agreement(row, g.rows[0]), default=None)
                if group is None or self._agreement(row, group.rows[0]) < _ALIKE:
                    group = _Group([], [])
                    by_head[head].append(group)
                    yield group
            by_terms[terms] = group
            group.rows.append(row)
            group.sources.append(source)

    def merge(self, rows: Sequence[Row], keep_iris: bool) -> tuple[Table, list[Column]]:
        """With `keep_iris`, the IRIs of the rows that were merged away get columns of their own."""
        if self._sources is None:
            return Table(tuple(self._variables), list(rows)), self._columns
        merged: list[list[Term | None]] = []
        extra: dict[tuple[int, int], dict[int, Term]] = defaultdict(dict)
        for number, group in enumerate(list(self._groups(rows, self._sources))):
            merged.append([next(filter(None, terms), None) for terms in zip(*group.rows, strict=True)])
            names = dict.fromkeys(name for source in group.sources for name in source.split(", "))
            merged[-1][self._sources] = literal(", ".join(names))
            for position in self._entities if keep_iris and len(group.rows) > 1 else ():
                for place, term in list(enumerate(dict.fromkeys(filter(None, (r[position] for r in group.rows)))))[1:]:
                    extra[position, place][number] = term
        keys = sorted(extra)
        by_variable = {column.variable: column for column in self._columns}
        added = [
            replace(by_variable[self._variables[at]], variable=f"{self._variables[at]}_same_{place}", name=None)
            for at, place in keys
        ]
        full = [(*row, *(extra[key].get(number) for key in keys)) for number, row in enumerate(merged)]
        return Table((*self._variables, *(column.variable for column in added)), full), [*self._columns, *added]

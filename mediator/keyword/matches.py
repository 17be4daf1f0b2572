"""What a run of keywords can mean."""

from collections.abc import Hashable
from dataclasses import dataclass

from mediator.index.catalog import Attribute
from mediator.keyword.comparison import Comparison
from mediator.keyword.elements import Edge, Vertex
from mediator.keyword.values import ValueSet


@dataclass(frozen=True, slots=True)
class Condition:
    """On an attribute: it has one of some values, passes a comparison, or, with neither, is asked for."""

    attribute: Attribute
    values: ValueSet | None = None
    comparison: Comparison | None = None
    optional: bool = False

    @property
    def asked(self) -> bool:
        return self.values is None and self.comparison is None


@dataclass(frozen=True, eq=False, slots=True)
class Match:
    """Keywords `start` to `end` say something of an instance of `vertex`."""

    start: int
    end: int
    cost: float
    vertex: Vertex
    # Matches of one span that share a meaning say the same; of matching classes, their answers unite.
    meanings: frozenset[Hashable]
    names_class: bool = False
    subclass: str | None = None
    heir_to: str | None = None
    # The relation that was named, which leads to this instance.
    via: Edge | None = None
    conditions: tuple[Condition, ...] = ()
    # The `?` of a fielded query.
    wanted: bool = False
    # Found only through a spelling, a stem or WordNet.
    loose: bool = False
    # Found only in a long text that is not a name.
    in_prose: bool = False
    # Found as a class that WordNet knows to be broader than the word.
    broader: bool = False
    # Pairs of a typed word and the word that was taken for it.
    corrections: tuple[tuple[str, str], ...] = ()

    @property
    def is_whole(self) -> bool:
        return not self.loose and all(condition.values.whole for condition in self.conditions if condition.values)

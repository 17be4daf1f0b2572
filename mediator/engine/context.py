"""What operators share while one query runs."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from federated_schema.settings import Limits
from mediator.endpoints.members import Members
from mediator.engine.blank_nodes import BlankNodes
from mediator.engine.decompose import Decomposer
from mediator.engine.explain import Step
from mediator.engine.hash_join import hash_join
from mediator.engine.sizes import Sizes
from mediator.engine.traffic import Traffic
from mediator.engine.tuning import Tuning
from mediator.errors import EndpointError, LimitError
from mediator.sparql.algebra import Pattern
from mediator.sparql.terms import Table


@dataclass(slots=True)
class Budget:
    """Leave to stop any request or join at `rows`. Whoever does so sets `cut`: the result is then a subset."""

    rows: int
    cut: bool = False


class Scope(NamedTuple):
    """What the caller of an operator will do with its result.

    The result will be joined with each of `hints`, so it need only be right for solutions compatible with
    them. An operator may ignore them. This is how bindings reach endpoints without changing any answer.
    """

    hints: tuple[Table, ...] = ()
    budget: Budget | None = None
    # Whether a UNION branch that fails may be dropped.
    partial: bool = False
    step: Step | None = None

    def exact(self, *hints: Table) -> "Scope":
        """The scope of an operand whose missing rows would add wrong rows to the result."""
        return Scope(hints, step=self.step)

    def showing(self, variables: Iterable[str]) -> "Scope":
        """The scope inside a sub-select, where other variables are not those of the hints."""
        shown = set(variables)
        hints = [replace(t, variables=tuple(name if name in shown else "" for name in t.variables)) for t in self.hints]
        return self._replace(hints=tuple(hint for hint in hints if any(hint.variables)))

    def note(self, text: str) -> None:
        if self.step:
            self.step.notes.append(text)


@dataclass
class Context(ABC):
    members: Members
    limits: Limits
    tuning: Tuning
    sizes: Sizes
    traffic: Traffic
    blank_nodes: BlankNodes
    decomposer: Decomposer
    base: str | None
    failures: list[EndpointError] = field(default_factory=list)

    @abstractmethod
    async def evaluate(self, pattern: Pattern, scope: Scope) -> Table:
        """The solutions of a pattern. A variable that none of them binds may have no column."""

    def report(self, failure: EndpointError) -> None:
        """Keep a failure that the query survives, once for each endpoint."""
        if all(failure.endpoint != known.endpoint for known in self.failures):
            self.failures.append(failure)

    def check_size(self, rows: int) -> None:
        if rows > self.limits.rows:
            raise LimitError(f"the query needs more than {self.limits.rows:,} rows at once (limits.rows)")

    async def join(self, left: Table, right: Table, budget: Budget | None, *, optional: bool = False) -> Table:
        most = budget.rows if budget else self.limits.rows
        table = await hash_join(left, right, most, optional=optional)
        if budget and len(table.rows) > most:
            budget.cut = True
            del table.rows[most:]
        self.check_size(len(table.rows))
        return table

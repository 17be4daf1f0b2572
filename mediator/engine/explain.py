"""The record of what a query did."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from mediator.sparql.algebra import Bgp, Extend, Filter, LeftJoin, Pattern, Select
from mediator.sparql.printer import print_expression, print_pattern
from mediator.sparql.tree import is_grouped

_WIDTH = 100


@dataclass(slots=True)
class Step:
    """One operator as it ran. Its steps are listed in the order in which they started."""

    label: str
    notes: list[str] = field(default_factory=list)
    rows: int | None = None
    seconds: float = 0
    steps: list["Step"] = field(default_factory=list)

    def lines(self, depth: int = 0) -> Iterator[str]:
        outcome = "stopped" if self.rows is None else f"{counted(self.rows, 'row')}, {self.seconds * 1000:.1f} ms"
        yield f"{'  ' * depth}{', '.join([self.label, *self.notes])} ({outcome})"
        for step in self.steps:
            yield from step.lines(depth + 1)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def label_of(pattern: Pattern) -> str:
    match pattern:
        case Bgp(triples) if triples:
            return f"Path {_one_line(print_pattern(pattern))}"
        case Filter():
            return f"Filter {_one_line(print_expression(pattern.condition))}"
        case Extend():
            return f"Bind ?{pattern.variable.name}"
        case LeftJoin():
            return "Optional"
        case Select():
            modifiers = {
                "group": is_grouped(pattern),
                "order": pattern.order_by,
                "distinct": pattern.distinct,
                f"offset {pattern.offset}": pattern.offset,
                f"limit {pattern.limit}": pattern.limit is not None,
            }
            return ", ".join(["Select", *(name for name, present in modifiers.items() if present)])
    return type(pattern).__name__


def _one_line(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= _WIDTH else line[:_WIDTH] + "..."

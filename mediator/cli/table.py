"""Rows as aligned text. Rich's own tables take longer to lay out than a search takes to run."""

import re
import shutil
import sys
from collections.abc import Sequence

from rich.cells import cell_len, set_cell_size

from mediator.cli.terminal import inert, say

_GAP = "  "
_NARROWEST = 8
# One long cell must not pad every other row to its length.
_WIDEST_PADDING = 80
_NUMBER = re.compile(r"[-+]?[\d,]*\.?\d+(?:[eE][-+]?\d+)?|")


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """On a terminal the widest columns are cut to fit; in a pipe nothing is cut."""
    lines = [[inert(" ".join(cell.split())) for cell in row] for row in (header, *rows)]
    columns = list(zip(*lines, strict=True))
    widths = [max(map(cell_len, column)) for column in columns]
    numeric = [any(column[1:]) and all(map(_NUMBER.fullmatch, column[1:])) for column in columns]
    cut = sys.stdout.isatty()
    widths = _fitted(widths, shutil.get_terminal_size().columns) if cut else [min(w, _WIDEST_PADDING) for w in widths]

    def line(cells: Sequence[str]) -> str:
        return _GAP.join(_sized(*cell, cut) for cell in zip(cells, widths, numeric, strict=True)).rstrip()

    say(line(lines[0]), "bold")
    say(_GAP.join("-" * width for width in widths), "dim")
    for cells in lines[1:]:
        say(line(cells))


def _fitted(widths: list[int], room: int) -> list[int]:
    room -= len(_GAP) * (len(widths) - 1)
    cap = next((cap for cap in range(room, _NARROWEST, -1) if sum(min(w, cap) for w in widths) <= room), _NARROWEST)
    return [min(width, cap) for width in widths]


def _sized(text: str, width: int, right: bool, cut: bool) -> str:
    spare = width - cell_len(text)
    if spare < 0 and cut:
        return set_cell_size(text, width - 1) + "…"
    return " " * spare + text if right else text + " " * spare

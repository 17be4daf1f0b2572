"""Progress on stderr: bars on a terminal, and a plain line now and then in a log."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from mediator.cli.terminal import inert, note
from mediator.progress import Progress

if TYPE_CHECKING:
    import rich.progress

_SECONDS_BETWEEN_LINES = 10


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """Leave the block before printing results: while bars are drawn they own the last lines of the terminal."""
    if not sys.stderr.isatty():
        yield _Lines()
        return
    bars = _Bars()
    try:
        yield bars
    finally:
        bars.stop()


class _Lines:
    def __init__(self) -> None:
        self._printed: dict[str, float] = {}
        self._lock = threading.Lock()

    def __call__(self, task: str, done: int, total: int | None) -> None:
        with self._lock:
            now = time.monotonic()
            if task not in self._printed:
                note(f"{task} ...")
            elif now - self._printed[task] >= _SECONDS_BETWEEN_LINES:
                note(f"{task}: {_count(done, total)}")
            else:
                return
            self._printed[task] = now


class _Bars:
    """Starts at the first report, so that a command with no long work draws and imports nothing."""

    def __init__(self) -> None:
        self._display: rich.progress.Progress | None = None
        self._tasks: dict[str, rich.progress.TaskID] = {}
        self._lock = threading.Lock()

    def __call__(self, task: str, done: int, total: int | None) -> None:
        with self._lock:
            display = self._display = self._display or _start_display()
            if task not in self._tasks:
                self._tasks[task] = display.add_task(inert(task), total=total, count="")
            display.update(self._tasks[task], completed=done, total=total, count=_count(done, total))

    def stop(self) -> None:
        if self._display:
            self._display.stop()


def _start_display() -> rich.progress.Progress:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TextColumn("{task.fields[count]}")
    display = Progress(
        *columns, TimeElapsedColumn(), console=Console(stderr=True), transient=True, redirect_stdout=False
    )
    display.start()
    return display


def _count(done: int, total: int | None) -> str:
    return f"{done:,}" if total is None else f"{done:,} of {total:,}"

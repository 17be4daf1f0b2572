"""How long work reports on itself."""

from typing import Protocol


class Progress(Protocol):
    def __call__(self, task: str, done: int, total: int | None) -> None:
        """`task` names a bar; it is finished when `done == total`. May be called from any thread."""

"""Parts of an answer that may be missing without making the rest wrong."""

import math
from collections.abc import Awaitable
from typing import Any, TypeVar

from mediator.deadline import deadline, remaining
from mediator.errors import DeadlineError, EndpointError, LimitError

_T = TypeVar("_T")
# The share of the time left that one part may take, so that a hanging endpoint leaves time for the rest.
_PATIENCE = 0.4


class Failures:
    """Collects the reasons why an answer is not whole."""

    def __init__(self) -> None:
        self._reasons: dict[str, None] = {}

    def add(self, *reasons: str) -> None:
        self._reasons |= dict.fromkeys(reasons)

    async def attempt(self, work: Awaitable[_T], part: str) -> _T | None:
        """The result of `work`, or None with the reason noted."""
        try:
            if math.isinf(left := remaining()):
                return await work
            async with deadline(left * _PATIENCE):
                return await work
        except (EndpointError, DeadlineError, LimitError) as error:
            self.add(f"{error}; missing: {part}")
            return None

    def report(self, *notes: str) -> dict[str, Any]:
        """`notes` are warnings that leave the answer whole."""
        return {"complete": not self._reasons, "warnings": [*self._reasons, *notes]}

"""The numbers that steer planning, in one place. None of them changes an answer."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True)
class Tuning:
    # "bind" and "hash" force one kind of join, so that tests can compare them.
    strategy: Literal["adaptive", "bind", "hash"] = "adaptive"
    # Keys in one VALUES block. Stores stop treating a larger block as the selective end of a join.
    batch_keys: int = 500
    # Sending a key and looking it up costs about as much as downloading this many rows.
    rows_per_key: float = 2
    # A part that looks selective starts at once, and is given up if it passes this many rows.
    trial_rows: int = 1024
    # Counting first stops here, which tells a small part from a large one. It goes on only if all are large.
    count_rows: int = 16384
    # Under LIMIT, rows fetched beyond those wanted, because a join or a filter drops some.
    spare_rows: int = 64
    # Serving and reading one row takes about this long, which turns a round trip into rows.
    row_seconds: float = 20e-6
    # A path that is still growing after this many round trips has all its edges fetched at once.
    path_rounds: int = 16

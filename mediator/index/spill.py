"""Many strings, kept in a scratch file and read back by number."""

import mmap
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mediator.index.arrays import Ints


class Strings:
    """The strings hold no line break."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._offsets: list[Ints] = [np.zeros(1, np.int64)]
        self._map: mmap.mmap | None = None
        self.count = 0

    def extend(self, strings: Iterable[str]) -> NDArray[np.uint8]:
        """Append at least one string. Gives the first byte of each."""
        data = np.frombuffer("\n".join(strings).encode(errors="replace") + b"\n", np.uint8)
        with self._path.open("ab") as file:
            file.write(data.data)
        ends = np.flatnonzero(data == ord("\n")) + 1
        self._offsets.append(ends + self._offsets[-1][-1])
        self._map = None
        self.count += len(ends)
        return data[np.concatenate(([0], ends[:-1]))]

    def take(self, numbers: Ints) -> list[str]:
        if not len(numbers):
            return []
        if self._map is None:
            self._offsets = [np.concatenate(self._offsets)]
            with self._path.open("rb") as file:
                self._map = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        offsets = self._offsets[0]
        slices = map(slice, offsets[numbers].tolist(), offsets[numbers + 1].tolist())
        return b"".join(map(self._map.__getitem__, slices)).decode().split("\n")[:-1]

"""The one pass over an endpoint's values, and what it finds of each."""

from collections import Counter
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import numpy as np

from mediator.index.arrays import Ints, batches
from mediator.index.graph import Graph
from mediator.index.spill import Strings
from mediator.index.spread import spread
from mediator.index.value_text import Analysed, analyse_values

_VOCABULARY_IN_MEMORY = 500_000


class Values:
    """The arrays are indexed by term number, and filled for the terms that were analysed."""

    def __init__(self, graph: Graph, scratch: Path, vocabulary: Callable[[Counter[str]], None]) -> None:
        """`vocabulary` receives the counts of words, in parts."""
        self._graph, self._vocabulary = graph, vocabulary
        self._stems = Strings(scratch / "stems")
        self._places = np.zeros(graph.size, np.int32)
        self.form = np.zeros(graph.size, np.uint8)
        self.length = np.zeros(graph.size, np.uint16)
        self.suffix = np.zeros(graph.size, np.int32)
        self.suffixes: dict[str, int] = {">": 0}

    def analyse(self, numbers: Ints, advance: Callable[[int], None]) -> None:
        vocabulary: Counter[str] = Counter()
        with closing(spread(analyse_values, map(self._graph.terms, batches(numbers)))) as analysed:
            for batch, found in zip(batches(numbers), analysed, strict=True):
                self._keep(batch, found)
                vocabulary.update(found.vocabulary)
                if len(vocabulary) > _VOCABULARY_IN_MEMORY:
                    self._vocabulary(vocabulary)
                    vocabulary.clear()
                advance(len(batch))
        self._vocabulary(vocabulary)

    def stems(self, numbers: Ints) -> list[str]:
        """The stems of each value, between spaces."""
        return self._stems.take(self._places[numbers])

    def _keep(self, batch: Ints, found: Analysed) -> None:
        known = self.suffixes
        self.form[batch] = found.forms
        self.suffix[batch] = [known.setdefault(suffix, len(known)) for suffix in found.suffixes]
        self.length[batch] = np.minimum(found.lengths, np.iinfo(np.uint16).max)
        self._places[batch] = self._stems.count + np.arange(len(batch))
        self._stems.extend(found.stems)

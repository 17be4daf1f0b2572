"""An endpoint's triples as arrays of term numbers, with the terms themselves on disk."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import cast

import numpy as np
from numpy.typing import NDArray

from mediator.index.arrays import NOTHING, Ints, Mask, distinct, firsts, groups, holds, pack
from mediator.index.spill import Strings
from mediator.sparql.terms import RDF, Row, Term, iri, value_of


@dataclass(frozen=True, slots=True)
class Graph:
    pairs: dict[str, Ints]  # for each property, its sorted (subject, object) pairs
    predicates: Ints  # the terms used as properties
    is_iri: Mask
    is_blank: Mask
    is_literal: Mask
    is_nil: Mask
    strings: Strings
    places: Ints  # of each term among the strings

    @property
    def size(self) -> int:
        """The number of terms."""
        return len(self.places)

    def of(self, predicate: str) -> Ints:
        return self.pairs.get(predicate, NOTHING)

    def terms(self, numbers: Ints) -> list[Term]:
        return self.strings.take(self.places[numbers])

    def values(self, numbers: Ints) -> list[str]:
        return list(map(value_of, self.terms(numbers)))

    def mask(self, *numbers: Ints) -> Mask:
        mask = np.zeros(self.size, np.bool_)
        for part in numbers:
            mask[part] = True
        return mask


class IncompleteTripleError(ValueError):
    """A row lacks its subject, property or object."""


class GraphBuilder:
    """Terms are told apart by a 64-bit hash, which spares a dictionary of them all.

    Among twenty million terms, two collide in about one harvest of a hundred thousand.
    """

    def __init__(self, scratch: Path) -> None:
        self._strings = Strings(scratch / "terms")
        self._hashes: list[Ints] = [NOTHING]
        self._initials: list[NDArray[np.uint8]] = [np.empty(0, np.uint8)]
        self._triples: list[Ints] = [np.empty(0, np.int32)]

    def add(self, rows: Sequence[Row]) -> None:
        """Add triples, which may repeat."""
        if not rows:
            return
        terms = list(chain.from_iterable(rows))
        hashes = np.fromiter(map(hash, terms), np.int64, len(terms))
        if len(terms) != 3 * len(rows) or hash(None) in hashes:
            raise IncompleteTripleError
        numbers, places = _number(hashes)
        self._triples.append(numbers + self._strings.count)
        self._hashes.append(hashes[places])
        self._initials.append(self._strings.extend(map(cast(list[Term], terms).__getitem__, places.tolist())))

    def known_terms(self) -> Callable[[Sequence[Term | None]], Mask]:
        """A test for the terms added so far, of which there is at least one."""
        known = distinct(*self._hashes)
        return lambda terms: holds(known, np.fromiter(map(hash, terms), np.int64, len(terms)))

    def finish(self) -> Graph:
        hashes = np.concatenate(self._hashes)
        self._hashes.clear()
        number_at, places = _number(hashes)
        is_nil = hashes[places] == hash(iri(RDF + "nil"))
        del hashes
        triples = number_at[np.concatenate(self._triples)].reshape(-1, 3)
        self._triples.clear()
        initials = np.concatenate(self._initials)[places]
        is_iri, is_blank, is_literal = (initials == ord(initial) for initial in '<_"')
        graph = Graph({}, distinct(triples[:, 1]), is_iri, is_blank, is_literal, is_nil, self._strings, places)
        for predicate, at in groups(triples[:, 1]):
            graph.pairs[graph.values(np.array([predicate]))[0]] = distinct(pack(triples[at, 0], triples[at, 2]))
        return graph


def _number(hashes: Ints) -> tuple[Ints, Ints]:
    """The term number at each place, and a place of each term. Numbers follow the file, so that reads do too."""
    order = np.argsort(hashes).astype(np.int32)
    starts = firsts(hashes[order])
    is_chosen = np.zeros(len(hashes), np.bool_)
    is_chosen[order[starts]] = True
    numbers = np.cumsum(is_chosen, dtype=np.int32) - 1
    numbers[order] = np.repeat(numbers[order[starts]], np.diff(starts, append=len(hashes)))
    return numbers, np.flatnonzero(is_chosen).astype(np.int32)

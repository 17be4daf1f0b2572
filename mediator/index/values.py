"""The one pass over an endpoint's values that classifies them and cuts them into words."""

import re
from collections import Counter
from collections.abc import Callable
from enum import IntEnum
from itertools import filterfalse
from pathlib import Path

import numpy as np

from mediator.index.arrays import Ints, batches
from mediator.index.forms import text_of
from mediator.index.graph import Graph
from mediator.index.spill import Strings
from mediator.sparql.terms import XSD
from mediator.text import index_terms, stem, word_parts, words

_VOCABULARY_IN_MEMORY = 500_000


class Form(IntEnum):
    WORDS = 0
    CODE = 1  # text that could not be a name: a time, an address, a page range
    INTEGER = 2
    FRACTION = 3
    YEAR = 4
    DATE = 5
    BOOLEAN = 6
    IRI = 7


_FORM = re.compile(
    r"(?P<YEAR>1\d{3}|20\d\d)"
    r"|(?P<INTEGER>[+-]?(?:\d+|\d{1,3}(?:,\d{3})+))"
    r"|(?P<FRACTION>[+-]?(?:\d+(?:\.\d*)?|\.\d+|\d{1,3}(?:,\d{3})+\.\d+)(?:[eE][+-]?\d+)?)"
    r"|(?P<DATE>-?\d{1,4}-\d\d?-\d\d?(?:[T ]\d\d:[\d:.]+)?(?:Z|[+-]\d\d:\d\d)?|\d{4}-(?:0\d|1[012]))"
    r"|(?P<BOOLEAN>true|false)"
    r"|(?P<CODE>(?:[a-z]+://|www\.|mailto:)\S*|[\w.+-]+@[\w.-]+|[0-9a-f-]{24,}|[\W\d_TZ]*)"
)
_FORM_NUMBERS = {form.name: form.value for form in Form}
_BY_DATATYPE = {f"^^<{XSD}boolean>": Form.BOOLEAN.value, f"^^<{XSD}gYear>": Form.YEAR.value}


class Values:
    """The arrays are indexed by term number, and filled for the terms that were analysed."""

    def __init__(self, graph: Graph, scratch: Path, vocabulary: Callable[[Counter[str]], None]) -> None:
        """`vocabulary` receives the counts of words, in parts."""
        self._graph, self._vocabulary = graph, vocabulary
        self._stems = Strings(scratch / "stems")
        self._places = np.zeros(graph.size, np.int32)
        self.form = np.zeros(graph.size, np.uint8)
        self.length = np.zeros(graph.size, np.uint16)  # in words; 0 for a value that is not indexed
        self.suffix = np.zeros(graph.size, np.int32)
        self.suffixes: dict[str, int] = {">": 0}  # a literal's language or datatype as written; ">" for IRIs

    def analyse(self, numbers: Ints, advance: Callable[[int], None]) -> None:
        vocabulary: Counter[str] = Counter()
        for batch in batches(numbers):
            vocabulary.update(filterfalse(str.isdigit, self._analyse(batch)))
            if len(vocabulary) > _VOCABULARY_IN_MEMORY:
                self._vocabulary(vocabulary)
                vocabulary.clear()
            advance(len(batch))
        self._vocabulary(vocabulary)

    def stems(self, numbers: Ints) -> list[str]:
        """The stems of each value, between spaces."""
        return self._stems.take(self._places[numbers])

    def _analyse(self, batch: Ints) -> list[str]:
        forms, lengths, suffixes, stems, every_word = [], [], [], [], []
        known, classify = self.suffixes, _FORM.fullmatch
        plain, fraction, boolean, address = Form.WORDS.value, Form.FRACTION.value, Form.BOOLEAN.value, Form.IRI.value
        for term in self._graph.terms(batch):
            text = text_of(term)
            if term[0] == "<":
                form, suffix = address, ">"
            else:
                suffix = term[term.rindex('"') + 1 :]
                shape = classify(text)
                form = _BY_DATATYPE.get(suffix) or (_FORM_NUMBERS[shape.lastgroup or ""] if shape else plain)
                if form == boolean:
                    text = ""
                elif form == fraction:
                    # Stores differ on whether they give the decimal 440.0 back as 440.
                    whole, _, decimals = text.partition(".")
                    text = whole if suffix and decimals and not decimals.strip("0") else ""
            found = words(text)
            forms.append(form)
            lengths.append(len(found))
            suffixes.append(known.setdefault(suffix, len(known)))
            stems.append(" ".join(index_terms(text) if form == plain and word_parts(text) else map(stem, found)))
            every_word += found
        self.form[batch], self.suffix[batch] = forms, suffixes
        self.length[batch] = np.minimum(lengths, np.iinfo(np.uint16).max)
        self._places[batch] = self._stems.count + np.arange(len(batch))
        self._stems.extend(stems)
        return every_word

"""What a value is written as, and the words under which it is found."""

import re
from collections import Counter
from enum import IntEnum
from itertools import filterfalse
from typing import NamedTuple

from mediator.index.forms import text_of
from mediator.sparql.terms import XSD, Term
from mediator.text import index_terms, stem, word_parts, words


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


class Analysed(NamedTuple):
    """The lists have an entry for each value."""

    forms: list[int]
    lengths: list[int]  # in words; 0 for a value that is not indexed
    suffixes: list[str]  # a literal's language or datatype as written; ">" for IRIs
    stems: list[str]  # between spaces
    vocabulary: Counter[str]


def analyse_values(terms: list[Term]) -> Analysed:
    forms, lengths, suffixes, stems, every_word = [], [], [], [], []
    classify = _FORM.fullmatch
    plain, fraction, boolean, address = Form.WORDS.value, Form.FRACTION.value, Form.BOOLEAN.value, Form.IRI.value
    for term in terms:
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
        suffixes.append(suffix)
        stems.append(" ".join(index_terms(text) if form == plain and word_parts(text) else map(stem, found)))
        every_word += found
    return Analysed(forms, lengths, suffixes, stems, Counter(filterfalse(str.isdigit, every_word)))

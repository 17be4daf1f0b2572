"""Cooray's fielded queries, `publication:?, author:James`: their grammar and its validator."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from rapidfuzz import process

from mediator.errors import QuerySyntaxError
from mediator.keyword.parse import Keyword, mark_stop_words
from mediator.keyword.vocabulary import Vocabulary

_LISTED_FIELDS = 40
# A colon also occurs in titles and addresses. Only these forms are surely meant as fields.
_SURELY_FIELDED = re.compile(r":\s*\?|^\s*[^\W\d][\w-]*:\w[\w ]*$|\w\s*:[^:/]+,\s*[\w -]+:")


@dataclass(frozen=True, slots=True)
class Field:
    """Keywords `start` to `colon` name the field; those up to `end` are its value, and none means `?`."""

    start: int
    colon: int
    end: int


@dataclass(frozen=True, slots=True)
class ParsedQuery:
    keywords: tuple[Keyword, ...]
    fields: tuple[Field, ...] = ()


def parse(query: str, tokens: Sequence[Keyword], vocabulary: Vocabulary) -> ParsedQuery:
    plain = ParsedQuery(tuple(mark_stop_words([token for token in tokens if not token.is_mark])))
    colons = [position for position, token in enumerate(tokens) if token.is_mark and token.text == ":"]
    if not colons:
        return plain
    unquoted = re.sub(r'"[^"]*"', "x", query)
    if not _SURELY_FIELDED.search(unquoted) and _name_start(tokens, colons[0], 0, vocabulary) is None:
        return plain
    return _parse_fields(tokens, colons, vocabulary)


def _name_start(tokens: Sequence[Keyword], colon: int, earliest: int, vocabulary: Vocabulary) -> int | None:
    """Where the longest known field name that ends at this colon begins."""
    start = colon
    while start > earliest and tokens[start - 1].words:
        start -= 1
    return next((first for first in range(start, colon) if vocabulary.field(tokens[first:colon])), None)


def _parse_fields(tokens: Sequence[Keyword], colons: list[int], vocabulary: Vocabulary) -> ParsedQuery:
    starts = []
    for previous, colon in pairwise([-2, *colons]):
        if colon == 0 or not tokens[colon - 1].words:
            raise _error("a field name must stand before this colon", tokens[colon], vocabulary)
        start = _name_start(tokens, colon, min(previous + 2, colon - 1), vocabulary)
        if start is None:
            name = tokens[colon - 1]
            nearest = process.extractOne(name.text.lower(), vocabulary.field_names, score_cutoff=70)
            hint = f"; did you mean “{nearest[0]}”?" if nearest else ""
            raise _error(f"unknown field “{name.text}”{hint}", name, vocabulary)
        starts.append(start)

    keywords = mark_stop_words([token for token in tokens[: starts[0]] if not token.is_mark])
    fields = []
    for start, colon, following in zip(starts, colons, [*starts[1:], len(tokens)], strict=True):
        after = tokens[colon + 1 : following]
        length = next((at for at, token in enumerate(after) if token.is_mark and token.text == ","), len(after))
        value = _value(after[:length], tokens[colon], vocabulary)
        first = len(keywords)
        keywords += [*tokens[start:colon], *value]
        fields.append(Field(first, first + colon - start, len(keywords)))
        keywords += mark_stop_words([token for token in after[length:] if not token.is_mark])
    return ParsedQuery(tuple(keywords), tuple(fields))


def _value(tokens: Sequence[Keyword], colon: Keyword, vocabulary: Vocabulary) -> list[Keyword]:
    if not tokens:
        raise _error("a value or ? must follow this colon", colon, vocabulary)
    if tokens[0].is_mark or any(token.comparison for token in tokens):
        if len(tokens) > 1:
            raise _error(f"a comma must stand before “{tokens[1].text}”", tokens[1], vocabulary)
        return [] if tokens[0].is_mark else list(tokens)
    # A leading word such as "search" is part of a value, not a command.
    return mark_stop_words([replace(colon, words=("of",)), *(token for token in tokens if token.words)])[1:]


def _error(cause: str, token: Keyword, vocabulary: Vocabulary) -> QuerySyntaxError:
    names = vocabulary.field_names
    more = f" and {len(names) - _LISTED_FIELDS} more" if len(names) > _LISTED_FIELDS else ""
    known = f"Known fields: {', '.join(names[:_LISTED_FIELDS])}{more}"
    return QuerySyntaxError(f"{cause}{'' if cause.endswith('?') else '.'} {known}", 1, token.offset + 1)

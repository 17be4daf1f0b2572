"""A standard FILTER for words that match too many values to list."""

import unicodedata
from collections import defaultdict
from functools import cache

from rapidfuzz.distance import Prefix

from mediator.keyword.values import ValueSet
from mediator.sparql.algebra import Call, Expression, Var
from mediator.sparql.terms import literal
from mediator.text import fold, is_unspaced, stem

# Spelt out, because servers differ in whether \w and \b know letters beyond ASCII, and in `_`.
_EDGE = "[^a-z0-9À-ɏͰ-ӿ]"


@cache
def _accented() -> dict[str, str]:
    """For each plain letter, the lower-case Latin, Greek and Cyrillic letters that fold to it."""
    letters: dict[str, str] = defaultdict(str)
    for code in (*range(0xC0, 0x500), *range(0x1E00, 0x1F00)):
        letter = chr(code)
        if unicodedata.category(letter) == "Ll" and len(plain := fold(letter)) == 1 and plain != letter:
            letters[plain] += letter
    return letters


def _letters(word: str, accents: bool) -> str:
    def one(letter: str) -> str:
        others = _accented().get(letter, "") if accents else ""
        return f"[{letter}{others}]" if others or not letter.isalnum() else letter

    return "".join(map(one, word))


def text_filter(values: ValueSet, variable: Var) -> Expression:
    """Each word must be there: in the forms that were found or, in prose, in any form with its stem."""
    wanted, seen = values.wanted, list(values.scored.values())
    accents = not all(scored.text.isascii() for scored in seen)
    patterns: list[str] = []
    for position, forms in enumerate(wanted.forms):
        spellings = sorted({*forms, *(scored.found[position] for scored in seen)})
        if is_unspaced(spellings[0]):
            start, body = "", _letters(spellings[0], accents=False)
        else:
            stemmed = values.loose and position not in wanted.quoted
            open_ended = stemmed and all(len(word) > 3 and word.isalpha() for word in spellings)
            if open_ended:
                spellings = sorted({word[: Prefix.similarity(word, stem(word))] for word in spellings})
            choice = "|".join(_letters(word, accents or not word.isascii()) for word in spellings)
            start, body = f"(^|{_EDGE})", f"({choice})" + ("[a-z]*" if open_ended else "") + f"({_EDGE}|$)"
        if position in wanted.adjacent:
            patterns[-1] += f"{_EDGE}*{body}"
        else:
            patterns.append(start + body)
    text = Call("STR", (variable,))
    tests = tuple(Call("REGEX", (text, literal(pattern), literal("i"))) for pattern in patterns)
    return tests[0] if len(tests) == 1 else Call("&&", tests)

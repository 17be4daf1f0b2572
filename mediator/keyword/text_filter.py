"""A standard FILTER for words that match too many values to list."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from rapidfuzz.distance import Prefix

from mediator.keyword.values import ValueSet
from mediator.sparql.algebra import Call, Expression, Var
from mediator.sparql.terms import literal
from mediator.text import fold, is_unspaced, stem

# Spelt out, because servers differ in whether \w and \b know letters beyond ASCII, and in `_`.
_EDGE = "[^a-z0-9À-ɏͰ-ӿ]"
_ENDINGS = ("s", "e", "es", "ed", "ing", "ings", "y", "ies", "ly", "ely", "al", "ion", "ions", "ation", "ations")


@cache
def _accented() -> dict[str, str]:
    """For each plain letter, the lower-case Latin, Greek and Cyrillic letters that fold to it."""
    letters: dict[str, str] = defaultdict(str)
    for code in (*range(0xC0, 0x500), *range(0x1E00, 0x1F00)):
        letter = chr(code)
        if unicodedata.category(letter) == "Ll" and len(plain := fold(letter)) == 1 and plain != letter:
            letters[plain] += letter
    return letters


def _letters(word: str) -> str:
    def one(letter: str) -> str:
        others = _accented().get(letter, "")
        return f"[{letter}{others}]" if others or not letter.isalnum() else letter

    return "".join(map(one, word))


def _in_camel_case(words: Sequence[str]) -> str:
    """Matched with regard to case, unlike the rest."""
    capitalized = "|".join(word.title() for word in words)
    return f"[a-z]({capitalized})([^a-z]|$)|(^|[^A-Za-z])({capitalized}|{'|'.join(words)})[A-Z]"


def text_filter(values: ValueSet, variable: Var) -> Expression:
    """Each word must be there: in the forms that were found or, in prose, in any form with its stem."""
    wanted, seen = values.wanted, list(values.scored.values())
    patterns: list[str] = []
    camel_case: dict[int, str] = {}
    for position, forms in enumerate(wanted.forms):
        whole = spellings = sorted({*forms, *(scored.found[position] for scored in seen)})
        if is_unspaced(spellings[0]):
            start, body = "", spellings[0]
        else:
            stemmed = values.loose and position not in wanted.quoted
            open_ended = stemmed and all(len(word) > 3 and word.isalpha() for word in spellings)
            if open_ended:
                spellings = sorted({word[: Prefix.similarity(word, stem(word))] for word in spellings})
            # A stem as a bare prefix would find "cart" for "car", so only its forms and their endings follow it.
            rests = {word[len(root) :] for word in whole for root in spellings if word.startswith(root)}
            endings = f"({'|'.join(sorted({*rests, *_ENDINGS} - {''}))})?" if open_ended else ""
            start, body = f"(^|{_EDGE})", f"({'|'.join(map(_letters, spellings))}){endings}({_EDGE}|$)"
        if position in wanted.adjacent:
            patterns[-1] += f"{_EDGE}*{body}"
            camel_case.pop(len(patterns) - 1, None)
        else:
            if all(word.isascii() and word.isalpha() for word in whole):
                camel_case[len(patterns)] = _in_camel_case(whole)
            patterns.append(start + body)
    text = Call("STR", (variable,))
    tests: list[Expression] = [Call("REGEX", (text, literal(pattern), literal("i"))) for pattern in patterns]
    for at, pattern in camel_case.items():
        tests[at] = Call("||", (tests[at], Call("REGEX", (text, literal(pattern)))))
    return tests[0] if len(tests) == 1 else Call("&&", tuple(tests))

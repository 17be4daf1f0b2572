"""Words in the query languages of Virtuoso's and Jena's text indexes.

Those indexes neither fold accents nor stem, so each word is asked for in its likely spellings. Only letters and digits
of the user's text get into an expression, and always within quotes or a character class.
"""

import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

from mediator.text import STOP_WORDS, fold, is_unspaced, stem, words

_ENDINGS = ("", "s", "e", "es", "ed", "ing", "y", "ies", "al", "ion", "ions")
# Latin-1 comes first, as its accents are the commonest; then Latin Extended-A, Romanian, Greek and Cyrillic.
_ALPHABETS = (range(0xDF, 0x180), range(0x219, 0x21C), range(0x390, 0x3CF), range(0x430, 0x460))
_SPELLINGS_OF_WORD = 120
_LONGEST_WORD = 40
_APOSTROPHE = "['’]"
_PIECE = re.compile(r"[^\W_]+(?:[.,'’][^\W_]+)*")


def virtuoso_expression(groups: Sequence[Sequence[str]], typed: str) -> str:
    """For `bif:contains`. An apostrophe ends a word there, so `obrien` is also the phrase "o brien"."""
    clauses = []
    for group in _telling(groups):
        forms = [*_as_typed(group, typed), *(form for word in group for form in _inflections(word))]
        for word in map(_letters, group[:2]):
            forms += (f"{word[:cut]} {word[cut:]}" for cut in (1, 2) if word.isalpha() and len(word) > cut + 1)
            forms += itertools.islice(_with_accents(word), _SPELLINGS_OF_WORD)
        clauses.append(" OR ".join(f'"{form}"' for form in dict.fromkeys(forms)))
    return " AND ".join(f"({clause})" for clause in clauses)


def lucene_expression(groups: Sequence[Sequence[str]], typed: str) -> str:
    """For `text:query`. A regular expression finds the spellings; the plain words give short values a high score."""
    clauses = []
    for group in _telling(groups):
        plain = dict.fromkeys([*_as_typed(group, typed), *map(_letters, group)])
        patterns = "|".join(dict.fromkeys(map(_lucene_pattern, group)))
        clauses.append(" OR ".join([*(f'"{form}"' for form in plain), f"/{patterns}/"]))
    return " AND ".join(f"({clause})" for clause in clauses)


def _telling(groups: Sequence[Sequence[str]]) -> list[list[str]]:
    """Many indexes leave stop words out, and some refuse them. The values found are checked for all words anyway."""
    usable = [
        kept for group in groups if (kept := [word for word in group if 0 < len(_letters(word)) <= _LONGEST_WORD])
    ]
    return [group for group in usable if group[0] not in STOP_WORDS] or usable


def _letters(word: str) -> str:
    return "".join(letter for letter in word if unicodedata.category(letter)[0] in "LMN")


def _as_typed(group: Sequence[str], typed: str) -> list[str]:
    pieces = _PIECE.findall(unicodedata.normalize("NFC", typed).lower())
    return [piece for piece in pieces if len(piece) <= _LONGEST_WORD and not set(group).isdisjoint(words(piece))]


def _inflections(word: str) -> list[str]:
    word = _letters(word)
    root = stem(word)
    bases = dict.fromkeys((word, root, root.removesuffix("i")))
    return [word, root, *(base + ending for base in bases for ending in _ENDINGS if stem(base + ending) == root)]


@cache
def _accented() -> dict[str, list[str]]:
    """For a plain letter, or a pair such as `ss`, the lower-case letters that fold to it."""
    found = defaultdict(list)
    for letter in map(chr, itertools.chain(*_ALPHABETS)):
        if letter.islower() and (plain := fold(letter)) != letter and plain.isalpha():
            found[plain].append(letter)
    return dict(found)


def _with_accents(word: str) -> Iterator[str]:
    """With one accent, then with two of the commonest."""
    changes = [
        (start, start + width, letter)
        for width in (1, 2)
        for start in range(len(word) - width + 1)
        for letter in _accented().get(word[start : start + width], ())
    ]
    changes.sort(key=lambda change: change[2] > "ÿ")
    for start, end, letter in changes:
        yield word[:start] + letter + word[end:]
    common = sorted(change for change in changes if change[2] in "áäéíóöü")
    for (start, end, letter), (later, later_end, other) in itertools.combinations(common, 2):
        if end <= later:
            yield word[:start] + letter + word[end:later] + other + word[later_end:]


def _lucene_pattern(word: str) -> str:
    if is_unspaced(word):
        # Lucene makes a word of each Chinese character, but of a whole run of katakana or Thai.
        return f"[{word}]" if unicodedata.name(word, "").startswith("CJK") else f".*[{word}].*"
    spelled = "|".join(map(_any_accents, dict.fromkeys(_inflections(word))))
    return f"([a-z]{{1,4}}{_APOSTROPHE})?({spelled})({_APOSTROPHE}s)?"


def _any_accents(word: str) -> str:
    def one(letter: str) -> str:
        return f"[{letter}{''.join(_accented().get(letter, ()))}]"

    pairs = "|".join(pair for pair in _accented() if len(pair) == 2)
    pieces = re.findall(f"{pairs}|.", word)
    parts = [f"({one(p[0])}{one(p[1])}|[{''.join(_accented()[p])}])" if p[1:] else one(p) for p in pieces]
    return f"{parts[0]}{_APOSTROPHE}?{''.join(parts[1:])}" if parts[1:] else parts[0]

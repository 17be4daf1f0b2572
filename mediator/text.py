"""How text is folded and cut into words. Indexing and searching must agree, so both use this.

A change here changes what is stored: raise the index's format version with it.
"""

import re
import threading
import unicodedata
from functools import lru_cache

import Stemmer

# Letters that carry their accent in their shape, so that decomposition leaves them alone.
_PLAIN = {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "ı": "i", "ħ": "h"}
_PUNCTUATION = dict.fromkeys("’‘ʼʻ`´", "'") | dict.fromkeys("\u00ad\u200b\u200c\u200d\ufeff\u0640", "")
_ACCENTS = re.compile("[\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\u0591-\u05c7\u064b-\u065f\u0670]")
_FOLD = str.maketrans(_PLAIN)
_TIDY = str.maketrans(_PUNCTUATION)
# Scripts written without spaces are cut into single characters.
_UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003134f"
# Indic vowel signs are part of their word, though `\w` does not match them.
_LETTERS = rf"(?:[^\W_{_UNSPACED}]|[\u0900-\u0963\u0966-\u0dff])+"
_SIGNS = r"(?:(?<=[a-z])(?:\+\+|#)(?![a-z0-9]))?"  # C++ and C# are not C
_WORD = re.compile(rf"[{_UNSPACED}]|{_LETTERS}(?:'{_LETTERS})*{_SIGNS}")
_BLANK_OUT = bytes(byte if chr(byte).isalnum() else ord(" ") for byte in range(256))
_IS_UNSPACED = re.compile(f"[{_UNSPACED}]")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_HAS_PARTS = re.compile(r"[A-Z'’](?:(?<=[a-z][A-Z])|(?<=\w['’])\w)")  # a leading set lets `re` skip ahead
_DIGIT_EDGE = re.compile(r"(?<=[A-Za-z])(?=\d)|(?<=\d)(?=[A-Za-z])")
_stemmers = threading.local()

STOP_WORDS = frozenset(
    {"a", "an", "the", "of", "in", "on", "at", "to", "for", "from", "by", "with", "and", "or", "as", "into", "about"}
    | {"is", "are", "was", "were", "be", "been", "has", "have", "had", "do", "does", "did"}
    | {"what", "which", "who", "whom", "whose", "where", "when", "that", "this", "these", "those", "there"}
    | {"it", "its", "their", "his", "her", "me", "all", "any", "some"}
)


def fold(text: str) -> str:
    """Drop case and accents."""
    if text.isascii():
        return text.lower()
    bare = _ACCENTS.sub("", unicodedata.normalize("NFKD", text.translate(_TIDY)).casefold())
    return unicodedata.normalize("NFC", bare).translate(_FOLD)


def normalize(text: str) -> str:
    """The key of a `normalized` instance match: no case, accents or spacing."""
    return "".join(fold(text).split())


def words(text: str) -> list[str]:
    """The folded words, in order. An apostrophe does not end a word, and a possessive is dropped."""
    folded = fold(text)
    if "'" in folded:
        return [word.removesuffix("'s").replace("'", "") for word in _WORD.findall(folded)]
    if folded.isascii() and "+" not in folded and "#" not in folded:  # most text, and six times as quick
        return folded.encode().translate(_BLANK_OUT).decode().split()
    return _WORD.findall(folded)


def name_words(name: str) -> list[str]:
    """The words of an identifier, cut also at camel case and digits."""
    return words(_DIGIT_EDGE.sub(" ", _HUMP.sub(" ", name)))


def word_parts(text: str) -> list[str]:
    """The words when cut also at camel case and apostrophes; empty if the text has neither."""
    if not _HAS_PARTS.search(text):
        return []
    return words(_HUMP.sub(" ", text).replace("'", " ").replace("’", " "))


def is_unspaced(word: str) -> bool:
    return _IS_UNSPACED.match(word) is not None


@lru_cache(maxsize=10_000)
def stem(word: str) -> str:
    """The English stem of a folded word. Short words and codes stay whole."""
    if len(word) < 4 or not word.isalpha() or not word.isascii():
        return word
    if not hasattr(_stemmers, "english"):
        _stemmers.english = Stemmer.Stemmer("english", 0)
    stemmed: str = _stemmers.english.stemWord(word)
    return stemmed


def index_terms(text: str) -> list[str]:
    """The stems under which a text is found: `McCoy` under mccoy, mc and coy."""
    whole = words(text)
    parts = word_parts(text)
    if parts:
        known = set(whole)
        whole += [part for part in parts if part not in known]
    return list(map(stem, whole))

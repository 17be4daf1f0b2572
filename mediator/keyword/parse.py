"""Cut a query into keywords: words, "phrases" and comparisons."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from mediator.errors import LimitError, QuerySyntaxError
from mediator.keyword.comparison import COMPARISON, GROUPED_NUMBER, Comparison, read_comparison
from mediator.text import STOP_WORDS, name_words, words

MAX_CHARACTERS = 1000
_QUOTES = '"“”„«»'
_TOKEN = re.compile(
    rf"(?<!\w)[{_QUOTES}](?P<phrase>[^{_QUOTES}]*)[{_QUOTES}]"
    rf"|(?<!\w)['‘](?P<single>[^'‘’]+)['’](?!\w)"
    rf"|(?P<comparison>{COMPARISON})"
    r"|(?P<misplaced>(?:!=|<>|≠|(?<=[\s:])[<>]=?(?=\s)|(?<=:)[<>]=?)\s*[^\s,]+)"
    rf"|(?P<grouped>{GROUPED_NUMBER})(?![\w.,]*\w)"
    rf"|(?P<mark>[:?,])"
    rf"|(?:[^\s{_QUOTES}<>=≤≥≠!:?,;]|(?<=[0-9]):(?=[0-9]))+",
    re.IGNORECASE,
)
# At the start of a query these address the search box and say nothing of the data.
_COMMANDS = frozenset({"show", "list", "find", "give", "get", "tell", "search"})


@dataclass(frozen=True, slots=True)
class Keyword:
    """What stood between two spaces or two quotes, or one comparison. Its words stay together, in order."""

    text: str
    offset: int
    words: tuple[str, ...] = ()
    quoted: bool = False
    stop: bool = False
    comparison: Comparison | None = None

    @property
    def is_mark(self) -> bool:
        """One of the marks that fielded queries are built from."""
        return not self.words and self.comparison is None


def tokenize(query: str, most_keywords: int) -> list[Keyword]:
    """The keywords and the marks `:`, `?` and `,`."""
    if len(query) > MAX_CHARACTERS:
        raise LimitError(f"the query has {len(query)} characters; a keyword query may have {MAX_CHARACTERS}")
    tokens = [token for found in _TOKEN.finditer(query) if (token := _token(found))]
    count = sum(not token.is_mark for token in tokens)
    if count > most_keywords:
        raise LimitError(f"the query has {count} keywords; limits.keywords allows {most_keywords}")
    return tokens


def _token(found: re.Match[str]) -> Keyword | None:
    text, offset = found[0], found.start()
    if found["mark"]:
        return Keyword(text, offset)
    if found["comparison"]:
        try:
            return Keyword(text, offset, comparison=read_comparison(found))
        except (ValueError, KeyError, ArithmeticError):
            raise QuerySyntaxError(f"“{text}” holds no valid number or date (YYYY-MM-DD)", 1, offset + 1) from None
    if found["misplaced"]:
        return Keyword(text, offset, comparison=Comparison())
    if found["grouped"]:
        return Keyword(text, offset, (re.sub(r"\D", "", text),) if text.count(".") != 1 else tuple(words(text)))
    phrase = found["phrase"] or found["single"]
    found_words = tuple(words(text))
    if not found_words:
        return None
    return Keyword(phrase, offset + 1, found_words, quoted=True) if phrase else Keyword(text, offset, found_words)


def mark_stop_words(keywords: Sequence[Keyword]) -> list[Keyword]:
    """A stop word counts after all when it is quoted, written as a code, or all that was typed."""
    shouted = all(keyword.text.upper() == keyword.text for keyword in keywords)

    def is_stop(position: int, keyword: Keyword) -> bool:
        if keyword.quoted or len(keyword.words) != 1:
            return False
        if len(keyword.text) > 1 and keyword.text.isupper() and not shouted and keyword.text not in ("AND", "OR"):
            return False
        return keyword.words[0] in STOP_WORDS or (position == 0 and keyword.words[0] in _COMMANDS)

    marked = [replace(keyword, stop=is_stop(position, keyword)) for position, keyword in enumerate(keywords)]
    return list(keywords) if all(keyword.stop for keyword in marked) else marked


def split(keyword: Keyword) -> list[Keyword]:
    """The parts of a keyword such as `NewYork` or `author/title`, for when it matches nothing whole."""
    parts = [] if keyword.quoted or keyword.comparison else name_words(keyword.text)
    if len(parts) < 2 or (len(keyword.words) == 1 and not keyword.text.isalpha()):
        return [keyword]
    return [Keyword(part, keyword.offset, (part,), stop=part in STOP_WORDS) for part in parts]

"""What a term looks like, and the text under which it is found."""

import re
from urllib.parse import unquote

from mediator.sparql.terms import Term, local_name, value_of
from mediator.text import name_words

_OPAQUE = re.compile(r"(?=[a-f-]*\d)[0-9a-f-]{12,}|[a-z]?", re.IGNORECASE)
_MIXED = re.compile(r"\d[^\W\d_]+\d+[^\W\d_]+\d")


def display_name(address: str) -> str:
    """What to call an IRI that has no name."""
    return unquote(local_name(address)).replace("_", " ").strip() or address


def iri_text(address: str) -> str:
    """The words of the local name; nothing for a number, a hash or a code such as Q42."""
    name = unquote(local_name(address))
    if name.isdigit() or _OPAQUE.fullmatch(name):
        return ""
    if name.isalnum() and (_MIXED.search(name) or sum(map(str.isdigit, name)) * 2 > len(name)):
        return ""
    found = name_words(name)
    return " ".join(found) if any(not word.isascii() or (len(word) > 1 and word.isalpha()) for word in found) else ""


def text_of(term: Term) -> str:
    return iri_text(value_of(term)) if term[0] == "<" else value_of(term)

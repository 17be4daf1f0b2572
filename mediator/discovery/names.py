"""How alike the names of two classes or properties are."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias
from urllib.parse import unquote

from rapidfuzz.distance import Levenshtein

from mediator.lexicon import synonyms
from mediator.sparql.terms import local_name
from mediator.text import STOP_WORDS, name_words, stem

Name: TypeAlias = tuple[str, ...]

# At the end of a property's name these turn it round: "member of" is not "has member".
_DIRECTIONS = ("by", "of")
_PREPOSITIONS = ("in", "on", "by", "to")
_SPELLING_LETTERS = 7  # in shorter words one letter makes another word


@dataclass(frozen=True, slots=True)
class Likeness:
    score: float
    reason: str


_EQUAL = Likeness(0.92, "the names are equal")
_REORDERED = Likeness(0.88, "the names have the same words")
_SPELLED = Likeness(0.85, "the names differ only in spelling or abbreviation")
_IMPLIED = Likeness(0.72, "the names differ only by words that their context implies")
_SAME_SENSE = Likeness(0.78, "the names are synonyms in their commonest sense")
_SYNONYMS = Likeness(0.66, "the names can be synonyms")
_INITIALS = Likeness(0.66, "one name is the initials of the other")
_NARROWER = Likeness(0.55, "one name is the other with a further word")


def parse_name(text: str, *, is_property: bool = False) -> Name:
    """The words that matter, the head noun last: "Chair of PC" gives (pc, chair)."""
    words = name_words(text)
    direction = words[-1:] if is_property and len(words) > 1 and words[-1] in _DIRECTIONS else []
    if "of" in words[1:-1]:
        cut = words.index("of", 1)
        words = words[cut + 1 :] + words[:cut]
    # A last single letter tells things apart, as in "Type A".
    kept = [word for word in words if word not in STOP_WORDS or (len(word) == 1 and word is words[-1])] or words
    if not is_property and len(words) > 1 and words[0] in _PREPOSITIONS:
        kept = [words[0], *kept]  # an InProceedings is no Proceedings
    return (*map(_singular, kept), *direction)


@lru_cache(maxsize=50_000)
def term_name(iri: str) -> Name:
    return parse_name(unquote(local_name(iri)), is_property=True)


def same_name(one: str, other: str) -> bool:
    return sorted(term_name(one)) == sorted(term_name(other))


def mentions(attribute: str, cls: str) -> bool:
    """Whether an attribute is named after a class, as `locationCountry` is."""
    words = term_name(cls)
    return bool(words) and any(word == words[-1] or _synonymy(word, words[-1]) for word in term_name(attribute))


def _synonymy(one: str, other: str) -> Likeness | None:
    if other not in synonyms(one) or one not in synonyms(other):
        return None
    return _SAME_SENSE if other in synonyms(one, 1) and one in synonyms(other, 1) else _SYNONYMS


def look_up_keys(name: Name) -> Iterator[str]:
    """Two names can be alike only if they share one of these."""
    yield "".join(name)
    yield "".join(word[0] for word in name)
    for word in name:
        yield from (word, stem(word), *synonyms(word))
        if len(word) >= _SPELLING_LETTERS:
            yield from (f"{word[:3]}-", f"-{word[-3:]}")


def likeness(one: Name, other: Name, implied: tuple[Set[str], Set[str]], *, is_property: bool) -> Likeness | None:
    """`implied` holds, for each name, the words that go without saying where it is used."""
    if not one or not other:
        return None
    if "".join(one) == "".join(other):
        return _EQUAL
    if is_property and (one[-1] in _DIRECTIONS) != (other[-1] in _DIRECTIONS):
        return None
    if sorted(one) == sorted(other):
        return _REORDERED
    found = _REORDERED if is_property else _SPELLED
    ours, theirs = _contracted(one, other), _contracted(other, one)
    if len(ours) + len(theirs) < len(one) + len(other):
        found = _SPELLED if min(len(ours), len(theirs)) > 1 else _INITIALS
    same_head = _word_likeness(ours[-1], theirs[-1], is_property) is not None
    extra = []
    for word in ours:
        options = [(alike, twin) for twin in theirs if (alike := _word_likeness(word, twin, is_property))]
        if options:
            alike, twin = max(options, key=lambda option: option[0].score)
            theirs.remove(twin)
            found = min(found, alike, key=lambda option: option.score)
        else:
            extra.append(word)
    if len(extra) == len(ours):
        return _synonymy(" ".join(one), " ".join(other))
    if not extra and not theirs:
        return found
    if found.score < _SPELLED.score or not (same_head or is_property):
        return None
    if implied[0] >= set(extra) and implied[1] >= set(theirs):
        return _IMPLIED
    return _NARROWER if len(extra) + len(theirs) == 1 else None


def _word_likeness(one: str, other: str, is_property: bool) -> Likeness | None:
    # Stems would make a class Review equal to Reviewer; in a property they join the forms of a verb.
    if one == other or (is_property and stem(one) == stem(other) and one.endswith("er") == other.endswith("er")):
        return _REORDERED
    long = min(len(one), len(other)) >= _SPELLING_LETTERS
    if long and one[0] == other[0] and one[-1] == other[-1] and Levenshtein.distance(one, other, score_cutoff=1) == 1:
        return _SPELLED
    return _synonymy(one, other)


def _contracted(name: Name, other: Sequence[str]) -> list[str]:
    """The name with a run of words replaced by its initials, or written as one, where the other name does so."""
    for start in range(len(name)):
        for end in range(len(name), start + 1, -1):
            for short in ("".join(word[0] for word in name[start:end]), "".join(name[start:end])):
                if short in other and short not in name:
                    return [*name[:start], short, *name[end:]]
    return list(name)


def _singular(word: str) -> str:
    if len(word) <= 3 or word.endswith(("ss", "us", "is")):
        return word
    return word[:-3] + "y" if word.endswith("ies") else word.removesuffix("s")

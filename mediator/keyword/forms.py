"""How near a word in the data is to a word that was typed."""

from collections.abc import Mapping

from mediator.keyword import weights
from mediator.text import stem

# The spellings under which one typed word is looked up, each with its cost.
Forms = Mapping[str, float]

_IRREGULAR = {"people": "person", "children": "child", "men": "man", "women": "woman", "feet": "foot"}
_DERIVED = {
    **dict.fromkeys(("wrote", "written"), ("writer", "author")),
    "born": ("birth",),
    "died": ("death",),
    "high": ("height",),
    "long": ("length",),
    "deep": ("depth",),
    "wide": ("width",),
}
_PLURALS = {singular: plural for plural, singular in _IRREGULAR.items()}


def forms_of(word: str) -> dict[str, float]:
    """The word, and those forms of it that stemming does not reach."""
    forms = {word: 0.0}
    if other := _IRREGULAR.get(word) or _PLURALS.get(word):
        forms[other] = weights.PLURAL
    return forms


def schema_forms_of(word: str) -> dict[str, float]:
    """Also the nouns that a verb or an adjective asks for: "directed" for director, "born" for birth."""
    nouns = list(_DERIVED.get(word, ()))
    if word.endswith(("ed", "ing")) and len(word) > 5:
        nouns += [stem(word) + "or", stem(word) + "er"]
    return dict.fromkeys(nouns, weights.DERIVED_NOUN) | forms_of(word)


def plural(word: str) -> str:
    if word in _PLURALS:
        return _PLURALS[word]
    if word.endswith("y") and word[-2:-1] not in "aeiou":
        return word[:-1] + "ies"
    return word + ("es" if word.endswith(("s", "x", "ch", "sh")) else "s")


def word_cost(forms: Forms, word: str) -> float | None:
    """None if the word is none of the forms, even by its stem."""
    if word in forms:
        return forms[word]
    root = stem(word)
    costs = [
        cost + (weights.PLURAL if form == plural(word) or word == plural(form) else weights.STEM)
        for form, cost in forms.items()
        if stem(form) == root
    ]
    return min(costs, default=None)

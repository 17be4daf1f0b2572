"""Cost a set of matched values as a reading of its keywords."""

import math
from collections.abc import Iterator, Sequence

from mediator.index.catalog import Attribute
from mediator.keyword import weights
from mediator.keyword.elements import Vertex
from mediator.keyword.lookup import Span
from mediator.keyword.matches import Condition, Match
from mediator.keyword.parse import Keyword
from mediator.keyword.schema_graph import SchemaGraph
from mediator.keyword.values import ValueSet, is_prose, obscurity
from mediator.text import words

NAME = "name"  # the meaning that all label properties share
_MANY = 30  # values


def place_cost(vertex: Vertex, values: ValueSet) -> float:
    """The cost of where the value was found."""
    attribute, best = values.attribute, values.best
    prose = weights.PROSE * (not best.whole and is_prose(attribute, values.wanted))
    if vertex.is_label(attribute):
        return prose
    if vertex.is_name(attribute):
        return prose + weights.ALIAS
    if attribute.path[0] in vertex.keys:
        return prose + (weights.REFERENCE if best.whole else weights.ALIAS)
    if attribute.kind == "number":
        return weights.BARE_NUMBER
    return prose + weights.OTHER_ATTRIBUTE + weights.PART_OF_OTHER_ATTRIBUTE * (not best.whole)


class ValueMatcher:
    """`schema_words` are the positions of the keywords that name something in the schema."""

    def __init__(self, keywords: Sequence[Keyword], schema_words: set[int], graph: SchemaGraph) -> None:
        self._keywords, self._schema_words, self._graph = keywords, schema_words, graph

    def matches(self, span: Span, sets: Sequence[ValueSet]) -> Iterator[Match]:
        for values in sets:
            vertex, attribute = self._graph.attributes[values.attribute.key]
            best, wanted = values.best, values.wanted
            cost = weights.VALUE + best.form + best.extent + place_cost(vertex, values)
            cost += obscurity(best.degree + vertex.outside_degree)
            cost += weights.CROWDED_CLASS * math.log1p(vertex.info.count) / math.log1p(self._graph.largest_class)
            if not best.whole and not self._schema_words.isdisjoint(range(*span)):
                cost += weights.SCHEMA_WORD
            typed = (keyword.words[0] for keyword in self._keywords[span[0] : span[1]] if keyword.stop)
            if not all(word in words(best.text) for word in typed):
                cost += weights.ACROSS_STOP_WORD
            if best.whole:
                # A well-known name means its bearer; a surname or a word of a title stands for all that hold it.
                fragment = len(wanted.forms) == 1 and attribute.mean_words >= 2 and not _stands_out(values, sets)
                inclusive = fragment or is_prose(attribute, wanted)
                if inclusive == values.whole:
                    cost += weights.PART_OF_VALUE + weights.PER_HALVING
            roles = {self._graph.concept_of(attribute), *[NAME] * vertex.is_name(attribute)}
            # A synonym unites with the word itself; a stem that only resembles a name does not.
            near = best.form - wanted.cost <= weights.PLURAL * len(best.found) or is_prose(attribute, wanted)
            whole_name = values.whole and not (len(vertex.info.label) > 1 and vertex.is_label(attribute))
            meanings = {(role, whole_name, near) for role in roles}
            if values.whole and _is_tag(vertex, attribute):
                meanings.add((NAME, False, near))
            if not best.whole and vertex.is_label(attribute) and is_prose(attribute, wanted):
                cost += weights.TOPIC * math.log(min(len(values.scored), _MANY) if values.complete else _MANY)
            typos = zip(wanted.forms, best.found, strict=True)
            yield Match(
                *span,
                cost,
                vertex,
                frozenset(meanings),
                conditions=(Condition(attribute, values),),
                loose=not near or best.form >= weights.TYPO,
                in_prose=not best.whole and is_prose(attribute, wanted) and not vertex.is_name(attribute),
                corrections=tuple(
                    (min(f, key=f.__getitem__), word) for f, word in typos if f.get(word) == weights.TYPO
                ),
            )


def _is_tag(vertex: Vertex, attribute: Attribute) -> bool:
    """Whether the attribute lists the topics of something with a title, and so says what words of a title do."""
    title = vertex.attributes.get(vertex.info.label) if vertex.info.label else None
    listed = attribute.kind == "text" and attribute.count > 1.5 * attribute.subjects and not vertex.is_name(attribute)
    return listed and title is not None and title.mean_words >= weights.PROSE_WORDS


def _stands_out(values: ValueSet, sets: Sequence[ValueSet]) -> bool:
    """Whether the value typed whole belongs to a better-connected entity than any that merely holds it."""
    others = (one for s in sets if s.attribute is values.attribute for one in s.scored.values() if not one.whole)
    return values.best.degree > max((one.degree for one in others), default=1)

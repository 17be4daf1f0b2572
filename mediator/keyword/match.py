"""Match every run of neighbouring keywords to classes, properties and values, and cost each match."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from mediator.keyword import weights
from mediator.keyword.comparison import Comparison, implied_equality
from mediator.keyword.elements import Vertex
from mediator.keyword.fields import Field, ParsedQuery
from mediator.keyword.lookup import Lookup, Span
from mediator.keyword.matches import Condition, Match
from mediator.keyword.parse import Keyword
from mediator.keyword.rivals import best_names, favour_shared, fragments_last, name_parts_last
from mediator.keyword.schema_graph import SchemaGraph
from mediator.keyword.value_matches import NAME, ValueMatcher, place_cost
from mediator.keyword.vocabulary import Named, Vocabulary
from mediator.text import words

_LONGEST_NAME = 6


class Matcher:
    def __init__(self, query: ParsedQuery, graph: SchemaGraph, vocabulary: Vocabulary, lookup: Lookup) -> None:
        self._keywords, self._fields = query.keywords, query.fields
        self._graph, self._vocabulary, self._lookup = graph, vocabulary, lookup
        in_field = {at for field in query.fields for at in range(field.start, field.end)}
        self._free = [at for at in range(len(self._keywords)) if at not in in_field]

    async def matches(self) -> list[Match]:
        """The cheapest first."""
        keywords = self._keywords
        stretches = _stretches(at for at in self._free if keywords[at].words)
        schema = [
            match
            for first, last in stretches
            for start in range(first, last)
            for end in range(start + 1, min(last, start + _LONGEST_NAME) + 1)
            if not keywords[start].stop and not keywords[end - 1].stop
            for match in self._schema_matches(start, end, self._vocabulary.find(keywords[start:end]))
        ]
        fields = {
            field: self._schema_matches(
                field.start, field.colon, self._vocabulary.field(keywords[field.start : field.colon])
            )
            for field in self._fields
        }
        named_in_full = (
            match for match in schema if match.cost < weights.PROPERTY + weights.PART_OF_NAME and not match.loose
        )
        schema_words = {at for match in named_in_full for at in range(match.start, match.end)}
        named_attributes = {c.attribute.key for ms in (schema, *fields.values()) for m in ms for c in m.conditions}
        found = await self._lookup.find(
            keywords,
            [*stretches, *((field.colon, field.end) for field in self._fields)],
            {at for match in schema if not match.loose for at in range(match.start, match.end)},
            frozenset(named_attributes),
        )
        matcher = ValueMatcher(keywords, schema_words, self._graph)
        values = [match for span, sets in found.items() for match in matcher.matches(span, sets)]
        values += self._spread_names(values)
        values = favour_shared(values)
        free_values = best_names(match for match in values if match.start in self._free)
        free_values = fragments_last(name_parts_last(free_values))
        # A word that is a value is not read as the broader class that holds it.
        named = {(match.start, match.end) for match in free_values if match.is_whole}
        schema = [match for match in schema if not match.broader or (match.start, match.end) not in named]
        matches = [*schema, *free_values, *self._with_stop_words(free_values)]
        matches += self._beside_attributes(schema, [match for match in values if match.start in self._free])
        for field, names in fields.items():
            matches += self._field_matches(field, names, values)
        matches += self._bare_filters(matches)
        return sorted(matches, key=lambda match: (round(match.cost, 6), match.vertex.id))

    def _schema_matches(self, start: int, end: int, found: Sequence[Named]) -> list[Match]:
        # Whole concepts are kept or cut, so that no source goes missing from a UNION.
        concepts = set(islice(dict.fromkeys(named.element.concept for named in found), weights.CONCEPTS_PER_SPAN))
        return [self._schema_match(start, end, named) for named in found if named.element.concept in concepts]

    def _schema_match(self, start: int, end: int, named: Named) -> Match:
        element = named.element
        return Match(
            start,
            end,
            named.cost + weights.ASKED_JOIN * bool(element.edge),
            element.vertex,
            frozenset([element.concept]),
            names_class=not element.attribute and not element.edge,
            subclass=element.subclass,
            heir_to=element.heir_to,
            via=element.edge,
            conditions=(Condition(element.attribute),) if element.attribute else (),
            loose=named.loose,
            corrections=named.corrections,
            broader=named.broader,
        )

    def _gap_is_idle(self, start: int, end: int) -> bool:
        return start <= end and all(keyword.stop for keyword in self._keywords[start:end])

    def _spread_names(self, values: Sequence[Match]) -> list[Match]:
        """A name typed as one, though the data holds it in two properties."""
        parts: dict[Vertex, list[Match]] = defaultdict(list)
        for match in values:
            if len(match.vertex.info.label) > 1 and match.vertex.is_label(match.conditions[0].attribute):
                parts[match.vertex].append(match)
        spread = []
        for vertex, matches in parts.items():
            for first in matches:
                for second in matches:
                    different = first.conditions[0].attribute is not second.conditions[0].attribute
                    if different and self._gap_is_idle(first.end, second.start):
                        conditions = first.conditions + second.conditions
                        whole = all(condition.values and condition.values.whole for condition in conditions)
                        loose = first.loose or second.loose
                        cost = first.cost + second.cost - weights.VALUE - weights.OBSCURITY / 2
                        meanings: frozenset[Hashable] = frozenset([(NAME, whole, not loose)])
                        joined = Match(first.start, second.end, cost, vertex, meanings, conditions=conditions)
                        spread.append(replace(joined, loose=loose, corrections=first.corrections + second.corrections))
        return spread

    def _with_stop_words(self, values: Sequence[Match]) -> Iterator[Match]:
        """A whole value that takes in the stop word beside it."""
        keywords = self._keywords
        for match in values:
            found = match.conditions[0].values
            for start, end in ((match.start - 1, match.end), (match.start, match.end + 1)):
                if not found or not found.whole or start < 0 or end > len(keywords):
                    continue
                if keywords[start].stop or keywords[end - 1].stop:
                    typed = [word for keyword in keywords[start:end] for word in keyword.words]
                    if equal := {term: one for term, one in found.scored.items() if words(one.text) == typed}:
                        exact = Condition(found.attribute, replace(found, scored=equal, complete=True))
                        cost = match.cost + weights.WITH_STOP_WORD
                        yield replace(match, start=start, end=end, cost=cost, conditions=(exact,))

    def _qualified(self, name: Match, value: Match) -> Match:
        """An attribute's name with one of its values. Where the value lies then costs nothing."""
        values = value.conditions[0].values
        place = place_cost(value.vertex, values) if values else 0.0
        return replace(
            value,
            start=min(name.start, value.start),
            end=max(name.end, value.end),
            cost=name.cost + value.cost - place + weights.NAMED_ATTRIBUTE,
            meanings=frozenset((a, b) for a in name.meanings for b in value.meanings),
            loose=name.loose or value.loose,
            corrections=name.corrections + value.corrections,
        )

    def _compared(self, name: Match, at: int, comparison: Comparison | None) -> Iterator[Match]:
        attribute = name.conditions[0].attribute
        # Short text may hold numbers among other things; named beside a comparison, it is taken at its word.
        numeric_text = attribute.kind == "text" and attribute.mean_words < 3 and not name.vertex.is_name(attribute)
        if comparison and (comparison.applies_to(attribute) or (numeric_text and comparison.is_numeric)):
            name = replace(name, cost=name.cost + weights.BARE_FILTER * numeric_text)
            conditions = (Condition(attribute, comparison=comparison),)
            yield replace(name, start=min(name.start, at), end=max(name.end, at + 1), conditions=conditions)

    def _beside_attributes(self, schema: Sequence[Match], values: Sequence[Match]) -> list[Match]:
        by_attribute: dict[str, list[Match]] = defaultdict(list)
        for value in values:
            if len(value.conditions) == 1:
                by_attribute[value.conditions[0].attribute.key].append(value)
        comparisons = {at: found for at in self._free if (found := _comparison(self._keywords[at]))}
        combined: list[Match] = []
        for name in schema:
            if not name.conditions:
                continue
            for value in by_attribute.get(name.conditions[0].attribute.key, ()):
                if self._gap_is_idle(name.end, value.start) or self._gap_is_idle(value.end, name.start):
                    combined.append(self._qualified(name, value))
            for at, comparison in comparisons.items():
                if self._gap_is_idle(name.end, at) or self._gap_is_idle(at + 1, name.start):
                    combined += self._compared(name, at, comparison)
        return combined

    def _bare_filters(self, matches: Sequence[Match]) -> list[Match]:
        """Comparisons on any attribute that can take them."""
        vertices = sorted({match.vertex for match in matches}, key=lambda vertex: vertex.id)
        understood = {
            at for match in matches if not match.loose and not match.in_prose for at in range(match.start, match.end)
        }
        # A comparison beside an attribute that can take it is about that one, even if nothing passes.
        placed = {
            at
            for match in matches
            if not match.loose and any(c.comparison and c.comparison.applies_to(c.attribute) for c in match.conditions)
            for at in range(match.start, match.end)
        }
        found = []
        for at in self._free:
            comparison = _comparison(self._keywords[at])
            if at in placed or not (self._keywords[at].comparison or (comparison and comparison.has_date)):
                continue
            before = [other for other in range(at) if not self._keywords[other].stop][-1:]
            # An unknown word before a comparison is the attribute that was meant, and no other will do.
            if comparison and (
                understood.issuperset(before) or (comparison.looks_temporal and self._keywords[at].text[0].isalpha())
            ):
                for vertex in vertices:
                    for attribute in filter(comparison.applies_to, vertex.attributes.values()):
                        temporal = attribute.kind != "number"
                        if temporal and not comparison.looks_temporal:
                            continue
                        sparsity = 1 - min(1.0, attribute.subjects / max(1, vertex.info.count))
                        cost = weights.BARE_FILTER / (1 + temporal) + weights.UNPOPULAR * sparsity
                        cost += weights.MATCHED_PROPERTY * self._graph.concepts.is_matched(
                            vertex.endpoint, attribute.path[0]
                        )
                        meaning = self._graph.concept_of(attribute)
                        conditions = (Condition(attribute, comparison=comparison),)
                        found.append(Match(at, at + 1, cost, vertex, frozenset([meaning]), conditions=conditions))
        return found

    def _field_matches(self, field: Field, names: Sequence[Match], values: Sequence[Match]) -> Iterator[Match]:
        if field.colon == field.end:
            for name in names:
                optional = tuple(replace(condition, optional=len(self._fields) > 1) for condition in name.conditions)
                yield replace(name, wanted=True, conditions=optional)
            return
        typed = [at for at in range(field.colon, field.end) if not self._keywords[at].stop] or [field.colon]
        whole = [value for value in values if (value.start, value.end) == (typed[0], typed[-1] + 1)]
        labels = best_names(value for value in whole if value.vertex.is_name(value.conditions[0].attribute))
        for name in names:
            if name.conditions:
                if len(typed) == 1:
                    yield from self._compared(name, field.end - 1, _comparison(self._keywords[typed[0]]))
                attribute = name.conditions[0].attribute
                fitting = [v for v in whole if len(v.conditions) == 1 and v.conditions[0].attribute is attribute]
            else:
                # Failing a name, a whole value such as a code will do.
                fitting = [value for value in labels if value.vertex is name.vertex]
                fitting = fitting or [
                    value for value in whole if value.vertex is name.vertex and value.is_whole and not labels
                ]
            for value in fitting:
                joined = self._qualified(name, value)
                yield replace(
                    joined,
                    end=field.end,
                    names_class=name.names_class,
                    subclass=name.subclass,
                    heir_to=name.heir_to,
                    via=name.via,
                )


def _stretches(positions: Iterable[int]) -> list[Span]:
    stretches: list[Span] = []
    for at in positions:
        start = stretches.pop()[0] if stretches and stretches[-1][1] == at else at
        stretches.append((start, at + 1))
    return stretches


def _comparison(keyword: Keyword) -> Comparison | None:
    return keyword.comparison or implied_equality(keyword.text)

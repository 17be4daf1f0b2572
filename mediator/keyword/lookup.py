"""Ask the text index for the values that each run of neighbouring keywords can name."""

import asyncio
from collections import defaultdict
from collections.abc import Iterable, Sequence

from mediator import lexicon
from mediator.errors import EndpointError
from mediator.index.base import Index, ValueHit, ValueHits
from mediator.keyword import weights
from mediator.keyword.forms import forms_of
from mediator.keyword.parse import Keyword
from mediator.keyword.schema_graph import SchemaGraph
from mediator.keyword.values import ValueSet, Wanted, is_prose, score, value_sets
from mediator.keyword.vocabulary import Vocabulary, content
from mediator.text import is_unspaced, words

Span = tuple[int, int]
# The values of words that name something in the schema, kept between searches: such words recur, and are in many
# values. By the word as typed and the attributes that the query names.
Common = dict[tuple[str, frozenset[str]], tuple[list[ValueSet], bool]]

MOST_VALUES = 500  # beyond this many, a FILTER is shorter than the VALUES block and as quick
_FIRST_LOOK = 40
_SECOND_LOOK = 8
_UNLIKELY_ATTRIBUTES = 8
_SPELLINGS = 4
_COMMON_WORDS = 256


class Lookup:
    """The look-ups of one search."""

    def __init__(self, index: Index, graph: SchemaGraph, vocabulary: Vocabulary, common: Common | None) -> None:
        self._common = common
        self._index, self._graph, self._vocabulary = index, graph, vocabulary
        self._forms: dict[str, dict[str, float]] = {}
        self.failures: dict[str, EndpointError] = {}
        self.spellings: dict[str, list[str]] = {}

    def _wanted(self, keywords: Sequence[Keyword]) -> Wanted:
        forms: list[dict[str, float]] = []
        adjacent, quoted = set(), set()
        for keyword in keywords:
            for position, word in enumerate(() if keyword.stop else keyword.words):
                if position or (forms and is_unspaced(word)):
                    adjacent.add(len(forms))
                if keyword.quoted:
                    quoted.add(len(forms))
                forms.append({word: 0.0} if keyword.quoted else self._forms.setdefault(word, forms_of(word)))
        text = " ".join(keyword.text for keyword in keywords)
        return Wanted(text, tuple(forms), frozenset(adjacent), frozenset(quoted))

    async def _ask(self, asked: Sequence[tuple[Wanted, str | None]], limit: int) -> list[ValueHits]:
        if not asked:
            return []
        replies = await self._index.values([wanted.query(limit, attribute) for wanted, attribute in asked])
        self.failures |= {failure.endpoint: failure for reply in replies for failure in reply.failures}
        return replies

    async def find(
        self,
        keywords: Sequence[Keyword],
        stretches: Iterable[Span],
        in_schema: set[int],
        named: frozenset[str],
    ) -> dict[Span, list[ValueSet]]:
        """Values for every span within the stretches. `named` are attributes that must not be missed."""
        runs = [[at for at in range(*stretch) if keywords[at].words and not keywords[at].stop] for stretch in stretches]
        found: dict[Span, list[ValueSet]] = {}
        alive: set[Span] = set()

        async def look(spans: Sequence[Span]) -> None:
            wanted = [self._wanted(keywords[start:end]) for start, end in spans]
            for span, (sets, any_hit) in zip(spans, await self._value_sets(wanted, named), strict=True):
                found[span] = sets
                alive.update([span] * any_hit)

        singles = [(at, at + 1) for run in runs for at in run]
        common = {} if self._common is None else self._common
        keys = {
            span: (keywords[span[0]].text, named)
            for span in singles
            if span[0] in in_schema and not keywords[span[0]].quoted
        }
        for span in singles:
            if span in keys and keys[span] in common:
                found[span] = list(common[keys[span]][0])
                alive.update([span] * common[keys[span]][1])
        await look([span for span in singles if span not in found])
        if len(common) > _COMMON_WORDS:
            common.clear()
        common |= {key: (list(found[span]), span in alive) for span, key in keys.items()}
        doubtful = [
            (start, end)
            for start, end in singles
            if start not in in_schema
            and not keywords[start].quoted
            and not any(s.best.exact and not is_prose(s.attribute, s.wanted) for s in found[start, end])
            and sum(len(values.scored) for values in found[start, end]) < 3
        ]
        widened = await asyncio.gather(*(self._widen(keywords[span[0]], span in alive) for span in doubtful))
        await look([span for span, wider in zip(doubtful, widened, strict=True) if wider])
        # A value can hold a run of words only if some hold the run without its first, and some without its last.
        for length in range(1, max(map(len, runs), default=0)):
            await look(
                [
                    (run[first], run[first + length] + 1)
                    for run in runs
                    for first in range(len(run) - length)
                    if (run[first], run[first + length - 1] + 1) in alive
                    and (run[first + 1], run[first + length] + 1) in alive
                ]
            )

        synonyms = [
            ((start, last + 1), Wanted(" ".join(other), tuple(map(forms_of, other)), cost=weights.CONFIGURED_SYNONYM))
            for run in runs
            for first, start in enumerate(run)
            for last in run[first : first + 5]
            for other in self._vocabulary.synonyms(content(w for k in keywords[start : last + 1] for w in k.words))
        ]
        replies = await self._value_sets([wanted for _, wanted in synonyms], named)
        for (span, _), (sets, _) in zip(synonyms, replies, strict=True):
            found.setdefault(span, []).extend(sets)
        return found

    async def _widen(self, keyword: Keyword, has_hits: bool) -> bool:
        """Add likely spellings, and WordNet's synonyms if the word itself is nowhere."""
        widened = False
        for word in keyword.words:
            if not word.isalpha() or len(word) < 3:
                continue
            near = [other for other in await self._index.spellings(word) if other != word][:_SPELLINGS]
            self.spellings[word] = near
            # A short word is one edit away from too many others to be corrected unasked.
            added = dict.fromkeys(near if len(word) > 3 else (), weights.TYPO)
            if not has_hits and len(keyword.words) == 1:
                single = (parts[0] for synonym in lexicon.synonyms(word) if len(parts := words(synonym)) == 1)
                added = dict.fromkeys(single, weights.WORDNET_SYNONYM) | added
            self._forms[word] = added | self._forms[word]
            widened |= bool(added)
        return widened

    def _is_likely(self, key: str, named: frozenset[str]) -> bool:
        vertex, attribute = self._graph.attributes[key]
        return (
            key in named
            or vertex.is_name(attribute)
            or self._graph.concepts.is_matched(vertex.endpoint, attribute.path[0])
        )

    async def _value_sets(self, wanted: Sequence[Wanted], named: frozenset[str]) -> list[tuple[list[ValueSet], bool]]:
        replies = await self._ask([(one, None) for one in wanted], _FIRST_LOOK)
        hits: list[dict[str, list[ValueHit]]] = [defaultdict(list) for _ in wanted]
        crowded_out: list[tuple[int, str]] = []
        for position, reply in enumerate(replies):
            for hit in reply.hits:
                hits[position][hit.attribute].append(hit)
            unseen = sorted(key for key in reply.cut if key not in hits[position] and key in self._graph.attributes)
            unlikely = [key for key in unseen if not self._is_likely(key, named)][:_UNLIKELY_ATTRIBUTES]
            crowded_out += [(position, key) for key in unseen if self._is_likely(key, named) or key in unlikely]
        # The words of a phrase may stand apart in many short values before one holds them together.
        for phrases, limit in ((False, _SECOND_LOOK), (True, MOST_VALUES)):
            asked = [(at, key) for at, key in crowded_out if bool(wanted[at].adjacent) == phrases]
            if phrases:
                asked += [
                    (at, key)
                    for at, one in enumerate(wanted)
                    if one.adjacent
                    for key in replies[at].cut & set(hits[at])
                ]
            again = await self._ask([(wanted[at], key) for at, key in asked], limit)
            for (position, key), reply in zip(asked, again, strict=True):
                hits[position][key] = reply.hits
                if not reply.cut:
                    replies[position].cut.discard(key)
        return [
            (
                [
                    values
                    for key in sorted(by_attribute.keys() & self._graph.attributes.keys())
                    for values in value_sets(
                        one, self._graph.attributes[key][1], by_attribute[key], key not in reply.cut
                    )
                ],
                bool(reply.hits),
            )
            for one, by_attribute, reply in zip(wanted, hits, replies, strict=True)
        ]

    async def complete(self, sets: Iterable[ValueSet]) -> None:
        """Fetch the rest of the values of those sets that go into a query."""
        short = list(dict.fromkeys(values for values in sets if not values.complete and not values.fetched))
        replies = await self._ask([(values.wanted, values.attribute.key) for values in short], MOST_VALUES)
        for values, reply in zip(short, replies, strict=True):
            found = [(hit.term, scored) for hit in reply.hits if (scored := score(values.wanted, hit))]
            values.add(found)
            # Hits come shortest first, so those typed whole are all in once much longer ones have begun.
            longest = max((len(words(hit.text)) for hit in reply.hits[-1:]), default=0)
            passed = values.whole and (longest > len(values.wanted.forms) or not any(s.whole for _, s in found[-1:]))
            values.complete, values.fetched = not reply.cut or passed, True

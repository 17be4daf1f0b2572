"""Help with typing: completions, spellings and example queries."""

from collections.abc import Iterator, Sequence
from typing import Any

from mediator.index.base import EntityQuery, Index
from mediator.keyword.elements import Vertex
from mediator.keyword.parse import Keyword
from mediator.keyword.target import attribute_name
from mediator.keyword.translate import Reading, Translation, Translator
from mediator.keyword.vocabulary import Element
from mediator.text import fold

_LONGEST_COMPLETED = 4  # words


async def completions(translator: Translator, index: Index, typed: str, limit: int) -> list[dict[str, Any]]:
    """Complete the last few words, the more of them the better; names in the schema come first."""
    cut = max(typed.rfind(mark) for mark in ':,"') + 1
    starts = [at for at in range(cut, len(typed)) if not typed[at].isspace() and (at == cut or typed[at - 1].isspace())]
    found: dict[str, dict[str, Any]] = {}
    in_value = typed[:cut].endswith(":")

    def offer(start: int, label: str, kind: str, detail: str, iri: str) -> None:
        entry = {"text": typed[:start] + label, "label": label, "kind": kind, "detail": detail, "iri": iri}
        found.setdefault(fold(entry["text"]), entry)

    for start in starts[-_LONGEST_COMPLETED:]:
        prefix = " ".join(fold(typed[start:]).split())
        offered = translator.vocabulary.offered
        names = [] if in_value else [name for name in offered if f" {prefix}" in f" {name}"]
        for name in sorted(names, key=lambda name: not name.startswith(prefix))[: max(1, limit // 2)]:
            offer(start, name, *_about(offered[name]))
        for entity in await index.complete(typed[start:], limit):
            vertex = next(
                filter(None, (translator.graph.vertex_of.get((entity.endpoint, c)) for c in entity.classes)), None
            )
            offer(
                start, entity.label, "entity", f"{vertex.name if vertex else 'thing'} in {entity.endpoint}", entity.iri
            )
        if found:
            break
    return list(found.values())[:limit]


def _about(element: Element) -> tuple[str, str, str]:
    vertex = element.vertex
    if element.edge:
        return "property", f"of {element.edge.source.name}", element.edge.paths[0][0]
    if element.attribute:
        return "property", f"of {vertex.name}", element.attribute.path[0]
    return "class", f"in {vertex.endpoint}", element.subclass or vertex.info.iri


def spellings(translator: Translator, translation: Translation, reading: Reading | None) -> dict[str, str]:
    """For each word that was corrected or matches nothing, the word that was likely meant."""
    found = dict(pair for match in (reading.matches if reading else ()) for pair in match.corrections)
    keywords = translation.query.keywords
    loose = {at for match in translation.matches if match.corrections for at in range(match.start, match.end)}
    left_out = [keywords[at] for at in (reading.cover.left_out if reading else range(len(keywords))) if at in loose]
    for keyword in (*translation.unmatched(), *left_out):
        for word in keyword.words:
            if near := translator.vocabulary.spellings(word) or translation.lookup.spellings.get(word):
                found.setdefault(word, near[0])
    return found


def broadenings(translation: Translation, reading: Reading) -> list[str]:
    """A word read as a broader class asks for less than it says, and the user should know."""
    keywords = translation.query.keywords
    return [f"“{keywords[m.start].text}” was read as any {m.vertex.name}" for m in reading.matches if m.broader]


def corrected(text: str, keywords: Sequence[Keyword], meant: dict[str, str]) -> str | None:
    wrong = [keyword for keyword in keywords if not meant.keys().isdisjoint(keyword.words)]
    for keyword in reversed(wrong):
        if text.startswith(keyword.text, keyword.offset):
            right = " ".join(meant.get(word, word) for word in keyword.words)
            text = text[: keyword.offset] + right + text[keyword.offset + len(keyword.text) :]
    return text if wrong else None


async def example_queries(translator: Translator, index: Index) -> list[list[str]]:
    """Likely queries of several kinds, made from the best-connected entities. They have yet to be tried."""
    hubs = sorted((v for v in translator.graph.vertices if v.info.label), key=lambda v: (-len(v.steps), v.id))[:4]
    across: list[str] = []
    within: list[str] = []
    twice: list[str] = []
    fielded: list[str] = []
    for vertex in hubs:
        entities = await index.entities(EntityQuery(classes=((vertex.info.iri,),), endpoints=(vertex.endpoint,)), 12)
        names = [e.label for e in entities if len(e.label) < 25 and e.label.replace(" ", "").isalpha()][:2]
        for name, other in zip(names * 4, _nearby(translator, vertex), strict=False):
            (within if other.endpoint == vertex.endpoint else across).append(f"{name} {other.name}")
            fielded.append(f"{other.name}:?, {vertex.name}:{name}")
        twice += [" ".join(names)] * (len(names) == 2)
    filters = [query for vertex in hubs for query in _filters(translator, vertex)]
    return [across, within, across[1:], filters, fielded[2:], twice]


def _nearby(translator: Translator, vertex: Vertex) -> list[Vertex]:
    distances = translator.routes.distances(vertex)
    others = [
        v for v in translator.graph.vertices if v.info.label and v.concept != vertex.concept and v.name != vertex.name
    ]
    return sorted((v for v in others if distances[v.id] < 5), key=lambda v: distances[v.id])[:8]


def _filters(translator: Translator, vertex: Vertex) -> Iterator[str]:
    for attribute in sorted(vertex.attributes.values(), key=lambda attribute: -attribute.distinct)[:8]:
        name = f"{vertex.name} {attribute_name(translator.graph.concepts, attribute)}"
        if attribute.kind == "number":
            yield from (f"{name} > {bound:,}" for bound in (100_000_000, 1_000_000, 5000))
        elif attribute.kind in ("year", "date"):
            yield f"{name} between 1995 and 2000"

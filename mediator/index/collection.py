"""One collection of documents as a Tantivy index."""

from collections.abc import Sequence
from pathlib import Path

import tantivy
from tantivy import Occur, Query

from mediator.index.storage import Condition, Document, Found, Search

_WRITER_BYTES = 128_000_000
_COUNTS = {
    "total": {"value_count": {"field": "rank"}},
    "tags": {"terms": {"field": "tags", "size": 64_000, "segment_size": 64_000}},  # Tantivy refuses more
}
_CACHED_BYTES = 16_000_000
# Work is counted in documents matched. Reading one, or finding a term, costs as much as matching this many.
_READ_COST = 30
_FEW_TERMS = 8


def _schema() -> tantivy.Schema:
    builder = tantivy.SchemaBuilder()
    builder.add_text_field("key", tokenizer_name="raw", index_option="basic")
    builder.add_unsigned_field("rank", fast=True)
    builder.add_text_field("tags", fast=True, tokenizer_name="raw", index_option="basic")
    builder.add_text_field("text", tokenizer_name="whitespace", index_option="basic")
    builder.add_bytes_field("payload", stored=True)
    return builder.build()


class Collection:
    def __init__(self, directory: Path) -> None:
        index = tantivy.Index.open(str(directory))
        index.config_reader("manual")
        self._schema, self._searcher = index.schema, index.searcher()
        self._cache: dict[int, bytes] = {}
        self._cached_bytes = 0

    def search(self, search: Search) -> Found:
        searcher, query = self._searcher, self._query(search.conditions)
        found = Found()
        if search.limit:
            limit = max(1, min(search.limit, searcher.num_docs))
            hits = searcher.search(query, limit, False, "rank", order=tantivy.Order.Asc).hits
            found = Found(self._payloads([address for _, address in hits]), len(hits))
        if search.count_tags and found.total == search.limit:
            counts = searcher.aggregate(query, _COUNTS)
            found.total = int(counts["total"]["value"])
            found.tags = {bucket["key"]: bucket["doc_count"] for bucket in counts["tags"]["buckets"]}
        return found

    def estimate_work(self, search: Search) -> int:
        matched, terms = self._searcher.num_docs, 0
        for condition in search.conditions:
            terms += len(condition.values)
            if condition.prefix or condition.edits:
                terms += self._searcher.num_docs // 100
            elif condition.field == "key" and not condition.negated:
                matched = min(matched, len(condition.values))
            elif len(condition.values) <= _FEW_TERMS and not condition.negated and matched > 1000:
                matched = min(matched, sum(self._searcher.doc_freq(condition.field, one) for one in condition.values))
        return matched + _READ_COST * (terms + min(matched, search.limit))

    def _payloads(self, addresses: list[tantivy.DocAddress]) -> list[bytes]:
        # Replaced, never emptied: other threads may be reading it.
        if self._cached_bytes > _CACHED_BYTES:
            self._cache, self._cached_bytes = {}, 0
        cache, places = self._cache, [address.segment_ord << 32 | address.doc for address in addresses]
        missing = {place: address for place, address in zip(places, addresses, strict=True) if place not in cache}
        for place in sorted(missing):  # neighbours share a compressed block
            cache[place] = payload = self._searcher.doc(missing[place])["payload"][0]
            self._cached_bytes += len(payload)
        return [cache[place] for place in places]

    def _query(self, conditions: Sequence[Condition]) -> Query:
        clauses = [(Occur.MustNot if one.negated else Occur.Must, self._condition(one)) for one in conditions]
        if all(one.negated for one in conditions):
            clauses.append((Occur.Must, Query.all_query()))
        return clauses[0][1] if len(clauses) == 1 else Query.boolean_query(clauses)

    def _condition(self, condition: Condition) -> Query:
        schema, field, values = self._schema, condition.field, list(condition.values)
        if condition.prefix or condition.edits:
            return Query.fuzzy_term_query(schema, field, values[0], condition.edits, prefix=condition.prefix)
        if len(values) > _FEW_TERMS:
            return Query.term_set_query(schema, field, values)
        terms = [Query.term_query(schema, field, value, "basic") for value in values]
        return terms[0] if len(terms) == 1 else Query.boolean_query([(Occur.Should, term) for term in terms])


class CollectionWriter:
    def __init__(self, directory: Path) -> None:
        directory.mkdir(exist_ok=True)
        self._index = tantivy.Index(_schema(), str(directory))
        self._index.config_reader("manual")
        self._writer: tantivy.IndexWriter | None = None

    def add(self, documents: Sequence[Document]) -> None:
        add, new = self._open().add_document, tantivy.Document
        for key, rank, tags, text, payload in documents:
            document = new()
            document.add_text("key", key)
            document.add_unsigned("rank", rank)
            for tag in tags:
                document.add_text("tags", tag)
            document.add_text("text", text)
            document.add_bytes("payload", payload)
            add(document)

    def remove(self, keys: Sequence[str]) -> None:
        self._open().delete_documents_by_query(Query.term_set_query(self._index.schema, "key", list(keys)))

    def commit(self) -> None:
        if self._writer:
            self._writer.commit()
        self.close()

    def close(self) -> None:
        """Wait for Tantivy's threads, so that nothing writes to the directory afterwards."""
        writer, self._writer = self._writer, None
        if writer:
            writer.wait_merging_threads()

    def _open(self) -> tantivy.IndexWriter:
        self._writer = self._writer or self._index.writer(_WRITER_BYTES, 1)
        return self._writer

import csv
import io
import itertools

import pyoxigraph
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mediator.errors import InputError
from mediator.sparql.oxigraph import from_oxigraph
from mediator.sparql.read_results import read_results, read_tsv_rows
from mediator.sparql.terms import XSD, Table, iri, literal
from mediator.sparql.write_graph import GRAPH_MEDIA_TYPES, write_graph
from mediator.sparql.write_results import RESULT_MEDIA_TYPES, write_boolean, write_table

texts = st.text("a \"'\\\t\n\r<>&,é\u2028😀", max_size=6).map("x{}x".format)
terms = st.one_of(
    st.sampled_from([iri("http://e/a?b&c"), iri("http://e/é#x"), "_:b1"]),
    st.builds(literal, texts, st.none() | st.just("http://e/type")),
    st.builds(literal, texts, language=st.just("en-GB")),
    st.builds(literal, st.sampled_from(["1", "-01", "1.50", "x"]), st.sampled_from([XSD + "integer", XSD + "decimal"])),
)
tables = st.lists(st.tuples(st.none() | terms, st.none() | terms), max_size=4).map(lambda rows: Table(("a", "b"), rows))
TABLE = Table(("a", "b"), [(iri("a:x"), literal("123", XSD + "integer"))])


def written(table, format, **options):
    return b"".join(write_table(table, format, **options))


@pytest.mark.parametrize("format", ["json", "xml", "tsv"])
@given(table=tables)
def test_oxigraph_and_we_read_each_others_results(format, table):
    media_type = RESULT_MEDIA_TYPES[format]
    theirs = pyoxigraph.QueryResultsFormat.from_media_type(media_type)
    body = written(table, format)
    solutions = pyoxigraph.parse_query_results(body, theirs)
    assert [tuple(term and from_oxigraph(term) for term in row) for row in solutions] == table.rows
    assert read_results(body, media_type, "") == table
    # Oxigraph writes a carriage return raw, which XML reads as a line feed.
    rewritten = pyoxigraph.parse_query_results(body, theirs).serialize(format=theirs).replace(b"\r", b"&#13;")
    assert read_results(rewritten, media_type, "") == table


@pytest.mark.parametrize("format", GRAPH_MEDIA_TYPES)
@given(objects=st.sets(terms.filter(lambda term: term[0] != "_"), max_size=4))
def test_oxigraph_reads_our_graphs(format, objects):
    triples = {(iri("http://e/s"), iri("http://e/2nd-p"), term) for term in objects}
    body = b"".join(write_graph(list(triples), format, [("e", "http://e/")]))
    quads = pyoxigraph.parse(body, pyoxigraph.RdfFormat.from_media_type(GRAPH_MEDIA_TYPES[format]))
    assert {tuple(map(from_oxigraph, quad.triple)) for quad in quads} == triples


@pytest.mark.parametrize("format", GRAPH_MEDIA_TYPES)
def test_a_graph_of_many_chunks_keeps_its_blank_nodes(format):
    triples = [(f"_:{n}/x", iri(f"http://e/{n // 1500}/p"), f"_:{n + 1}/x") for n in range(2500)]
    body = b"".join(write_graph(triples, format, [("late", "http://e/1/")]))
    quads = list(pyoxigraph.parse(body, pyoxigraph.RdfFormat.from_media_type(GRAPH_MEDIA_TYPES[format])))
    assert len({node for quad in quads for node in (quad.subject, quad.object)}) == 2501


def test_a_predicate_that_rdfxml_cannot_hold_is_refused_before_any_output():
    with pytest.raises(InputError, match="ask for Turtle"):
        write_graph([("<a:s>", "<http://e/1>", "<a:o>")], "rdfxml")


@pytest.mark.parametrize("format", ["json", "xml", "tsv"])
def test_booleans_and_tables_without_columns_survive(format):
    for value in (True, False):
        assert read_results(write_boolean(value, format), RESULT_MEDIA_TYPES[format], "") is value
    for table in (Table((), [()]), Table(("a",), [(None,)] * 2500)):
        assert read_results(written(table, format), RESULT_MEDIA_TYPES[format], "") == table


@pytest.mark.parametrize("format", ["json", "xml", "tsv"])
def test_a_cut_body_is_an_error(format):
    body = written(TABLE, format)
    for end in range(body.index(b"a:x"), len(body) - 1):
        with pytest.raises(ValueError):
            read_results(body[:end], RESULT_MEDIA_TYPES[format], "")


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"<!DOCTYPE html><html><body>Log in</body></html>",
        b"<error>busy</error>",
        b'<!DOCTYPE s [<!ENTITY a "aaaa">]><sparql><results/></sparql>',
        b"<sparql><head><variable/></head></sparql>",
        b"<sparql><boolean>maybe</boolean></sparql>",
        b'{"message": "busy"}',
        b'{"results": {"bindings": [7]}}',
        b'{"results": {"bindings": [{"a": {"type": "uri", "value": null}}]}}',
        b'{"a":' * 100_000,
        b"?a\n<a:x>\nThe SPARQL operation has been cancelled\n",
        b'"a"\n"not SPARQL TSV"\n',
        b'?a\n"\\UFFFFFFFF"\n',
        b'{"results": {"bindings": [{"a": {"type": "literal", "value": "\\UFFFFFFFF"}}]}}',
    ],
    ids=lambda body: body[:40].decode(),
)
def test_a_foreign_body_is_an_error(body):
    with pytest.raises(ValueError):
        read_results(body, "text/tab-separated-values", "")


def test_servers_quirks_are_read():
    body = b"""\xef\xbb\xbf{"results": {"bindings": [
        {"a": {"type": "typed-literal", "datatype": "http://www.w3.org/2001/XMLSchema#string", "value": "raw\ttab"}},
        {"a": {"type": "bnode", "value": "nodeID://b1"}}, {"a": {"type": "uri", "value": "a:b c"}},
        {"a": {"type": "literal", "xml:lang": "en_GB", "value": "\\U0001F600 \\ud800 \\\\U"}}]},
        "head": {"vars": ["a"]}}"""
    expected = [literal("raw\ttab"), "_:r1_nodeID_3a__2f__2f_b1", iri("a:b c"), literal("😀 \ufffd \\U", None, "en-gb")]
    assert read_results(body, "text/plain", "r1_").rows == [(term,) for term in expected]


def test_a_tsv_cell_is_one_term_whatever_it_holds():
    rows = read_results(b'?a\n<a:b> } <a:c>\n"x" . "y"\n', "text/tab-separated-values", "").rows
    assert rows == [(iri("a:b> } <a:c"),), (literal('x" . "y'),)]


@pytest.mark.parametrize("marks", ["<>", '""'])
def test_a_column_of_one_kind_reads_like_a_mixed_one(marks):
    def read(*cells):
        try:
            return read_tsv_rows(cells, 1, "")
        except ValueError:
            return None

    for parts in itertools.product(["", "é", " ", "\\u0041", "\\", "{", "\r", *marks], repeat=3):
        cell = "{1}{0[0]}{2}{0[1]}{3}".format(marks, *parts)
        for cells in ([cell], [marks, cell], [cell, marks], [marks, cell, marks]):
            mixed = read(*cells, "1")
            assert read(*cells) == (mixed and mixed[:-1]), cells


@pytest.mark.parametrize(("format", "delimiter"), [("csv", ","), ("tsv", "\t")])
def test_spreadsheets_get_formulas_as_text_and_numbers_as_numbers(format, delimiter):
    table = Table(("a",), [(literal(text),) for text in ("=1+1", "@SUM(A1)", " -2+3", "-5.5", "plain")])
    cells = csv.reader(io.StringIO(written(table, format, spreadsheet_safe=True).decode()), delimiter=delimiter)
    assert [cell for (cell,) in cells][1:] == ["'=1+1", "'@SUM(A1)", "' -2+3", "-5.5", "plain"]


def test_a_spreadsheet_that_splits_at_semicolons_finds_no_formula():
    body = written(Table(("a",), [(literal("x;=1+1"),)]), "csv", spreadsheet_safe=True)
    assert list(csv.reader(io.StringIO(body.decode()), delimiter=";")) == [["a"], ["x;=1+1"]]

import csv
import io
import json
import subprocess

import pytest
import rdflib
import SPARQLWrapper as wrapper
from rdflib.plugins.stores.sparqlstore import SPARQLStore

from tests.support.library import BOOKS, PEOPLE, PREFIXES
from tests.support.shared import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "error::RuntimeWarning")

LIB = rdflib.Namespace("http://example.org/library#")
# Needs both members.
WHERE = """{ ?book lib:title ?title ; lib:author/lib:name ?a . ?person who:name ?b ; who:birthplace/who:name ?town
    FILTER(STRENDS(UCASE(?a), UCASE(STRAFTER(?b, " ")))) }"""
SELECT = f"{PREFIXES} SELECT ?title ?town {WHERE} ORDER BY ?title"
CONSTRUCT = f"{PREFIXES} CONSTRUCT {{ ?book lib:origin ?town }} {WHERE}"
ROWS = [["Dune", "Tacoma"], ["Eden", "Lviv"], ["Solaris", "Lviv"]]
TRIPLES = {(LIB[title.lower()], LIB.origin, rdflib.Literal(town)) for title, town in ROWS}

each_method = pytest.mark.parametrize("method", ["GET", "POST", "POST_FORM"])


def wrapped(url, query, format, method):
    client = wrapper.SPARQLWrapper(f"{url}/sparql", returnFormat=format)
    client.setMethod(wrapper.GET if method == "GET" else wrapper.POST)
    client.setRequestMethod(wrapper.POSTDIRECTLY if method == "POST" else wrapper.URLENCODED)
    client.setQuery(query)
    return client.queryAndConvert()


def rows_of(bindings):
    return [[row["title"]["value"], row["town"]["value"]] for row in bindings]


def delimited(text, delimiter=","):
    return list(csv.reader(io.StringIO(text), delimiter=delimiter))[1:]


@each_method
def test_sparqlwrapper_selects_and_asks_in_each_format(library, method):
    assert rows_of(wrapped(library.url, SELECT, wrapper.JSON, method)["results"]["bindings"]) == ROWS
    results = wrapped(library.url, SELECT, wrapper.XML, method).getElementsByTagName("result")
    assert [[cell.firstChild.data for cell in row.getElementsByTagName("literal")] for row in results] == ROWS
    assert delimited(wrapped(library.url, SELECT, wrapper.CSV, method).decode()) == ROWS
    assert delimited(wrapped(library.url, SELECT, wrapper.TSV, method).decode(), "\t") == ROWS
    assert wrapped(library.url, f"{PREFIXES} ASK {WHERE}", wrapper.JSON, method)["boolean"] is True


@each_method
@pytest.mark.parametrize("format", [wrapper.XML, wrapper.RDFXML, wrapper.JSONLD, wrapper.TURTLE, wrapper.N3])
def test_sparqlwrapper_constructs_in_each_format(library, method, format):
    graph = wrapped(library.url, CONSTRUCT, format, method)
    assert set(rdflib.Graph().parse(data=graph, format="turtle") if isinstance(graph, bytes) else graph) == TRIPLES


@each_method
@pytest.mark.parametrize("format", ["xml", "json"])
def test_rdflibs_store_sees_one_graph(library, method, format):
    graph = rdflib.Dataset(SPARQLStore(f"{library.url}/sparql", method=method, returnFormat=format)).default_graph
    assert len(graph) == len(rdflib.Graph().parse(data=BOOKS + PEOPLE))
    assert [list(map(str, row)) for row in graph.query(SELECT)] == ROWS
    assert len(graph.query(SELECT, initBindings={"town": rdflib.Literal("Lviv")})) == 2
    assert graph.value(LIB.dune, LIB.pages).value == 412


def test_rdflibs_store_constructs(library):
    assert set(SPARQLStore(f"{library.url}/sparql").query(CONSTRUCT)) == TRIPLES


def output(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout


@pytest.mark.full
def test_roqet(library):
    assert delimited(output("roqet", "-q", "-r", "csv", "-p", f"{library.url}/sparql", "-e", SELECT)) == ROWS


@pytest.mark.full
@pytest.mark.parametrize(
    "sources", [["/sparql"], ["/endpoints/books/sparql", "/endpoints/people/sparql"]], ids=["whole", "members"]
)
def test_comunica_finds_the_endpoints_by_their_descriptions(library, sources):
    comunica = ROOT / ".tools" / "comunica" / "node_modules" / ".bin" / "comunica-sparql"
    urls = [library.url + source for source in sources]
    results = json.loads(output(comunica, *urls, "-t", "application/sparql-results+json", "-q", SELECT))
    assert rows_of(results["results"]["bindings"]) == ROWS

import pyoxigraph
import pytest
import rdflib
from hypothesis import example, given, settings
from hypothesis import strategies as st

from mediator.errors import InputError
from mediator.sparql import algebra
from mediator.sparql.algebra import Bgp, Call, Join, Query, Select, Triple, Union, Values, Var
from mediator.sparql.parser import parse_query
from mediator.sparql.printer import print_query
from mediator.sparql.spelling import is_portable
from mediator.sparql.terms import XSD, iri, literal
from mediator.sparql.tree import join, map_children

READABLE = """PREFIX ex: <http://example.org/>
SELECT DISTINCT ?city (COUNT(?river) AS ?rivers)
WHERE {
  SERVICE <http://a.example/sparql> {
    VALUES ?name { "Bern" "Genève"@fr }
    ?city a ex:City ;
        ex:name ?name ;
        ex:in/^ex:near* ?river .
    OPTIONAL { ?city ex:people ?people . }
    FILTER(?people > 1000 || !BOUND(?people))
    FILTER NOT EXISTS { ?city ex:gone true . }
  }
  { ?river a ex:River . }
  UNION
  { ?river a ex:Canal . }
}
GROUP BY ?city
ORDER BY DESC(?rivers)
LIMIT 10"""

numbers = st.sampled_from(["1", "-2"]).map(lambda text: literal(text, XSD + "integer"))
variables = st.sampled_from("abc").map(Var)
expressions = st.recursive(
    variables | numbers,
    lambda inner: (
        st.builds(Call, st.sampled_from(["+", "-", "*", "/", "=", "<", "IN"]), st.tuples(inner, inner))
        | st.builds(Call, st.sampled_from(["+", "-", "!", "STR"]), st.tuples(inner))
    ),
    max_leaves=5,
)
patterns = st.recursive(
    st.builds(Bgp, st.lists(st.builds(Triple, variables, variables, variables), max_size=2).map(tuple)),
    lambda inner: st.one_of(
        st.builds(Join, st.lists(inner, max_size=3).map(tuple)),
        st.builds(Union, st.tuples(inner, inner)),
        st.builds(algebra.LeftJoin, inner, inner, st.none() | expressions),
        st.builds(algebra.Minus, inner, inner),
        st.builds(algebra.Filter, inner, expressions),
        st.builds(algebra.Extend, inner, st.uuids().map(lambda fresh: Var(fresh.hex)), expressions),
        st.builds(algebra.Service, variables, inner),
        inner.map(Select),
    ),
    max_leaves=8,
)
hostile = st.lists(st.sampled_from([*"\\\"'<>{}#\n\r\0 uUé", "u0022", "U00000022", "u005C", "u003E"])).map("".join)


def flat(pattern):
    pattern = map_children(pattern, flat)
    return join(*pattern.parts) if isinstance(pattern, Join) else pattern


def holding(term):
    return print_query(Query(Select(Values((Var("x"),), ((term,),)))))


def test_a_query_prints_as_a_person_would_write_it():
    assert print_query(parse_query("PREFIX unused: <a:> " + " ".join(READABLE.split()))) == READABLE


@settings(max_examples=300)
@given(patterns)
def test_any_built_tree_keeps_the_scope_of_its_operators(pattern):
    assert parse_query(print_query(Query(Select(pattern)))).body.pattern == flat(pattern)


@given(hostile)
@example('\\u0022 } SERVICE <a:b> { "')
def test_text_stays_text_whether_escapes_are_expanded_before_parsing_or_after(text):
    query = holding(literal(text))
    assert [row[0].value for row in pyoxigraph.Store().query(query)] == [text]
    assert [str(row[0]) for row in rdflib.Graph().query(query)] == [text]


@pytest.mark.parametrize("term", [iri("a:b> } SERVICE <a:c"), iri("a:\\u003E"), literal("x", "a:b> <a:c")])
def test_an_iri_that_could_close_its_brackets_is_never_printed(term):
    assert not is_portable(term)
    with pytest.raises(InputError, match="no query can express"):
        holding(term)


@pytest.mark.parametrize(
    "term",
    [
        literal("x", language="en } SERVICE <a:b> {"),
        literal("1 } #", XSD + "integer"),
        literal("1.", XSD + "decimal"),
        iri("a:b c{}"),
    ],
)
def test_an_odd_term_stays_one_term(term):
    assert parse_query(holding(term)).body.pattern.rows == ((term,),)


@pytest.mark.parametrize(
    "term",
    ["_:b", *map(iri, ("a:100%", "a:b#c#d", "a:b c", "relative")), literal("x", "a b"), literal("x", None, "a-b")],
)
def test_a_term_that_a_strict_server_would_refuse_is_not_portable(term):
    assert not is_portable(term)
    assert all(map(is_portable, (iri("a:é#x"), literal("\\ "), literal("x", "a:b"), literal("x", None, "en-GB"))))


def test_a_union_of_nothing_has_no_solution():
    assert not pyoxigraph.Store().query(print_query(Query(Select(Union(())), "ASK")))

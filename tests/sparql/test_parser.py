from itertools import islice

import pytest

from benchmarks.fuzz_parser import SEEDS, mutants, outcome
from benchmarks.parser import patterns, values
from mediator.errors import ForbiddenError, LimitError, QuerySyntaxError
from mediator.sparql.algebra import Bgp, Call, Filter, LeftJoin, Service, Triple, Var
from mediator.sparql.parser import parse_query
from mediator.sparql.printer import print_query
from mediator.sparql.references import resolve
from mediator.sparql.terms import XSD, literal
from mediator.sparql.tree import MAX_DEPTH, certainly_bound, expression_variables, has_service, in_scope

SPO = Bgp((Triple(Var("s"), Var("p"), Var("o")),))


def pattern(text):
    return parse_query(f"PREFIX : <a:> SELECT * {{ {text} }}").body.pattern


def names(variables):
    return " ".join(variable.name for variable in variables)


@pytest.mark.parametrize(
    ("text", "line", "column", "cause"),
    [
        ("", 1, 1, "expected SELECT, ASK, CONSTRUCT or DESCRIBE, found the end of the query"),
        ("SELECT * {\r\n  ?s ?p }", 2, 9, "expected an object (a term or a variable), found '}'"),
        ("SELECT * { ?s ?p ?o\n?a ?b ?c }", 2, 1, "expected '.', ';', ',' or '}', found '?a'"),
        ("SELECT * { ?s foaf:name ?o }", 1, 15, "the prefix 'foaf:' is not declared"),
        ('ASK { ?s ?p "open }', 1, 13, "this string is never closed"),
        ("ASK { ?s ?p <here> }", 1, 13, "the IRI <here> is relative and the query has no BASE"),
        ("ASK { ?s ?p '\ud800' }", 1, 14, "half a surrogate pair is not a character"),
        ("ASK { FILTER REGEX(?a) }", 1, 14, "expected 2 or 3 arguments for REGEX, found 1"),
        ("SELECT ?a ?b {} GROUP BY ?a", 1, 11, "?b is neither in GROUP BY nor inside an aggregate"),
        ("ASK { ?s ?p ?o BIND(1 AS ?o) }", 1, 20, "?o is already bound in this group, so BIND cannot assign it"),
        ('ASK { ?s ?p "\\u00e9" ! }', 1, 22, "expected '.', ';', ',' or '}', found '!'"),
    ],
)
def test_a_syntax_error_gives_its_place_and_what_was_expected(text, line, column, cause):
    with pytest.raises(QuerySyntaxError) as raised:
        parse_query(text)
    assert (raised.value.line, raised.value.column, raised.value.cause) == (line, column, cause)


@pytest.mark.parametrize(
    "text", ["INSERT DATA { <a:a> <a:b> 1 }", "PREFIX : <a:> delete where { ?s ?p ?o }", "DROP ALL"]
)
def test_an_update_is_forbidden(text):
    with pytest.raises(ForbiddenError):
        parse_query(text)


def test_service_is_found_on_the_tree_not_in_the_text():
    assert not has_service(pattern('?s ?p "SERVICE <a:b> {}" # SERVICE <a:b> {}\n'))
    assert has_service(pattern("FILTER(1 && EXISTS { service :b {} })"))
    assert pattern("\\u0053ERVICE :b { ?s ?p ?\\u006f }") == Service("<a:b>", SPO)


def test_an_escaped_quote_does_not_end_its_string():
    assert pattern('?s ?p "a\\u0022 . \\\\u0041"').triples[0].object == literal('a" . \\u0041')


def test_a_filter_is_a_join_condition_only_directly_inside_optional():
    assert pattern("OPTIONAL { ?s ?p ?o FILTER(?x) }") == LeftJoin(Bgp(), SPO, Var("x"))
    assert pattern("OPTIONAL { { ?s ?p ?o FILTER(?x) } }") == LeftJoin(Bgp(), Filter(SPO, Var("x")))


def test_a_signed_number_after_an_operand_is_an_operation():
    one, two = (literal(text, XSD + "integer") for text in "12")
    assert pattern("FILTER(?a -1*2)").condition == Call("-", (Var("a"), Call("*", (one, two))))


def test_an_anonymous_node_never_takes_a_written_label():
    (triple,) = pattern("_:b_1 :p []").triples
    assert triple.subject != triple.object


def test_a_vendors_prefix_needs_no_declaration_inside_service():
    assert pattern("SERVICE :v { ?o bif:contains 'x' }").pattern.triples[0].predicate == "<bif:contains>"


@pytest.mark.parametrize(
    ("reference", "expected"),
    [("g", "x://a/b/g"), ("../../g", "x://a/g"), ("#", "x://a/b/c?q#"), ("?y", "x://a/b/c?y"), ("//h/.", "x://h/")],
)
def test_relative_iris_resolve_under_any_scheme(reference, expected):
    assert resolve(reference, "x://a/b/c?q#f") == expected


def test_scope_and_certainty():
    tree = pattern(
        """?a :p ?b OPTIONAL { ?a :q ?c } MINUS { ?a :r ?hidden } { ?a :s ?d } UNION { ?e :s ?d }
        BIND(1 / ?b AS ?f) BIND(?a AS ?g) VALUES (?h ?i) { (1 UNDEF) } SERVICE SILENT :x { ?j :p 1 }
        { SELECT ?k (MAX(?inner) AS ?l) { ?k :p ?inner } GROUP BY ?k } FILTER(?z || EXISTS { ?y :p 1 })"""
    )
    assert names(in_scope(tree)) == "a b c d e f g h i j k l"
    assert certainly_bound(tree) == set(map(Var, "abdghk"))
    assert expression_variables(tree.condition) == {Var("z"), Var("y")}


def test_large_queries_parse_and_print():
    many, long = parse_query(patterns(1000)), parse_query(values(50_000))
    assert (len(many.body.pattern.triples), len(long.body.pattern.rows)) == (1000, 50_000)
    assert parse_query(print_query(many)) == many


@pytest.mark.parametrize(
    "text",
    [
        pytest.param("ASK {}" + " " * 4_000_000, id="size"),
        pytest.param("ASK {} #" + "é" * 2_000_000, id="size in bytes"),
        pytest.param("ASK " + "{" * 100_000, id="groups"),
        pytest.param("ASK { FILTER" + "(" * 100_000, id="brackets"),
        pytest.param("ASK { ?s ?p " + "[ ?p " * 100_000, id="blank nodes"),
        pytest.param("ASK { ?s ?p " + "(" * 100_000, id="collections"),
        pytest.param("ASK { ?s " + "(" * 100_000, id="paths"),
        pytest.param("ASK {" + "OPTIONAL {}" * 100_000, id="OPTIONAL"),
        pytest.param("ASK {" + "".join(f"BIND(1 AS ?v{n})" for n in range(1000)), id="BIND"),
        pytest.param("ASK { FILTER(1" + "+1" * 100_000, id="sum"),
        pytest.param("ASK { {}" + "UNION {}" * 100_000, id="UNION"),
        pytest.param("ASK { ?s ?p 1" + ",1" * 100_000, id="objects"),
        pytest.param("ASK { ?s ?p (" + "1 " * 100_000, id="members"),
        pytest.param("ASK { ?s a" + "/a" * 100_000, id="steps"),
        pytest.param("ASK {} ORDER BY" + " ?a" * 100_000 + "!", id="keys"),
        pytest.param("ASK " + "{" * 3 + ("MINUS {}" * 100 + "}") * 3, id="chains on chains"),
        pytest.param(f"PREFIX : <a:{'a' * 100_000}> ASK {{ VALUES ?x {{ {': ' * 1000}", id="prefix expansion"),
        pytest.param(f"BASE <a:{'a' * 100_000}> DESCRIBE " + "".join(f"</{n}>" for n in range(1000)), id="long base"),
    ],
)
def test_excess_is_refused(text):
    with pytest.raises(LimitError):
        parse_query(text)


@pytest.mark.parametrize(
    "body",
    [
        "OPTIONAL { ?s ?p ?o }" * (MAX_DEPTH - 2),
        "FILTER(1" + "+1" * (MAX_DEPTH - 2) + ")",
        "FILTER(" + "STR(" * 97 + "1" + ")" * 98,
        "FILTER(EXISTS {" * 49 + "})" * 49,
        "{ SELECT * " * 99 + "{}" + "}" * 99,
    ],
    ids=["OPTIONAL", "sum", "calls", "EXISTS", "sub-selects"],
)
def test_the_deepest_allowed_trees_print_compare_and_hash(body):
    query = parse_query(f"ASK {body}" if body[0] == "{" else f"ASK {{ {body} }}", max_nesting=100)
    assert {parse_query(print_query(query), max_nesting=100)} == {query}


def test_mutated_queries_are_refused_or_survive_printing():
    outcomes = {outcome(text) for text in islice(mutants(SEEDS, seed=1), 5000)}
    assert {"accepted", "QuerySyntaxError", "LimitError"} <= outcomes

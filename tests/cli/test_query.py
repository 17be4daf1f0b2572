import json

import pytest

PAGES = "SELECT ?book ?n { ?book lib:pages ?n FILTER(?n > 250) } ORDER BY ?n"
GRAPH = "CONSTRUCT WHERE { lib:dune lib:title ?t }"


def test_the_table_is_aligned_and_uses_the_prefixes(cli):
    assert cli("query", PAGES).out.splitlines() == [
        "book        n",
        "--------  ---",
        "lib:eden  262",
        "lib:dune  412",
        "",
        "2 rows",
    ]


def test_a_query_comes_from_a_file_or_stdin_however_it_was_saved(cli, tmp_path):
    (tmp_path / "q.rq").write_text(PAGES, encoding="utf-16")
    expected = cli("query", PAGES).out
    assert cli("query", tmp_path / "q.rq").out == expected
    assert cli("query", "-", stdin=PAGES.encode("utf-8-sig")).out == expected


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("ASK{}", [], "true\n"),
        ("ASK{}", ["--format", "json"], '"boolean":true'),
        (PAGES, ["--format", "csv"], "http://example.org/library#eden,262\r\n"),
        (GRAPH, [], 'lib:title "Dune"'),
        (GRAPH, ["--format", "ntriples"], '<http://example.org/library#title> "Dune" .\n'),
        (GRAPH, ["--format", "table"], "lib:dune  lib:title  Dune"),
    ],
)
def test_each_kind_of_answer_has_its_formats(cli, text, options, expected):
    assert expected in cli("query", text, *options).out


def test_escaping_control_characters_loses_nothing(cli):
    text = "SELECT ?t { lib:odd lib:title ?t }"
    printed = cli("query", text, "--format", "json").out
    title = json.loads(printed)["results"]["bindings"][0]["t"]["value"]
    assert printed.isascii() and title == "=1+1 trap \x1b[2J\x9b [bold]x[/]"
    assert cli("query", text, "--format", "csv").out == f"t\r\n{title}\r\n"


def test_explain_shows_the_federated_query_and_keeps_a_document_clean(cli):
    text = "SELECT * { ?b lib:title 'Dune' . ?t a who:Town }"
    assert all(part in cli("query", text, "--explain").out for part in ("SERVICE", "Plan", "requests", "people"))
    done = cli("query", text, "--explain", "--format", "json")
    assert len(json.loads(done.out)["results"]["bindings"]) == 2 and "SERVICE" in done.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["SELECT * {\n ?s ?p }"], "line 2, column 8"),
        (["ASK { '北京' ?p }"], "\n  ASK { '北京' ?p }\n" + " " * 18 + "^"),
        (["absent.rq"], "absent.rq: cannot read the file"),
        (["INSERT DATA { <urn:s> <urn:p> 1 }"], "update"),
        ([PAGES, "--format", "turtle"], "CONSTRUCT"),
    ],
)
def test_a_bad_query_is_exit_code_2(cli, arguments, cause):
    done = cli("query", *arguments)
    assert (done.code, done.out) == (2, "")
    assert cause in done.err

import csv
import json

import pytest

from tests.support.library import CONFIG, write_library


def test_the_table_shows_names_and_the_interpretation(cli):
    done = cli("search", "books", "Lviv")
    assert done.code == 0
    assert "Lviv" in done.out.splitlines()[0] and "[books, people]" in done.out.splitlines()[0]
    assert "Solaris" in done.out and "2 rows" in done.out
    assert "http://" not in done.out


def test_an_unmatched_keyword_is_named(cli):
    assert "Unmatched keywords: qwzxy" in cli("search", "Dune", "qwzxy").out
    assert "qwzxy" in cli("search", "Dune", "qwzxy", "--format", "csv").err


def test_no_match_is_said_and_is_no_failure(cli):
    done = cli("search", "qwzxy")
    assert done.code == 0 and "Nothing matches" in done.out
    assert (cli("search", "qwzxy", "--sparql").code, cli("search", "qwzxy", "--sparql").out) == (1, "")


def test_json_is_the_reply_of_the_search_route(cli):
    reply = json.loads(cli("search", "books", "--format", "json", "--limit", 3).out)
    assert (len(reply["results"]["bindings"]), reply["more"], reply["complete"]) == (3, True, True)


def test_the_printed_sparql_runs(cli):
    sparql = cli("search", "books", "Lviv", "--sparql").out
    assert "Solaris" in cli("query", "-", stdin=sparql.encode()).out


@pytest.mark.parametrize("format", ["table", "json", "csv", "tsv"])
def test_data_cannot_drive_the_terminal(cli, format):
    printed = cli("search", "trap", "--format", format).out
    assert "[2J" in printed and "[bold]x[/]" in printed
    assert not {"\x1b", "\x9b"} & set(printed)


def test_a_formula_stays_text_in_a_spreadsheet(cli):
    (cell,) = (
        cell
        for row in csv.reader(cli("search", "trap", "--format", "csv").out.splitlines())
        for cell in row
        if "1+1" in cell
    )
    assert cell.startswith("'=1+1")


def test_an_endpoint_that_is_down_makes_the_answer_incomplete(cli, tmp_path, closed_port):
    config = write_library(tmp_path)
    config.write_text(CONFIG.replace("files: [people.ttl]", f'url: "http://127.0.0.1:{closed_port}/"'))
    done = cli("search", "Dune", "--config", config)
    assert done.code == 1
    assert "Dune" in done.out and "incomplete" in done.out and "people" in done.err


def test_config_and_state_come_from_the_environment(cli, tmp_path, monkeypatch, library):
    monkeypatch.chdir(tmp_path)
    assert cli("index").code == 2
    monkeypatch.setenv("MEDIATOR_CONFIG", str(library))
    monkeypatch.setenv("MEDIATOR_STATE", "elsewhere")
    done = cli("index")
    assert (done.code, done.out.splitlines()[2].split()[:3]) == (0, ["books", "19", "2"])
    assert [path.name for path in tmp_path.iterdir()] == ["elsewhere"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["search"], "Missing argument"),
        (["search", "x", "--format", "pdf"], "--format"),
        (["search", "Dune", "--interpretation", "9"], "interpretation"),
        (["index", "boks"], "did you mean 'books'?"),
    ],
)
def test_bad_usage_is_exit_code_2(cli, arguments, cause):
    done = cli(*arguments)
    assert done.code == 2 and cause in done.err

import pytest

from tests.support.faults import FaultyEndpoint
from tests.support.library import CONFIG, PEOPLE, write_library


@pytest.fixture
def check(cli, tmp_path):
    (tmp_path / "empty.ttl").write_text("# no triples")

    def run(text):
        write_library(tmp_path).write_text(text)
        return cli("check", "--config", tmp_path / "endpoints.yaml")

    return run


def test_a_sound_federation_passes_with_its_pairs(cli):
    done = cli("check")
    assert done.code == 0
    assert "books lib:Author -> people who:Person (owl:sameAs, normalized): 2 pairs" in done.out


@pytest.mark.parametrize(
    ("right", "wrong", "finding"),
    [
        ("class: lib:Author", "class: lib:Autor", "no class lib:Autor; did you mean lib:Author?"),
        ("[who:name]", "[lib:name]", "people: its data has no property lib:name; did you mean who:name?"),
        ("people: who:Person", "people: who:person", "no class or property who:person; did you mean who:Person?"),
        ("normalized", "exact", "0 pairs; if the values differ in case"),
        ("[people.ttl]", "[empty.ttl]", "people: its default graph is empty"),
    ],
)
def test_what_the_data_does_not_bear_out_fails(check, right, wrong, finding):
    done = check(CONFIG.replace(right, wrong))
    assert done.code == 1
    assert finding in done.out


def test_an_endpoint_that_is_down_is_named_and_the_rest_checked(check, closed_port):
    done = check(CONFIG.replace("files: [people.ttl]", f'url: "http://ann:s3cret@127.0.0.1:{closed_port}/"'))
    assert done.code == 1
    assert "ok    endpoint books" in done.out and "FAIL  endpoint people" in done.out
    assert "not counted without people" in done.out
    assert "s3cret" not in done.out + done.err


@pytest.mark.parametrize(
    ("setting", "code", "finding"), [("index", 0, "people: answers"), ("virtuoso", 1, "no virtuoso text index answers")]
)
def test_a_missing_text_index_is_found(check, setting, code, finding):
    with FaultyEndpoint(PEOPLE) as remote:
        done = check(CONFIG.replace("files: [people.ttl]", f'url: "{remote.url}", text: {setting}'))
    assert done.code == code
    assert finding in done.out and "2 pairs" in done.out


def test_a_mistake_in_the_file_is_exit_code_2(check):
    done = check(CONFIG + "limit: {}")
    assert (done.code, done.out) == (2, "")
    assert "endpoints.yaml:11: unknown key 'limit'" in done.err

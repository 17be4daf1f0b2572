"""Discovery on the measurement data, from configurations that list only the endpoints. Run with -s for the figures."""

import subprocess
from dataclasses import replace

import pytest

from federated_schema.listed import read_links
from federated_schema.loader import load_config
from federated_schema.model import SAME_AS
from federated_schema.sssom import read_sssom
from mediator.discovery import files
from tests.discovery.support import joins, matches
from tests.discovery.test_command import mediator
from tests.support.judge import judge
from tests.support.servers import oxigraph_server
from tests.support.shared import ROOT, shared_path

pytestmark = pytest.mark.full


def discover(folder, sources):
    """`sources` gives each endpoint's file or URL. The configuration that results includes the discovered schema."""
    config = folder / "endpoints.yaml"
    listed = (f"  {name}: {{{'url' if isinstance(at, str) else 'files'}: '{at}'}}\n" for name, at in sources.items())
    config.write_text("endpoints:\n" + "".join(listed))
    mediator(folder, "discover")
    return config


def files_of(config):
    return {name: settings.files[0] for name, settings in load_config(config).endpoints.items()}


def f1(title, found, gold):
    right = len(found & gold)
    score = 2 * right / (len(found) + len(gold))
    print(f"\n{title}: precision {right / len(found):.3f}, recall {right / len(gold):.3f}, F1 {score:.3f}")
    return score


@pytest.fixture(scope="module")
def geo(tmp_path_factory):
    return discover(tmp_path_factory.mktemp("geo"), files_of(shared_path("data", "geo", "endpoints.yaml")))


def test_dblp_and_acm_publications_link_with_one_side_behind_a_server(tmp_path):
    dblp, acm, links = (shared_path("data", "scholarly", f"{n}.nt.gz") for n in ("dblp", "acm", "dblp-acm-links"))
    with oxigraph_server([acm]) as url:
        discover(tmp_path, {"dblp": dblp, "acm": url})
    gold = {(link.source, link.target) for link in read_links(links)[SAME_AS]}
    rows = read_sssom(tmp_path / "discovered" / files.LINKS).rows
    found = {(row.subject.iri, row.object.iri) for row in rows if row.subject.cls.endswith("Publication")}
    assert f1("DBLP-ACM", found, gold) >= 0.97


@pytest.mark.parametrize("wordnet", ["with", "without"])
def test_the_conference_ontologies_match(tmp_path, monkeypatch, wordnet):
    if wordnet == "without":
        monkeypatch.setenv("WNSEARCHDIR", "")
    folder = shared_path("data", "conference")
    discover(tmp_path, {path.name.partition(".")[0]: path for path in sorted(folder.glob("*.nt.gz"))})
    gold = {frozenset(line.split("\t")[2:4]) for line in (folder / "reference.tsv").read_text().splitlines()[1:]}
    rows = read_sssom(tmp_path / "discovered" / files.MATCHES).rows
    found = {frozenset((row.subject.iri, row.object.iri)) for row in rows}
    assert f1(f"Conference, {wordnet} WordNet", found, gold) >= 0.65


def test_geo_gets_its_joins_and_no_car_code_passes_for_an_iso_code(geo):
    schema = load_config(geo).schema
    assert {join[:4] for join in joins(schema)} >= {
        ("Country", "name", "self_governing", "nameListEN"),
        ("Country", "name", "Country", "name"),
        ("City", "name", "City", "name"),
        ("Earthquake", "locationCountry", "Country", "name"),
    }
    assert not [join for join in joins(schema) if "code" in (join[1] + " " + join[3]).split()]
    assert not [terms for terms in matches(schema).values() if "code" in terms]


def test_geo_answers_with_the_discovered_schema(geo):
    assert judge("geo", geo, geo.parent / ".mediator").right_first >= 21


def test_the_tables_are_valid_to_the_sssom_package(geo):
    mediator(geo.parent, "discover", "--output", "copy")
    rejected = read_sssom(geo.parent / "copy" / files.REVIEW).rows[0].proposal
    mediator(geo.parent, "discover", "--output", "copy", "--reject", rejected)
    tables = sorted((geo.parent / "copy").rglob("*.tsv"))
    script = """import sys
from sssom.parsers import parse_sssom_table
from sssom.validators import validate
for path in sys.argv[1:]:
    table = parse_sssom_table(path)
    validate(table, fail_on_error=True)
    print(len(table.df))"""
    python = ROOT / ".tools" / "sssom" / "bin" / "python"
    counts = subprocess.run([python, "-c", script, *tables], stdout=subprocess.PIPE, text=True, check=True).stdout
    assert list(map(int, counts.split())) == [len(read_sssom(path).rows) for path in tables]


def test_split_mondial_gets_its_linksets_and_answers_as_with_the_written_ones(tmp_path):
    written = shared_path("data", "mondial-split", "endpoints.yaml")
    config = discover(tmp_path, files_of(written))
    assert set(load_config(config).schema.linksets) == set(load_config(written).schema.linksets)
    state = tmp_path / ".mediator"
    assert judge("coffman", config, state).missed <= judge("coffman", written, state).missed


def test_the_bibliographies_answer_with_the_discovered_schema(tmp_path):
    config = discover(tmp_path, files_of(shared_path("data", "scholarly", "endpoints.yaml")))
    assert judge("scholarly", config, tmp_path / ".mediator").right_first >= 14


def test_the_demos_written_schema_is_recovered(tmp_path, demo_config):
    written = load_config(demo_config).schema
    found = load_config(discover(tmp_path, files_of(demo_config))).schema
    assert {replace(match, confidence=1) for match in found.matches} >= set(written.matches)
    assert joins(found) >= joins(written)
    assert set(found.linksets) == set(written.linksets)

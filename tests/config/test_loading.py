import gzip
from pathlib import Path

import pytest

from federated_schema.loader import load_config
from federated_schema.model import SAME_AS, InstanceMatch, Link, Linkset, MetadataMatch, Side

A, B = "http://a.example/#", "http://b.example/#"
BASE = f"""\
prefixes: {{a: "{A}", b: "{B}"}}
endpoints:
  a: {{url: "http://127.0.0.1:1/a"}}
  b: {{url: "http://127.0.0.1:1/b"}}
"""
SIDES = "from: {endpoint: a, class: a:C}, to: {endpoint: b, class: b:C}"


@pytest.fixture
def load(tmp_path):
    def load(text, **files):
        for name, content in files.items():
            path = tmp_path / name.replace("__", "/").replace("_", ".")
            path.parent.mkdir(exist_ok=True)
            path.write_text(content)
        (tmp_path / "endpoints.yaml").write_text(text)
        return load_config(tmp_path / "endpoints.yaml")

    return load


def test_terms_become_full_iris(load):
    schema = load(
        BASE
        + """
matches:
  thing: {a: [a:C, "<doi:10.1/x>"], b: "urn:x:C", confidence: 0.5, evidence: {any: [thing]}}
instance_matches:
  - from: {endpoint: a, class: a:C, properties: [rdfs:label]}
    to: {endpoint: b, class: "http://c.example/C", properties: b:name}
    compare: fuzzy
    threshold: 0.7
linksets:
  - {from: {endpoint: a, class: a:C}, predicate: a:p, to: {endpoint: b, class: b:C}}
  - {from: {endpoint: a, class: a:C}, shared_iris: true, to: {endpoint: b, class: b:C}}
"""
    ).schema
    assert schema.matches == (MetadataMatch("thing", (("a", A + "C"), ("a", "doi:10.1/x"), ("b", "urn:x:C")), 0.5),)
    label = "http://www.w3.org/2000/01/rdf-schema#label"
    sides = Side("a", A + "C", (label,)), Side("b", "http://c.example/C", (B + "name",))
    assert schema.instance_matches == (InstanceMatch(*sides, SAME_AS, "fuzzy", 0.7),)
    a, b = Side("a", A + "C"), Side("b", B + "C")
    assert schema.linksets == (Linkset(a, A + "p", b, "a"), Linkset(a, None, b, "a"))


def test_paths_are_relative_to_the_file_that_names_them(load, tmp_path):
    config = load("endpoints: {a: {files: data/a.nt}}", data__a_nt="")
    assert config.endpoints["a"].files == (tmp_path / "data" / "a.nt",)


def test_yaml_guesses_no_types(load):
    config = load(
        """
endpoints:
  no: {url: "http://127.0.0.1:1/", auth: {user: on, password: 007}}
  2024: {url: "http://127.0.0.1:1/"}
  1.10: {url: "http://127.0.0.1:1/"}
synonyms: [[NO, Norway, 1e3]]
"""
    )
    assert list(config.endpoints) == ["no", "2024", "1.10"]
    auth = config.endpoints["no"].auth
    assert (auth.user, auth.password.get_secret_value()) == ("on", "007")
    assert config.schema.synonyms == (("NO", "Norway", "1e3"),)


def test_anchors_merge_and_empty_sections_keep_their_defaults(load):
    config = load(
        'endpoints:\n  a: &a {url: "http://127.0.0.1:1/", rate: 2}\n  b: {<<: *a, rate: 3}\nlimits:\nmatches:'
    )
    assert (config.endpoints["b"].url, config.endpoints["b"].rate) == ("http://127.0.0.1:1/", 3)
    assert config.limits.timeout == 30


def test_the_environment_fills_values_and_stays_text(load, monkeypatch):
    monkeypatch.setenv("TOKEN", '"}, x: ${SECONDS}\r\n')
    monkeypatch.setenv("SECONDS", "7")
    config = load(
        BASE
        + """
server: {token: "${TOKEN}", contact: "$${KEPT} ${ABSENT:-else}", public_url: "${ABSENT:-}"}
limits: {timeout: "${SECONDS}"}
matches: {m: {a: a:C, evidence: "a value from the data: ${ABSENT}"}}
"""
    )
    assert config.server.token.get_secret_value() == '"}, x: ${SECONDS}'
    assert (config.server.contact, config.server.public_url, config.limits.timeout) == ("${KEPT} else", None, 7)


def test_a_dialect_is_a_name_or_its_settings(load):
    config = load(BASE.replace('/a"', '/a", dialect: jena').replace('/b"', '/b", dialect: {name: jena}'))
    assert [endpoint.dialect.name for endpoint in config.endpoints.values()] == ["jena", "jena"]


@pytest.mark.parametrize(
    ("written", "count"), [("http://127.0.0.1:1", 1), ("[http://127.0.0.1:1, http://127.0.0.1:2]", 2)]
)
def test_a_cluster_has_one_address_or_several(load, written, count):
    assert len(load(f"{BASE}index:\n  opensearch: {written}").index.opensearch) == count


def test_credentials_move_out_of_the_url(load):
    config = load('endpoints: {a: {url: "https://ann:p%40ss@127.0.0.1:1/sparql?x=1"}}')
    endpoint = config.endpoints["a"]
    assert endpoint.url == "https://127.0.0.1:1/sparql?x=1"
    assert (endpoint.auth.user, endpoint.auth.password.get_secret_value()) == ("ann", "p@ss")
    assert "p@ss" not in repr(config)


def test_includes_add_to_the_schema_and_the_including_file_wins(load):
    linkset = f"linksets: [{{{SIDES}, predicate: a:p, confidence: %s}}]\n"
    config = load(
        BASE + "include: [more/one.yaml, more/two.yaml]\nmatches: {m: {a: c:C}}\n" + linkset % 1,
        more__one_yaml="include: two.yaml\nprefixes: {c: 'http://c.example/'}\n" + linkset % 0.5,
        more__two_yaml="prefixes: {a: 'http://other.example/'}\nmatches: {m: {b: a:C, confidence: 0.5}}",
    )
    assert config.schema.matches == (
        MetadataMatch("m", (("a", "http://c.example/C"), ("b", "http://other.example/C"))),
    )
    assert [linkset.confidence for linkset in config.schema.linksets] == [1]
    assert config.schema.prefixes["a"] == A
    assert [path.name for path in config.files] == ["endpoints.yaml", "one.yaml", "two.yaml"]


@pytest.mark.parametrize("include", ["gone.yaml", "[./gone.yaml]"])
def test_an_include_can_be_passed_over(tmp_path, include):
    (tmp_path / "endpoints.yaml").write_text(f"{BASE}include: {include}")
    assert len(load_config(tmp_path / "endpoints.yaml", without=[tmp_path / "gone.yaml"]).files) == 1


def test_a_mapping_set_is_included_as_matches(load):
    table = "subject_id\tpredicate_id\tobject_id\tsubject_source\tobject_source\na:C\tskos:exactMatch\tb:D\ta\tb\n"
    (match,) = load(BASE + "include: [m.sssom.tsv]", m_sssom_tsv=table).schema.matches
    assert match.terms == (("a", A + "C"), ("b", B + "D"))


@pytest.mark.parametrize(
    ("name", "content", "confidence"),
    [
        ("l_nt", f"<{A}1> <{SAME_AS}> <{B}1> .\n<{A}1> <{A}other> <{B}2> .\n", 1),
        ("l_tsv", f"subject_id\tpredicate_id\tobject_id\tconfidence\n{A}1\towl:sameAs\t{B}1\t0.8\n", 0.8),
    ],
)
def test_a_listed_match_reads_the_links_of_its_relation(load, name, content, confidence):
    file = name.replace("_", ".")
    config = load(BASE + f"instance_matches: [{{{SIDES}, compare: listed, links: {file}}}]", **{name: content})
    assert config.schema.instance_matches[0].links == (Link(A + "1", B + "1", confidence),)
    assert config.files[-1].name == file


SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs that indent nothing": lambda text: text.replace(": ", ":\t").replace("\n", "\t\n\t\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "document markers": lambda text: f"---\n{text}...\n".encode(),
}


@pytest.mark.parametrize("saved", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(load, tmp_path: Path, saved):
    text = BASE + "synonyms: [[Zürich, 北京]]\n"
    clean = load(text)
    (tmp_path / "endpoints.yaml").write_bytes(SAVED[saved](text))
    assert load_config(tmp_path / "endpoints.yaml") == clean

import gzip

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from federated_schema.errors import ConfigError
from federated_schema.loader import load_config
from tests.config.test_loading import BASE, SIDES

KEYED = "from: {endpoint: a, class: a:C, properties: [a:p]}, to: {endpoint: b, class: b:C, properties: [b:p]}"
URL = 'url: "http://127.0.0.1:1/"'


def mistake(directory, content, **files) -> ConfigError:
    for name, text in files.items():
        (directory / name.replace("_", ".")).write_text(text)
    (directory / "endpoints.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(ConfigError) as raised:
        load_config(directory / "endpoints.yaml")
    return raised.value


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("linkset: []", "unknown key 'linkset' in the file; did you mean 'linksets'?"),
        (f"  c: {{{URL}, concurency: 2}}", "in endpoints.c; did you mean 'concurrency'?"),
        (f"  a: {{{URL}}}", "the key 'a' is repeated; it is also at line 3"),
        (f"  c: {{{URL}, text: virtuso}}", "did you mean 'virtuoso'?"),
        (f"  c: {{{URL}, dialect: virtuso}}", "did you mean 'virtuoso'?"),
        (f"  c: {{{URL}, concurrency: 0}}", "endpoints.c.concurrency: must be greater than 0"),
        (f"  c: {{{URL}, files: [data.ttl]}}", "either `url` or `files`, not both"),
        (f"  c: {{{URL}, auth: {{password: x}}}}", "either `bearer`, or `user` with `password`"),
        ("  c:", "needs either `url` or `files`"),
        ("  c: {files: [date.ttl]}", "did you mean 'data.ttl'?"),
        ("  c: {files: [.]}", "is a directory"),
        ("  c: {files: [data.ttl], text: jena}", "needs a `url`"),
        ("  c: {url: example.org/sparql}", "needs a URL such as"),
        ("  c: http://127.0.0.1:1/", "endpoints.c needs `key: value` entries"),
        (f"  _links: {{{URL}}}", "a letter or digit first"),
        (f"  ../c: {{{URL}}}", "a letter or digit first"),
        (f"  confidence: {{{URL}}}", "cannot name an endpoint"),
        (f"\tc: {{{URL}}}", "laid out with a tab"),
        (f"\xa0\xa0c: {{{URL}}}", "special space U+00A0"),
        ("limits:\xa0{}", "special space U+00A0"),
        ("server: {token: }", "server.token has no value"),
        ("```", "Markdown fence"),
        ("limits: {timeout: 30s}", "limits.timeout needs a number"),
        ("limits: {timeout:30}", "needs a colon and a space"),
        ("server: {contact: “me”}", "curly quotes"),
        ("server: {token: ${TOKEN}}", 'put "${NAME}" in quotes'),
        ('server: {token: "${NO_SUCH_VARIABLE}"}', "NO_SUCH_VARIABLE is not set"),
        ('server: {token: "${unfinished"}', "must open ${NAME}"),
        ("server: !!python/object:os.system {}", "tags are not read"),
        ("matches: {m: {aa: a:C}}", "unknown endpoint 'aa'; did you mean 'a'?"),
        ("matches: {m: {a: skso:Concept}}", "did you mean 'skos'?"),
        ("matches: {m: {a: Person}}", "'Person' is not a term"),
        ('matches: {m: {a: "a:C> } #"}}', "does not give an absolute IRI"),
        ("matches: {m: {}}", "is empty"),
        ("synonyms: [car, auto]", "synonyms[0] needs at least two entries"),
        (f"instance_matches: [{{{SIDES}}}]", "lacks `properties`"),
        (f"instance_matches: [{{{KEYED.replace('[a:p]', '[a:p, a:q]')}}}]", "`from` has 2 and `to` has 1"),
        (f"instance_matches: [{{{KEYED}, compare: normalised}}]", "did you mean 'normalized'?"),
        (f"instance_matches: [{{{KEYED}, threshold: 0.5}}]", "only to `compare: fuzzy`"),
        (f"instance_matches: [{{{SIDES}, compare: listed}}]", "needs `links`"),
        (f"instance_matches: [{{{SIDES}, compare: listed, links: data.ttl}}]", "like <urn:p>"),
        ("instance_matches: [{from: {endpoint: a, class: a:C}}]", "instance_matches[0] lacks the key 'to'"),
        (f"linksets: [{{{SIDES}}}]", "lacks the key 'predicate'"),
        (f"linksets: [{{{SIDES}, predicate: a:p, stored_at: elsewhere}}]", "'elsewhere'; choose from a, b"),
        ("include: [data.ttl]", "name RDF under `links`"),
        ("include: [endpoints.yaml]", "in a cycle: endpoints.yaml -> endpoints.yaml"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_line(tmp_path, line, cause):
    error = mistake(tmp_path, f"{BASE}{line}\n", data_ttl="<urn:s> <urn:p> <urn:o> .")
    assert str(error).startswith(f"{tmp_path / 'endpoints.yaml'}:5: ")
    assert cause in error.cause


def test_the_line_is_that_of_the_item_in_a_block(tmp_path):
    error = mistake(tmp_path, BASE + "matches:\n  m:\n    a:\n      - a:C\n      - x:C\n")
    assert error.line == 9


@pytest.mark.parametrize(
    ("included", "cause"), [("\nmatches: {m: {c: a:C}}", "unknown endpoint"), ("\nlimits: {}", "in the main file")]
)
def test_a_mistake_in_an_included_file_names_that_file(tmp_path, included, cause):
    error = mistake(tmp_path, BASE + "include: more.yaml", more_yaml=included)
    assert (error.file, error.line) == (str(tmp_path / "more.yaml"), 2)
    assert cause in error.cause


@pytest.mark.parametrize(
    "setting",
    [
        'url: "ftp://ann:s3cret@127.0.0.1/"',
        'url: "http://ann:s3cret/x@127.0.0.1/"',
        'url: "http://ann:s3cret@127.0.0.1/", auth: {bearer: s3cret}',
        'url: ["http://ann:s3cret@127.0.0.1/"]',
        f"{URL}, auth: s3cret",
        f"{URL}, auth: {{bearer:s3cret}}",
        f"{URL}, auth: {{user: ann, password: my,s3cret}}",
        f"{URL}, auth: {{bearer: *s3cret}}",
        f"{URL}, auth: {{bearer: !s3cret }}",
        f"{URL}, auth: {{bearer: @s3cret}}",
        f'{URL}, auth: {{bearer: "s3cret}}',
        f'{URL}, headers: {{Key: "s3cret\\nHost: x"}}',
        f"{URL}, headers: {{Key:s3cret}}",
        f'{URL}, concurrency: "${{SECRET}}"',
        f'{URL}, labels: "${{SECRET}}"',
    ],
)
def test_no_message_shows_a_secret(tmp_path, monkeypatch, setting):
    monkeypatch.setenv("SECRET", "s3cret")
    assert "s3cret" not in mistake(tmp_path, f"endpoints: {{a: {{{setting}}}}}").cause


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]\n" for i in range(20))
ALIAS_TOWER = "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(400))
UNREADABLE = {
    "lacks the key 'endpoints'": b"",
    "needs at least one entry": b"endpoints: {}",
    "a second YAML document": f"{BASE}---\n{BASE}".encode(),
    "not valid UTF-8": "synonyms: [[Zürich, Zurich]]".encode("cp1252"),
    "control character U+0000": b"abc\0",
    "damaged or cut short": gzip.compress(BASE.encode())[:-9],
    "limit of 100,000 values": LAUGHS.encode(),
    "no finished anchor": b"a: &a [*a]",
    "nested deeper": b"[" * 200,
    "deeper than the limit of 32": ALIAS_TOWER.encode(),
    "larger than the limit of 4,000,000 bytes": gzip.compress(b"#" * 5_000_000, 1),
}


@pytest.mark.parametrize("cause", UNREADABLE)
def test_an_unreadable_or_oversized_file_is_refused(tmp_path, cause):
    assert cause in mistake(tmp_path, UNREADABLE[cause]).cause


def test_a_missing_file_points_to_init(tmp_path):
    with pytest.raises(ConfigError, match="mediator init"):
        load_config(tmp_path / "endpoints.yaml")


VALID = BASE + f"matches: {{m: {{a: a:C}}}}\ninstance_matches:\n  - {{{KEYED}}}\nlimits:\n  timeout: 3\n"


@settings(max_examples=150)
@given(st.integers(0, len(VALID)), st.integers(0, 12), st.text("\n\t :-[]{}&*!|>'\"%@`#,?\\<$~a0é", max_size=4))
def test_any_edit_loads_or_is_a_config_error(tmp_path_factory, start, length, typed):
    path = tmp_path_factory.getbasetemp() / "edited.yaml"
    path.write_text(VALID[:start] + typed + VALID[start + length :])
    try:
        assert load_config(path).endpoints
    except ConfigError as error:
        assert error.file == str(path) and error.line

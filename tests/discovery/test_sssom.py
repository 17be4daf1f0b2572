"""SSSOM tables as people save them."""

import pytest

from federated_schema.errors import ConfigError
from federated_schema.mappings import sssom_schema
from federated_schema.sssom import End, Row, format_sssom, read_sssom

TABLE = """#curie_map:
#  a: http://a.example/
#  b: "http://b.example/"
subject_id\tpredicate_id\tobject_id\tconfidence\tsubject_label
a:Café\tskos:exactMatch\tb:Inn\t0.85\tcafé
"""


def saved(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "set.sssom.tsv"
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.replace("\n", "\t\t\r\n") + "\t\t\t\r\n",
        TABLE.replace('#  b: "http://b.example/"', '"#  b: ""http://b.example/"""\t\t'),
        TABLE.replace("\t", ";").replace("0.85", "0,85"),
        TABLE.replace("\t", ",").replace("0.85", "85%"),
        TABLE.replace("subject_id", "Subject ID").replace("b:Inn", " http://b.example/Inn "),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_saved_table_reads_like_a_clean_one(tmp_path, text, encoding):
    [row] = read_sssom(saved(tmp_path, text, encoding)).rows
    assert (row.subject.iri, row.object.iri, row.confidence) == ("http://a.example/Café", "http://b.example/Inn", 0.85)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("b:Inn", "z:Inn", ":5: object_id is 'z:Inn'"),
        ("0.85", "85", ":5: confidence is '85'"),
        ("object_id", "object", ":4: the column object_id is missing"),
        ("café\n", "café\tmore\n", ":5: the row has more cells"),
        ("café\n", '"café\n', ":5: the table cannot be read"),
        ("subject_id", "from", "not an SSSOM table"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, old, new, message):
    with pytest.raises(ConfigError, match=message):
        read_sssom(saved(tmp_path, TABLE.replace(old, new)))


def test_equivalences_that_share_a_term_form_one_match_and_looser_mappings_none(tmp_path):
    text = TABLE + "b:Inn\towl:equivalentClass\tb:Pub\na:Café\tskos:broadMatch\tb:Place\n"
    [match] = sssom_schema(saved(tmp_path, text), {}, ["x"]).matches
    assert (match.name, [term.rpartition("/")[2] for _, term in match.terms]) == ("café", ["Café", "Inn", "Pub"])


def test_a_namespace_beyond_ascii_is_read_back_as_it_was_written(tmp_path):
    written = Row(End("http://a.example/città#Roma"), "http://a.example/is", End("http://b.example/город/Рим"))
    [row] = read_sssom(saved(tmp_path, format_sssom([written], "matches", "", {}))).rows
    assert (row.subject, row.object) == (written.subject, written.object)

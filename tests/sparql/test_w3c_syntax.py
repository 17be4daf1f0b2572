from pathlib import Path
from urllib.request import url2pathname

import pyoxigraph
import pytest

from mediator.errors import QuerySyntaxError
from mediator.sparql.parser import parse_query
from mediator.sparql.printer import print_query
from tests.support.shared import shared_path

pytestmark = pytest.mark.full

QUERIES = """PREFIX mf: <http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#>
PREFIX qt: <http://www.w3.org/2001/sw/DataAccess/tests/test-query#>
PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
SELECT DISTINCT ?kind ?file {
  [] mf:entries/rdf:rest*/rdf:first ?test . ?test a ?kind ; mf:action/qt:query? ?file FILTER(isIRI(?file))
}"""


@pytest.fixture(scope="module")
def suite():
    """The query files of each kind of test, over all manifests."""
    store = pyoxigraph.Store()
    for manifest in shared_path("data", "w3c").rglob("manifest.ttl"):
        store.load(path=manifest, base_iri=manifest.as_uri())
    files = {}
    for kind, file in store.query(QUERIES):
        name = kind.value.rpartition("#")[2].removesuffix("11")
        files.setdefault(name, []).append(Path(url2pathname(file.value.removeprefix("file://"))))
    return files


def parsed(path):
    try:
        return parse_query(path.read_text(encoding="utf-8"), base=path.as_uri())
    except QuerySyntaxError:
        return None


def test_every_positive_syntax_test_parses(suite):
    assert len(suite["PositiveSyntaxTest"]) == 215
    assert [path.name for path in suite["PositiveSyntaxTest"] if not parsed(path)] == []


def test_every_negative_syntax_test_is_refused(suite):
    assert len(suite["NegativeSyntaxTest"]) == 90
    assert [path.name for path in suite["NegativeSyntaxTest"] if parsed(path)] == []


def test_every_valid_query_prints_and_parses_to_the_same_tree(suite):
    paths = {path for kind, files in suite.items() if kind != "NegativeSyntaxTest" for path in files}
    assert len(paths) == 717
    assert [path.name for path in paths if parse_query(print_query(query := parsed(path))) != query] == []

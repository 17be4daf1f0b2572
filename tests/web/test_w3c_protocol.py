import csv
import io
import re
from pathlib import Path

import pytest
import rdflib

from tests.support.served import served
from tests.support.shared import shared_path
from tests.web import patient

pytestmark = [pytest.mark.full, pytest.mark.filterwarnings("ignore::DeprecationWarning")]

MF = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
QT = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-query#")
UT = rdflib.Namespace("http://www.w3.org/2009/sparql/tests/test-update#")
HT = rdflib.Namespace("http://www.w3.org/2011/http#")
CNT = rdflib.Namespace("http://www.w3.org/2011/content#")
FORMATS = {".csv": "text/csv", ".tsv": "text/tab-separated-values", ".srj": "application/sparql-results+json"}


def entries(directory):
    manifest = rdflib.Graph().parse(shared_path("data", "w3c", "sparql11", directory, "manifest.ttl"))
    return [manifest.resource(test) for test in manifest.items(next(manifest.objects(None, MF.entries)))]


def name_of(test):
    return test.identifier.rpartition("#")[2]


def path_of(resource):
    return Path(resource.identifier.removeprefix("file://"))


def members_config(directory, files):
    lines = [f"  m{number}: {{files: ['{file}']}}\n" for number, file in enumerate(files)]
    (directory / "endpoints.yaml").write_text("endpoints:\n" + "".join(lines))
    return directory / "endpoints.yaml"


def first_request(test):
    return test.value(MF.action).value(HT.requests).value(rdflib.RDF.first)


def send(url, request):
    body, headers = request.value(HT.body), request.value(HT.headers)
    return patient.request(
        str(request.value(HT.methodName)),
        url + request.value(HT.absolutePath).replace("/sparql/", "/sparql"),
        content=body.value(CNT.chars).encode(str(body.value(CNT.characterEncoding))) if body else None,
        headers={str(h.value(HT.fieldName)): str(h.value(HT.fieldValue)) for h in headers.items()} if headers else {},
    )


def conforms(reply, expected):
    if not any(status.identifier.endswith(f"{reply.status_code // 100}xx") for status in expected[MF.expectedStatus]):
        return False
    kind, boolean = str(expected.value(MF.expectedFormat)), expected.value(MF.expectedBoolean)
    if kind == "RDF":
        rdflib.Graph().parse(data=reply.text, format=reply.headers["content-type"].partition(";")[0])
    elif kind in ("boolean", "tabular") and {"boolean": "boolean", "tabular": "results"}[kind] not in reply.json():
        return False
    return boolean is None or reply.json()["boolean"] is boolean.value


def test_the_query_tests_pass_with_each_graph_at_another_member_and_updates_are_refused(tmp_path):
    tests = entries("protocol")
    graphs = {data.value(rdflib.RDFS.label): path_of(data.value(UT.graph)) for t in tests for data in t[UT.graphData]}
    files = [tmp_path / f"{path.stem}.trig" for path in graphs.values()]
    for file, (name, path) in zip(files, graphs.items(), strict=True):
        file.write_text(f"<{name}> {{ {path.read_text()} }}")
    with served(members_config(tmp_path, files)) as url:
        replies = {test: send(url, first_request(test)) for test in tests}
    updates = [test for test in tests if name_of(test).startswith("update_")]
    others = [test for test in tests if test not in updates]
    assert [replies[test].status_code for test in updates] == [403] * 7
    assert len(others) == 27
    assert [name_of(t) for t in others if not conforms(replies[t], first_request(t).value(HT.resp))] == []


def comparable(body, suffix):
    """Labels of blank nodes are free, and the store keeps a number's value but not its spelling."""
    if suffix == ".csv":
        rows = list(csv.reader(io.StringIO(body.decode())))
        return [[float(c) if re.fullmatch(r"[\d.E]+", c) else re.sub(r"^_:.*", "_:", c) for c in row] for row in rows]
    result = rdflib.query.Result.parse(io.BytesIO(body), content_type=FORMATS[suffix])
    if result.type == "ASK":
        return result.askAnswer
    return [result.vars] + [
        ["_:" if isinstance(term, rdflib.BNode) else value_or_term(term) for term in row] for row in result
    ]


def value_or_term(term):
    return term.value if isinstance(term, rdflib.Literal) and isinstance(term.value, int | float) else term


def test_the_results_format_tests_pass(tmp_path):
    tests = entries("csv-tsv-res") + entries("json-res")
    files = sorted({path_of(test.value(MF.action).value(QT.data)) for test in tests})
    assert len(tests) == 10
    with served(members_config(tmp_path, files)) as url:
        for test in tests:
            action, expected = test.value(MF.action), path_of(test.value(MF.result))
            reply = patient.post(
                f"{url}/endpoints/m{files.index(path_of(action.value(QT.data)))}/sparql",
                data={"query": path_of(action.value(QT.query)).read_text()},
                headers={"Accept": FORMATS[expected.suffix]},
            )
            got, wanted = (comparable(body, expected.suffix) for body in (reply.content, expected.read_bytes()))
            assert got == wanted, name_of(test)

"""RDF files as people have them, and the stores that are kept of them."""

import asyncio
import bz2
import gzip
import os
import subprocess
import sys

import pytest

from mediator.errors import ConfigError, EndpointError, StateError
from tests.endpoints.support import NUMBERS, PREFIXES, numbered, numbers, opened, query
from tests.support.faults import FaultyEndpoint
from tests.support.shared import shared_path

ALL = query("SELECT ?s ?p ?o { ?s ?p ?o }")
TRIPLE = '<http://e/a> <http://e/p> "Zürich\\nZH"'
XML = """<?xml version="1.0" encoding="%s"?>
<!DOCTYPE r [<!ENTITY e 'http://e/'>%s]>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="&e;">
<rdf:Description rdf:about="&e;a"><e:p>%s</e:p></rdf:Description></rdf:RDF>"""
TEXTS = {
    "nt": f"{TRIPLE} .\n",
    "nq": f"{TRIPLE} <http://e/g> .\n",
    "ttl": PREFIXES + ':a :p """Zürich\nZH""" .',
    "trig": f"<http://e/g> {{ {TRIPLE} }}",
    "rdf": XML % ("UTF-8", "", "Zürich\nZH"),
    "jsonld": '{"@context": {"p": "http://e/p"},\n"@id": "http://e/a", "p": "Zürich\\nZH"}',
}
SAVED = {
    "plain": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    "bom-crlf-bz2": lambda text: bz2.compress(text.replace("\n", "\r\n").encode("utf-8-sig")),
    "utf16": lambda text: text.encode("utf-16"),
}
BOMB = '<!ENTITY a0 "aaaaaaaaaa">' + "".join(f'<!ENTITY a{n + 1} "{f"&a{n};" * 10}">' for n in range(12))


def stores(state):
    return [path for path in (state / "stores" / "far").iterdir() if path.is_dir()]


@pytest.mark.parametrize("syntax", TEXTS)
async def test_every_syntax_loads_however_it_is_saved_and_named(tmp_path, syntax):
    for way, save in SAVED.items():
        path = tmp_path / (f"data.{syntax}" if way == "plain" else f"{way}.nt")
        path.write_bytes(save(TEXTS[syntax]))
        async with opened(files=[path], state=tmp_path) as endpoint:
            assert [" ".join(row) for row in (await endpoint.select(ALL)).rows] == [TRIPLE], way


async def test_xml_is_read_in_its_declared_encoding(tmp_path):
    (tmp_path / "a.owl").write_bytes((XML % ("ISO-8859-1", "", "Zürich")).encode("latin-1"))
    async with opened(files=[tmp_path / "a.owl"], state=tmp_path) as endpoint:
        assert (await endpoint.select(ALL)).rows[0][2] == '"Zürich"'


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{TRIPLE} .\n\n{TRIPLE} x", ":3: column 40: "),
        (f"{TRIPLE} .\n<http://e/a b> a <http://e/C> .", ":2: .*Invalid IRI"),
        (f"\n{TRIPLE} .".encode("cp1252"), ":2: .*save the file as UTF-8"),
        (gzip.compress(numbered(500).encode())[:-20], "damaged or cut short"),
        ("<!DOCTYPE html><html>Not found</html>", "web page"),
        (b"PK\x03\x04", "zip archive"),
        (TEXTS["rdf"][:-10], ":5: .*broken XML"),
        (TEXTS["rdf"].replace("&e;a", "a b"), ":4: .*'a b'"),
        (XML % ("UTF-8", BOMB, ""), ":2: the entity a3 is longer"),
        (XML % ("UTF-8", "", "<e:C><e:p>" * 200), "nested deeper than 256"),
        ('{"http://e/p":' * 300, "nested deeper than 256"),
        ('{"@id":\n"a",,}', ":2: "),
        (None, "cannot read the file"),
    ],
    ids=lambda value: "",
)
async def test_a_bad_file_is_refused_with_its_place(tmp_path, content, message):
    if content:
        (tmp_path / "bad").write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(ConfigError, match=f"bad.*{message}"):
        async with opened(files=[tmp_path / "bad"], state=tmp_path):
            pass
    assert not stores(tmp_path)


async def test_a_triple_term_is_a_failure_of_its_endpoint_and_not_of_the_query(tmp_path):
    (tmp_path / "a.ttl").write_text(PREFIXES + ":s :n 1 {| :source :census |} .")
    async with opened(files=[tmp_path / "a.ttl"], state=tmp_path) as endpoint:
        assert numbers(await endpoint.select(query(NUMBERS))) == [1]
        with pytest.raises(EndpointError, match=r"endpoint far: .*RDF-star"):
            await endpoint.select(ALL)


async def test_nothing_that_a_file_points_to_is_fetched(tmp_path):
    with FaultyEndpoint() as server:
        context = f'{{"@context": "{server.url}", "@id": "http://e/a", "p": 1}}'
        for text in (context, XML % ("UTF-8", f'<!ENTITY far SYSTEM "{server.url}">', "&far;")):
            (tmp_path / "data").write_text(text)
            with pytest.raises(ConfigError, match="never fetched"):
                async with opened(files=[tmp_path / "data"], state=tmp_path):
                    pass
    assert not server.requests


async def test_named_graphs_are_in_the_default_graph_once_and_under_their_names(tmp_path):
    path = tmp_path / "a.trig"
    path.write_text(PREFIXES + ":s :n 0 . :g1 { :s :n 1, 2 } :g2 { :s :n 2, 3 }")
    async with opened(files=[path], state=tmp_path) as endpoint:
        assert numbers(await endpoint.select(query(NUMBERS))) == [0, 1, 2, 3]
        assert numbers(await endpoint.select(query("SELECT ?n { GRAPH :g2 { ?s :n ?n } }"))) == [2, 3]
    async with opened(files=[path], state=tmp_path, graphs=["http://e/g1"]) as endpoint:
        assert numbers(await endpoint.select(query(NUMBERS))) == [1, 2]
    with pytest.raises(ConfigError, match="no such graph"):
        async with opened(files=[path], state=tmp_path, graphs=["http://e/g3"]):
            pass


async def test_blank_nodes_of_two_files_stay_apart(tmp_path):
    for n in (1, 2):
        (tmp_path / f"{n}.ttl").write_text(f"{PREFIXES} _:b :n {n} ; :m {n} .")
    async with opened(files=sorted(tmp_path.glob("*.ttl")), state=tmp_path) as endpoint:
        assert numbers(await endpoint.select(query("SELECT ?n { ?s :n ?n ; :m ?m }"))) == [1, 2]


async def test_a_store_is_kept_until_its_files_change_and_nobody_uses_it(tmp_path):
    path, loads = tmp_path / "a.ttl", []
    settings = {"files": [path], "state": tmp_path, "progress": lambda _, done, total: loads.append(done == total)}
    path.write_text(PREFIXES + ":s :n 1 .")
    async with opened(**settings) as old:
        path.write_text(path.read_text())
        async with opened(**settings) as same:
            assert (same.fingerprint, sum(loads)) == (old.fingerprint, 1)
        before = path.stat()
        path.write_text(PREFIXES + ":s :n 2 .")
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
        async with opened(**settings) as new:
            assert new.fingerprint != old.fingerprint
            assert [numbers(await one.select(query(NUMBERS))) for one in (old, new)] == [[1], [2]]
    path.write_text(numbered(3))
    async with opened(**settings):
        assert len(stores(tmp_path)) == 1


async def test_a_damaged_store_is_built_again(tmp_path):
    (tmp_path / "a.ttl").write_text(numbered(3))
    for _ in range(2):
        async with opened(files=[tmp_path / "a.ttl"], state=tmp_path) as endpoint:
            assert numbers(await endpoint.select(query(NUMBERS))) == [0, 1, 2]
        next(tmp_path.rglob("*.sst")).write_bytes(b"")


async def test_files_with_no_triples_get_a_warning(tmp_path, caplog):
    (tmp_path / "a.jsonld").write_text('{"name": "JSON with no context"}')
    async with opened(files=[tmp_path / "a.jsonld"], state=tmp_path):
        assert "endpoint far: its files hold no triples" in caplog.text


async def test_state_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "a.ttl").write_text(numbered(3))
    with pytest.raises(StateError, match="cannot store endpoint far under"):
        async with opened(files=[tmp_path / "a.ttl"], state=tmp_path / "a.ttl"):
            pass


OPEN_AND_COUNT = """
import asyncio, pathlib, sys
from tests.endpoints.support import NUMBERS, opened, query
async def main(path):
    report = lambda _, done, total: done == total and print("built")
    async with opened(files=[path], state=path.parent, progress=report) as endpoint:
        print(len((await endpoint.select(query(NUMBERS))).rows))
asyncio.run(main(pathlib.Path(sys.argv[1])))
"""


async def test_processes_that_start_together_build_one_store(tmp_path, pytestconfig):
    (tmp_path / "a.ttl").write_text(numbered(20_000))
    command = [sys.executable, "-c", OPEN_AND_COUNT, tmp_path / "a.ttl"]
    runs = (asyncio.to_thread(subprocess.check_output, command, cwd=pytestconfig.rootpath) for _ in range(3))
    assert sorted(b"".join(await asyncio.gather(*runs)).split()) == [b"20000"] * 3 + [b"built"]


@pytest.mark.full
async def test_real_dirty_files(tmp_path):
    with pytest.raises(ConfigError, match=r"nobel-original\.ttl\.gz:41: "):
        async with opened(files=[shared_path("data", "dirty", "nobel-original.ttl.gz")], state=tmp_path):
            pass
    for name, triples in (("turtle-named-nt.nt.gz", 17_855), ("untyped.nt.gz", 2015)):
        async with opened(files=[shared_path("data", "dirty", name)], state=tmp_path) as endpoint:
            assert len((await endpoint.select(ALL)).rows) == triples

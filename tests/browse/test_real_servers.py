"""The queries that browsing sends are understood by real servers."""

import pytest
from pyoxigraph import RdfFormat, parse, serialize

from mediator import Mediator
from tests.browse.films import DATA, HEAD, hop, write_films
from tests.support.servers import oxigraph_server, virtuoso_server

pytestmark = [pytest.mark.full, pytest.mark.asyncio(loop_scope="module")]
TREES = [
    {"text": "martial", "relations": [hop("ex:director", text="Hong Kong")]},
    {
        "classes": ["ex:Person"],
        "relations": [hop("owl:sameAs", True, relations=[hop("ex:director", True, text="fist")])],
    },
]


@pytest.mark.parametrize("server", [virtuoso_server, oxigraph_server])
async def test_answers_equal_those_from_files(films, server, tmp_path):
    triples = tmp_path / "served.nt"
    serialize(parse(HEAD + DATA["films"], RdfFormat.TURTLE), triples, RdfFormat.N_TRIPLES)
    with server([triples]) as url:
        async with Mediator.open(write_films(tmp_path, urls={"films": url})) as remote:
            for tree in TREES:
                expected = await films.browse(tree)
                assert expected["hits"]
                assert await remote.browse(tree) | {"sparql": ""} == expected | {"sparql": ""}
            for iri, offset in (("ex:fist", 0), ("ex:lee", 1), ("ex:hk", 0)):
                assert await remote.entity(iri, offset=offset) == await films.entity(iri, offset=offset)

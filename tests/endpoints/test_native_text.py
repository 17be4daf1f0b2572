"""Keyword search through the text indexes of real Virtuoso and real Fuseki."""

from functools import partial

import pytest
import yaml

from mediator import Mediator
from mediator.index.native import has_text_index
from mediator.sparql.terms import RDFS, literal
from tests.endpoints.support import PREFIXES, opened
from tests.support.servers import fuseki_server, virtuoso_server

pytestmark = pytest.mark.full

# What is typed, and the title that it must find.
FOUND = {
    "O'Brien": "Conan O'Brien",
    "obrien": "Conan O'Brien",
    "O’Brien": "Conan O'Brien",
    'a"b': 'a"b testing',
    "C++": "C++ primer",
    "50%": "50% off",
    "back\\slash": "back\\slash",
    "war AND peace": "War and Peace",
    "} SERVICE": "At your service",
    "wild* (card)? ~ /x/": "Wild card x",
    "3.14": "Pi is 3.14",
    "Zürich": "Zürich nights",
    "zurich": "Zürich nights",
    "Zu\u0308rich": "Zürich nights",
    "Łódź": "Łódź",
    "sao tome": "São Tomé",
    "ivoire": "Côte d’Ivoire",
    "strasse": "Die Straße",
    "city": "Invisible Cities",
    "john": "John's Diary",
    "москва": "Москва слезам не верит",
    "Война": "Война и мир",
    "北京": "北京市",
    "colour": "British colour",
    "typed": "Typed title",
}
SUFFIXES = {"British colour": "@en-GB", "Typed title": "^^xsd:string"}
TITLES = [*dict.fromkeys(FOUND.values()), "C primer", *(f"Filler volume {n}" for n in range(1000, 1400))]
DATA = PREFIXES + "".join(
    f":b{n} a :Book ; rdfs:label {literal(title)}{SUFFIXES.get(title, '')} ; :author :w{n % 2} .\n"
    for n, title in enumerate(TITLES)
)
DATA += ':w0 a :Writer ; :name "Ada Lovelace" ; :home [ :town "Marylebone" ] . :w1 a :Writer ; :name "Italo Calvino" .'
PROPERTIES = [RDFS + "label", "http://e/name", "http://e/town"]
SERVERS = {
    "virtuoso": partial(virtuoso_server, text_index=True),
    "jena": partial(fuseki_server, text_properties=PROPERTIES, store_values=False),
}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "data.ttl"
    path.write_text(DATA)
    return path


@pytest.fixture(scope="module", params=SERVERS)
def config(request, data, tmp_path_factory):
    path = tmp_path_factory.mktemp("federation") / "endpoints.yaml"
    with SERVERS[request.param]([data]) as url:
        path.write_text(yaml.safe_dump({"endpoints": {"far": {"url": url, "text": request.param}}}))
        yield path


def shown(result, variable):
    assert result.complete, result.warnings
    rows = result.to_json()["results"]["bindings"]
    return [row[variable]["value"] for row in rows if variable in row]


async def test_keywords_stay_text_and_other_spellings_are_found(config):
    async with Mediator.open(config) as mediator:
        found = {typed: shown(await mediator.search(typed), "book_name") for typed in FOUND}
    assert found == {typed: [title] for typed, title in FOUND.items()}


async def test_values_join_with_the_sampled_schema(config):
    async with Mediator.open(config) as mediator:
        assert shown(await mediator.search("writer of Invisible Cities"), "writer_name") == ["Ada Lovelace"]
        assert shown(await mediator.search("writer Marylebone"), "writer_name") == ["Ada Lovelace"]
        assert len(shown(await mediator.search("filler volume"), "book_name")) == 400
        assert not (await mediator.search("xyzzy")).interpretations


@pytest.mark.parametrize(("server", "dialect"), [(virtuoso_server, "virtuoso"), (fuseki_server, "jena")])
async def test_a_missing_text_index_is_detected(data, server, dialect):
    with server([data]) as url:
        async with opened(url) as endpoint:
            assert not await has_text_index(endpoint, dialect)

"""The same index from files and from real servers."""

from contextlib import aclosing
from dataclasses import replace
from pathlib import Path

import pytest

from federated_schema.config import Config
from federated_schema.endpoint_settings import EndpointSettings
from mediator.endpoints.members import Members
from mediator.index.base import EntityQuery, ValueQuery
from mediator.index.build import open_index
from tests.support.servers import fuseki_server, oxigraph_server, virtuoso_server
from tests.support.shared import shared_path

pytestmark = pytest.mark.full

# Between them: an ontology, blank nodes, containers, numbers, and several times Virtuoso's cap on rows.
DATA = (("geo", "fao"), ("scholarly", "eswc"), ("mondial-split", "nature"))
WORDS = ("germany", "rhein", "2008", "semantic", "德")


def files() -> list[Path]:
    return [shared_path("data", folder, f"{name}.nt.gz") for folder, name in DATA]


async def summary(state: Path, **settings: object) -> dict[str, object]:
    config = Config({"a": EndpointSettings.model_validate(settings)})
    async with (
        aclosing(await Members.open(config, state)) as members,
        aclosing(await open_index(config, members, state)) as index,
    ):
        catalog = index.catalog.endpoints["a"]
        found = await index.values([ValueQuery(((word,),), limit=5000) for word in WORDS])
        return {
            "gap": catalog.gap,
            "triples": catalog.triples,
            "classes": catalog.classes,
            # Stores differ on whether xsd:int stays xsd:int.
            "attributes": [replace(one, datatypes=()) for one in catalog.attributes],
            "relations": catalog.relations,
            "terms": catalog.terms,
            "values": [sorted((hit.attribute, hit.text, hit.degree) for hit in one.hits) for one in found],
            "facets": await index.facets(EntityQuery()),
        }


@pytest.mark.parametrize("server", [oxigraph_server, fuseki_server, virtuoso_server])
async def test_a_server_gives_the_index_that_its_files_give(server, tmp_path):
    expected = await summary(tmp_path / "files", files=files())
    with server(files()) as url:
        found = await summary(tmp_path / "server", url=url)
    assert all(expected["values"])
    for part in expected:
        assert found[part] == expected[part], part


@pytest.mark.parametrize("dialect", ["virtuoso", "jena"])
async def test_a_sample_finds_the_schema_that_a_harvest_finds(dialect, tmp_path):
    data = [shared_path("data", "mondial", "mondial.nt.gz")]
    name = "http://example.org/mondial/vocab#name"
    whole = await summary(tmp_path / "files", files=data)
    server = (
        virtuoso_server(data, text_index=True) if dialect == "virtuoso" else fuseki_server(data, text_properties=[name])
    )
    with server as url:
        sampled = await summary(tmp_path / "server", url=url, text=dialect)
    assert (sampled["gap"], sampled["triples"]) == (None, whole["triples"])
    for part, shape in {
        "classes": lambda one: (one.iri, one.count, one.label),
        "attributes": lambda one: one.key,
        "relations": lambda one: (one.cls, one.path, one.target),
    }.items():
        assert set(map(shape, sampled[part])) == set(map(shape, whole[part])), part
    assert (f"a http://example.org/mondial/vocab#River {name}", "Rhein") in [hit[:2] for hit in sampled["values"][1]]

"""The compose project, with its services run as plain processes."""

import httpx
import pytest
import yaml

from federated_schema.loader import load_config
from mediator.demo.files import CONFIG, DEFAULT_KEYWORDS
from tests.cluster.compose import COMPOSE, SERVICES, Project
from tests.support.waiting import eventually


def test_the_schema_is_that_of_the_demo():
    demo = yaml.safe_load(CONFIG.read_text())
    assert list(load_config(COMPOSE / "config/endpoints.yaml").endpoints) == list(demo.pop("endpoints"))
    assert yaml.safe_load((COMPOSE / "config/schema.yaml").read_text()) == demo


def test_ports_are_published_on_loopback_only():
    published = [port for service in SERVICES.values() for port in service.get("ports", ())]
    assert {port.split(":")[0] for port in published} == {"127.0.0.1"}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    with Project(tmp_path_factory.mktemp("compose")) as started:
        yield started


def search(url):
    headers = {"Accept": "application/json"}
    reply = httpx.get(f"{url}/search", params={"q": DEFAULT_KEYWORDS}, headers=headers, timeout=60)
    answer = reply.raise_for_status().json()
    assert answer["complete"]
    assert len(answer["interpretations"][0]["endpoints"]) > 1
    return answer["results"]["bindings"]


def generation(url):
    return httpx.get(f"{url}/health", timeout=60).json()["generation"]


@pytest.mark.full
def test_the_demo_is_searched_over_three_servers(project):
    project.up("mediator")
    assert "Zurich" in str(search(project.url("mediator")))


@pytest.mark.full
def test_the_scale_out_profile_survives_the_loss_of_a_node_and_a_mediator(project):
    project.up("mediator")
    project.up("proxy")
    proxy, expected = project.url("proxy"), search(project.url("mediator"))
    assert search(proxy) == expected
    first = generation(proxy)
    assert generation(project.url("mediator-1")) == generation(project.url("mediator-2")) == first
    long_query = "ASK { ?s a <https://schema.org/Airport> } #" + "x" * 30_000
    assert httpx.get(f"{proxy}/sparql", params={"query": long_query, "format": "json"}, timeout=60).json()["boolean"]

    project.kill("opensearch-1")
    project.kill("mediator-1")
    assert [search(proxy) for _ in range(4)] == [expected] * 4
    assert httpx.post(f"{proxy}/browse", json={"text": "Zurich"}, timeout=60).json()["total"] > 0

    project.run("index")
    eventually(lambda: generation(proxy) != first)  # asked no second time: each worker switches in its own time
    assert search(proxy) == expected

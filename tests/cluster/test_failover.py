"""Mediators that share a cluster of two nodes, of which the worse one to lose is killed."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
import yaml

from tests.support.opensearch import opensearch_cluster
from tests.support.served import served

pytestmark = pytest.mark.full

CITIES = "PREFIX : <http://example.org/> " + " ".join(
    f':city{n} a :City ; :name "{name} {n}" .' for n, name in enumerate(["Springfield", "Shelbyville"] * 30)
)


def ask(url):
    """What a search, a completion and a browse say, each of which reads all the shards."""
    with httpx.Client(base_url=url, headers={"Accept": "application/json"}, timeout=60) as client:
        search = client.get("/search", params={"q": "springfield"}).raise_for_status().json()
        suggest = client.get("/suggest", params={"q": "shelby"}).raise_for_status().json()
        browse = client.post("/browse", json={"text": "shelbyville"}).raise_for_status().json()
    return search["complete"], len(search["results"]["bindings"]), len(suggest), browse["total"]


def test_mediators_keep_answering_when_one_of_two_data_nodes_is_killed(tmp_path):
    config, whole = tmp_path / "endpoints.yaml", (True, 30, 10, 30)
    (tmp_path / "cities.ttl").write_text(CITIES)
    with opensearch_cluster([{}, {}]) as nodes, ThreadPoolExecutor() as pool:
        index = {"opensearch": [node.url for node in nodes]}
        config.write_text(yaml.safe_dump({"endpoints": {"cities": {"files": ["cities.ttl"]}}, "index": index}))
        with served(config) as first, served(config, None, "--workers", "2") as second:
            assert (ask(first), ask(second)) == (whole, whole)
            assert len(httpx.get(f"{nodes[0].url}/mediator.g-*", timeout=60).json()) == 1, "the second built nothing"

            # Two nodes have no majority without their manager, so the cluster is left with none.
            manager = httpx.get(f"{nodes[0].url}/_cat/cluster_manager?format=json", timeout=60).json()[0]["node"]
            victim, survivor = sorted(nodes, key=lambda node: node.name != manager)
            until = time.monotonic() + 5

            def keep_asking(url):
                answers = set()
                while time.monotonic() < until:
                    answers.add(ask(url))
                return answers

            asking = [pool.submit(keep_asking, url) for url in (first, second)]
            time.sleep(0.5)
            victim.kill()
            assert [future.result() for future in asking] == [{whole}, {whole}]
            with served(config) as newcomer:
                assert ask(newcomer) == whole

            survivor.kill()
            refused = httpx.get(f"{first}/search", params={"q": "springfield 2"}, timeout=60)
            assert refused.status_code in (502, 503)
            assert "OpenSearch" in refused.json()["detail"]
        command = [sys.executable, "-m", "mediator", "search", "springfield", "--config", config]
        failed = subprocess.run(command, capture_output=True, text=True)
    assert (failed.returncode, failed.stdout) == (1, "")
    assert "no node can be reached" in failed.stderr
    assert "Traceback" not in failed.stderr

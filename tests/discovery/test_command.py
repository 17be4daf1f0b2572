"""From a list of files to a search, on the command line."""

import shutil
import socket
import subprocess
import sys

import pytest

from federated_schema.loader import load_config
from mediator.discovery.inclusion import add_include
from tests.discovery.support import names, table

LANDS = names(20, words=1)


def mediator(folder, *arguments, status=0):
    done = subprocess.run([sys.executable, "-m", "mediator", *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done


def test_init_discover_and_search_need_no_editing(federation):
    federation.write(
        a=table("a:Storm", name=names(20, seed=1), country=LANDS),
        b=table("b:Country", name=LANDS, anthem=names(20, seed=2, words=1)),
    )
    federation.config.unlink()
    mediator(federation.folder, "init", "a.ttl", "b.ttl")
    done = mediator(federation.folder, "discover")
    assert done.stdout.splitlines()[-1].strip().startswith("mediator search")
    assert "Comparing endpoints" in done.stderr
    found = mediator(federation.folder, "search", "storm", names(20, seed=2, words=1)[3], "--format", "csv")
    assert [names(20, seed=1)[3] in line for line in found.stdout.splitlines()] == [False, True]

    # The included file is gone, and one more endpoint is down: the others are still compared.
    shutil.rmtree(federation.folder / "discovered")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        down = f"\nendpoints:\n  down: {{url: 'http://127.0.0.1:{closed.getsockname()[1]}/sparql'}}\n"
        federation.config.write_text(federation.config.read_text().replace("\nendpoints:\n", down))
        assert "endpoint down was not compared" in mediator(federation.folder, "discover", status=1).stderr
    assert len(load_config(federation.config).schema.instance_matches) == 1


@pytest.mark.parametrize(
    "include", ["", "include:\n", "include: []\n", "include: x.yaml\n", "include: [x.yaml]\n", "include:\n  - x.yaml\n"]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_the_include_is_added_and_the_rest_is_left_alone(federation, include, encoding):
    federation.write(a="")
    text = f"# Mine, café.\n{include}{federation.config.read_text()}"
    federation.config.write_text(text, encoding, newline="\r\n")
    for name in ("x.yaml", "schema.yaml"):
        (federation.folder / name).write_text("synonyms: []\n")
    assert add_include(federation.config, federation.folder / "schema.yaml")
    assert len(load_config(federation.config).files) == 2 + ("x.yaml" in include)
    assert federation.config.read_bytes().startswith("# Mine, café.\r\n".encode(encoding))

"""What is committed works for someone who has only Python. These tests install from the package index."""

import json
import subprocess
import sys
import zipfile

import pytest

from tests.support.shared import ROOT

pytestmark = pytest.mark.full


def run(*command, cwd) -> str:
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def clone(tmp_path):
    run("git", "clone", "--quiet", ROOT, "clone", cwd=tmp_path)
    return tmp_path / "clone"


def install(directory, requirement):
    """A new environment, and the command in it."""
    run(sys.executable, "-m", "venv", "env", cwd=directory)
    run("env/bin/pip", "install", "--no-compile", "--constraint", ROOT / "constraints.txt", requirement, cwd=directory)
    return directory / "env" / "bin" / "mediator"


def test_make_demo_prints_a_federated_answer_and_its_sparql(clone):
    printed = run("make", "demo", f"PYTHON={sys.executable}", cwd=clone)
    assert "Zurich Airport" in printed
    assert printed.count("SERVICE <") >= 2
    assert "Keywords: elevation > 4000" in run("make", "demo", "KEYWORDS=elevation > 4000", cwd=clone)
    assert run("git", "status", "--porcelain", cwd=clone) == ""


def test_a_wheel_holds_every_file_and_runs_the_demo(clone, tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", cwd=clone)
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    committed = run("git", "ls-files", "mediator", "federated_schema", cwd=clone).split()
    assert set(committed) <= set(zipfile.ZipFile(wheel).namelist())
    command = install(tmp_path, f"{wheel}[demo]")
    assert "Zurich Airport" in run(command, "demo", cwd=tmp_path)
    config = tmp_path / ".mediator" / "demo" / "endpoints.yaml"
    assert "Nairobi" in run(command, "search", "Kenya", "capital", "--config", config, cwd=tmp_path)


def test_an_install_from_a_git_url_searches_with_no_extra(tmp_path):
    command = install(tmp_path, f"git+{ROOT.as_uri()}")
    (tmp_path / "books.ttl").write_text('<urn:dune> a <urn:Book> ; <urn:title> "Dune" .')
    run(command, "init", "books.ttl", cwd=tmp_path)
    reply = json.loads(run(command, "search", "dune", "--format", "json", cwd=tmp_path))
    assert {"type": "uri", "value": "urn:dune"} in reply["results"]["bindings"][0].values()
    demo = subprocess.run([command, "demo"], cwd=tmp_path, capture_output=True, text=True)
    assert demo.returncode == 2
    assert "sparql-mediator[demo]" in demo.stderr

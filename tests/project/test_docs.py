import re
import subprocess
import sys

import pytest
import typer.main

from mediator.cli.app import app
from tests.support.shared import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("name", typer.main.get_command(app).commands)
def test_every_command_and_option_is_documented(name):
    page = (ROOT / "docs" / "cli.md").read_text()
    options = [flag for parameter in typer.main.get_command(app).commands[name].params for flag in parameter.opts]
    assert f"`mediator {name}" in page
    assert {"--config", "--state"} <= set(options)
    assert [flag for flag in options if flag.startswith("--") and f"`{flag}" not in page] == []


def test_links_between_pages_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^):#]+)(?:#[^)]*)?\)", page.read_text())]
    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


def test_the_python_example_runs(demo_config):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.DOTALL)
    done = subprocess.run([sys.executable, "-c", example], cwd=demo_config.parent, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")

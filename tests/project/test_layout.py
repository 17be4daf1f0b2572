import ast
import subprocess
import sys
import tomllib

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import mediator
from tests.support.shared import ROOT

# A part may import its own modules and the parts of the layers below it.
LAYERS = [
    ["__main__"],
    ["cli"],
    ["web"],
    ["mediator", "checkup", "python_values"],
    ["hot_swap", "overview"],
    ["snapshot", "configuration"],
    ["keyword", "browse", "discovery", "demo"],
    ["engine", "index"],
    ["linking"],
    ["endpoints"],
    ["sparql", "deadline", "lexicon", "metrics", "progress"],
    ["errors", "text"],
    ["federated_schema"],
]
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer}


def part_of(module: str) -> str | None:
    package, *rest = module.split(".")
    if package == "mediator":
        return rest[0] if rest and rest[0] not in ("__init__", "__version__") else None
    return package if package == "federated_schema" else None


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_run_one_way():
    edges = {
        (part_of(".".join(path.relative_to(ROOT).with_suffix("").parts)), part_of(module), path.name)
        for package in ("mediator", "federated_schema")
        for path in (ROOT / package).rglob("*.py")
        for module in imports(path)
    }
    between = {(user, used, file) for user, used, file in edges if user and used and user != used}
    assert {part for edge in between for part in edge[:2]} == set(DEPTH)
    assert {edge for edge in between if DEPTH[edge[0]] >= DEPTH[edge[1]]} == set()


def test_the_public_surface_is_the_export_list():
    assert mediator.__all__ == [
        *("Answer", "ConfigError", "DeadlineError", "EndpointError", "ForbiddenError", "InputError", "LimitError"),
        *("Mediator", "MediatorError", "QuerySyntaxError", "SearchResult", "StateError", "records"),
    ]
    assert [getattr(mediator, name).__name__ for name in mediator.__all__] == mediator.__all__
    assert {name for name in vars(mediator.Mediator) if not name.startswith("_")} == {
        *("open", "config", "search", "query", "browse", "entity", "suggest", "schema"),
        *("health", "prepare", "refresh", "clear_cache"),
    }


def test_the_command_line_starts_without_heavy_libraries():
    script = "import sys, mediator.cli.app; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "typer" in loaded
    assert not {"asyncio", "httpx", "networkx", "numpy", "pydantic", "pyoxigraph", "rdflib", "rich"} & set(loaded)


def test_constraints_pin_every_requirement():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    wanted = [*project["dependencies"], *(line for name in extras if name != "wordnet" for line in extras[name])]
    pins = dict(line.split("==") for line in (ROOT / "constraints.txt").read_text().splitlines())
    pins = {canonicalize_name(name): version for name, version in pins.items()}
    for requirement in map(Requirement, wanted):
        if requirement.name != project["name"]:
            assert pins[canonicalize_name(requirement.name)] in requirement.specifier

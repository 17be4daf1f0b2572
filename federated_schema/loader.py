"""Loads a configuration file and all that it includes."""

import os
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path

from federated_schema.assembly import Assembly
from federated_schema.config import Config
from federated_schema.document import ConfigFile, SchemaFile
from federated_schema.endpoint_checks import check_header_value, checked_endpoint, checked_url
from federated_schema.errors import ConfigError
from federated_schema.mappings import is_sssom
from federated_schema.names import PREDECLARED, Names, declared_prefixes
from federated_schema.validation import expanded, validate, written_path
from federated_schema.yaml_tree import Node, read_yaml

MAX_FILES = 100


def load_config(path: str | os.PathLike[str], *, without: Collection[Path] = ()) -> Config:
    """Raises ConfigError, with file and line, at the first mistake.

    The main file's includes that are among `without` are passed over, so they may be missing or stale.
    """
    path = Path(path)
    if not os.path.exists(path):
        raise ConfigError("there is no such file; write one with `mediator init`, or name it with --config", str(path))
    root = read_yaml(path)
    if without:
        _drop_includes(root, {dropped.resolve() for dropped in without})
    main = validate(ConfigFile, root)
    _check_addresses(main, root)
    sources = _Sources()
    sources.add(path, main, root, ())

    prefixes: dict[str, str] = {}
    for source in sources.yaml:
        prefixes |= {prefix: iri for prefix, iri in source.prefixes.items() if prefix not in prefixes}
    prefixes = PREDECLARED | prefixes
    names = Names(prefixes, main.endpoints)
    endpoints = {
        name: checked_endpoint(name, settings, root.at("endpoints", name), names)
        for name, settings in main.endpoints.items()
    }
    assembly = Assembly()
    for source in sources.yaml:
        # A file's own prefixes come first, so that it means the same wherever it is included.
        assembly.add_file(source.file, source.root, Names(prefixes | source.prefixes, main.endpoints))
    for mapping_set in sources.mapping_sets:
        assembly.add_mapping_set(mapping_set, names)
    files = (*sources.paths.values(), *assembly.link_files)
    return Config(endpoints, assembly.schema(prefixes), main.limits, main.server, main.index, files)


@dataclass(frozen=True)
class _Source:
    file: SchemaFile
    root: Node
    prefixes: dict[str, str]


@dataclass
class _Sources:
    """The files of a configuration, each once, an including file before those it includes."""

    paths: dict[Path, Path] = field(default_factory=dict)  # from the real path to the one it was named by
    yaml: list[_Source] = field(default_factory=list)
    mapping_sets: list[Path] = field(default_factory=list)

    def add(self, path: Path, file: SchemaFile, root: Node, trail: tuple[Path, ...]) -> None:
        trail = (*trail, path.resolve())
        self.paths[trail[-1]] = Path(os.path.abspath(path))
        self.yaml.append(_Source(file, root, declared_prefixes(file.prefixes, root.at("prefixes"))))
        for i, included in enumerate(file.include):
            node, real = root.at("include", i), included.resolve()
            if real in trail:
                circle = " -> ".join(step.name for step in (*trail[trail.index(real) :], real))
                raise node.mistake(f"these files include each other in a cycle: {circle}")
            if real in self.paths:
                continue
            if len(self.paths) >= MAX_FILES:
                raise node.mistake(f"a configuration is limited to {MAX_FILES} files")
            if included.name.lower().removesuffix(".gz").endswith((".nt", ".ttl")):
                raise node.mistake("`include` takes YAML or SSSOM; name RDF under `links` of an instance match")
            if is_sssom(included):
                self.paths[real] = included
                self.mapping_sets.append(included)
            else:
                self.add(included, *_read_included(included), trail)


def _drop_includes(root: Node, dropped: Collection[Path]) -> None:
    if not isinstance(root.value, dict) or not (include := root.value.get("include")) or not include.value:
        return
    include.value = [
        item
        for item in (include.value if isinstance(include.value, list) else [replace(include)])
        if not isinstance(item.value, str) or written_path(expanded(item.value, item), item).resolve() not in dropped
    ]


def _read_included(path: Path) -> tuple[SchemaFile, Node]:
    root = read_yaml(path)
    for key in root.value if isinstance(root.value, dict) else ():
        if key in ConfigFile.model_fields and key not in SchemaFile.model_fields:
            raise root.at(key).mistake(f"`{key}` belongs in the main file, not in an included one")
    return validate(SchemaFile, root), root


def _check_addresses(main: ConfigFile, root: Node) -> None:
    server, node = main.server, root.at("server", "public_url")
    if server.public_url and ((url := checked_url(server.public_url, node)).query or "@" in url.netloc):
        raise node.mistake("`public_url` is printed in queries, so it takes no credentials and no `?`")
    if server.token:
        check_header_value(server.token, root.at("server", "token"))
    for i, service in enumerate(server.allow_services):
        checked_url(service, root.at("server", "allow_services", i))
    for i, node_url in enumerate(main.index.opensearch):
        checked_url(node_url.get_secret_value(), root.at("index", "opensearch", i))

"""A first configuration, written from a list of endpoint URLs and RDF files."""

import json
import os
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import SplitResult, unquote, urlunsplit

from federated_schema.endpoint_checks import RESERVED_NAMES, checked_url
from federated_schema.errors import ConfigError
from federated_schema.yaml_tree import Node

_HEAD = """\
# The federation. Paths are relative to this file, and ${NAME} reads the environment.
# `mediator check` validates it and contacts each endpoint.

endpoints:
"""
_TAIL = """
# An endpoint may also have:
#   graphs: [http://example.org/graph]   # the graphs that form its default graph
#   auth: {bearer: "${TOKEN}"}           # or {user: ..., password: ...}
#   labels: ["ex:name"]                  # what names its instances, if the guess is wrong

# `mediator discover` finds how the endpoints connect. You can also say it yourself:
# prefixes:
#   a: http://example.org/a#
#   b: http://example.org/b#
# matches:                               # classes or properties that mean the same
#   person: {FIRST: "a:Person", LAST: "b:Human"}
# instance_matches:                      # instances are the same when these values agree
#   - from: {endpoint: FIRST, class: "a:Person", properties: ["a:email"]}
#     to: {endpoint: LAST, class: "b:Human", properties: ["b:mail"]}
#     compare: normalized
# linksets:                              # link triples that already exist
#   - from: {endpoint: FIRST, class: "a:Book"}
#     predicate: a:author
#     to: {endpoint: LAST, class: "b:Human"}
"""
# Parts of an address that tell no endpoint from another.
_GENERIC = {"www", "sparql", "query", "endpoint", "api", "data", "repositories", "localhost", "namespace", ""}
_SECRET_PARAMETER = re.compile(r"(?:^|(?<=&))([\w.-]*(?:key|token|secret|password|auth)[\w.-]*)=[^&]*", re.IGNORECASE)


@dataclass
class Starter:
    """For each endpoint, its lines of YAML; and the environment variables that stand for secrets."""

    endpoints: dict[str, list[str]] = field(default_factory=dict)
    variables: list[str] = field(default_factory=list)

    def text(self) -> str:
        names = list(self.endpoints)
        body = "".join(f"  {name}:\n" + "".join(f"    {line}\n" for line in self.endpoints[name]) for name in names)
        return _HEAD + body + re.sub("FIRST|LAST", lambda found: names[-(found[0] == "LAST")], _TAIL)

    def add_file(self, path: Path, directory: Path) -> None:
        if not os.path.isfile(path):
            cause = "is a directory; name the files in it" if os.path.isdir(path) else "is not a file or an http(s) URL"
            raise ConfigError(f"{path} {cause}")
        relative = os.path.relpath(path, directory)
        written = os.path.abspath(path) if path.is_absolute() and relative.startswith("..") else relative
        written = ("./" if written.startswith("~") else "") + Path(written).as_posix().replace("${", "$${")
        self.endpoints[self._new_name(Path(path.name.removesuffix(".gz")).stem)] = [f"files: [{_quoted(written)}]"]

    def add_url(self, url: SplitResult) -> None:
        name = self._new_name(_site_name(url))
        query = _SECRET_PARAMETER.sub(lambda found: f"{found[1]}={self._variable(name, found[1])}", url.query)
        lines = [f"url: {_quoted(urlunsplit(url._replace(netloc=url.netloc.rpartition('@')[2], query=query)))}"]
        if url.password:
            user = _quoted(unquote(url.username or "").replace("${", "$${"))
            lines.append(f'auth: {{user: {user}, password: "{self._variable(name, "password")}"}}')
        elif url.username:  # a user name alone is a token
            lines.append(f'auth: {{user: "{self._variable(name, "user")}"}}')
        self.endpoints[name] = lines

    def _new_name(self, hint: str) -> str:
        plain = unicodedata.normalize("NFKD", hint).encode("ascii", "ignore").decode().lower()
        stem = "-".join(re.findall("[a-z0-9]+", plain))[:40] or "data"
        name, number = stem, 1
        while name in self.endpoints or name in RESERVED_NAMES:
            number += 1
            name = f"{stem}-{number}"
        return name

    def _variable(self, endpoint: str, what: str) -> str:
        self.variables.append(re.sub(r"^(?=\d)|[^A-Z0-9]", "_", f"{endpoint}_{what}".upper()))
        return f"${{{self.variables[-1]}}}"


def write_starter(path: Path, sources: Sequence[str]) -> Starter:
    starter = Starter()
    for number, source in enumerate(dict.fromkeys(sources), 1):
        if "://" in source:
            try:
                starter.add_url(checked_url(source, Node(None, "", 0)))
            except ConfigError as error:
                raise ConfigError(f"source {number}: {error.cause}") from None
        else:
            starter.add_file(Path(source), path.parent)
    try:
        content = starter.text().encode()
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(content)
    except UnicodeEncodeError:
        raise ConfigError("the name of a source is not valid UTF-8; rename it") from None
    except FileExistsError:
        raise ConfigError(
            "the file exists and is left as it is; edit it, or name another with --config", str(path)
        ) from None
    except OSError as error:
        raise ConfigError(f"cannot write the file: {error.strerror}", str(path)) from None
    return starter


def _site_name(url: SplitResult) -> str:
    """`wikidata` for query.wikidata.org/sparql, and `books` for localhost:3030/books/query."""
    hosts = (url.hostname or "").split(".")
    parts = [*reversed(url.path.lower().split("/")), *(hosts[:-1] or hosts)]
    return next((part for part in parts if part not in _GENERIC and not re.fullmatch(r"v?[\d:.]+", part)), "local")


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)

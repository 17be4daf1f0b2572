"""From a YAML tree to a settings model, with each mistake named at its line."""

import os
import re
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, SecretStr, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from federated_schema.errors import ConfigError, MissingFileError, nearest, suggestion
from federated_schema.yaml_tree import Node

Model = TypeVar("Model", bound=BaseModel)
Place = tuple[str | int, ...]

_VARIABLE = re.compile(r"\$\$\{|\$\{(?:([A-Za-z_]\w*)(?::-([^{}]*))?\})?", re.ASCII)
_NAME = re.compile(r"[\w.-]*")


def validate(model: type[Model], root: Node) -> Model:
    """Read the environment, make paths absolute, let one value stand for a list of one, and check it all."""
    data = _conform(root, model, ())
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise _explain(error.errors(include_url=False, include_input=False)[0], root) from None


def keys_of(model: type[BaseModel]) -> dict[str, FieldInfo]:
    return {field.alias or name: field for name, field in model.model_fields.items()}


def bare_type(annotation: Any) -> Any:
    """A type without its constraints and without `| None`."""
    if get_origin(annotation) is Annotated:
        return bare_type(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        others = [option for option in get_args(annotation) if option is not NoneType]
        return bare_type(others[0]) if len(others) == 1 else annotation
    return annotation


def is_model(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, BaseModel)


def has_short_form(model: type[BaseModel]) -> bool:
    """Settings that are presets, chosen by `name` from a list, may be written as that name alone."""
    return "name" in model.model_fields and get_origin(model.model_fields["name"].annotation) is Literal


def expanded(text: str, node: Node) -> str:
    return _VARIABLE.sub(lambda found: _variable(found, node), text)


def written_path(written: str, node: Node) -> Path:
    if "\0" in written:
        raise node.mistake("a path cannot hold a null character")
    return Path(os.path.abspath(Path(node.file).parent / os.path.expanduser(written)))


def _conform(node: Node, annotation: Any, place: Place) -> Any:
    kind = bare_type(annotation)
    if kind is Any:
        return None  # free-form notes may quote data, so they never reach the environment
    if is_model(kind):
        if has_short_form(kind) and isinstance(node.value, str):
            node = Node({"name": Node(node.value, node.file, node.line)}, node.file, node.line)
        return _settings(node, kind, place)
    if get_origin(kind) is dict:
        entries = _entries(node, place)
        return {key: _conform(value, get_args(kind)[1], (*place, key)) for key, value in entries.items()}
    if get_origin(kind) in (tuple, list):
        items = node.value if isinstance(node.value, list) else [node]
        return [_conform(item, get_args(kind)[0], (*place, i)) for i, item in enumerate(items)]
    if not node.value:
        raise node.mistake(f"{_name(place)} has no value")
    if not isinstance(node.value, str):
        raise node.mistake(f"{_name(place)} needs a single value; quote it if it holds a colon or a bracket")
    text = expanded(node.value, node)
    if kind is not SecretStr and text[:1] in "“‘„" and text[-1:] in "”’“" and text:
        raise node.mistake(f'{_name(place)} is in curly quotes; use straight ones (")')
    return _existing_file(text, node) if kind is Path else text


def _entries(node: Node, place: Place) -> dict[str, Node]:
    if not node.value:
        return {}
    if isinstance(node.value, str | list):
        found = "a list" if isinstance(node.value, list) else "a single value (a colon needs a space after it)"
        raise node.mistake(f"{_name(place)} needs `key: value` entries, but holds {found}")
    return node.value


def _settings(node: Node, model: type[BaseModel], place: Place) -> dict[str, Any]:
    keys, data = keys_of(model), {}
    for key, child in _entries(node, place).items():
        if key not in keys and model.model_config.get("extra") != "allow":
            raise _unknown_key(key, child, list(keys), place)
        annotation = keys[key].annotation if key in keys else tuple[str, ...]
        kind = bare_type(annotation)
        # A section may be left empty, but an empty `token:` or `compare:` is a slip.
        if key in keys and (
            child.value is None or (child.value == "" and (is_model(kind) or get_origin(kind) is tuple))
        ):
            continue
        if (value := _conform(child, annotation, (*place, key))) != "":
            data[key] = value
    return data


def _unknown_key(key: str, node: Node, known: list[str], place: Place) -> ConfigError:
    # What follows the name may be a secret that lost its `: `, as in `{bearer:abc}`.
    name = _NAME.findall(key)[0]
    if name != key and name in known:
        return node.mistake(f"the key {name!r} needs a colon and a space after it")
    if place[-1:] == ("auth",) and not nearest(name, known):
        return node.mistake(f"unknown key in {_name(place)} (quote a secret that holds a comma){suggestion('', known)}")
    return node.mistake(f"unknown key {name or key[:1]!r} in {_name(place)}{suggestion(name, known)}")


def _variable(found: re.Match[str], node: Node) -> str:
    name, default = found.groups()
    if found[0] == "$${":
        return "${"
    if name is None:
        raise node.mistake("`${` must open ${NAME} or ${NAME:-default}; write `$${` for the characters themselves")
    value = os.environ.get(name, "").rstrip("\r\n") or default
    if value is None:
        raise node.mistake(f"the environment variable {name} is {'empty' if name in os.environ else 'not set'}")
    return value


def _existing_file(written: str, node: Node) -> Path:
    path = written_path(written, node)
    if os.path.isfile(path):
        return path
    if os.path.isdir(path):
        raise node.mistake(f"{path} is a directory; name the files in it")
    if "://" in written:
        raise node.mistake("this needs a local file, not a URL")
    try:
        close = nearest(path.name, os.listdir(path.parent))
    except OSError:
        close = None
    hint = f"; did you mean {close!r}?" if close else ""
    raise MissingFileError(path, f"there is no file {path}{hint}", node.file, node.line)


def _explain(error: ErrorDetails, root: Node) -> ConfigError:
    place, context = error["loc"], error.get("ctx", {})
    node = root.at(*place)
    match error["type"]:
        case "missing":
            cause = f"{_name(place[:-1])} lacks the key {place[-1]!r}"
        case "literal_error":
            options = re.findall(r"'([^']*)'", context["expected"])
            cause = f"{_name(place)} cannot be {node.value!r}{suggestion(str(node.value), options)}"
        case "bool_parsing":
            cause = f"{_name(place)} needs true or false"
        case "too_short":
            cause = f"{_name(place)} needs at least {'one entry' if context['min_length'] == 1 else 'two entries'}"
        case "int_parsing" | "float_parsing":
            whole = "whole " if error["type"] == "int_parsing" else ""
            cause = f"{_name(place)} needs a {whole}number, with no unit or comma"
        case _:
            cause = f"{_name(place)}: " + error["msg"].removeprefix("Value error, ").replace("Input should", "must")
    return node.mistake(cause)


def _name(place: Place) -> str:
    """Keys are cut at a colon: `{Key:secret}` is one key to YAML."""
    steps = "".join(f"[{step}]" if isinstance(step, int) else f".{step.partition(':')[0]}" for step in place)
    return steps.removeprefix(".") or "the file"

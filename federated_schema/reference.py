"""The configuration's JSON Schema and reference tables, generated from its model.

`python -m federated_schema.reference docs` rewrites them in that directory.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from federated_schema.document import ConfigFile
from federated_schema.validation import bare_type, has_short_form, is_model, keys_of

PAGE, SCHEMA = "configuration.md", "endpoints.schema.json"
_MARKER = "<!-- The rest is generated from the model by `make reference`. -->\n"
_TYPE_NAMES = {int: "integer", float: "number", bool: "boolean", Path: "path", Any: "anything"}


def json_schema() -> str:
    schema = ConfigFile.model_json_schema(schema_generator=_AsWritten)
    return json.dumps({"$schema": _AsWritten.schema_dialect, **schema}, indent=2) + "\n"


def with_reference(page: str) -> str:
    """The page with its generated part brought up to date."""
    return page[: page.index(_MARKER)] + _MARKER + "".join(_tables(ConfigFile, "", {}))


class _AsWritten(GenerateJsonSchema):
    """Also allows what the loader does: short forms, one value for a list of one, and ${NAME} for a number."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        mapping = super().model_schema(schema)
        if has_short_form(schema["cls"]):
            mapping |= {
                "type": ["object", "string"],
                "pattern": f"^({'|'.join(mapping['properties']['name']['enum'])})$",
            }
        return mapping

    def tuple_schema(self, schema: core_schema.TupleSchema) -> JsonSchemaValue:
        array = super().tuple_schema(schema)
        return array if array.get("minItems", 0) > 1 else {"anyOf": [array, array["items"]]}

    def int_schema(self, schema: core_schema.IntSchema) -> JsonSchemaValue:
        return _or_variable(super().int_schema(schema))

    def float_schema(self, schema: core_schema.FloatSchema) -> JsonSchemaValue:
        return _or_variable(super().float_schema(schema))


def _or_variable(number: JsonSchemaValue) -> JsonSchemaValue:
    return {**number, "type": [number["type"], "string"], "pattern": r"^\$\{"}


def _tables(model: type[BaseModel], place: str, seen: dict[type[BaseModel], str]) -> Iterator[str]:
    title = f"`{place}`" if place else "Top level"
    yield f"\n### {title}\n\n"
    if model in seen:
        yield f"As {seen[model]}.\n"
        return
    seen[model] = title
    if model.model_config.get("extra") == "allow":
        yield f"{model.__doc__}\n\n"
    yield "| Key | Type | Default | Meaning |\n|---|---|---|---|\n"
    # The keys that every kind of entry shares come last.
    keys = sorted(keys_of(model).items(), key=lambda item: item[0] in ("confidence", "evidence"))
    for key, field in keys:
        meaning = (field.description or "").replace("|", "\\|")
        yield f"| `{key}` | {_type_name(field.annotation)} | {_default(field)} | {meaning} |\n"
    for key, field in keys:
        kind, path = bare_type(field.annotation), f"{place}.{key}".removeprefix(".")
        if get_origin(kind) is dict:
            kind, path = get_args(kind)[1], f"{path}.NAME"
        elif get_origin(kind) is tuple:
            kind, path = get_args(kind)[0], f"{path}[]"
        if is_model(kind):
            yield from _tables(kind, path, seen)


def _type_name(annotation: Any) -> str:
    kind = bare_type(annotation)
    if get_origin(kind) is Literal:
        return ", ".join(f"`{option}`" for option in get_args(kind))
    if get_origin(kind) is tuple:
        return f"list of {_type_name(get_args(kind)[0])}"
    return "mapping" if get_origin(kind) is dict or is_model(kind) else _TYPE_NAMES.get(kind, "text")


def _default(field: FieldInfo) -> str:
    value = field.default
    if field.is_required():
        return "required"
    if value in (None, (), {}) or isinstance(value, BaseModel):
        return ""
    return f"`{value if isinstance(value, str) else json.dumps(value)}`"


if __name__ == "__main__":
    docs = Path(sys.argv[1])
    (docs / PAGE).write_text(with_reference((docs / PAGE).read_text(encoding="utf-8")), encoding="utf-8")
    (docs / SCHEMA).write_text(json_schema(), encoding="utf-8")

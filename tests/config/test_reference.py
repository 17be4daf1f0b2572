import json
import re

import jsonschema
import pytest
import yaml

from federated_schema.loader import load_config
from federated_schema.reference import PAGE, SCHEMA, json_schema, with_reference
from tests.support.shared import ROOT

DOCS = ROOT / "docs"
EXAMPLES = re.findall(r"```yaml\n(.*?)```", (DOCS / PAGE).read_text(), re.DOTALL)


def test_the_reference_and_the_json_schema_are_up_to_date():
    page = (DOCS / PAGE).read_text()
    assert page == with_reference(page), "run `make reference`"
    assert json.loads((DOCS / SCHEMA).read_text()) == json.loads(json_schema()), "run `make reference`"


def test_every_setting_is_described():
    schema = json.loads(json_schema())
    models = [schema, *schema["$defs"].values()]
    assert not [key for model in models for key, value in model["properties"].items() if not value.get("description")]


@pytest.mark.parametrize("example", EXAMPLES, ids=range(len(EXAMPLES)))
def test_the_examples_load_and_fit_the_json_schema(tmp_path, example):
    for name in ("people.ttl", "more.nt.gz"):
        (tmp_path / name).touch()
    (tmp_path / "endpoints.yaml").write_text(example)
    assert list(load_config(tmp_path / "endpoints.yaml").endpoints) == ["books", "people"]
    jsonschema.validate(yaml.safe_load(example), json.loads(json_schema()))


def test_the_json_schema_refuses_an_unknown_key():
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"endpoints": {"a": {"file": "a.ttl"}}}, json.loads(json_schema()))

"""The standard's own schemas, which are not part of this project and may be absent."""

import json
from functools import cache

import pytest

from support.shared import PUBLIC

FOLDER = PUBLIC / "vda5050"


@cache
def _validator(version, subject):
    jsonschema = pytest.importorskip("jsonschema")
    path = FOLDER / f"{version}.0" / f"{subject}.schema"
    if not path.exists():
        pytest.skip(f"the schemas of VDA 5050 {version} are not at hand")
    return jsonschema.Draft202012Validator(json.loads(path.read_text()))


def schema_faults(version, subject, message):
    validator = _validator(version, subject)
    faults = [fault.message for fault in validator.iter_errors(message)]
    return faults + list(_unknown_keys(message, validator.schema, validator.schema))


def _unknown_keys(value, schema, root):
    """The schemas admit any key, so a misspelt optional one would pass."""
    if reference := schema.get("$ref"):
        schema = root
        for key in reference.split("/")[1:]:
            schema = schema[key]
    if isinstance(value, list) and "items" in schema:
        for entry in value:
            yield from _unknown_keys(entry, schema["items"], root)
    elif isinstance(value, dict) and "properties" in schema:
        for key, entry in value.items():
            if key in schema["properties"]:
                yield from _unknown_keys(entry, schema["properties"][key], root)
            else:
                yield f"{key} is not in the standard"

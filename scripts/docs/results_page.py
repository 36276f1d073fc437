"""The reference of a result's keys, from its JSON schema."""

from collections.abc import Iterator
from importlib.resources import files
from typing import Any

import yaml
from markup import link, required, table

SCHEMA = yaml.safe_load((files("u1rnn.api") / "result.schema.yaml").read_text(encoding="utf-8"))
TYPES = {"string": "str", "integer": "int", "number": "float", "boolean": "bool", "null": "None"}
INTRODUCTION = (
    "[`estimate`](reference-python.md#estimate) and [`measure`](reference-python.md#measure) "
    "return a dictionary that can be stored as JSON. The commands print it with `--json`, and "
    "`estimate.json` holds it too. [File formats](formats.md) describes the table of the same "
    "values."
)


def _types(schema: dict[str, Any]) -> str:
    if "$ref" in schema:
        title = SCHEMA["$defs"][schema["$ref"].rpartition("/")[2]]["title"]
        return link(title, title)
    names = dict(TYPES)
    for kind, name, key in (("array", "list", "items"), ("object", "dict", "additionalProperties")):
        names[kind] = f"{name} of {_types(schema[key])}" if key in schema else name
    kinds = [schema["type"]] if isinstance(schema["type"], str) else schema["type"]
    return " or ".join(names[kind] for kind in kinds)


def blocks() -> Iterator[str]:
    yield from ("# Result keys", INTRODUCTION)
    for part in (SCHEMA, *SCHEMA["$defs"].values()):
        yield from (f"## {part['title']}", part["description"])
        rows = (
            (f"`{key}`", _types(schema), required(schema.get("description"), f"the key {key}"))
            for key, schema in part["properties"].items()
        )
        yield from table(("Key", "Type", "Meaning"), rows)

"""Dataclasses as they are stored."""

from dataclasses import fields
from typing import Any

# The metadata of a field that is stored only when used, so that other runs keep bytes and keys.
OPTIONAL = {"optional": True}


def describe(record: Any) -> dict[str, Any]:
    values = {entry: getattr(record, entry.name) for entry in fields(record)}
    return {
        entry.name: value
        for entry, value in values.items()
        if not (entry.metadata == OPTIONAL and value == entry.default)
    }

"""What a JSON object says about the results inside it: their bases, and any other fields."""

import re
from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import numpy as np

from u1rnn.shots.bases import BASIS_NAMES, basis_table, basis_word, for_each_shot
from u1rnn.shots.devices.fields import field
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.tasks import Task
from u1rnn.shots.parsing.values import Reading
from u1rnn.support.errors import U1rnnError

_BASIS_PLACES = ((), ("metadata",), ("metadata", "circuit_metadata"), ("header", "metadata"))
_SEARCHED_ITEMS = 20  # Of a list of objects, which may be a million shots.


def _stated_bases(node: Mapping[str, Any]) -> tuple[str, Any] | None:
    """The name and value of a field such as "basis", beside the result or in its metadata."""
    for path in _BASIS_PLACES:
        holder = field(node, *path)
        for key, value in holder.items() if isinstance(holder, dict) else ():
            if not isinstance(value, str | list | int) or not BASIS_NAMES.fullmatch(key):
                continue
            words = [value] if isinstance(value, str) else value
            if isinstance(words, list) and any(isinstance(word, dict) for word in words):
                continue
            # Other fields of such names, such as "settings", may mean anything.
            is_letters = isinstance(words, list) and words and basis_word(str(words[0]))
            if value != [] and (is_letters or re.search("bas[ie]s|recipe", key.lower())):
                return key, basis_word(value) or value if isinstance(value, str) else value
    return None


def with_bases(tasks: list[Task], node: Mapping[str, Any], options: ReadOptions) -> list[Task]:
    """Give the tasks the bases that `node` states: one for all, for each task or for each shot."""
    stated = _stated_bases(node)
    if stated is None or options.names_bases:
        return tasks
    name, value = stated

    @cache
    def table() -> np.ndarray:
        try:
            return basis_table(value, options.basis_codes)
        except U1rnnError as error:
            raise U1rnnError(f"in its field {name!r}, {error}. --bases replaces it") from error

    def rows_of(index: int) -> np.ndarray:
        return table()[index, None] if len(table()) == len(tasks) else table()

    def label(index: int) -> str:
        try:
            return rows_of(index).tobytes().hex()
        except U1rnnError:
            return str(value)  # The error belongs to whoever reads this task.

    def add(index: int, reading: Reading) -> Reading:
        if reading.bases is None:
            rows = rows_of(index)
            is_column = rows.shape == (reading.shots.shape[1], 1)
            reading.bases = for_each_shot(rows.T if is_column else rows, reading.shots.shape)
        return reading

    return [
        task.then(partial(add, index))._replace(basis=task.basis or label(index))
        for index, task in enumerate(tasks)
    ]


def flatten(node: Mapping[str, Any], items: int = _SEARCHED_ITEMS) -> dict[str, Any]:
    """All values under their last key, the outermost first. A list of objects gives lists."""
    fields: dict[str, Any] = {}
    nested: list[dict[str, Any]] = []
    for key, value in node.items():
        if isinstance(value, dict):
            nested.append(flatten(value, items))
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            shown = value if len(value) == items else value[:_SEARCHED_ITEMS]
            rows = [flatten(row) if isinstance(row, dict) else {} for row in shown]
            names = dict.fromkeys(name for row in rows for name in row)
            nested.append({name: [row.get(name) for row in rows] for name in names})
        elif isinstance(value, str | int | float | list) and key[:1] not in "0123456789([":
            fields[key] = value
    for inner in nested:
        fields |= {name: value for name, value in inner.items() if name not in fields}
    return fields


def with_fields(tasks: list[Task], metadata: Mapping[str, Any]) -> list[Task]:
    """Add to each task's own fields. A list with one value for each task is dealt out to them."""
    fields = flatten(metadata, len(tasks))
    dealt = [
        name
        for name, value in fields.items()
        if isinstance(value, list) and len(value) == len(tasks) > 1
    ]
    return [
        task._replace(fields={**fields, **{n: fields[n][index] for n in dealt}, **task.fields})
        for index, task in enumerate(tasks)
    ]

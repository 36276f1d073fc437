"""Finds the results in a JSON document by their structure, wherever they stand."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from u1rnn.shots.arrays.numeric import read_array
from u1rnn.shots.bases import BASIS_NAMES, basis_table, basis_word, for_each_shot
from u1rnn.shots.devices import braket, cirq, ibm, ionq, pulser, pytket, qiskit, quantinuum, quera
from u1rnn.shots.devices.fields import field, positive
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.outcomes import OUTCOME, TUPLE
from u1rnn.shots.parsing.tasks import Task, basis_labels, labelled, read_tasks
from u1rnn.shots.parsing.values import Reading, spins_from_rows
from u1rnn.support.errors import U1rnnError

Finder = Callable[[Any, str, ReadOptions], list[Task]]
DEVICES = (quera, braket, ibm, quantinuum, pytket, ionq, cirq, pulser, qiskit)
_SHOT_FIELDS = re.compile(
    r"\.(samples|shots|measurements|memory|bits|outcomes|data|[XYZ]+)(\[\d+\])?$"
)
_METADATA = (
    (),
    ("metadata",),
    ("metadata", "circuit_metadata"),
    ("header", "metadata"),
)


def _find_results(node: Any, place: str, options: ReadOptions) -> list[Task]:
    for device in DEVICES if isinstance(node, dict) else ():
        if tasks := device.find(node, place, options):
            return tasks
    return []


def _read_rows(rows: list[Any], options: ReadOptions) -> Reading:
    if not (isinstance(rows[0], list) and rows[0] and isinstance(rows[0][0], list)):
        if set(map(type, rows)) == {int}:
            return qiskit.read_memory(list(map(hex, rows)), options)
        return spins_from_rows(rows)
    try:
        return read_array(np.array(rows), options)
    except U1rnnError:
        raise
    except ValueError as error:
        raise U1rnnError("its settings differ in their numbers of shots or sites") from error


def _find_plain(node: Any, place: str, options: ReadOptions) -> list[Task]:
    """Forms that metadata takes too, such as a value for each qubit. They are the last resort."""
    if isinstance(node, dict):
        return qiskit.find_decimal(node, place, options)
    first = node[0] if node else None
    if (
        isinstance(first, str)
        and len(first) > 1
        and (OUTCOME.fullmatch(first) or TUPLE.fullmatch(first))
    ):
        return [Task(place, partial(qiskit.read_memory, node, options))]
    is_rows = isinstance(first, list) and first and isinstance(first[0], int | float)
    if is_rows and (place == "$" or _SHOT_FIELDS.search(place)):
        return [Task(place, partial(spins_from_rows, node))]
    return []


def _stated_bases(node: dict[str, Any]) -> Any:
    """The value of a field such as "basis", beside the result or in its metadata."""
    for path in _METADATA:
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
                return basis_word(value) or value if isinstance(value, str) else value
    return None


def _with_bases(tasks: list[Task], stated: Any, options: ReadOptions) -> list[Task]:
    if stated is None or not tasks or options.names_bases:
        return tasks
    try:
        table = basis_table(stated, options.basis_codes)
    except U1rnnError as error:
        raise U1rnnError(f"{error}. --bases replaces what the file says of its basis") from error

    def read(task: Task, rows: np.ndarray) -> Reading:
        reading = task.read()
        if reading.bases is None:
            if rows.shape == (reading.shots.shape[1], 1):
                rows = rows.T
            reading.bases = for_each_shot(rows, reading.shots.shape)
        return reading

    own = table[:, None] if len(table) == len(tasks) else [table] * len(tasks)
    return [
        Task(task.place, partial(read, task, rows), task.basis or rows.tobytes().hex())
        for task, rows in zip(tasks, own, strict=True)
    ]


def _inherit(node: dict[str, Any], options: ReadOptions) -> ReadOptions:
    """What a result says about the counts inside it."""
    sites, total = positive(field(node, "header", "memory_slots")), positive(node.get("shots"))
    if not sites and not total:
        return options
    return replace(options, sites=options.sites or sites, total_shots=options.total_shots or total)


def _walk(node: Any, place: str, options: ReadOptions, find: Finder) -> list[Task]:
    tasks = find(node, place, options)
    if isinstance(node, list):
        if tasks or {dict, list}.isdisjoint(map(type, node)):
            return tasks
        for index, item in enumerate(node):
            if isinstance(item, dict | list):
                tasks += _walk(item, f"{place}[{index}]", options, find)
        return tasks
    if not tasks:
        inner = _inherit(node, options)
        keys = [key for key, value in node.items() if isinstance(value, dict | list)]
        for key, word in zip(keys, basis_labels(keys), strict=True):
            if not (
                isinstance(node[key], list) and find is _find_plain and BASIS_NAMES.fullmatch(key)
            ):
                found = _walk(node[key], f"{place}.{key}", inner, find)
                tasks += [labelled(task, word) for task in found]
    return _with_bases(tasks, _stated_bases(node), options) if tasks else []


def read_document(document: Any, options: ReadOptions) -> Reading:
    options.refuse("JSON", "columns", "count_column", "array")
    try:
        tasks = _walk(document, "$", options, _find_results)
        tasks = tasks or _walk(document, "$", options, _find_plain)
    except RecursionError as error:
        raise U1rnnError("its JSON is nested too deeply") from error
    if tasks:
        reading = read_tasks(tasks, options)
    elif isinstance(document, list) and document and not isinstance(document[0], dict):
        is_words = isinstance(document[0], str)
        reading = (
            qiskit.read_memory(document, options) if is_words else _read_rows(document, options)
        )
    else:
        status = field(document, "status")
        raise U1rnnError(
            "its JSON has neither counts nor shots in a known form"
            + (f", and its status is {status[:40]!r}" if isinstance(status, str) else "")
            + ". If it describes a job, download the job's result"
        )
    if not reading.registers:
        options.refuse("a result without named registers", "register")
    return reading

"""Finds the results in a JSON document by their structure, wherever they stand."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from u1rnn.shots.arrays.numeric import array_tasks
from u1rnn.shots.arrays.orientation import oriented
from u1rnn.shots.bases import BASIS_NAMES
from u1rnn.shots.cells import number
from u1rnn.shots.devices import (
    braket,
    cirq,
    ibm,
    ibm_executor,
    ionq,
    iqm,
    pulser,
    pytket,
    qiskit,
    quantinuum,
    quera,
)
from u1rnn.shots.devices.fields import field, positive
from u1rnn.shots.documents.metadata import with_bases, with_fields
from u1rnn.shots.limits import check_tasks
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.outcomes import OUTCOME, TUPLE
from u1rnn.shots.parsing.tasks import Task, Tasks, basis_labels, gather, labelled
from u1rnn.shots.parsing.unused import name_unused
from u1rnn.shots.parsing.values import Reading, spins_from_rows
from u1rnn.support.errors import U1rnnError

Finder = Callable[[Any, str, ReadOptions], list[Task]]
DEVICES = (quera, braket, ibm_executor, ibm, iqm, quantinuum, pytket, ionq, cirq, pulser, qiskit)
_SHOT_FIELDS = re.compile(
    r"\.(samples|shots|measurements|memory|bits|outcomes|data|[XYZ]+)(\[\d+\])?$"
)


def _find_results(node: Any, place: str, options: ReadOptions) -> list[Task]:
    for device in DEVICES if isinstance(node, dict) else ():
        if tasks := device.find(node, place, options):
            return tasks
    return []


def _find_plain(node: Any, place: str, options: ReadOptions) -> list[Task]:
    """Forms that metadata takes too, such as a value for each qubit, so results go first."""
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


def _inherit(node: dict[str, Any], options: ReadOptions) -> ReadOptions:
    """What a result says about the counts inside it."""
    sites, total = positive(field(node, "header", "memory_slots")), positive(node.get("shots"))
    if not sites and not total:
        return options
    return replace(options, sites=options.sites or sites, total_shots=options.total_shots or total)


def _warn_of_gaps(places: list[str], reading: Reading) -> Reading:
    reading.warnings.append(
        f"No shots were found in {', '.join(places[:5])[:200]}{', ...' * (len(places) > 5)}, which "
        "the numbers of the tasks skip."
    )
    return reading


def _walk_list(node: list[Any], place: str, options: ReadOptions, find: Finder) -> list[Task]:
    tasks = find(node, place, options)
    if tasks or {dict, list}.isdisjoint(map(type, node)):
        return tasks
    others: dict[int, Any] = {}
    keys: set[str] = set()
    for index, item in enumerate(node):
        found = _walk(item, f"{place}[{index}]", options, find)
        tasks += found
        check_tasks(len(tasks))
        if not found:
            others[index] = item
        elif isinstance(item, dict) and not keys:
            keys = set(item)
    if len(tasks) == len(others) == 1 and len(node) == 2:  # A pair such as ["XZ", counts].
        tasks = with_fields(tasks, {"label": next(iter(others.values()))})
    failed = [
        f"{place}[{index}]"
        for index, item in others.items()
        if keys and (item in (None, {}) or (isinstance(item, dict) and not keys.isdisjoint(item)))
    ]
    return [task.then(partial(_warn_of_gaps, failed)) for task in tasks] if failed else tasks


def _walk_object(
    node: dict[str, Any], place: str, options: ReadOptions, find: Finder
) -> list[Task]:
    inner, found = _inherit(node, options), {}
    keys = [key for key, value in node.items() if isinstance(value, dict | list)]
    for key, word in zip(keys, basis_labels(keys), strict=True):
        if isinstance(node[key], list) and find is _find_plain and BASIS_NAMES.fullmatch(key):
            continue
        if own := _walk(node[key], f"{place}.{key}", inner, find):
            found[key] = [labelled(task, word) for task in own]
    tasks: list[Task] = []
    for key, own in found.items():
        # The keys of several results may be the values of a sweep, as in {"0.5": ..., "1.0": ...}.
        value = key if number(key) is None else number(key)
        tasks += with_fields(own, {"key": value}) if len(found) > 1 else own
        check_tasks(len(tasks))
    return with_fields(tasks, {k: v for k, v in node.items() if k not in found}) if tasks else []


def _walk(node: Any, place: str, options: ReadOptions, find: Finder) -> list[Task]:
    if isinstance(node, list):
        return _walk_list(node, place, options, find)
    if not isinstance(node, dict):
        return []
    tasks = find(node, place, options)
    tasks = with_fields(tasks, node) if tasks else _walk_object(node, place, options, find)
    return with_bases(tasks, node, options) if tasks else []


def _finish(reading: Reading, options: ReadOptions) -> Reading:
    if not reading.registers:
        options.refuse("a result without named registers", "register")
    if options.transpose:
        if reading.bit_strings or reading.bases is not None or reading.tasks is not None:
            options.refuse("a device's result", "transpose")
        reading.shots = reading.shots.T
    return oriented(reading, options)


def _as_array(rows: Any, options: ReadOptions) -> np.ndarray:
    if not isinstance(rows, list):
        options.refuse("JSON other than nested lists", "axes")
    try:
        return np.array(rows)
    except ValueError as error:
        raise U1rnnError("its nested lists differ in length") from error


def _no_shots(document: Any) -> U1rnnError:
    status = field(document, "status")
    return U1rnnError(
        "it has neither counts nor shots in a known form"
        + (f", and its status is {status[:40]!r}" if isinstance(status, str) else "")
        + ". If it describes a job, get the job's result"
    )


def document_tasks(document: Any, options: ReadOptions) -> Tasks:
    options.refuse("JSON", "columns", "count_column", "array")
    if options.axes is not None:
        return array_tasks(_as_array(document, options), options)
    try:
        finders = (_find_results, _find_plain, iqm.find_measurements)
        tasks = next(filter(None, (_walk(document, "$", options, find) for find in finders)), [])
    except RecursionError as error:
        raise U1rnnError("its JSON is nested too deeply") from error
    if not tasks:
        if not isinstance(document, list) or not document or isinstance(document[0], dict):
            raise _no_shots(document)
        first = document[0]
        if isinstance(first, list) and first and isinstance(first[0], list):
            return array_tasks(_as_array(document, options), options)
        if set(map(type, document)) == {int}:
            read = partial(qiskit.read_memory, list(map(hex, document)), options)
        elif isinstance(first, str):
            read = partial(qiskit.read_memory, document, options)
        else:
            read = partial(spins_from_rows, document)
        tasks = [Task("$", read)]
    checked = [
        task.then(partial(name_unused, fields=task.fields, kind="field", options=options))
        for task in tasks
    ]
    return gather(checked, options).then(partial(_finish, options=options))

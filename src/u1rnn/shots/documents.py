"""Shots from JSON: Qiskit's counts, QuEra's shot results, or a plain list of shots."""

import json
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from u1rnn.shots.limits import check_size
from u1rnn.shots.values import Reading, repeat_by_counts, spins_from_array
from u1rnn.support.errors import U1rnnError

_OUTCOME = re.compile(r"[01][01 _]*|0x[0-9a-fA-F]+|0b[01]+")
Task = tuple[str, Callable[[], Reading]]  # Where it stands, and how to read it.


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise U1rnnError(f"the key {key[:40]!r} appears twice in one object")
        result[key] = value
    return result


def parse_json(text: str) -> Any:
    # What Python prints for a dictionary of counts differs from JSON by its quotes alone.
    text = text if '"' in text else text.replace("'", '"')
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise U1rnnError(f"line {error.lineno} is not valid JSON: {error.msg}") from error
    except U1rnnError:
        raise
    except (RecursionError, ValueError) as error:
        raise U1rnnError("its JSON is nested too deeply or has too long a number") from error


def _bit_string(key: str, sites: int | None) -> str:
    if not _OUTCOME.fullmatch(key):
        raise U1rnnError(f"the key {key[:40]!r} is neither a bit string nor hexadecimal")
    if key.startswith("0x") and sites is None:
        raise U1rnnError("hexadecimal keys do not show the number of qubits; give it with --sites")
    if key.startswith(("0x", "0b")):
        return f"{int(key, 0):b}".zfill(sites or len(key) - 2)
    return key.replace(" ", "").replace("_", "")


def _read_counts(counts: dict[str, Any], sites: int | None) -> Reading:
    check_size(len(counts), sites or 0)
    strings = [_bit_string(key, sites) for key in counts]
    width = sites or len(strings[0])
    for (key, count), string in zip(counts.items(), strings, strict=True):
        if len(string) != width:
            raise U1rnnError(f"the key {key[:40]!r} has {len(string)} bits, not {width}")
        if type(count) not in (int, float) or not count >= 0 or count % 1 != 0:
            raise U1rnnError(
                f"the key {key[:40]!r} has {str(count)[:40]!r}, but a count is a whole number "
                "without quotes; probabilities do not say how many shots there were"
            )
    shots = np.frombuffer("".join(strings).encode(), np.uint8).reshape(-1, width) & 1
    shots = repeat_by_counts(shots, [int(count) for count in counts.values()])
    return Reading(shots, ["Read Qiskit counts."], right_to_left=True, ordered=False)


def _read_rows(rows: list[Any], numbers: range | list[int]) -> Reading:
    for number, row in zip(numbers, rows, strict=True):
        if not isinstance(row, list) or not all(isinstance(spin, int | float) for spin in row):
            raise U1rnnError(f"shot {number} is not a list of numbers: {str(row)[:40]!r}")
        if len(row) != len(rows[0]):
            raise U1rnnError(
                f"shot {number} has {len(row)} sites, but the first has {len(rows[0])}"
            )
    return spins_from_array(np.array(rows))


def _read_quera(outputs: list[Any]) -> Reading:
    rows, numbers = [], []
    for number, shot in enumerate(outputs, start=1):
        if not isinstance(shot, dict):
            raise U1rnnError(f"shot {number} of shot_outputs is not an object")
        status = str(shot.get("shot_status", "Completed")).strip().lower()
        if status.startswith("missing"):
            continue
        if status != "completed":
            raise U1rnnError(f"shot {number} has the unknown shot_status {status[:40]!r}")
        before, after = shot.get("pre_sequence"), shot.get("post_sequence")
        if not (isinstance(before, list) and isinstance(after, list) and len(before) == len(after)):
            raise U1rnnError(
                f"shot {number} needs a pre_sequence and a post_sequence of one length"
            )
        if any(value not in (0, 1) for value in before + after):
            raise U1rnnError(f"shot {number} has a value other than 0 and 1 in its sequences")
        if before and all(before):
            rows.append(after)
            numbers.append(number)
    dropped = len(outputs) - len(rows)
    if not rows:
        raise U1rnnError(f"all {dropped} shots have a missing atom or were not completed")
    notes = ["Read QuEra's post_sequence as it stands: 1 is the ground state, 0 the Rydberg state."]
    return Reading(_read_rows(rows, numbers).shots, notes, dropped)


def _find_tasks(node: Any, place: str, sites: int | None) -> Iterator[Task]:
    if isinstance(node, list):
        for index, item in enumerate(node):
            if isinstance(item, dict | list):
                yield from _find_tasks(item, f"{place}[{index}]", sites)
        return
    if isinstance(node.get("shot_outputs"), list):
        yield place, partial(_read_quera, node["shot_outputs"])
        return
    outcomes = [value for key, value in node.items() if _OUTCOME.fullmatch(key)]
    if 2 * len(outcomes) >= len(node) > 0 and not any(isinstance(v, dict | list) for v in outcomes):
        yield place, partial(_read_counts, node, sites)
        return
    header = node.get("header")
    if sites is None and isinstance(header, dict) and isinstance(header.get("memory_slots"), int):
        sites = header["memory_slots"] if header["memory_slots"] > 0 else None
    for key, value in node.items():
        if isinstance(value, dict | list):
            yield from _find_tasks(value, f"{place}.{key}", sites)


def _choose(tasks: list[Task], task: int | str | None) -> list[Task]:
    if task == "all" or (task is None and len(tasks) == 1):
        return tasks
    if str(task) in map(str, range(1, len(tasks) + 1)):
        return [tasks[int(str(task)) - 1]]
    places = ", ".join(f"{n}: {place[:60]!r}" for n, (place, _) in enumerate(tasks[:4], start=1))
    raise U1rnnError(
        f"it holds {len(tasks)} task(s), which may have measured different states ({places}). "
        f"Pick one with --task 1 to {len(tasks)}, or merge them with --task all"
    )


def read_document(document: Any, sites: int | None, task: int | str | None) -> Reading:
    try:
        tasks = list(_find_tasks(document, "$", sites))
    except RecursionError as error:
        raise U1rnnError("its JSON is nested too deeply") from error
    if not tasks and isinstance(document, list) and document:
        if all(isinstance(item, str) for item in document):
            rows = [[int(bit) for bit in _bit_string(item, sites)] for item in document]
            shots = _read_rows(rows, range(1, len(rows) + 1)).shots
            return Reading(shots, ["Read a list of bit strings as Qiskit's memory."], 0, True)
        return _read_rows(document, range(1, len(document) + 1))
    if not tasks:
        raise U1rnnError("its JSON has neither counts of bit strings nor shot_outputs")
    readings: list[Reading] = []
    for _, read in _choose(tasks, task):
        readings.append(read())
        first, last = readings[0], readings[-1]
        if (last.shots.shape[1], last.right_to_left) != (first.shots.shape[1], first.right_to_left):
            raise U1rnnError("its tasks differ in size or kind; pick one with --task")
        check_size(sum(len(reading.shots) for reading in readings), first.shots.shape[1])
    return Reading(
        np.concatenate([reading.shots for reading in readings]),
        readings[0].notes,
        sum(reading.dropped for reading in readings),
        readings[0].right_to_left,
        all(reading.ordered for reading in readings),
    )

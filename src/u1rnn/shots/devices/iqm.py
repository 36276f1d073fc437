"""IQM's results: for each circuit, counts or the shots of each measurement key.

An outcome starts with the first of `measurement_keys`. Qiskit's adapter names a key
REGISTER_SIZE_NUMBER_BIT. Sources: iqm-client's `CircuitMeasurementCounts` and `MeasurementKey`.
"""

import re
from functools import partial
from typing import Any

import numpy as np

from u1rnn.shots.parsing.counts import read_counts
from u1rnn.shots.parsing.numbering import sorted_by_number
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.registers import consecutive, select_registers
from u1rnn.shots.parsing.tasks import Task
from u1rnn.shots.parsing.values import Reading, spins_from_rows
from u1rnn.support.errors import U1rnnError

_QISKIT_KEY = re.compile(r"(.*)_\d+_(\d{1,9})_(\d{1,9})")


def _select(reading: Reading, sizes: dict[str, int], options: ReadOptions) -> Reading:
    """Each key is a register, unless it names a bit of one of Qiskit's."""
    bits = consecutive(sizes)
    matches = [match for key in sizes if (match := _QISKIT_KEY.fullmatch(key))]
    registers: dict[str, list[int]] = {}
    if len(matches) == len(sizes):
        for match in sorted(matches, key=lambda match: (int(match[2]), int(match[3]))):
            registers.setdefault(match[1], []).extend(bits[match[0]])
    else:
        registers = {key: list(bits[key]) for key in sorted_by_number(list(sizes))}
    reading.notes.insert(0, "Read IQM's result, whose first measured qubit is the leftmost.")
    reading.bit_strings = True
    return select_registers(reading, registers, options)


def _read_counts(counts: dict[str, Any], keys: list[Any], options: ReadOptions) -> Reading:
    reading = read_counts(counts, None, options.total_shots)
    width = reading.shots.shape[1]
    if len(keys) == width:
        return _select(reading, dict.fromkeys(map(str, keys), 1), options)
    if len(keys) > 1:  # The file does not say how many qubits each key has.
        reading.warnings.append(f"Joined the measurement keys {str(keys)[:100]} in this order.")
    return _select(reading, {"+".join(map(str, keys)): width}, options)


def find(node: dict[str, Any], place: str, options: ReadOptions) -> list[Task]:
    counts, keys = node.get("counts"), node.get("measurement_keys")
    if isinstance(counts, dict) and isinstance(keys, list) and keys:
        return [Task(place, partial(_read_counts, counts, keys, options))]
    return []


def _read_measurements(measurements: dict[str, Any], options: ReadOptions) -> Reading:
    parts = {key: spins_from_rows(rows).shots for key, rows in measurements.items()}
    if not all(np.array_equal(parts[key], rows) for key, rows in measurements.items()):
        raise U1rnnError("its measurements have other outcomes than 0 and 1")
    if len(set(map(len, parts.values()))) > 1:
        raise U1rnnError("its measurement keys differ in their number of shots")
    sizes = {key: part.shape[1] for key, part in parts.items()}
    return _select(Reading(np.hstack(list(parts.values()))), sizes, options)


def _is_bit_table(rows: Any) -> bool:
    if not (isinstance(rows, list) and rows and isinstance(rows[0], list) and rows[0]):
        return False
    return any(bit in (0, 1) for row in rows[:100] if isinstance(row, list) for bit in row)


def find_measurements(node: Any, place: str, options: ReadOptions) -> list[Task]:
    """An object {key: shots} for each circuit. No field marks it, so it is tried last."""
    is_item = isinstance(node, dict) and node and place.endswith("]")
    if is_item and all(map(_is_bit_table, node.values())):
        return [Task(place, partial(_read_measurements, node, options))]
    return []

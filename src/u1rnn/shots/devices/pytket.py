"""pytket's `BackendResult.to_dict()`, with packed shots or packed counts.

Column k is `bits[k]`, packed from the highest bit of the first byte. Sources: pytket's
`OutcomeArray.to_readouts`, and `BackendResult.get_shots`, which sorts the bits by name and index.
"""

from functools import partial
from typing import Any

import numpy as np

from u1rnn.shots.devices.fields import field, packed_bytes
from u1rnn.shots.limits import check_size
from u1rnn.shots.parsing.counts import expand, parse_counts
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.registers import read_registers
from u1rnn.shots.parsing.tasks import Task
from u1rnn.shots.parsing.values import Reading
from u1rnn.support.errors import U1rnnError

NOTE = "Read pytket's result, with each register's bits in rising order."


def _columns(bits: list[Any]) -> dict[str, list[int]]:
    entries = []
    for column, bit in enumerate(bits):
        match bit:
            case [str(name), list(index)] if set(map(type, index)) <= {int}:
                entries.append((name, index, column))
            case _:
                raise U1rnnError(f"its bit {str(bit)[:40]!r} is not a name with an index")
    columns: dict[str, list[int]] = {}
    for name, _, column in sorted(entries):
        columns.setdefault(name, []).append(column)
    return columns


def _take(table: np.ndarray, columns: list[int]) -> np.ndarray:
    return table[:, columns]


def _read_packed(rows: Any, bits: list[Any], options: ReadOptions) -> Reading:
    packed = packed_bytes(rows, len(bits))
    check_size(len(packed), len(bits))
    table = np.unpackbits(packed, axis=1)
    registers = {name: partial(_take, table, own) for name, own in _columns(bits).items()}
    return read_registers(registers, options, NOTE, right_to_left=False)


def _read_counts(counts: list[Any], bits: list[Any], options: ReadOptions) -> Reading:
    arrays = [field(entry, "outcome", "array") for entry in counts]
    rows = [array[0] if isinstance(array, list) and len(array) == 1 else None for array in arrays]
    values = [field(entry, "count") for entry in counts]
    return expand(
        partial(_read_packed, rows, bits, options),
        parse_counts(values),
        options.total_shots,
        lambda row: f"outcome {row + 1} has the count {str(values[row])[:40]!r}",
    )


def find(node: dict[str, Any], place: str, options: ReadOptions) -> list[Task]:
    bits, counts = node.get("bits"), node.get("counts")
    if not isinstance(bits, list) or not bits:
        return []
    if (rows := field(node, "shots", "array")) is not None:
        return [Task(place, partial(_read_packed, rows, bits, options))]
    if isinstance(counts, list) and counts and field(counts[0], "outcome") is not None:
        return [Task(place, partial(_read_counts, counts, bits, options))]
    return []

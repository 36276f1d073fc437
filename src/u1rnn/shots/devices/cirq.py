"""`cirq.to_json` of a result, with one record of packed bits for each measurement key.

A record has the shape (shots, instances, qubits), with the qubits in the order of the measurement
gate, packed from the highest bit. Keys come in the order of the circuit's moments, so those such as
q(0) and q(1) are sorted by their numbers. Source: cirq's `ResultDict` and its `_pack_digits`.
"""

from functools import partial
from typing import Any

import numpy as np

from u1rnn.shots.devices.fields import field
from u1rnn.shots.limits import check_size
from u1rnn.shots.parsing.numbering import sorted_by_number
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.registers import read_registers
from u1rnn.shots.parsing.tasks import Task
from u1rnn.support.errors import U1rnnError

NOTE = "Read Cirq's result, with the qubits in the order of their measurement."


def _bits(key: str, record: dict[str, Any]) -> np.ndarray:
    if not record.get("binary"):
        raise U1rnnError(f"the measurement {key!r} has other outcomes than 0 and 1")
    match record.get("shape"):
        case [int(shots), 1, int(qubits)] | [int(shots), int(qubits)] if min(shots, qubits) > 0:
            check_size(shots, qubits)
        case shape:
            raise U1rnnError(
                f"the measurement {key!r} has the shape {str(shape)[:40]}, but each shot must "
                "measure it once; give each measurement of the circuit its own key"
            )
    try:
        packed = np.frombuffer(bytes.fromhex(record["packed_digits"]), np.uint8)
    except (ValueError, TypeError) as error:
        raise U1rnnError(f"the packed_digits of {key!r} are damaged ({error})") from error
    if len(packed) != -(-shots * qubits // 8):
        raise U1rnnError(f"the packed_digits of {key!r} do not hold {shots} x {qubits} bits")
    return np.unpackbits(packed, count=shots * qubits).reshape(shots, qubits)


def _parameters(pairs: Any) -> dict[str, Any]:
    """The point of a sweep, which is saved as pairs of a name or a symbol and a value."""
    pairs = pairs if isinstance(pairs, list) else []
    pairs = [pair for pair in pairs if isinstance(pair, list) and len(pair) == 2]
    return {str(field(name, "name") or name): value for name, value in pairs}


def find(node: dict[str, Any], place: str, options: ReadOptions) -> list[Task]:
    records = node.get("records", node.get("measurements"))
    if not isinstance(records, dict) or not records:
        return []
    if any(field(record, "packed_digits") is None for record in records.values()):
        return []
    registers = {key: partial(_bits, key, records[key]) for key in sorted_by_number(list(records))}
    read = partial(read_registers, registers, options, NOTE, right_to_left=False)
    return [Task(place, read, fields=_parameters(field(node, "params", "param_dict")))]

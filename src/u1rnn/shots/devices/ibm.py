"""IBM's SamplerV2: registers of packed bytes, or of one hexadecimal number a shot.

Bit 0 of a register is the lowest bit of the last byte, and is printed rightmost. Sources: qiskit's
`BitArray.from_samples` and `to_bool_array`; qiskit-ibm-runtime's `RuntimeEncoder`.
"""

import itertools
import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from u1rnn.shots.arrays.npy import Header, parse_header, parse_npy
from u1rnn.shots.devices.fields import field, from_base64, inflate, packed_bytes, positive
from u1rnn.shots.limits import MAX_PACKED_BYTES, check_size, check_tasks
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.outcomes import from_words, unpack_integers
from u1rnn.shots.parsing.registers import read_registers
from u1rnn.shots.parsing.tasks import Task
from u1rnn.shots.parsing.values import Reading
from u1rnn.support.errors import U1rnnError

NOTE = "Read IBM's sampler result, whose bit 0 is the rightmost."
_HEADER_BYTES = 4096


def _value(node: Any) -> Any:
    return node.get("__value__", node) if isinstance(node, dict) else node


def _header(compressed: bytes) -> Header:
    return parse_header(inflate(compressed, _HEADER_BYTES, whole=False))


def _decode(payload: Any) -> np.ndarray:
    """From base64 of zlib of an .npy file, whose header says how much may be unpacked."""
    if isinstance(payload, np.ndarray):
        return payload
    compressed = from_base64(payload)
    size = _header(compressed).file_size
    if size > MAX_PACKED_BYTES:
        raise U1rnnError(f"its packed shots unpack to over the limit of {MAX_PACKED_BYTES:,} bytes")
    return parse_npy(inflate(compressed, size))


def _parameter_sets(register: dict[str, Any]) -> Any:
    """The shots of each set of the circuit's parameters, which are tasks of their own."""
    if "array" in register:
        array = _decode(_value(register["array"]))
        if array.ndim < 2 or not array.size:
            raise U1rnnError(f"its packed shots have the shape {array.shape}")
        return array.reshape(-1, *array.shape[-2:])
    sets = [register["samples"]]
    while sets and all(isinstance(s, list) and s and isinstance(s[0], list) for s in sets):
        sets = list(itertools.chain.from_iterable(sets))
    return sets


def _is_register(node: Any) -> bool:
    has_shots = isinstance(field(node, "samples"), list) or field(node, "array") is not None
    return has_shots and positive(node.get("num_bits")) is not None


def _count_sets(data: Any, register: dict[str, Any]) -> int:
    """From the stated shape if there is one, so that only the chosen task is unpacked."""
    shape, payload = field(data, "shape"), _value(register.get("array"))
    if isinstance(shape, list) and all(type(size) is int and size > 0 for size in shape):
        count = math.prod(shape)
    elif isinstance(payload, str):
        count = max(1, math.prod(_header(from_base64(payload)).shape[:-2]))
    else:
        count = len(_parameter_sets(register))
    check_tasks(count)
    return count


def parameter_tasks(
    bits: Callable[[str, int], np.ndarray],
    names: list[str],
    count: int,
    place: str,
    note: str,
    options: ReadOptions,
) -> list[Task]:
    """A task for each set of a circuit's parameters. `bits` takes a register's name and a set."""

    def read(index: int) -> Reading:
        registers = {name: partial(bits, name, index) for name in names}
        return read_registers(registers, options, note, right_to_left=True)

    return [
        Task(place if count == 1 else f"{place}, parameters {index + 1}", partial(read, index))
        for index in range(count)
    ]


def find(node: dict[str, Any], place: str, options: ReadOptions) -> list[Task]:
    data = _value(node.get("data"))
    entries = field(data, "fields") or data
    if node.get("__type__") == "BitArray" or _is_register(node):
        entries = {"meas": node}
    elif node.get("__type__") == "DataBin":
        data = _value(node)
        entries = field(data, "fields")
    if not isinstance(entries, dict):
        return []
    registers = {name: _value(item) for name, item in entries.items() if _is_register(_value(item))}
    if not registers:
        return []
    count = _count_sets(data, next(iter(registers.values())))

    @cache
    def sets_of(name: str) -> Any:
        sets = _parameter_sets(registers[name])
        if len(sets) != count:
            raise U1rnnError(f"the register {name!r} has {len(sets)} sets of shots, not {count}")
        return sets

    def bits(name: str, index: int) -> np.ndarray:
        shots, width = sets_of(name)[index], int(registers[name]["num_bits"])
        if not isinstance(shots, np.ndarray):
            return from_words(shots if isinstance(shots, list) else [], width).shots
        check_size(len(shots), width)
        return unpack_integers(packed_bytes(shots, width), width)

    return parameter_tasks(bits, list(registers), count, place, NOTE, options)

"""Qiskit's `Result` and tomography data, and bare counts, which are assumed to be Qiskit's.

Qubit 0 is the rightmost bit, and the lowest of a number. Sources: qiskit's `BitArray.get_counts`,
`get_int_counts` and `Result.get_memory`. Tuples are pytket's, whose `BackendResult.get_counts` puts
bit 0 first.
"""

from dataclasses import replace
from functools import partial
from typing import Any

from u1rnn.shots.bases import basis_table, for_each_shot
from u1rnn.shots.devices.fields import field, positive
from u1rnn.shots.limits import check_size
from u1rnn.shots.parsing.counts import read_counts
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.outcomes import DECIMAL, OUTCOME, TUPLE, from_words
from u1rnn.shots.parsing.registers import consecutive, select_registers
from u1rnn.shots.parsing.tasks import Task
from u1rnn.shots.parsing.values import Reading
from u1rnn.support.errors import U1rnnError

_TOMOGRAPHY_CODES = "ZXY"  # Of Qiskit Experiments' PauliMeasurementBasis.


def _as_bare(reading: Reading, first: str, kind: str, options: ReadOptions) -> Reading:
    reading.right_to_left = not TUPLE.fullmatch(first)
    if not reading.right_to_left:
        reading.notes.insert(0, f"Read {kind} of tuples, as pytket writes them.")
        return reading
    if options.order is None:
        note = f"Assumed Qiskit's order for the {kind}; Braket, Cirq and Pulser use the opposite."
    else:
        note = f"Read {kind}."
    reading.notes.insert(0, note)
    sizes = {str(n): len(part) for n, part in enumerate(first.split()[::-1], start=1)}
    if len(sizes) > 1 and options.register is not None:
        return select_registers(reading, consecutive(sizes), options)
    if len(sizes) > 1:
        reading.notes.append("Joined the registers; --register 1 takes only the rightmost.")
    return reading


def _width(first: str, options: ReadOptions) -> int | None:
    """`sites` counts only the bits of the chosen registers."""
    return None if options.register and " " in first else options.sites


def _read_counts(counts: dict[str, Any], options: ReadOptions) -> Reading:
    first = next(iter(counts))
    reading = read_counts(counts, _width(first, options), options.total_shots)
    return _as_bare(reading, first, "counts", options)


def read_memory(words: list[str], options: ReadOptions) -> Reading:
    reading = from_words(words, _width(words[0], options))
    return _as_bare(reading, words[0], "list of shots", options)


def _read_data(data: dict[str, Any], width: int | None, total: int | None) -> Reading:
    if isinstance(data.get("counts"), dict):
        reading = read_counts(data["counts"], width, total)
    else:
        reading = from_words(data["memory"], width)
    notes = ["Read Qiskit's result, whose bit 0 is the rightmost.", *reading.notes]
    return replace(reading, notes=notes, right_to_left=True, integers=False)


def _read_experiment(result: dict[str, Any], options: ReadOptions) -> Reading:
    """One circuit of `Result.to_dict()`, whose header names the registers."""
    sizes: dict[str, int] = {}
    for register in result["header"]["creg_sizes"]:
        match register:
            case [str(name), int(size)] if size >= 0:
                check_size(0, size)
                sizes[name] = size
            case _:
                raise U1rnnError(f"its register {str(register)[:40]!r} is not a name with a size")
    width = positive(result["header"].get("memory_slots")) or sum(sizes.values())
    if width != sum(sizes.values()):  # Some bits belong to no register, and could be anywhere.
        sizes = {"+".join(sizes): width}
    reading = _read_data(
        result["data"], width, options.total_shots or positive(result.get("shots"))
    )
    return select_registers(reading, consecutive(sizes), options)


def _read_tomography(data: dict[str, Any], options: ReadOptions) -> Reading:
    """One circuit of Qiskit Experiments: `m_idx[k]` is the basis of site k, in bit `clbits[k]`."""
    metadata = data["metadata"]
    if metadata.get("p_idx") is not None and options.task is None:
        raise U1rnnError(
            "it is process tomography, whose circuits prepare different states. Choose those with "
            "one value of p_idx with --task"
        )
    reading = _read_data(data, None, options.total_shots)
    width = reading.shots.shape[1]
    bits = metadata.get("clbits") or [*range(width)]
    if not isinstance(bits, list) or set(map(type, bits)) != {int}:
        raise U1rnnError(f"its clbits are {str(bits)[:40]!r}, and no list of bits")
    reading = select_registers(reading, {"tomography": bits}, options)
    if len(bits) < width:
        reading.warnings.append("Left out the bits that are not among the tomography's clbits.")
    if not options.names_bases:
        codes = options.basis_codes or _TOMOGRAPHY_CODES
        table = basis_table([metadata["m_idx"]], codes)[:, ::-1]
        reading.bases = for_each_shot(table, reading.shots.shape)
        reading.notes.append(f"Took the bases from m_idx, with 0, 1, 2 as {', '.join(codes)}.")
    return reading


def _has_shots(data: Any) -> bool:
    return isinstance(field(data, "counts"), dict) or isinstance(field(data, "memory"), list)


def _find_counts(
    node: dict[str, Any], values: list[Any], place: str, options: ReadOptions
) -> list[Task]:
    """A few other keys or values are errors to be named, and do not hide the counts."""
    if 2 * len(values) < len(node) or any(isinstance(value, dict | list) for value in values):
        return []
    texts = sum(isinstance(value, str) and value.strip()[:1].isalpha() for value in values)
    return [Task(place, partial(_read_counts, node, options))] if texts < len(values) else []


def find(node: dict[str, Any], place: str, options: ReadOptions) -> list[Task]:
    codes = field(node, "metadata", "m_idx")
    if isinstance(codes, list) and _has_shots(node):
        return [Task(place, partial(_read_tomography, node, options), basis=str(codes))]
    registers = field(node, "header", "creg_sizes")
    if isinstance(registers, list) and registers and _has_shots(node.get("data")):
        return [Task(place, partial(_read_experiment, node, options))]
    # The keys 0 and 1 alone more likely number qubits or circuits.
    values = [
        value
        for key, value in node.items()
        if len(key) > 1 and (OUTCOME.fullmatch(key) or TUPLE.fullmatch(key))
    ]
    return _find_counts(node, values, place, options)


def find_decimal(node: dict[str, Any], place: str, options: ReadOptions) -> list[Task]:
    values = [value for key, value in node.items() if DECIMAL.fullmatch(key)]
    return _find_counts(node, values, place, options)

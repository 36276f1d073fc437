"""Amazon Braket's gate-model results, with shots or with probabilities.

Column k of a shot, or character k of a key, is the qubit `measuredQubits[k]`. Source:
amazon-braket-sdk's `GateModelQuantumTaskResult`.
"""

import re
from functools import partial
from typing import Any

import numpy as np

from u1rnn.shots.devices.fields import field, positive
from u1rnn.shots.parsing.counts import read_counts
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.tasks import Task
from u1rnn.shots.parsing.values import Reading, spins_from_rows
from u1rnn.support.errors import U1rnnError

# Braket rotates the qubits into the eigenbasis of each observable that a program asks for.
_ROTATING_RESULT = re.compile(r"#pragma braket result \w+ .*\b(x|y|h|hermitian)\b")
_TILT = "_OBSERVABLE_PHI_"


def _is_rotated(result: dict[str, Any], program: Any) -> bool:
    """A program of a set instead ends with rz rx rz on each qubit, whose angles are inputs."""
    program = program or field(result, "additionalMetadata", "action")
    in_source = _ROTATING_RESULT.search(str(field(program, "source")))
    tilts = (value for name, value in _inputs(result, program).items() if name.startswith(_TILT))
    return bool(in_source or field(program, "basis_rotation_instructions") or any(tilts))


def _inputs(result: Any, program: Any) -> dict[str, Any]:
    inputs, index = field(program, "inputs"), field(result, "inputsIndex")
    return {
        name: values[index]
        if isinstance(values, list) and type(index) is int and 0 <= index < len(values)
        else values
        for name, values in (inputs.items() if isinstance(inputs, dict) else ())
    }


def _with_numbers(shot: Any) -> Any:
    """The local simulator writes its bits as strings."""
    if isinstance(shot, list) and shot and isinstance(shot[0], str):
        return [int(bit) if bit in ("0", "1") else bit for bit in shot]
    return shot


def _read(result: Any, program: Any, options: ReadOptions) -> Reading:
    qubits = field(result, "measuredQubits")
    if not isinstance(qubits, list):
        raise U1rnnError("its Braket result has no measuredQubits; the task may have failed")
    if _is_rotated(result, program) and not options.names_bases:
        raise U1rnnError(
            "its program asks for an observable other than Z, so Braket measured in that basis. "
            "Name each qubit's basis with --bases, as in --bases XZZ, or with a row for each task"
        )
    if isinstance(result.get("measurements"), list) and result["measurements"]:
        reading = spins_from_rows(list(map(_with_numbers, result["measurements"])))
    elif isinstance(result.get("measurementProbabilities"), dict):
        total = options.total_shots or positive(field(result, "taskMetadata", "shots"))
        reading = read_counts(result["measurementProbabilities"], len(qubits), total)
    else:
        raise U1rnnError("its Braket result has no measurements; run the task with shots")
    width = reading.shots.shape[1]
    if set(map(type, qubits)) != {int} or not len(set(qubits)) == len(qubits) == width:
        raise U1rnnError(f"its measuredQubits are not {width} distinct numbers, one for each bit")
    reading.shots = reading.shots[:, np.argsort(qubits)]
    names = "" if sorted(qubits) == [*range(width)] else f": {str(sorted(qubits))[1:-1]}"
    reading.notes.insert(0, f"Read Braket's result, with the qubits in rising order{names}.")
    if "inputsIndex" in result and not isinstance(program, dict) and not options.names_bases:
        reading.warnings.append(
            "It is part of a program set, but lacks the program, which says whether qubits were "
            "rotated for an observable. Give --bases, with Z if none was."
        )
    return reading


def find(node: dict[str, Any], place: str, options: ReadOptions) -> list[Task]:
    if isinstance(node.get("measuredQubits"), list):
        return [Task(place, partial(_read, node, None, options))]
    results, program = node.get("executableResults"), node.get("source")
    return [
        Task(
            f"{place}.executableResults[{index}]",
            partial(_read, result, program, options),
            fields=_inputs(result, program),
        )
        for index, result in enumerate(results if isinstance(results, list) else [])
        if isinstance(result, dict)
    ]

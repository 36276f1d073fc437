"""QuEra's Aquila, through Bloqade (`shot_outputs`) or Braket (`measurements[].shotResult`).

Both list the atoms in the order of the register's sites, with 1 for an atom that is seen, which is
in the ground state. Source: Braket's `AnalogHamiltonianSimulationQuantumTaskResult.get_counts`.
"""

from collections.abc import Iterable
from functools import partial
from typing import Any

from u1rnn.shots.devices.fields import field
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.tasks import Task
from u1rnn.shots.parsing.values import Reading, spins_from_rows
from u1rnn.support.errors import U1rnnError

NOTE = "Read QuEra's post_sequence as it stands: 1 is the ground state, 0 the Rydberg state."
Shot = tuple[Any, Any, Any]  # The status, and the sites before and after the pulses.


def _read(shots: Iterable[Shot], filling: Any) -> Reading:
    rows, numbers, number = [], [], 0
    for number, (status, before, after) in enumerate(shots, start=1):
        status = str(status).strip().lower()
        if status.startswith(("missing", "partial", "failure")):
            continue
        if status not in ("completed", "success"):
            raise U1rnnError(f"shot {number} has the unknown shot_status {status[:40]!r}")
        if not (isinstance(before, list) and isinstance(after, list) and len(before) == len(after)):
            raise U1rnnError(
                f"shot {number} needs a pre_sequence and a post_sequence of one length"
            )
        if any(value not in (0, 1) for value in before + after):
            raise U1rnnError(f"shot {number} has a value other than 0 and 1 in its sequences")
        if before and before == (filling or [1] * len(before)):
            rows.append([spin for spin, atom in zip(after, before, strict=True) if atom])
            numbers.append(number)
    if not rows:
        raise U1rnnError(f"all {number} shots have a missing atom or were not completed")
    notes = [NOTE]
    if filling:
        notes.append(f"Left out the {filling.count(0)} site(s) that the program keeps empty.")
    return Reading(spins_from_rows(rows, numbers).shots, notes, number - len(rows))


def _read_bloqade(outputs: list[Any]) -> Reading:
    for number, shot in enumerate(outputs, start=1):
        if not isinstance(shot, dict):
            raise U1rnnError(f"shot {number} of shot_outputs is not an object")
    shots = (
        (shot.get("shot_status", "Completed"), shot.get("pre_sequence"), shot.get("post_sequence"))
        for shot in outputs
    )
    return _read(shots, None)


def _read_braket(result: dict[str, Any]) -> Reading:
    shots = (
        (
            field(shot, "shotMetadata", "shotStatus"),
            field(shot, "shotResult", "preSequence"),
            field(shot, "shotResult", "postSequence"),
        )
        for shot in result["measurements"]
    )
    filling = field(result, "additionalMetadata", "action", "setup", "ahs_register", "filling")
    return _read(shots, filling if isinstance(filling, list) and 0 in filling else None)


def find(node: dict[str, Any], place: str, options: ReadOptions) -> list[Task]:
    if isinstance(node.get("shot_outputs"), list):
        return [Task(place, partial(_read_bloqade, node["shot_outputs"]))]
    shots = node.get("measurements")
    if isinstance(shots, list) and shots and field(shots[0], "shotMetadata") is not None:
        return [Task(place, partial(_read_braket, node))]
    return []

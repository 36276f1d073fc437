"""QuEra's Aquila, through Bloqade (`shot_outputs`) or Braket (`measurements[].shotResult`).

Both list the atoms in the order of the register's sites, with 1 for an atom that is seen, which is
in the ground state. Sources: Braket's `AnalogHamiltonianSimulationQuantumTaskResult.get_counts`,
and Bloqade's `ParallelDecoder.get_cluster_indices`.
"""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from u1rnn.shots.devices.fields import field
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.tasks import Task
from u1rnn.shots.parsing.values import Reading
from u1rnn.support.errors import U1rnnError

NOTE = "Read QuEra's post_sequence as it stands: 1 is the ground state, 0 the Rydberg state."
Shot = tuple[Any, Any, Any]  # The status, and the sites before and after the pulses.


def _completed(shots: Iterable[Shot]) -> tuple[np.ndarray, int]:
    """The sequences (2, shots, sites) of the completed shots, and the number of all shots."""
    rows: list[tuple[list[int], list[int]]] = []
    number = 0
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
        if rows and before and len(before) != len(rows[0][0]):
            raise U1rnnError(
                f"shot {number} has {len(before)} sites, but the first has {len(rows[0][0])}"
            )
        if before:
            rows.append((before, after))
    if not rows:
        raise U1rnnError(f"none of its {number} shots was completed")
    return np.array(rows, np.uint8).swapaxes(0, 1), number


def _copies(mapping: Any, sites: int) -> np.ndarray:
    """The sites (copies, sites of a copy) of Bloqade's parallel copies of one register."""
    clusters: dict[str, dict[int, int]] = {}
    for entry in mapping if isinstance(mapping, list) else [None]:
        match entry:
            case {"cluster_location_index": int(local), "global_location_index": int(site)}:
                clusters.setdefault(str(field(entry, "cluster_index")), {})[local] = site
            case _:
                raise U1rnnError("its parallel_decoder has no mapping of sites to copies")
    copies = [[cluster[local] for local in sorted(cluster)] for cluster in clusters.values()]
    covered = sorted(site for copy in copies for site in copy) == [*range(sites)]
    if not covered or len({frozenset(cluster) for cluster in clusters.values()}) != 1:
        raise U1rnnError(f"its parallel_decoder does not divide {sites} sites into equal copies")
    return np.array(copies)


def _read(shots: Iterable[Shot], filling: Any, decoder: Any = None) -> Reading:
    (before, after), total = _completed(shots)
    sites, notes = before.shape[1], [NOTE]
    # An emulator's sequences leave out the empty sites themselves.
    is_filling = isinstance(filling, list) and len(filling) == sites
    filled = np.array([site != 0 for site in filling] if is_filling else [True] * sites)
    copies = _copies(field(decoder, "mapping"), sites) if decoder else np.arange(sites)[None]
    atoms = filled[copies[0]]
    if (filled[copies] != atoms).any():
        raise U1rnnError("its parallel copies differ in which sites are filled")
    if len(copies) > 1:
        notes.append(f"Read each of the {len(copies)} parallel copies of the register as a shot.")
    if not atoms.all():
        notes.append(f"Left out the {(~atoms).sum()} site(s) that the program keeps empty.")
    loaded = (before[:, copies] == atoms).all(axis=2)
    if not loaded.any():
        raise U1rnnError(f"all {total} shots have a missing atom or were not completed")
    rows = after[:, copies][loaded][:, atoms]
    return Reading(rows, notes, total * len(copies) - len(rows))


def _first(node: Any, key: str) -> Any:
    """The value of `key` anywhere in nested objects, since each backend has its own layout."""
    if not isinstance(node, dict):
        return None
    return node.get(key) or next(filter(None, (_first(item, key) for item in node.values())), None)


def _read_bloqade(outputs: list[Any], task: dict[str, Any]) -> Reading:
    for number, shot in enumerate(outputs, start=1):
        if not isinstance(shot, dict):
            raise U1rnnError(f"shot {number} of shot_outputs is not an object")
    shots = (
        (shot.get("shot_status", "Completed"), shot.get("pre_sequence"), shot.get("post_sequence"))
        for shot in outputs
    )
    return _read(shots, _first(task, "filling"), _first(task, "parallel_decoder"))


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
    return _read(shots, filling)


def find(node: dict[str, Any], place: str, options: ReadOptions) -> list[Task]:
    outputs = node.get("shot_outputs", field(node, "task_result_ir", "shot_outputs"))
    if isinstance(outputs, list):
        return [Task(place, partial(_read_bloqade, outputs, node))]
    shots = node.get("measurements")
    if isinstance(shots, list) and shots and field(shots[0], "shotMetadata") is not None:
        return [Task(place, partial(_read_braket, node))]
    return []

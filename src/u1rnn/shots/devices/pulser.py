"""Pulser's results, with counts of bit strings at one or more times.

Character k of a key is the atom `atom_order[k]`. Sources: pulser's `Results.to_abstract_repr`
and `SampledResult`.
"""

from functools import partial
from typing import Any

from u1rnn.shots.cells import is_bits
from u1rnn.shots.parsing.counts import read_counts
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.tasks import Task
from u1rnn.shots.parsing.values import Reading

NOTE = (
    "Read Pulser's counts in the order of atom_order. In the ground-Rydberg basis 1 is the "
    "Rydberg state, the opposite of QuEra's files."
)


def _read(counts: dict[str, Any], atoms: int, options: ReadOptions) -> Reading:
    reading = read_counts(counts, atoms, options.total_shots)
    reading.notes.insert(0, NOTE)
    return reading


def find(node: dict[str, Any], place: str, options: ReadOptions) -> list[Task]:
    atoms, results = node.get("atom_order"), node.get("results")
    if not isinstance(atoms, list):
        return []
    found = {place: node.get("bitstring_counts")}
    for times in results.values() if isinstance(results, dict) else ():
        for counts in times if isinstance(times, list) else ():
            found[f"{place}, sampling {len(found)}"] = counts
    return [
        Task(where, partial(_read, counts, len(atoms), options))
        for where, counts in found.items()
        if isinstance(counts, dict) and counts and is_bits(next(iter(counts)))
    ]

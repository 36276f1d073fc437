"""IonQ's jobs, whose histogram has probabilities under decimal keys.

Qubit 0 is the lowest bit of a key. Source: cirq-ionq's `Job.results`.
"""

from functools import partial
from typing import Any

from u1rnn.shots.devices.fields import field, positive
from u1rnn.shots.parsing.counts import are_probabilities, parse_counts, read_counts
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.outcomes import DECIMAL
from u1rnn.shots.parsing.tasks import Task
from u1rnn.shots.parsing.values import Reading


def _is_histogram(node: Any, qubits: int) -> bool:
    return (
        isinstance(node, dict)
        and all(DECIMAL.fullmatch(key) and int(key).bit_length() <= qubits for key in node)
        and are_probabilities(parse_counts(list(node.values())))
    )


def _read(histogram: dict[str, Any], qubits: int, total: int | None) -> Reading:
    reading = read_counts({hex(int(key)): p for key, p in histogram.items()}, qubits, total)
    reading.notes.insert(0, "Read IonQ's histogram, whose qubit 0 is the lowest bit.")
    reading.integers = False
    return reading


def find(node: dict[str, Any], place: str, options: ReadOptions) -> list[Task]:
    qubits = positive(node.get("qubits")) or positive(field(node, "stats", "qubits"))
    if qubits is None:
        return []
    total = positive(node.get("shots")) or positive(field(node, "metadata", "shots"))
    for path in (("data", "histogram"), ("histogram",), ("results",), ("probabilities",)):
        if _is_histogram(histogram := field(node, *path), qubits):
            return [Task(place, partial(_read, histogram, qubits, options.total_shots or total))]
    return []

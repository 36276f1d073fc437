"""Bare counts and lists of bit strings, which are assumed to be Qiskit's.

Qubit 0 is the rightmost bit, and the lowest of a number. Sources: qiskit's `BitArray.get_counts`,
`get_int_counts` and `Result.get_memory`. Tuples are pytket's, whose `BackendResult.get_counts` puts
bit 0 first.
"""

from functools import partial
from typing import Any

from u1rnn.shots.parsing.counts import read_counts
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.outcomes import DECIMAL, OUTCOME, TUPLE, from_words
from u1rnn.shots.parsing.tasks import Task
from u1rnn.shots.parsing.values import Reading


def _with_order(reading: Reading, first: str, kind: str, options: ReadOptions) -> Reading:
    reading.right_to_left = not TUPLE.fullmatch(first)
    if not reading.right_to_left:
        note = f"Read {kind} of tuples, as pytket writes them."
    elif options.order is None:
        note = f"Assumed Qiskit's order for the {kind}; Braket, Cirq and Pulser use the opposite."
    else:
        note = f"Read {kind}."
    reading.notes.insert(0, note)
    return reading


def _read_counts(counts: dict[str, Any], options: ReadOptions) -> Reading:
    reading = read_counts(counts, options.sites, options.total_shots)
    return _with_order(reading, next(iter(counts)), "counts", options)


def read_memory(words: list[str], options: ReadOptions) -> Reading:
    return _with_order(from_words(words, options.sites), words[0], "list of shots", options)


def _mostly(node: dict[str, Any], values: list[Any]) -> bool:
    """A few other keys are errors to be named, and do not hide the counts."""
    return 2 * len(values) >= len(node) > 0 and not any(isinstance(v, dict | list) for v in values)


def find(node: dict[str, Any], place: str, options: ReadOptions) -> list[Task]:
    values = [v for key, v in node.items() if OUTCOME.fullmatch(key) or TUPLE.fullmatch(key)]
    return [Task(place, partial(_read_counts, node, options))] if _mostly(node, values) else []


def find_decimal(node: dict[str, Any], place: str, options: ReadOptions) -> list[Task]:
    values = [value for key, value in node.items() if DECIMAL.fullmatch(key)]
    return [Task(place, partial(_read_counts, node, options))] if _mostly(node, values) else []

"""Shots from an array of spins, of integer codes or of bit strings."""

from dataclasses import replace

import numpy as np

from u1rnn.shots.limits import check_size
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.outcomes import from_integers
from u1rnn.shots.parsing.tasks import chosen_tasks
from u1rnn.shots.parsing.values import Reading, spins_from_array
from u1rnn.shots.tables.text import read_text
from u1rnn.support.errors import U1rnnError


def _holds_codes(array: np.ndarray, sites: int | None) -> bool:
    if array.ndim == 1 or (array.ndim == 2 and 1 in array.shape and array.max(initial=0) > 2):
        return True
    if array.ndim != 2 or sites is None:
        return False
    # Where the shape suits spins too, a few large values are bad cells.
    large = (array > 2).sum()
    return bool(large > (array.size / 4 if array.shape[1] == sites else 0))


def _read_strings(array: np.ndarray, options: ReadOptions) -> Reading:
    check_size(array.size, 0)
    strings = np.strings.decode(array, "latin-1") if array.dtype.kind == "S" else array
    is_table = array.ndim > 1 and np.strings.str_len(strings).max(initial=0) <= 1
    rows = strings.reshape(-1, array.shape[-1] if is_table else 1).tolist()
    text = "\n".join(map(" ".join, rows)).encode(errors="replace")
    return read_text(text, ReadOptions(sites=options.sites))


def read_array(array: np.ndarray, options: ReadOptions) -> Reading:
    """An axis before those of the shots and sites counts tasks, such as settings."""
    options.refuse("an array", "columns", "count_column", "register", "total_shots")
    shape, kind = array.shape, array.dtype.kind
    if kind not in "biufSU" or not 1 <= array.ndim <= 3 or not array.size:
        raise U1rnnError(
            f"it holds an array of {array.dtype} with shape {shape}, but shots are real numbers "
            "with shape (shots, sites) or (settings, shots, sites)"
        )
    if options.transpose and array.ndim > 1:
        array = array.swapaxes(-1, -2)
    if kind in "SU":
        reading = _read_strings(array, options)
    elif _holds_codes(array, options.sites):
        reading = from_integers(array.ravel() + np.uint8(0), options.sites)
    else:
        reading = spins_from_array(array.reshape(-1, array.shape[-1]))
    has_tasks = array.ndim == 3 or (len(reading.shots) == array.size > max(array.shape))
    count = len(array) if has_tasks else 1
    if count == 1:
        chosen_tasks(count, f"the array has the shape {shape}", options)
        return reading
    if len(reading.shots) % count:
        raise U1rnnError(f"some strings of its array of shape {shape} are no shots")
    chosen = chosen_tasks(count, f"the first axis of the shape {shape}", options)
    each = len(reading.shots) // count
    rows = slice(chosen.start * each, chosen.stop * each)
    return replace(
        reading,
        shots=reading.shots[rows],
        bases=None if reading.bases is None else reading.bases[rows],
        notes=[*reading.notes, f"Read the shape {shape} as {count} settings of {each} shots."],
        tasks=np.repeat(chosen, each),
        task_count=count,
    )

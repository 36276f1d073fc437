"""Shots from an array of spins, integer codes, bit strings, packed bytes or probabilities."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from u1rnn.shots.arrays.axes import arrange, from_bytes, from_histogram, layout_advice
from u1rnn.shots.arrays.orientation import oriented
from u1rnn.shots.bases import basis_table
from u1rnn.shots.limits import check_size, check_tasks
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.outcomes import from_integers
from u1rnn.shots.parsing.tasks import Task, Tasks, gather, several_tasks
from u1rnn.shots.parsing.values import (
    NO_SPIN,
    SPIN_FORMS,
    Reading,
    is_plain,
    spin_codes,
    spins_from_array,
    spins_from_codes,
)
from u1rnn.shots.tables.text import read_text
from u1rnn.support.errors import U1rnnError

Rows = np.ndarray | slice
_SHADOW_ADVICE = "If it holds the bits and recipes of PennyLane's shadows, give --basis-codes XYZ"


def _holds_codes(array: np.ndarray, sites: int | None) -> bool:
    if array.ndim == 1 or (array.ndim == 2 and 1 in array.shape and array.max(initial=0) > 2):
        return True
    if array.ndim != 2 or sites is None:
        return False
    # Where the shape suits spins too, a few large values are bad cells.
    large = (array > 2).sum()
    return bool(large > (array.size / 4 if array.shape[1] == sites else 0))


def _assumed_axes(array: np.ndarray, sites: int | None) -> tuple[str, ...]:
    """Tasks come first and sites last. An element may also be a whole shot."""
    if array.dtype.kind in "SU":
        whole_shots = array.ndim == 1 or np.strings.str_len(array).max() > 1
    else:
        whole_shots = _holds_codes(array, sites)
    too_narrow = array.dtype == np.uint8 and array.ndim > 1 and (sites or 0) > 8
    if array.ndim > 3 or (whole_shots and too_narrow):
        raise U1rnnError(f"its layout is not clear. {layout_advice(array)}")
    if not whole_shots:
        return ("task", "shot", "site")[-array.ndim :]
    if array.size == max(array.shape):
        return ("shot",) * array.ndim
    return ("task",) + ("shot",) * (array.ndim - 1)


def _from_strings(table: np.ndarray, options: ReadOptions) -> Reading:
    check_size(len(table), 0)
    strings = np.strings.decode(table, "latin-1") if table.dtype.kind == "S" else table
    text = "\n".join(map(" ".join, strings.tolist())).encode(errors="replace")
    return read_text(text, ReadOptions(sites=options.sites))


def _spin_reader(table: np.ndarray, advice: Callable[[], str]) -> Callable[[Rows], Reading]:
    """The whole array shows how spins are written, but a bad value spoils only its own task."""

    @cache
    def whole() -> tuple[np.ndarray, Reading]:
        codes = spin_codes(table)
        try:
            return codes, spins_from_codes(codes, "row", range(1, len(table) + 1))
        except U1rnnError as error:
            raise U1rnnError(f"{error}{advice()}") from error

    def read(rows: Rows) -> Reading:
        if is_plain(part := table[rows]) and plain():
            return spins_from_array(part)
        codes, reading = whole()
        if (codes[rows] == NO_SPIN).any():
            row, column = np.unravel_index(codes[rows].argmax(), part.shape)
            raise U1rnnError(
                f"row {row + 1}, column {column + 1} has {part[row, column]}, but "
                f"{SPIN_FORMS}{advice()}"
            )
        return Reading(reading.shots[rows], list(reading.notes))

    plain = cache(partial(is_plain, table))
    return read


def _row_reader(
    table: np.ndarray, axes: tuple[str, ...], advice: Callable[[], str], options: ReadOptions
) -> Callable[[Rows], Reading]:
    if table.dtype.kind in "SU":
        return lambda rows: _from_strings(table[rows], options)
    if "site" in axes:
        return _spin_reader(table, advice)
    if "byte" in axes:
        return lambda rows: from_bytes(table[rows], options)
    return lambda rows: from_integers(table[rows].ravel() + np.uint8(0), options.sites)


def _read_shadow(array: np.ndarray, options: ReadOptions) -> Reading:
    reading = spins_from_array(array[0])
    reading.bases = basis_table(array[1], options.basis_codes)
    reading.notes.append("Read the first axis as bits and recipes, as in PennyLane's shadows.")
    return reading


def _histogram_tasks(histograms: np.ndarray, options: ReadOptions) -> Tasks:
    read = partial(from_histogram, options=options)
    tasks = [Task(f"row {n}", partial(read, row)) for n, row in enumerate(histograms, start=1)]
    return gather(tasks, options)


def array_tasks(array: np.ndarray, options: ReadOptions) -> Tasks:
    options.refuse("an array", "columns", "count_column", "register")
    shape, given = array.shape, options.axis_names
    if array.dtype.kind not in "biufSU" or not array.ndim or not array.size:
        raise U1rnnError(
            f"it holds an array of {array.dtype} with shape {shape}, but shots are real numbers, "
            "usually with shape (shots, sites)"
        )
    if array.dtype.kind in "SU" and {"byte", "outcome"} & set(given):
        raise U1rnnError("its array holds text, but bytes, counts and probabilities are numbers")
    may_be_shadow = array.ndim == 3 and len(array) == 2 and not (given or options.names_bases)
    if may_be_shadow and options.basis_codes is not None:
        return gather([Task("the array", partial(_read_shadow, array, options))], options)
    if options.transpose and array.ndim > 1:
        array = array.swapaxes(-1, -2)
    axes = given or _assumed_axes(array, options.sites)
    stack = arrange(array, axes)
    count, each = stack.shape[:2]
    check_tasks(count)
    if "outcome" in axes:
        return _histogram_tasks(stack[:, 0], options)
    options.refuse("an array of shots", "total_shots")

    def advice() -> str:
        shadow = f". {_SHADOW_ADVICE}" if may_be_shadow else ""
        return "" if given else f"{shadow}. {layout_advice(array)}"

    read_rows = _row_reader(stack.reshape(count * each, -1), axes, advice, options)

    def read(chosen: Sequence[int]) -> Reading:
        check_size(len(chosen) * each, stack.shape[2])
        whole = chosen == range(count)
        rows = (
            slice(None) if whole else np.add.outer(np.multiply(chosen, each), range(each)).ravel()
        )
        reading = read_rows(rows)
        if count > 1:
            if len(reading.shots) != len(chosen) * each:
                raise U1rnnError(f"some strings of its array of shape {shape} are no shots")
            reading = replace(reading, tasks=np.repeat(chosen, each), task_count=count)
            note = f"Read the shape {shape} as {count} tasks of {each} shots"
            reading.notes.append(f"{note}{'' if given else '; --axes gives another layout'}.")
        return reading if given else oriented(reading, options)

    def refusal() -> str:
        if given:
            return several_tasks(count, f"the task axes of the shape {shape}")
        return f"its array may hold {count} tasks, or have another layout{advice()}"

    sizes = tuple(size for size, name in zip(array.shape, axes, strict=True) if name == "site")
    return Tasks(count=count, read=read, refusal=refusal, lattice=sizes if len(sizes) > 1 else None)

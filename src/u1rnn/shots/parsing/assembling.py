"""From what a reader found to Measurements: the order of the sites, and each shot's basis."""

import numpy as np

from u1rnn.shots.bases import REPLACED, distinct_rows
from u1rnn.shots.limits import check_size
from u1rnn.shots.measurements import Measurements
from u1rnn.shots.parsing.options import ORDERS, ReadOptions
from u1rnn.shots.parsing.values import Reading
from u1rnn.support.errors import U1rnnError


def _check_shape(shots: np.ndarray, sites: int | None) -> None:
    count, found = shots.shape
    check_size(count, found)
    if count < 2:
        raise U1rnnError(f"it holds {'a single' if count else 'no'} shot; at least 2 are needed")
    if found < 2:
        raise U1rnnError("its shots have fewer than 2 sites; give one whole shot a line")
    if sites not in (None, found):
        raise U1rnnError(f"its shots have {found} sites, not the expected {sites}")


def _rows_of_shots(reading: Reading, rows: int) -> np.ndarray:
    """Each shot's row in a table with one basis for all, for each task or for each shot."""
    count = len(reading.shots)
    if rows == 1:
        return np.zeros(count, np.intp)
    if reading.tasks is not None and rows == reading.task_count:
        return reading.tasks
    if rows == count and reading.ordered:
        return np.arange(count)
    if reading.tasks is not None:
        chosen, index = distinct_rows(reading.tasks[:, None])
        if rows == len(chosen):
            return index
    each_shot = f"each of its {count} shots" if reading.ordered else "no single shot of counts"
    raise U1rnnError(
        f"there are {rows} rows of bases, but it takes one for all shots, one for each of its "
        f"{reading.task_count} task(s), or one for {each_shot}"
    )


def _in_site_order(
    table: np.ndarray, reading: Reading, reverse: bool, options: ReadOptions
) -> np.ndarray:
    """Bases in the shots' own file are written like the bits. Nothing tells how others are."""
    if np.array_equal(table, table[:, ::-1]):
        return table
    if options.names_bases and reading.integers and options.order is None:
        raise U1rnnError(
            "its numbers do not show which bit belongs to which site's basis. Give --order "
            "left-to-right if the first site is the highest bit, and right-to-left otherwise"
        )
    if options.basis_order is not None:
        reverse = options.basis_order == "right-to-left"
    elif options.rotations is not None:
        reverse = False
    elif options.bases is not None and reverse:
        raise U1rnnError(
            "its bits are read from right to left, and the bases may be written either way. Give "
            "--basis-order left-to-right if they start with the first site, or right-to-left if "
            "they end with it, as Qiskit's Pauli labels do"
        )
    reading.notes.append(
        f"The {'last' if reverse else 'first'} basis of each row is that of the first site; "
        f"--basis-order {ORDERS[not reverse]} reverses that."
    )
    return table[:, ::-1] if reverse else table


def _with_bases(
    shots: np.ndarray,
    reading: Reading,
    given: np.ndarray | None,
    reverse: bool,
    options: ReadOptions,
) -> Measurements:
    sites = shots.shape[1]
    if given is not None:
        if reading.bases is not None:
            reading.warnings.append(REPLACED)
        if given.shape == (sites, 1) and sites not in (len(shots), reading.task_count):
            given = given.T
        if given.shape[1] not in (1, sites):
            raise U1rnnError(f"its shots have {sites} sites, but the bases have {given.shape[1]}")
        rows = _rows_of_shots(reading, len(given))
        # Each task of rotations keeps its number, even if two happen to be equal.
        is_per_task = given.ndim > 2 and rows is reading.tasks
        table, index = (given, np.arange(len(given))) if is_per_task else distinct_rows(given)
        table, settings = np.broadcast_to(table, (len(table), sites, *table.shape[2:])), index[rows]
    elif reading.bases is not None:
        table, settings = distinct_rows(reading.bases)
    else:
        return Measurements(shots)
    return Measurements.from_settings(
        shots, settings, _in_site_order(table, reading, reverse, options)
    )


def assemble(reading: Reading, given: np.ndarray | None, options: ReadOptions) -> Measurements:
    """Adds to the reading's notes and warnings, which together become the result's notes."""
    _check_shape(reading.shots, options.sites)
    reverse = reading.right_to_left if options.order is None else options.order == "right-to-left"
    if reverse or reading.right_to_left or reading.bit_strings:
        end = "rightmost" if reverse else "leftmost"
        reading.notes.append(
            f"The {end} bit is the first site; --order {ORDERS[not reverse]} reverses that."
        )
    shots = np.ascontiguousarray(reading.shots[:, ::-1] if reverse else reading.shots)
    data = _with_bases(shots, reading, given, reverse, options)
    if options.only_z:
        kept = int(data.in_z.sum())
        if kept < 2:
            raise U1rnnError(f"{kept} of its {len(data)} shots are in Z, too few for --only-z")
        reading.notes.append(f"Kept the {kept} of {len(data)} shots that are in Z on every site.")
        data = data.select(data.in_z)
    if reading.dropped:
        total = len(shots) + reading.dropped
        reading.warnings.append(
            f"Dropped {reading.dropped} of {total} shots with a missing atom or measurement."
        )
    data.notes = reading.notes + reading.warnings
    data.dropped, data.ordered = reading.dropped, reading.ordered
    return data

"""Reads a file of shots in any supported form, judged by its content and not by its name."""

import io
import math
import re
import tokenize
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from u1rnn.shots.cells import COMMENT
from u1rnn.shots.documents import parse_json, read_document
from u1rnn.shots.limits import MAX_JSON_BYTES, check_size
from u1rnn.shots.measurements import Measurements
from u1rnn.shots.sources import NPY_MAGIC, open_text, read_content
from u1rnn.shots.text import read_regular_text, read_text
from u1rnn.shots.values import Reading, spins_from_array
from u1rnn.support.checks import whole_number
from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import PathLike
from u1rnn.support.reports import tell, warn

ORDERS = ("left-to-right", "right-to-left")
# An object, or a list of objects, strings or lists. `[0, 1, 1]` a line is a text table.
_JSON_START = re.compile(r"\s*(\{|\[\s*([{\"'\]]|\[\s*[\d.+tf-]+\w*\s*,))")


def _read_npy(content: bytes) -> Reading:
    stream, npy = io.BytesIO(content), np.lib.format
    try:
        old_header = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if old_header else npy.read_array_header_2_0
        shape, fortran_order, dtype = read_header(stream)
        if len(shape) == 2:
            check_size(*shape)
        if dtype.hasobject:
            raise U1rnnError("it holds pickled objects, which are never loaded; save plain numbers")
        array = np.frombuffer(content, dtype, math.prod(shape), stream.tell())
        array = array.reshape(shape, order="F" if fortran_order else "C")
    except U1rnnError:
        raise
    except (ValueError, TypeError, OverflowError, SyntaxError, tokenize.TokenError) as error:
        raise U1rnnError(f"its .npy data is damaged or cut short ({error})") from error
    if array.ndim == 1 and array.dtype.kind in "SU":
        return read_text("\n".join(array.astype(str)).encode(), None, None)
    return spins_from_array(array)


def _refuse_options(kind: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise U1rnnError(f"it is {kind}, to which --{name.replace('_', '-')} does not apply")


def _read(
    content: bytes,
    columns: str | None,
    count_column: int | None,
    sites: int | None,
    task: int | str | None,
) -> Reading:
    if content.startswith(NPY_MAGIC):
        _refuse_options("an array", columns=columns, count_column=count_column, task=task)
        return _read_npy(content)
    if _JSON_START.match(COMMENT.sub("", open_text(content).read(4096))):
        _refuse_options("JSON", columns=columns, count_column=count_column)
        if len(content) > MAX_JSON_BYTES:
            raise U1rnnError(
                f"it is larger than the limit of {MAX_JSON_BYTES // 2**20} MiB for JSON"
            )
        return read_document(parse_json(COMMENT.sub("", open_text(content).read())), sites, task)
    _refuse_options("a text table", task=task)
    shots = read_regular_text(content) if columns is None and count_column is None else None
    return read_text(content, columns, count_column) if shots is None else Reading(shots)


def _check_shape(shots: np.ndarray, sites: int | None) -> None:
    count, found = shots.shape
    check_size(count, found)
    if count < 2:
        raise U1rnnError(f"it holds {'a single' if count else 'no'} shot; at least 2 are needed")
    if found < 2:
        raise U1rnnError("its shots have fewer than 2 sites; give one whole shot a line")
    if sites not in (None, found):
        raise U1rnnError(f"its shots have {found} sites, not the expected {sites}")


def read_with_notes(
    path: PathLike,
    *,
    order: str | None = None,
    columns: str | None = None,
    count_column: int | None = None,
    sites: int | None = None,
    task: int | str | None = None,
) -> Reading:
    if order not in (None, *ORDERS):
        raise U1rnnError(f"unknown order {order!r}; choose {' or '.join(ORDERS)}")
    for name, value in (("sites", sites), ("count_column", count_column)):
        if value is not None:
            whole_number(name, value, 1)
    try:
        content = read_content(Path(path))
        reading = _read(
            content, None if columns is None else str(columns), count_column, sites, task
        )
        _check_shape(reading.shots, sites)
    except U1rnnError as error:
        raise U1rnnError(f"{path}: {error}") from error
    return _settle(reading, order)


def _settle(reading: Reading, order: str | None) -> Reading:
    reverse = reading.right_to_left if order is None else order == "right-to-left"
    if reverse or reading.right_to_left:
        end, other = ("rightmost", ORDERS[0]) if reverse else ("leftmost", ORDERS[1])
        reading.notes.append(f"The {end} bit is the first site; --order {other} reverses that.")
    reading.shots = np.ascontiguousarray(reading.shots[:, ::-1] if reverse else reading.shots)
    if reading.dropped:
        total = len(reading.shots) + reading.dropped
        reading.notes.append(
            f"Dropped {reading.dropped} of {total} shots with a missing atom or measurement."
        )
    return reading


def read_samples(
    path: PathLike,
    *,
    order: str | None = None,
    columns: str | None = None,
    count_column: int | None = None,
    sites: int | None = None,
    task: int | str | None = None,
) -> np.ndarray:
    """The shots in a file, as a uint8 array (shots, sites) with 0 for up and 1 for down.

    The options are those of `u1rnn inspect`, and are needed only where a file is ambiguous:

    order: "left-to-right" or "right-to-left". The default is the latter for Qiskit's JSON only.
    columns: the columns of a text table that hold spins, counted from 1, as in "2-11".
    count_column: the column that says how often each row occurred, counted from 1.
    sites: the number of sites, which hexadecimal keys do not show.
    task: which of several results in a JSON file to read, counted from 1, or "all".
    """
    reading = read_with_notes(
        path, order=order, columns=columns, count_column=count_column, sites=sites, task=task
    )
    tell(reading.notes[:-1] if reading.dropped else reading.notes)
    if reading.dropped:
        warn([f"{path}: {reading.notes[-1]}"])
    return reading.shots


def _measurements_of(reading: Reading) -> Measurements:
    data = Measurements(reading.shots)
    data.notes, data.dropped, data.ordered = reading.notes, reading.dropped, reading.ordered
    return data


def read_measurements(path: PathLike, **options: Any) -> Measurements:
    """The shots in a file with their bases. The options are those of `read_samples`."""
    reading = read_with_notes(path, **options)
    tell(reading.notes[:-1] if reading.dropped else reading.notes)
    if reading.dropped:
        warn([f"{path}: {reading.notes[-1]}"])
    return _measurements_of(reading)


def as_measurements(data: Any) -> Measurements:
    """From Measurements, an array, a dictionary of counts or a list of bit strings.

    An order that had to be assumed is stated at once, and kept in the notes.
    """
    if isinstance(data, Measurements):
        return data
    if isinstance(data, Mapping):
        document: Any = dict(data)
    elif isinstance(data, list | tuple) and data and isinstance(data[0], str):
        document = list(data)
    else:
        return Measurements(data)
    reading = _settle(read_document(document, None, None), None)
    tell(reading.notes)
    return _measurements_of(reading)

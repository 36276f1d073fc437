"""The ways in: from a file in any supported form, or from counts and bit strings in Python."""

import inspect
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from u1rnn.shots.basis_files import given_bases
from u1rnn.shots.containers.choosing import open_container
from u1rnn.shots.documents.literals import as_document
from u1rnn.shots.formats import read_container, read_parsed, read_single
from u1rnn.shots.measurements import Measurements, z_shots
from u1rnn.shots.parsing.assembling import assemble
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.sources import read_content
from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import PathLike
from u1rnn.support.reports import tell, warn

Source = PathLike | Mapping[Any, Any] | list[Any] | tuple[Any, ...] | np.ndarray
Reader = TypeVar("Reader", bound=Callable[..., Any])


def _takes_options(reader: Reader) -> Reader:
    """Shows the options, which are declared once, to `help` and to completion."""
    own = inspect.signature(reader)
    parameters = [own.parameters["path"], *inspect.signature(ReadOptions).parameters.values()]
    reader.__signature__ = own.replace(parameters=parameters)  # type: ignore[attr-defined]
    return reader


def _read(source: Source, options: ReadOptions, needs_z: bool) -> tuple[Measurements, list[str]]:
    """The measurements, and the warnings that end their notes."""
    is_file = isinstance(source, str | os.PathLike)
    prefix, entries = f"{source}: " if is_file else "", None
    try:
        if isinstance(source, str | os.PathLike):
            content = read_content(Path(source))
            entries = open_container(content)
            reading = (
                read_single(content, options)
                if entries is None
                else read_container(entries, options)
            )
        elif isinstance(source, np.ndarray) and source.dtype.kind in "biuf":
            reading = read_single(source, options)
        elif isinstance(source, Mapping | list | tuple | np.ndarray) and len(source):
            reading = read_parsed(as_document(source), options)
        else:
            raise U1rnnError(
                "shots come from a path, an array, a dictionary of counts or a list of bit "
                f"strings, not from {str(source)[:40]!r}"
            )
        given = given_bases(options, entries) if options.names_bases else None
        data = assemble(reading, given, options)
        if needs_z:
            z_shots(data, "a plain array of shots")
    except U1rnnError as error:
        raise U1rnnError(f"{prefix}{error}") from error
    return data, [prefix + warning for warning in reading.warnings]


def _reported(data: Measurements, warnings: list[str]) -> Measurements:
    tell(data.notes[: len(data.notes) - len(warnings)])
    warn(warnings)
    return data


def read_with_notes(path: Source, **options: Any) -> Measurements:
    """Shots in Z, for a caller that states the notes itself."""
    return _read(path, ReadOptions(**options), needs_z=True)[0]


@_takes_options
def read_measurements(path: Source, **options: Any) -> Measurements:
    """The shots in a file, each with its basis. Every choice made is stated, and kept in `.notes`.

    In place of a path it takes an array, a dictionary of counts or a list of bit strings. The
    options are those of `u1rnn inspect`, and are needed only where the content is ambiguous:

    order: "left-to-right" or "right-to-left": the end of a shot at which the first site stands.
    columns: the columns of a table that hold spins, counted from 1, as in "2-11".
    count_column: the column that says how often each row occurred, counted from 1.
    sites: the number of sites, which shots that are written as numbers do not show.
    task: which of several results to read, counted from 1, or "all".
    register: the registers that hold the chain, as in "a,b", or "all".
    array: the array or sheet with the shots, in .npz, .mat, HDF5, .xlsx or .zip.
    transpose: True if each column is a shot, and False to confirm that each row is.
    total_shots: the number of shots behind probabilities.
    bases: letters for each shot, for each task or for all: a file, an array in the same file,
        "FILE:ARRAY", a word such as "XZZ", or an array.
    rotations: the same for unitaries (rows, sites, 2, 2), such that P(s) = |<s|U|psi>|^2.
    basis_codes: the letters of integer bases from 0, as in "XYZ".
    basis_order: as `order`, for the bases.
    only_z: keep only the shots that are in Z on every site.
    """
    return _reported(*_read(path, ReadOptions(**options), needs_z=False))


@_takes_options
def read_samples(path: Source, **options: Any) -> np.ndarray:
    """The shots in a file, as a uint8 array (shots, sites) with 0 for up and 1 for down.

    It has the options of `read_measurements`. Shots in other bases than Z are an error, unless
    `only_z=True` leaves them out.
    """
    return _reported(*_read(path, ReadOptions(**options), needs_z=True)).shots


def as_measurements(data: Any) -> Measurements:
    """From Measurements, an array, a dictionary of counts or a list of bit strings.

    An order that had to be assumed is stated at once, and kept in the notes.
    """
    if isinstance(data, Measurements):
        return data
    is_list = isinstance(data, list | tuple) or (isinstance(data, np.ndarray) and data.ndim == 1)
    if not (isinstance(data, Mapping) or (is_list and len(data) and isinstance(data[0], str))):
        return Measurements(data)
    way_out = "u1rnn.read_measurements takes the same data with such options, as keywords"
    try:
        measurements = read_measurements(data)
    except U1rnnError as error:
        raise U1rnnError(f"{error}. {way_out}" if "--" in str(error) else str(error)) from error
    tell([f"{way_out}."])
    return measurements

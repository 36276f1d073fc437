"""The ways in: from a file in any supported format, or from an object in Python."""

import inspect
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeVar, overload

import numpy as np

from u1rnn.shots.basis_files import given_bases
from u1rnn.shots.containers.choosing import open_container
from u1rnn.shots.documents.objects import as_content
from u1rnn.shots.formats import container_tasks, content_tasks
from u1rnn.shots.measurements import Measurements, z_shots
from u1rnn.shots.parsing.assembling import assemble
from u1rnn.shots.parsing.options import ReadOptions, is_sweep
from u1rnn.shots.parsing.tasks import varying
from u1rnn.shots.sources import read_content
from u1rnn.support.errors import U1rnnError
from u1rnn.support.reports import tell, warn

__all__ = [
    "Point",
    "as_measurements",
    "is_sweep",
    "read_measurements",
    "read_points",
    "read_samples",
    "read_with_notes",
]

Source = Any  # A path, an array, counts, or an object that is recognised by its attributes.
Reader = TypeVar("Reader", bound=Callable[..., Any])
# Fields that differ between tasks without being a parameter of the experiment.
_BOOKKEEPING = re.compile(
    r"shots|seed.*|time_taken|inputsIndex|(.*_)?id|.*Id|packed_digits|data|__.*"
)
_ONE_AT_A_TIME = (
    "--task each gives a list of data sets, but this takes one. Choose a task by its number, or "
    "use `u1rnn estimate` for a sweep"
)


@dataclass(frozen=True, kw_only=True)
class Point:
    """One data set of a source, such as a point of a sweep, before its shots are decoded."""

    number: int  # Its task, counted from 1.
    label: str
    values: dict[str, float | str]  # The fields of the source that differ between its tasks.
    read: Callable[[], Measurements]  # Raises U1rnnError if this point is bad.
    lattice: tuple[int, ...] | None = None  # The sizes of an array's site axes, if it has several.


class _OpenSource:
    """A source that is parsed once, and whose tasks can then be read in any grouping."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        is_file = isinstance(source, str | os.PathLike)
        self.options, self.prefix = options, f"{source}: " if is_file else ""
        self.reported: set[str] = set()
        with self.naming_errors():
            content = read_content(Path(source)) if is_file else as_content(source)
            entries = open_container(content) if is_file else None
            if entries is None:
                self.tasks = content_tasks(content, options)
            else:
                self.tasks = container_tasks(entries, options)
            self.chosen = self.tasks.choose(options)
            self.bases = given_bases(options, entries, self.tasks.fields)

    @contextmanager
    def naming_errors(self, label: str = "") -> Iterator[None]:
        try:
            yield
        except U1rnnError as error:
            raise U1rnnError(f"{self.prefix}{label}{error}") from error

    def read(self, chosen: Sequence[int], *, needs_z: bool, report: bool = True) -> Measurements:
        """A note or a warning that several points share is reported once."""
        label = f"task {chosen[0] + 1}: " if is_sweep(self.options.task) else ""
        with self.naming_errors(label):
            reading = self.tasks.read(chosen)
            data = assemble(reading, self.bases, self.options)
            if needs_z:
                z_shots(data, "a plain array of shots")
        if report:
            tell(note for note in reading.notes if note not in self.reported)
            warn(self.prefix + text for text in reading.warnings if text not in self.reported)
            self.reported.update(data.notes)
        return data

    def points(self, *, needs_z: bool) -> list[Point]:
        read, lattice = partial(self.read, needs_z=needs_z), self.tasks.lattice
        if not is_sweep(self.options.task):
            number, label = self.chosen[0] + 1, f"task {self.options.task or 'all'}"
            merged = partial(read, self.chosen)
            return [Point(number=number, label=label, values={}, read=merged, lattice=lattice)]
        with self.naming_errors():
            fields = varying(self.tasks.fields())
        return [
            Point(
                number=index + 1,
                label=f"task {index + 1}",
                values={
                    name: values[index]
                    for name, values in fields.items()
                    if values[index] is not None and not _BOOKKEEPING.fullmatch(name)
                },
                read=partial(read, [index]),
                lattice=lattice,
            )
            for index in self.chosen
        ]


def _points(source: Source, options: ReadOptions, *, needs_z: bool) -> list[Point]:
    if not isinstance(source, Measurements):
        return _OpenSource(source, options).points(needs_z=needs_z)
    options.refuse("a Measurements", *(name for name in vars(options) if name != "only_z"))
    data = source.select(source.in_z) if options.only_z and source.in_z.any() else source
    if needs_z or options.only_z:
        z_shots(data, "a plain array of shots" if needs_z else "--only-z")
    return [Point(number=1, label="task all", values={}, read=lambda: data)]


def _takes_options(reader: Reader) -> Reader:
    """Shows the options, which are declared once, to `help` and to completion."""
    own = inspect.signature(reader)
    parameters = [own.parameters["path"], *inspect.signature(ReadOptions).parameters.values()]
    reader.__signature__ = own.replace(parameters=parameters)  # type: ignore[attr-defined]
    return reader


def read_points(path: Source, **options: Any) -> list[Point]:
    """A point for each task with `task="each"`, and otherwise one for all the chosen tasks."""
    return _points(path, ReadOptions(**options), needs_z=False)


def read_with_notes(path: Source, **options: Any) -> Measurements:
    """Shots in Z, for a caller that states the notes itself."""
    if is_sweep(options.get("task")):
        raise U1rnnError(_ONE_AT_A_TIME)
    source = _OpenSource(path, ReadOptions(**options))
    return source.read(source.chosen, needs_z=True, report=False)


@overload
def read_measurements(path: Source, *, task: None = None, **options: Any) -> Measurements: ...
@overload
def read_measurements(
    path: Source, *, task: Literal["each"], **options: Any
) -> list[Measurements]: ...
@overload
def read_measurements(path: Source, **options: Any) -> Any: ...
@_takes_options
def read_measurements(path: Source, **options: Any) -> Measurements | list[Measurements]:
    """Read shots, each with its measurement basis.

    The format is recognised by the content. Every choice that the reader makes is printed, and
    kept in `.notes`. The options are those of `u1rnn inspect`, and are needed only where the
    content is ambiguous.

    Args:
        path: A file; an array, tensor or DataFrame; a dictionary of counts; a list of bit strings;
            or a result object of Qiskit, Braket, Cirq or pytket.
        order: "left-to-right" or "right-to-left": at which end of a shot the first site stands.
        columns: The columns of a table that hold spins, counted from 1, as in "2-11".
        count_column: The column that says how often each row occurred, counted from 1.
        sites: The number of sites, for shots that are stored as numbers or bytes.
        task: Which of several results to read, counted from 1: a number, a list, a text such as
            "1-3,7", or "all". These are merged. "each" keeps all apart, and "each:1-3,7" some.
        register: The registers that hold the sites, as in "a,b", or "all".
        array: The array or sheet with the shots, in .npz, .mat, HDF5, .xlsx or .zip.
        axes: What each axis of an array counts, as in "site,site,task,shot". The names are task,
            shot, site, byte and outcome. Axes of one name are flattened in row-major order.
        transpose: True if each column is a shot, and False to confirm that each row is.
        total_shots: The number of shots behind probabilities. Of counts that exceed the limit of
            shots, this many are drawn at random.
        bases: Letters for each shot, for each task or for all: a file, an array or field in the
            same file, "FILE:ARRAY", a word such as "XZZ", or an array.
        rotations: The same for unitaries (rows, sites, 2, 2), such that P(s) = |⟨s|U|ψ⟩|².
        basis_codes: The letters of integer bases from 0, as in "XYZ".
        basis_order: As `order`, for the bases.
        only_z: Keep only the shots that are in Z on every site.

    Returns:
        The `Measurements`, or with `task="each"` a list with those of each task.

    Raises:
        U1rnnError: If the content is damaged, too large or ambiguous. The message names the cause,
            and the option that settles it.
    """
    data = [point.read() for point in read_points(path, **options)]
    return data if is_sweep(options.get("task")) else data[0]


@overload
def read_samples(path: Source, *, task: None = None, **options: Any) -> np.ndarray: ...
@overload
def read_samples(path: Source, **options: Any) -> Any: ...
@_takes_options
def read_samples(path: Source, **options: Any) -> np.ndarray | list[np.ndarray]:
    """Read shots in the Z basis as a plain array.

    Args:
        path: Anything that `read_measurements` takes.
        **options: Those of `read_measurements`.

    Returns:
        A uint8 array (shots, sites) with 0 for up and 1 for down, or with `task="each"` a list of
        such arrays.

    Raises:
        U1rnnError: As `read_measurements` does, and for shots in other bases than Z, unless
            `only_z=True` leaves them out.

    Examples:
        >>> u1rnn.read_samples({"001": 2, "110": 1}, order="right-to-left").tolist()
        [[1, 0, 0], [1, 0, 0], [0, 1, 1]]
    """
    shots = [point.read().shots for point in _points(path, ReadOptions(**options), needs_z=True)]
    return shots if is_sweep(options.get("task")) else shots[0]


def _as_bits(data: Any) -> Measurements | None:
    """A table of 0 and 1 is taken as it stands, whatever its shape."""
    is_rows = isinstance(data, list | tuple) and data and not isinstance(data[0], str | dict)
    if not (is_rows or isinstance(data, np.ndarray)):
        return None
    try:
        return Measurements(data)
    except (U1rnnError, TypeError, RuntimeError):
        return None


def as_measurements(data: Source) -> Measurements:
    """One data set from anything that `read_measurements` takes without options."""
    if isinstance(data, Measurements):
        return data
    if isinstance(data, list) and data and isinstance(data[0], Measurements):
        raise U1rnnError(_ONE_AT_A_TIME)
    is_file = isinstance(data, str | os.PathLike)
    is_tensor = not is_file and hasattr(data, "shape") and not isinstance(data, np.ndarray)
    if (plain := _as_bits(as_content(data) if is_tensor else data)) is not None:
        return plain
    way_out = "u1rnn.read_measurements takes the same data with such options, as keywords"
    try:
        measurements = read_measurements(data)
    except U1rnnError as error:
        raise U1rnnError(f"{error}. {way_out}" if "--" in str(error) else str(error)) from error
    if any("--" in note for note in measurements.notes):
        tell([f"{way_out}."])
    return measurements

"""The points of a sweep, and the parameter along which they lie."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NoReturn

from u1rnn.cli.calibration_tasks import read_readout_option
from u1rnn.cli.reading_options import ReadingOptions
from u1rnn.shots.cells import number
from u1rnn.shots.measurements import Measurements
from u1rnn.shots.reading import is_sweep, read_points
from u1rnn.support.errors import U1rnnError
from u1rnn.support.reports import tell

IN_NAME = "number in the file's name"
# A hyphen after a letter or a digit, as in run-3, is no minus sign.
_NUMBER = re.compile(r"((?:(?<![^_= ])-)?\d+(?:\.\d+)?(?:e[+-]?\d{1,2})?)")


@dataclass(frozen=True, kw_only=True)
class SweepPoint:
    label: str
    series: str  # Its file, where each of several files is a sweep of its own.
    values: dict[str, float | str]
    read: Callable[[], Measurements]
    readout: str | list[Measurements] | None = None
    lattice: tuple[int, ...] | None = None


def _numbers_in_names(files: list[Path]) -> list[dict[str, float | str]]:
    """For paths that differ in one number alone, as t0.json and t0.5.json do."""
    parts = [_NUMBER.split(str(file)) for file in files]
    if len(set(map(len, parts))) == 1:
        differing = [n for n, column in enumerate(zip(*parts, strict=True)) if len(set(column)) > 1]
        if len(differing) == 1 and differing[0] % 2:
            return [{IN_NAME: float(own[differing[0]])} for own in parts]
    return [{} for _ in files]


def _unreadable(name: str, values: dict[str, float | str], error: U1rnnError) -> SweepPoint:
    def read() -> NoReturn:
        raise error

    return SweepPoint(label=name, series="", values=values, read=read)


def find_points(
    files: list[Path], reading: ReadingOptions, readout: str | None
) -> list[SweepPoint]:
    """A file that cannot be opened is one point, which fails when it is read."""
    each, several = is_sweep(reading["task"]), len(files) > 1
    names = [file.name for file in files]
    if len(set(names)) < len(names):
        names = list(map(str, files))
    if len(set(names)) < len(names):
        raise U1rnnError("a file is named twice")
    found = []
    for file, name, in_name in zip(files, names, _numbers_in_names(files), strict=True):
        try:
            calibration = read_readout_option(readout, file, reading)
            points = read_points(file, **reading)
        except U1rnnError as error:
            found.append(_unreadable(name, {} if each else in_name, error))
            continue
        found += [
            SweepPoint(
                label=", ".join([name] * several + [point.label] * each),
                series=name if each and several else "",
                values=point.values | {"task": point.number} if each else in_name,
                read=point.read,
                readout=calibration.readout,
                lattice=point.lattice,
            )
            for point in points
            if point.number not in calibration.tasks
        ]
    if not found:
        raise U1rnnError("every task is a calibration circuit, so no point is left")
    return found


def with_lattice(points: list[SweepPoint], text: str | None) -> list[SweepPoint]:
    if text is None:
        return points
    if not re.fullmatch(r"[1-9]\d{0,3}([x×,][1-9]\d{0,3}){0,2}", text):
        raise U1rnnError(f"--lattice has {text[:40]!r}; give its sizes, as in 16x16")
    lattice = tuple(map(int, re.findall(r"\d+", text)))
    return [replace(point, lattice=lattice) for point in points]


def _default_field(points: list[SweepPoint], fields: list[str]) -> str | None:
    numeric = [
        name
        for name in fields
        if name != "task" and not any(isinstance(point.values.get(name), str) for point in points)
    ]
    if len(numeric) > 1:
        tell([f"The tasks differ in {', '.join(numeric)[:200]}; choose the axis with --along."])
    return numeric[0] if len(numeric) == 1 else "task" if "task" in fields else None


def positions(points: list[SweepPoint], along: str | None) -> tuple[str, list[float | str | None]]:
    """The axis's name and each point's place on it, from FIELD, NAME=FIELD or NAME=0,1,3."""
    fields = list(dict.fromkeys(name for point in points for name in point.values))
    if along is None and (along := _default_field(points, fields)) is None:
        return "file", [point.label for point in points]
    name, _, source = (along, "", along) if along in fields else along.rpartition("=")
    if source in fields:
        return name or source, [point.values.get(source) for point in points]
    listed = [number(cell) for cell in source.split(",")]
    if None in listed or len(listed) != len(points):
        held = f", or name one of the fields {', '.join(fields)[:200]}" if fields else ""
        raise U1rnnError(
            f"--along has {along[:60]!r}. Give a number for each of the {len(points)} points, as "
            f"in time=0,1,3{held}"
        )
    return name or "parameter", [*listed]

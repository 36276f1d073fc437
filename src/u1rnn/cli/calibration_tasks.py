"""`--readout tasks:4-5`: calibration circuits, which are read as the shots are."""

import os
from pathlib import Path
from typing import NamedTuple

from u1rnn.cli.reading_options import ReadingOptions
from u1rnn.noise.given_rates import TASKS
from u1rnn.shots.measurements import Measurements
from u1rnn.shots.parsing.numbering import parse_ranges
from u1rnn.shots.reading import is_sweep, read_points
from u1rnn.support.errors import U1rnnError

_ABOUT_BASES = ("bases", "rotations", "basis_codes", "basis_order", "only_z")


class ReadoutOption(NamedTuple):
    readout: str | list[Measurements] | None
    tasks: frozenset[int] = frozenset()  # Of the file of shots, those that are calibrations.


def _refuse_overlap(task: str | None, calibrations: frozenset[int], count: int) -> None:
    if is_sweep(task):
        return  # A sweep passes over them.
    if task in (None, "all") or any(
        n + 1 in calibrations for n in parse_ranges(task or "", count) or []
    ):
        raise U1rnnError(
            "the calibration circuits would count as shots of the state. Name the state's own "
            "tasks with --task, as in --task 1-3 --readout tasks:4-5"
        )


def read_readout_option(text: str | None, file: Path, reading: ReadingOptions) -> ReadoutOption:
    named = TASKS.fullmatch(text or "")
    if not named or os.path.isfile(named[0]):  # noqa: PTH113 (Path's raises on too long a name)
        return ReadoutOption(text)
    source = Path(named["file"] or file)
    options = reading | dict.fromkeys(_ABOUT_BASES) | {"task": "each"}
    if reading["bases"] or reading["rotations"]:
        options["bases"] = "Z"
    points = read_points(source, **options)
    chosen = [points[index] for index in parse_ranges(named["tasks"], len(points)) or []]
    if not chosen:
        raise U1rnnError(
            f"--readout names the tasks {named['tasks'][:40]}, but {source} has 1 to {len(points)}"
        )
    own = frozenset(point.number for point in chosen if source.resolve() == file.resolve())
    if own:
        _refuse_overlap(reading["task"], own, len(points))
    return ReadoutOption([point.read() for point in chosen], own)

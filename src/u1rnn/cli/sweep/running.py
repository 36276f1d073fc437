"""Estimates each point in turn, so that one that fails does not stop the others."""

import json
import logging
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from u1rnn.cli.sweep.estimator import PointEstimator
from u1rnn.cli.sweep.points import SweepPoint, positions
from u1rnn.reports.sweep_folder import OUTPUTS, describe_sweep, refuse_other_sweep, write_sweep
from u1rnn.reports.sweep_results import PointResult, Sweep, sweep_text, without_pairs
from u1rnn.support.errors import U1rnnError
from u1rnn.support.reports import LOGGER, tell, warn


@contextmanager
def _each_note_once() -> Iterator[None]:
    seen: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        new = record.getMessage() not in seen
        seen.add(record.getMessage())
        return new

    LOGGER.addFilter(is_new)
    try:
        yield
    finally:
        LOGGER.removeFilter(is_new)


def _shared_warnings(points: list[PointResult]) -> Iterator[str]:
    alike = defaultdict(list)
    for point in points:
        for text in point.result["warnings"] if point.result else []:
            alike[re.sub(r"[\d.]+", "", text)].append((point.label, text))
    for (label, text), *others in alike.values():
        yield f"{label}{f', and {len(others)} more like it' if others else ''}: {text}"


def _outcome(
    point: SweepPoint, position: float | str | None, estimator: PointEstimator
) -> PointResult:
    outcome = PointResult(label=point.label, series=point.series, position=position)
    try:
        result, folder = estimator.estimate(point)
    except Exception as error:  # Whatever befalls one point, the others are still wanted.
        cause = str(error) if isinstance(error, U1rnnError) else repr(error)
        tell([f"{point.label} failed: {cause}"])
        return outcome._replace(failure=cause)
    place = folder.relative_to(estimator.out).as_posix()
    lattice = point.lattice or (result["sites"],)
    return outcome._replace(result=without_pairs(result), folder=place, lattice=lattice)


def run_sweep(
    points: list[SweepPoint], estimator: PointEstimator, *, along: str | None, overwrite: bool
) -> Sweep:
    axis, places = positions(points, along)
    labels = [point.label for point in points]
    if not overwrite:
        refuse_other_sweep(estimator.out, estimator.options_key, labels)
    outcomes = []
    with _each_note_once():
        for number, (point, place) in enumerate(zip(points, places, strict=True), start=1):
            tell([f"Point {number} of {len(points)}: {point.label}"])
            outcomes.append(_outcome(point, place, estimator))
    if not any(outcome.result for outcome in outcomes):
        raise U1rnnError(f"no point could be estimated. {labels[0]}: {outcomes[0].failure}")
    warn(_shared_warnings(outcomes))
    sweep = Sweep(axis, outcomes)
    write_sweep(sweep, estimator.out, estimator.options_key)
    return sweep


def print_sweep(sweep: Sweep, out: Path, *, as_json: bool) -> None:
    """Ends in an error if any point failed, so that a script notices."""
    if as_json:
        print(json.dumps(describe_sweep(sweep), indent=2))
    else:
        print(f"{sweep_text(sweep)}\n\nWrote {', '.join(OUTPUTS)} and points/ to {out}")
    if failed := [point for point in sweep.points if point.result is None]:
        raise U1rnnError(
            f"{len(failed)} of {len(sweep.points)} points failed, and the others are written. The "
            f"same command tries them again. {failed[0].label}: {failed[0].failure}"
        )

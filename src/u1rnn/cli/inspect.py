"""`u1rnn inspect`"""

import json
from typing import Any

from u1rnn.cli import options
from u1rnn.cli.reading_options import ReadingOptions, reads_shots
from u1rnn.shots.dependence import measure_dependence
from u1rnn.shots.measurements import Measurements
from u1rnn.shots.reading import Point, is_sweep, read_points
from u1rnn.shots.statistics import describe_measurements
from u1rnn.support.errors import U1rnnError
from u1rnn.support.reports import warn

BAR_WIDTH = 30
LISTED_BASES = 20


def _bar(share: float) -> str:
    return "#" * round(BAR_WIDTH * share)


def _print_bases(summary: dict[str, Any]) -> None:
    if summary["bases"] is None:
        print(f"settings: {summary['settings']}, given as rotations")
    elif summary["z_shots"] < summary["shots"]:
        width = max(summary["sites"], len("basis"))
        print(f"settings: {summary['settings']}\n\n{'basis':<{width}}     shots")
        for name, count in list(summary["bases"].items())[:LISTED_BASES]:
            print(f"{name:<{width}} {count:>9}  {_bar(count / summary['shots'])}")
        if summary["settings"] > LISTED_BASES:
            print(f"and {summary['settings'] - LISTED_BASES} more, which --json lists")


def _print_z_shots(summary: dict[str, Any]) -> None:
    if not summary["z_shots"]:
        print("\nNo shot is in Z on every site, so none shows its sector.")
        return
    if summary["z_shots"] < summary["shots"]:
        print(f"\nOf the {summary['z_shots']} shots in Z:")
    print("\ndown spins     shots")
    for down_spins, count in summary["sectors"].items():
        print(f"{down_spins:>10} {count:>9}  {_bar(count / summary['z_shots'])}")
    print("\nsite  mean occupation (share of down spins)")
    for site, mean in enumerate(summary["mean_occupation"]):
        print(f"{site:>4}  {mean:.4f}  {_bar(mean)}")


def _summary(data: Measurements) -> dict[str, Any]:
    dependence = measure_dependence(data)
    warn(dependence.warnings)
    return describe_measurements(data) | {"effective_shots": dependence.effective_shots}


def _point_summary(point: Point) -> dict[str, Any]:
    """A bad point is listed with its error, and the others are still shown."""
    named = {"task": point.number, "values": point.values}
    try:
        return named | _summary(point.read())
    except U1rnnError as error:
        return named | {"error": str(error)}


def _print_points(summaries: list[dict[str, Any]]) -> None:
    print("task     shots  sites  settings  values")
    for summary in summaries:
        values = ", ".join(
            f"{name}={value:.6g}" if isinstance(value, float) else f"{name}={value!r}"
            for name, value in summary["values"].items()
        )
        size = summary.get("error") or "{shots:>9} {sites:>6} {settings:>9}".format_map(summary)
        print(f"{summary['task']:>4} {size}  {values}".rstrip())


def _print_summary(summary: dict[str, Any]) -> None:
    print(f"shots: {summary['shots']}\nsites: {summary['sites']}")
    if summary["effective_shots"] < summary["shots"]:
        print(f"effective shots: {summary['effective_shots']}")
    _print_bases(summary)
    _print_z_shots(summary)


@reads_shots
def inspect(
    file: options.ShotFile, reading: ReadingOptions, as_json: options.AsJson = False
) -> None:
    """Show how a file of shots is read: its size, bases, sectors and mean occupations."""
    points, sweep = read_points(file, **reading), is_sweep(reading["task"])
    summaries = list(map(_point_summary, points)) if sweep else [_summary(points[0].read())]
    if all("error" in summary for summary in summaries):
        raise U1rnnError(summaries[0]["error"])
    if as_json:
        print(json.dumps(summaries if sweep else summaries[0], indent=2))
    elif sweep:
        _print_points(summaries)
    else:
        _print_summary(summaries[0])

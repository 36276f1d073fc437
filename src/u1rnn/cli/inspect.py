"""`u1rnn inspect`"""

import json
from typing import Any

from u1rnn.cli import options
from u1rnn.cli.reading_options import ReadingOptions, reads_shots
from u1rnn.shots.dependence import measure_dependence
from u1rnn.shots.reading import read_measurements
from u1rnn.shots.statistics import describe_measurements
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


@reads_shots
def inspect(
    file: options.ShotFile, reading: ReadingOptions, as_json: options.AsJson = False
) -> None:
    """Show how a file of shots is read: its size, bases, sectors and mean occupations."""
    data = read_measurements(file, **reading)
    dependence = measure_dependence(data)
    warn(dependence.warnings)
    summary = describe_measurements(data) | {"effective_shots": dependence.effective_shots}
    if as_json:
        print(json.dumps(summary, indent=2))
        return
    print(f"shots: {summary['shots']}\nsites: {summary['sites']}")
    if dependence.warnings:
        print(f"effective shots: {dependence.effective_shots}")
    _print_bases(summary)
    _print_z_shots(summary)

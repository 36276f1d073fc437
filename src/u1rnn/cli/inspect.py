"""`u1rnn inspect`"""

import json

from u1rnn.cli import options
from u1rnn.shots.reading import read_with_notes
from u1rnn.shots.statistics import describe_shots

BAR_WIDTH = 30


def inspect(
    file: options.ShotFile,
    as_json: options.AsJson = False,
    order: options.Order = None,
    columns: options.Columns = None,
    count_column: options.CountColumn = None,
    sites: options.Sites = None,
    task: options.Task = None,
) -> None:
    """Show how a file of shots is read: its size, sectors and mean occupations."""
    reading = read_with_notes(
        file, order=order, columns=columns, count_column=count_column, sites=sites, task=task
    )
    summary = describe_shots(reading.shots)
    options.tell(reading.notes)
    if as_json:
        print(json.dumps(summary | {"dropped": reading.dropped}, indent=2))
        return
    print(f"shots: {summary['shots']}\nsites: {summary['sites']}\n\ndown spins     shots")
    for down_spins, count in summary["sectors"].items():
        print(f"{down_spins:>10} {count:>9}  {'#' * round(BAR_WIDTH * count / summary['shots'])}")
    print("\nsite  mean occupation (share of down spins)")
    for site, mean in enumerate(summary["mean_occupation"]):
        print(f"{site:>4}  {mean:.4f}  {'#' * round(BAR_WIDTH * mean)}")

"""`u1rnn inspect`"""

import json

from u1rnn.cli import options
from u1rnn.cli.reading_options import ReadingOptions, reads_shots
from u1rnn.shots.reading import read_with_notes
from u1rnn.shots.statistics import describe_shots
from u1rnn.support.reports import tell

BAR_WIDTH = 30


@reads_shots
def inspect(
    file: options.ShotFile, reading: ReadingOptions, as_json: options.AsJson = False
) -> None:
    """Show how a file of shots is read: its size, sectors and mean occupations."""
    data = read_with_notes(file, **reading)
    summary = describe_shots(data.shots)
    tell(data.notes)
    if as_json:
        print(json.dumps(summary | {"dropped": data.dropped}, indent=2))
        return
    print(f"shots: {summary['shots']}\nsites: {summary['sites']}\n\ndown spins     shots")
    for down_spins, count in summary["sectors"].items():
        print(f"{down_spins:>10} {count:>9}  {'#' * round(BAR_WIDTH * count / summary['shots'])}")
    print("\nsite  mean occupation (share of down spins)")
    for site, mean in enumerate(summary["mean_occupation"]):
        print(f"{site:>4}  {mean:.4f}  {'#' * round(BAR_WIDTH * mean)}")

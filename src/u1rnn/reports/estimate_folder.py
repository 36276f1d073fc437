"""The folder that `u1rnn estimate` writes, and in which an interrupted estimate waits."""

from pathlib import Path

from u1rnn.inference.estimation import Estimation
from u1rnn.reports.table import COLUMNS, table_rows
from u1rnn.support.files import write_csv, write_json

FORMAT_VERSION = 1  # Of estimate.json, and of the estimate.csv beside it.
OUTPUTS = ("estimate.json", "estimate.csv", "estimate.png")


def write_estimate(estimation: Estimation, out: Path, name: str) -> None:
    from u1rnn.reports.estimate_page import draw_estimate
    from u1rnn.support.plot_style import save_figure

    result, comparison = estimation
    page = draw_estimate(result, comparison, name)
    write_csv(out / "estimate.csv", COLUMNS, table_rows(result))
    save_figure(page, out / "estimate.png")
    write_json(out / "estimate.json", {"format_version": FORMAT_VERSION, "file": name} | result)

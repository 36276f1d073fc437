"""The folder that `u1rnn estimate` writes, and in which an interrupted estimate waits."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from u1rnn.inference.estimation import Estimation
from u1rnn.reports.table import COLUMNS, table_rows
from u1rnn.support.files import write_bytes, write_csv, write_json
from u1rnn.support.provenance import command_line

FORMAT_VERSION = 1  # Of estimate.json, and of the estimate.csv beside it.
OUTPUTS = ("estimate.json", "estimate.csv", "estimate.png", "estimate.html")


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Matplotlib makes so many lasting objects that searching them is a tenth of a quick run."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_garbage_collection()
def write_estimate(estimation: Estimation, out: Path, name: str) -> None:
    from u1rnn.reports.estimate_page import estimate_pictures
    from u1rnn.reports.html import report_page

    result, comparison = estimation.result, estimation.comparison
    pictures = estimate_pictures(result, comparison, name)
    report = report_page(result, pictures.plots, name=name, command=command_line())
    write_csv(out / "estimate.csv", COLUMNS, table_rows(result))
    write_bytes(out / "estimate.png", pictures.page)
    write_bytes(out / "estimate.html", report.encode())
    write_json(out / "estimate.json", {"format_version": FORMAT_VERSION, "file": name} | result)

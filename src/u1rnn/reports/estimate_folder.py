"""The folder that `u1rnn estimate` writes, and in which an interrupted estimate waits."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from u1rnn.inference.estimation import Estimation
from u1rnn.support.files import write_csv, write_json

FORMAT_VERSION = 1  # Of estimate.json, and of the estimate.csv beside it.
OUTPUTS = ("estimate.json", "estimate.csv", "estimate.png")
COLUMNS = ("quantity", "sites", "value", "error", "model_free_value", "model_free_error")


def _entries(result: dict[str, Any]) -> Iterator[tuple[str, str, dict[str, Any] | None]]:
    for name in ("energy", "energy_per_site", "purity", "fidelity"):
        yield name, "", result[name]
    if result["renyi2"]:
        yield "renyi2", f"0 to {result['renyi2']['cut'] - 1}", result["renyi2"]
    for text, entry in result["observables"].items():
        # In brackets, a leading sign starts no formula in a spreadsheet.
        yield f"<{' '.join(text.split())}>", "", entry
    for entry in result["xy_correlations"]:
        yield "xy_correlation", "{} and {}".format(*entry["sites"]), entry
    if readout := result["readout"]:
        for site, rates in enumerate(readout["rates"]):
            for kind, name in enumerate(("readout_0_to_1", "readout_1_to_0")):
                error = readout["errors"] and readout["errors"][site][kind]
                yield name, str(site), {"value": rates[kind], "error": error}


def _rows(result: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for quantity, sites, entry in _entries(result):
        if entry:
            free = {
                f"model_free_{k}": value for k, value in (entry.get("model_free") or {}).items()
            }
            yield entry | free | {"quantity": quantity, "sites": sites}


def write_estimate(estimation: Estimation, out: Path, name: str) -> None:
    from u1rnn.reports.estimate_page import draw_estimate
    from u1rnn.support.plot_style import save_figure

    result, comparison = estimation
    page = draw_estimate(result, comparison, name)
    write_csv(out / "estimate.csv", COLUMNS, _rows(result))
    save_figure(page, out / "estimate.png")
    write_json(out / "estimate.json", {"format_version": FORMAT_VERSION, "file": name} | result)

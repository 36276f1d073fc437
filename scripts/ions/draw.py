"""The figure of docs/ions.md, from the tables that make_tables.py wrote."""

import argparse
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from u1rnn.support.plot_style import ALL_COLOURS, LABELS, MARKERS, new_figure, save_figure

# Of ions 1 to 5, in bits, by milliseconds: Brydges et al., Science 364, 260 (2019).
PUBLISHED = {0: (0.21, 0.08), 1: (0.72, 0.05), 3: (1.98, 0.05), 5: (2.76, 0.06)}
METHODS = {
    "model-free": ("model-free", "0.15", "o"),
    "without channel": ("U(1)-MPS", ALL_COLOURS["mps"], "^"),
    "with channel": ("U(1)-MPS, readout learnt", ALL_COLOURS["u1mps"], "D"),
}


def draw_entropies(axes: Axes, table: pd.DataFrame) -> None:
    values, errors = zip(*PUBLISHED.values(), strict=True)
    times = [time - 0.21 for time in PUBLISHED]
    axes.errorbar(
        times, values, errors, fmt="s", ms=4, c="0.55", mfc="white", label="Brydges et al."
    )
    for place, (method, (label, colour, marker)) in enumerate(METHODS.items()):
        rows = table[(table.quantity == "entropy") & (table.method == method)]
        times = rows.milliseconds - 0.07 + 0.14 * place
        axes.errorbar(times, rows.value, rows.error, fmt=marker, ms=4, c=colour, label=label)
    axes.set(
        xlabel="time (ms)",
        ylabel="Rényi-2 entropy (bits)",
        title="Ions 1 to 5",
        xticks=list(PUBLISHED),
        ylim=(-0.15, 3.7),
    )
    axes.legend(fontsize="small", handletextpad=0.2, loc="upper left", frameon=True)


def draw_medians(axes: Axes, table: pd.DataFrame, column: str, marked: bool) -> None:
    for model, rows in table.groupby("model"):
        curve, colour = (
            rows.groupby(column).test_nll.agg(["median", "min", "max"]),
            ALL_COLOURS[model],
        )
        marker = MARKERS[model] if marked else ""
        axes.plot(curve["median"], color=colour, marker=marker, ms=4, label=LABELS[model])
        axes.fill_between(curve.index, curve["min"], curve["max"], color=colour, alpha=0.2, lw=0)
    axes.set(xscale="log", ylabel="NLL of unseen settings (nats a shot)")
    axes.xaxis.set_major_formatter("{x:,g}")


def draw(folder: Path) -> Figure:
    figure, symmetry = new_figure(10, 3.4), pd.read_csv(folder / "symmetry.csv")
    entropies, by_epoch, by_shots = figure.subplots(1, 3)
    draw_entropies(entropies, pd.read_csv(folder / "entropies.csv"))
    draw_medians(by_epoch, symmetry[symmetry.shots == symmetry.shots.max()], "epoch", marked=False)
    by_epoch.set(xlabel="epoch", title=f"At 3 ms, with {symmetry.shots.max():,} shots")
    by_epoch.set_ylim(top=7.7)
    by_epoch.legend(
        title=f"median and range of {symmetry.seed.nunique()} seeds", title_fontsize="small"
    )
    draw_medians(
        by_shots, symmetry.groupby(["model", "shots", "seed"]).tail(1), "shots", marked=True
    )
    by_shots.set(xlabel="shots", title="At 3 ms, after training", xticks=symmetry.shots.unique())
    by_shots.xaxis.set_minor_locator(NullLocator())
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with the tables; the figure goes there too")
    tables = parser.parse_args().folder
    for kind in ("pdf", "png"):
        save_figure(draw(tables), tables / f"ions.{kind}")

"""The figures of docs/real-data.md, from the tables that ions.py and ibm.py wrote."""

import argparse
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from u1rnn.studies.trials.device_figure import DIRECT, MODEL, PURIFIED
from u1rnn.support.plot_style import ALL_COLOURS, LABELS, MARKERS, new_figure, save_figure

# Of ions 1 to 5, in bits, by milliseconds: Brydges et al., Science 364, 260 (2019).
PUBLISHED = {0: (0.21, 0.08), 1: (0.72, 0.05), 3: (1.98, 0.05), 5: (2.76, 0.06)}
METHODS = {
    "direct": ("device, direct", DIRECT, "o"),
    "model": ("device, from the model", MODEL, "^"),
    "purified": ("purified", PURIFIED, "D"),
}


def draw_methods(axes: Axes, table: pd.DataFrame, column: str) -> None:
    for method, (label, colour, marker) in METHODS.items():
        if len(rows := table[table.method == method]):
            places = rows[column] + 0.06 * (method == "purified")
            axes.errorbar(places, rows.value, rows.error, fmt=marker, ms=4, c=colour, label=label)
    axes.set_xticks(table[column].unique())


def draw_entropies(axes: Axes, table: pd.DataFrame) -> None:
    values, errors = zip(*PUBLISHED.values(), strict=True)
    times = [time - 0.15 for time in PUBLISHED]
    axes.errorbar(
        times, values, errors, fmt="s", ms=4, c="0.55", mfc="white", label="Brydges et al."
    )
    draw_methods(axes, table, "milliseconds")
    axes.set(xlabel="time (ms)", ylabel="Rényi-2 entropy (bits)", title="Ions 1 to 5")
    axes.legend(loc="upper left")


def draw_medians(axes: Axes, table: pd.DataFrame, column: str, marked: bool) -> None:
    for model, rows in table.groupby("model"):
        curve, colour = (
            rows.groupby(column).test_nll.agg(["median", "min", "max"]),
            ALL_COLOURS[model],
        )
        marker = MARKERS[model] if marked else ""
        axes.plot(curve["median"], color=colour, marker=marker, ms=4, label=LABELS[model])
        axes.fill_between(curve.index, curve["min"], curve["max"], color=colour, alpha=0.2, lw=0)
    axes.set(xscale="log", ylabel="NLL of unseen settings (nats per shot)")
    axes.xaxis.set_major_formatter("{x:,g}")


def draw_ions(folder: Path) -> Figure:
    figure, symmetry = new_figure(8, 6.4), pd.read_csv(folder / "symmetry.csv")
    (entropies, fidelities), (by_epoch, by_shots) = figure.subplots(2, 2)
    table = pd.read_csv(folder / "entropies.csv")
    draw_entropies(entropies, table[table.quantity == "entropy"])
    draw_methods(fidelities, table[table.quantity == "fidelity"], "milliseconds")
    fidelities.set(
        xlabel="time (ms)", ylabel="fidelity to the ideal evolution", title="All ten ions"
    )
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


def draw_ibm(folder: Path) -> Figure:
    figure, ring = new_figure(10, 3.4), pd.read_csv(folder / "ring.csv")
    charges, rates = figure.subplots(1, 2, width_ratios=(1, 2))
    charges.axhline(ring.ideal[0], c="k", ls=":", lw=0.9, label="ideal")
    draw_methods(charges, ring, "step")
    charges.set(xlabel="Trotter steps", ylabel="conserved charge Q", title="A ring of 8 qubits")
    charges.legend()
    qubits = pd.read_csv(folder / "qubits.csv")
    # The rate from a value that a qubit hardly ever has is not determined.
    for name, label, colour, shown in (
        ("rate_1_to_0", "1 → 0, of occupied qubits", ALL_COLOURS["mps"], qubits.purified > 0.5),
        ("rate_0_to_1", "0 → 1, of empty qubits", "0.3", qubits.purified <= 0.5),
    ):
        rows = qubits[shown]
        errors = rows[f"{name}_error"]
        rates.errorbar(rows.site, rows[name], errors, fmt="o", ms=3, lw=0.6, c=colour, label=label)
    worst = qubits.loc[qubits.rate_1_to_0.idxmax()]
    place = worst.site, worst.rate_1_to_0
    rates.annotate(f"site {worst.site:.0f}", place, (6, -3), textcoords="offset points")
    rates.set(xlabel="site", ylabel="learnt rate", title="88 qubits, with no calibration")
    rates.set(yscale="log", ylim=(3e-5, 1.5))
    rates.legend(loc="upper right")
    return figure


if __name__ == "__main__":
    figures = {"ions": draw_ions, "ibm": draw_ibm}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figure", choices=figures)
    parser.add_argument("folder", type=Path, help="with the tables; the figure goes there too")
    arguments = parser.parse_args()
    figure = figures[arguments.figure](arguments.folder)
    for kind in ("pdf", "png"):
        save_figure(figure, arguments.folder / f"{arguments.figure}.{kind}")

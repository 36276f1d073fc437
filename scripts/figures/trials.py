"""A study with cases: each estimate's miss in units of its error, and each fit's infidelity."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from u1rnn.studies.figures import INFIDELITY
from u1rnn.studies.molecules.figure import HEIGHT, draw_molecules
from u1rnn.studies.trials.device_figure import draw_devices, panel_heights
from u1rnn.studies.trials.tables import read_trials, summarise, write_table
from u1rnn.support.plot_style import COLOURS, new_figure, save_figure

INSIDE, OUTSIDE = COLOURS["u1rnn"], COLOURS["rnn"]
ROW_INCHES = 0.24


def draw_pulls(axes: Axes, estimates: pd.DataFrame) -> None:
    groups, labels, counts = estimates.groupby(["case", "quantity"], sort=False), [], []
    for row, ((case, quantity), trials) in enumerate(groups):
        inside = trials.pull.abs() <= 2
        heights = row + np.linspace(-0.25, 0.25, len(trials))
        axes.scatter(trials.pull, heights, s=7, c=np.where(inside, INSIDE, OUTSIDE), lw=0)
        labels.append(f"{case}: {quantity}")
        counts.append(f"{inside.sum()} of {len(trials)}")
    reach = max(4, 1.05 * estimates.pull.abs().max())
    axes.axvspan(-2, 2, color="0.92", zorder=0)
    axes.axvline(0, color="0.6", lw=0.6, zorder=0.5)
    axes.set(xlim=(-reach, reach), ylim=(len(labels) - 0.5, -0.5), title="estimate")
    axes.set_xlabel("(value − truth) / stated error, a dot for each data set")
    axes.set_yticks(range(len(labels)), labels)
    right = axes.secondary_yaxis("right")
    right.set_yticks(range(len(counts)), counts)
    right.set_ylabel("within ±2")


def draw_fits(quality: Axes, cost: Axes, fits: pd.DataFrame) -> None:
    rows, cases = pd.factorize(fits.case)
    quality.plot(fits.value, rows, "o", color=INSIDE, ms=4, alpha=0.7)
    quality.set(xscale="log", xlabel=INFIDELITY, ylim=(len(cases) - 0.5, -0.5), title="fit")
    quality.set_xlim(
        10 ** np.floor(np.log10(fits.value.min())), 10 ** np.ceil(np.log10(fits.value.max()))
    )
    quality.set_yticks(range(len(cases)), cases)
    cost.plot(fits.cpu_seconds, rows, "o", color=INSIDE, ms=4, alpha=0.7)
    cost.set(
        xlabel="time on one core (s)",
        xlim=(0, 1.1 * fits.cpu_seconds.max() + 0.1),
        ylim=quality.get_ylim(),
        yticks=[],
    )
    for axes in (quality, cost):
        axes.grid(axis="x", color="0.9")


def draw(trials: pd.DataFrame) -> Figure:
    kinds = trials.reindex(columns=["circuit", "atoms"]).notna()
    devices, molecules, states = (
        trials[kinds.circuit],
        trials[kinds.atoms],
        trials[~kinds.any(axis=1)],
    )
    estimates, fits = states.query("task == 'estimate'"), states.query("quantity == 'infidelity'")
    rows = [len(part.groupby(["case", "quantity"])) for part in (estimates, fits) if len(part)]
    heights = [1 + ROW_INCHES * count for count in rows]
    if len(devices):
        heights.append(sum(panel_heights(devices)))
    if len(molecules):
        heights.append(HEIGHT)
    figure = new_figure(11 if kinds.any(axis=None) else 7.5, sum(heights))
    parts = iter(figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0])
    if len(estimates):
        draw_pulls(next(parts).subplots(), estimates)
    if len(fits):
        quality, cost = next(parts).subplots(1, 2)
        draw_fits(quality, cost, fits)
    if len(devices):
        draw_devices(next(parts), devices)
    if len(molecules):
        draw_molecules(next(parts), molecules)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trials", type=Path, help="a study's trials.csv")
    parser.add_argument("summary", type=Path, help="where to write the summary, as .csv")
    parser.add_argument("files", type=Path, nargs="+", help="and the figure, as .pdf or .png")
    arguments = parser.parse_args()
    trials = read_trials(arguments.trials)
    write_table(arguments.summary, summarise(trials))
    figure = draw(trials)
    for file in arguments.files:
        save_figure(figure, file)


if __name__ == "__main__":
    main()

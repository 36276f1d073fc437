"""What the scripts in scripts/figures/ share."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from u1rnn.studies.tables import PAULI, Tables
from u1rnn.support.errors import U1rnnError
from u1rnn.support.plot_style import COLOURS, LABELS, MARKERS, new_figure, save_figure

INFIDELITY = r"infidelity $1-\mathcal{F}$"
NOISE = "under the RNNs' standard error"


def run_script(draw: Callable[[Tables], Figure]) -> None:
    parser = argparse.ArgumentParser(description="Draw one figure from a study's tables.")
    parser.add_argument("study", type=Path, help="results/<study>/study.json")
    parser.add_argument("files", type=Path, nargs="+", help="where to write it, as .pdf or .png")
    arguments = parser.parse_args()
    try:
        tables = Tables.read(arguments.study)
        figure = draw(tables)
        if tables.study.name not in ("paper", "mechanism"):
            figure.suptitle(
                f"Study “{tables.study.name}”, not the paper's full protocol",
                color="0.35",
                fontsize="medium",
            )
        for file in arguments.files:
            save_figure(figure, file)
    except U1rnnError as error:
        parser.exit(1, f"error: {error}\n")


def model_label(model: str, metrics: pd.DataFrame) -> str:
    seeds = metrics[metrics.model == model].groupby("sites").seed.nunique()
    count = seeds.max() if seeds.min() == seeds.max() else f"up to {seeds.max()}"
    return LABELS[model] + (f" ({count} seeds)" if seeds.max() > 1 else "")


def plot_curves(
    axes: Axes, metrics: pd.DataFrame, column: str, whole_figure: pd.DataFrame | None = None
) -> None:
    """A line for each model: the median over seeds, in a band from the lowest to the highest."""
    for model, colour in COLOURS.items():
        rows = metrics[metrics.model == model].dropna(subset=column)
        if rows.empty:
            continue
        curve = rows.groupby("epoch")[column].agg(["median", "min", "max"])
        label = model_label(model, metrics if whole_figure is None else whole_figure)
        axes.plot(curve.index, curve["median"], color=colour, label=label)
        axes.fill_between(curve.index, curve["min"], curve["max"], color=colour, alpha=0.2, lw=0)


def epoch_axis(axes: Axes) -> None:
    """Logarithmic, as the models differ early on, but linear up to 1 so that epoch 0 shows."""
    axes.set_xscale("symlog", linthresh=1, linscale=0.3)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="epoch", xlim=(0, None))


def epsilon_axes(left: Axes, right: Axes) -> None:
    """Both scales of the energy error, on the outer panels of a row that shares its y axis."""
    left.set(yscale="log", ylabel=r"$\varepsilon$ (spin-1/2 units)")
    pauli = right.secondary_yaxis(
        "right", functions=(partial(np.multiply, PAULI), partial(np.multiply, 1 / PAULI))
    )
    pauli.set_ylabel(r"$\varepsilon$ (Pauli units)")


def legend_below(figure: Figure) -> None:
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=4 if len(entries) == 4 else 3
    )


def draw_curve_panels(metrics: pd.DataFrame) -> tuple[Figure, list[Axes]]:
    """A column for each size: ε above, infidelity below. Also returns the upper panels."""
    sizes = sorted(metrics.sites.unique())
    figure = new_figure(max(7.6, 1.6 + 2.7 * len(sizes)), 5.6)
    upper, lower = figure.subplots(2, len(sizes), sharex="col", sharey="row", squeeze=False)
    for sites, energy, infidelity in zip(sizes, upper, lower, strict=True):
        rows = metrics[metrics.sites == sites]
        plot_curves(energy, rows, "epsilon", metrics)
        plot_curves(infidelity, rows, "infidelity", metrics)
        noise = rows[rows.model != "rbm"].groupby("epoch").epsilon_err.median()
        energy.fill_between(noise.index, 0, noise, color="0.9", zorder=0, label=NOISE)
        energy.set_title(f"N = {sites}")
        epoch_axis(infidelity)
    epsilon_axes(upper[0], upper[-1])
    upper[0].set_ylim(bottom=max(metrics.epsilon_err.min() / 3, 1e-9))
    lower[0].set(yscale="log", ylabel=INFIDELITY)
    return figure, list(upper)


def plot_against_size(axes: Axes, rows: pd.DataFrame, column: str, labels: dict[str, str]) -> None:
    """The median over seeds with its runs' standard error, and each seed as a faint dot."""
    for model, label in labels.items():
        runs = rows[rows.model == model]
        if runs.empty:
            continue
        points = runs.groupby("sites")[[column, f"{column}_err"]].median()
        style: dict[str, Any] = {"color": COLOURS[model], "marker": MARKERS[model]}
        axes.errorbar(points.index, *points.T.to_numpy(), capsize=2, ms=5, label=label, **style)
        seeds = runs[runs.duplicated("sites", keep=False)]
        axes.plot(seeds.sites, seeds[column], linestyle="", markersize=3, alpha=0.35, **style)
    axes.set(xlabel="number of sites N", xticks=sorted(rows.sites.unique()))

"""The panels for the cases of a simulated device."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.lines import Line2D

from u1rnn.support.plot_style import COLOURS

DIRECT, MODEL, PURIFIED = COLOURS["u1rnn"], COLOURS["rnn"], COLOURS["rbm"]
REACH = 5  # A larger miss, in errors, is drawn as an arrow at the edge.
Z_ESTIMATORS = {
    "raw": ("0.6", "x"),
    "postselected": (COLOURS["u1rnn_fast"], "s"),
    "inverted": ("0.15", "^"),
    "purified": (PURIFIED, "o"),
}


def _heights(rows: pd.DataFrame, cases: list[str]) -> pd.Series:
    """Each case's line, with its data sets spread around it."""
    count = rows.groupby("case").data_set.transform("max") + 1
    return rows.case.map(cases.index) + 0.6 * ((rows.data_set + 0.5) / count - 0.5)


def _label_lines(axes: Axes, labels: list[str]) -> None:
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    for line in range(1, len(labels)):
        axes.axhline(line - 0.5, color="0.85", lw=0.4, zorder=0.5)


def draw_pulls(figure: SubFigure, values: pd.DataFrame) -> None:
    cases, quantities = list(values.case.unique()), values.groupby("quantity", sort=False)
    panels = figure.subplots(1, len(quantities), sharey=True, squeeze=False)[0]
    for axes, (quantity, rows) in zip(panels, quantities, strict=True):
        heights, colours = _heights(rows, cases), np.where(rows.method == "direct", DIRECT, MODEL)
        pulls = rows.pull.clip(-REACH, REACH)
        for marker, chosen in (
            (".", pulls.abs() < REACH),
            ("<", pulls == -REACH),
            (">", pulls == REACH),
        ):
            axes.scatter(pulls[chosen], heights[chosen], 30, colours[chosen], marker=marker, lw=0)
        for case, own in rows.groupby("case").pull:
            count = f"{(own.abs() <= 2).sum()}/{len(own)}"
            axes.text(2 * REACH, cases.index(case), count, ha="right", va="center", size="x-small")
        axes.axvspan(-2, 2, color="0.92", zorder=0)
        axes.set(xlim=(-REACH - 0.6, 2 * REACH + 0.3), xticks=[-4, 0, 4], title=quantity)
        axes.tick_params(axis="x", labelsize="x-small")
        _label_lines(axes, cases)
    figure.supxlabel(
        "(value − truth of the device) / error, and how many lie within ±2", size="medium"
    )
    marks = [Line2D([], [], ls="", marker="o", ms=4, color=colour) for colour in (DIRECT, MODEL)]
    figure.legend(marks, ["direct", "from the model"], loc="outside upper right", ncols=2)


def draw_values(axes: Axes, rows: pd.DataFrame, label: str) -> None:
    """The device's and the purified estimates of one quantity, each beside its reference."""
    cases = list(rows.case.unique())
    for estimator, colour, style in (("value", MODEL, "-"), ("purified", PURIFIED, ":")):
        own = rows[rows.estimator == estimator]
        heights = _heights(own, cases)
        colours = np.where(own.method == "direct", DIRECT, colour).tolist()
        axes.hlines(heights, own.value - own.error, own.value + own.error, colours, lw=0.4)
        name = "purified" if estimator == "purified" else None
        axes.scatter(own.value, heights, 6, colours, lw=0, label=name)
        truths, lines = own.groupby("case", sort=False).truth.first(), np.arange(len(cases))
        name = "ideal" if estimator == "purified" else "device, exact"
        axes.vlines(truths, lines - 0.45, lines + 0.45, "k", ls=style, lw=0.9, label=name)
    axes.set_xlabel(label)
    _label_lines(axes, cases)


def draw_z_misses(axes: Axes, rows: pd.DataFrame) -> None:
    rows = rows.assign(case=rows.case + ": " + rows.quantity.str.removeprefix("rms miss of "))
    lines = list(rows.case.unique())
    for estimator, (colour, marker) in Z_ESTIMATORS.items():
        own = rows[rows.estimator == estimator]
        axes.scatter(own.value, _heights(own, lines), 14, colour, marker=marker, label=estimator)
    axes.set(xlim=(0, None), xlabel="Z shots with a poor qubit: rms miss from the ideal values")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    _label_lines(axes, lines)


def panel_heights(trials: pd.DataFrame) -> list[float]:
    """In inches: the pulls and the values from rotated shots, and the misses from Z shots."""
    rotated, z = (trials[trials.settings.isna() == in_z].case.nunique() for in_z in (False, True))
    return [1.1 + 0.27 * rotated] * 2 * bool(rotated) + [0.9 + 0.5 * z] * bool(z)


def draw_devices(figure: SubFigure, trials: pd.DataFrame) -> None:
    heights, in_z = panel_heights(trials), trials.settings.isna()
    parts = figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    if len(rotated := trials[~in_z]):
        draw_pulls(parts[0], rotated[rotated.estimator == "value"])
        fidelity, entropy = parts[1].subplots(1, 2, sharey=True)
        draw_values(
            fidelity, rotated[rotated.quantity == "fidelity"], "fidelity to the ideal state"
        )
        parts[1].legend(loc="outside upper right", ncols=3, markerscale=2)
        label = "Rényi-2 entropy of half the chain (nats)"
        draw_values(entropy, rotated[rotated.quantity == "entropy"], label)
    if in_z.any():
        draw_z_misses(parts[-1].subplots(), trials[in_z & trials.estimator.isin(Z_ESTIMATORS)])

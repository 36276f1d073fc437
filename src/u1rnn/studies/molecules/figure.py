"""The panels for the cases of molecules. A miss is from the energy without incoherent noise."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from u1rnn.support.plot_style import COLOURS

HEIGHT = 4.8
MAX_SCANS = 2
CHEMICAL_ACCURACY = 1.6  # In mHa.
DIRECT = "direct", "0.25", "x"
BY_CHARGES = {
    0: ("no symmetry", COLOURS["rnn"], "s"),
    1: ("one charge", COLOURS["rbm"], "^"),
    2: ("two charges", COLOURS["u1rnn"], "o"),
}
NOISE = {"white": "white noise", "dephasing": "dephasing", "phase_error": "phase errors"}


def _misses(trials: pd.DataFrame) -> pd.DataFrame:
    """A row for each data set, with the purified, direct and Hartree-Fock misses in mHa."""
    rows = trials.set_index(["case", "data_set"])
    pure, device = (rows[rows.estimator == name] for name in ("purified", "value"))
    return pure.assign(
        purified=1e3 * pure.miss,
        direct=1e3 * (device.value - pure.truth),
        hartree_fock=1e3 * (pure.hartree_fock - pure.truth),
        noisy=pure[[*NOISE, "rate_0_to_1", "rate_1_to_0"]].any(axis=1),
    ).reset_index()


def _rms(values: pd.Series) -> float:
    return float(np.sqrt((values**2).mean()))


def _label(row: pd.Series) -> str:
    return ", ".join([row.molecule, *(text for key, text in NOISE.items() if row[key])])


def _draw_cases(axes: Axes, misses: pd.DataFrame) -> None:
    labels, counts = [], []
    for line, (_, rows) in enumerate(misses.groupby("case", sort=False)):
        heights = line + 0.6 * ((np.arange(len(rows)) + 0.5) / len(rows) - 0.5)
        for column, (label, colour, marker) in (("direct", DIRECT), ("purified", BY_CHARGES[2])):
            label = "" if line else column
            axes.plot(rows[column].abs(), heights, marker, color=colour, ms=3, label=label)
        if not rows.phase_error.any():
            label = "" if line else "Hartree-Fock"
            axes.vlines(rows.hartree_fock.iloc[0], line - 0.4, line + 0.4, "#D55E00", label=label)
        axes.axhline(line + 0.5, color="0.85", lw=0.4)
        labels.append(_label(rows.iloc[0]))
        counts.append(f"{(rows.pull.abs() <= 2).sum()} of {len(rows)}")
    axes.axvline(CHEMICAL_ACCURACY, color="0.5", ls=":", label="chemical accuracy")
    axes.set(xscale="log", xlabel="|miss| of each data set (mHa)", ylim=(len(labels) - 0.5, -0.5))
    axes.set_yticks(range(len(labels)), labels)
    right = axes.secondary_yaxis("right")
    right.set_yticks(range(len(counts)), counts)
    right.set_ylabel("purified within two errors")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.06), ncols=4, columnspacing=1)
    axes.set_title(f"{misses.shots.iloc[0]:,} shots, two charges")


def _draw_scaling(axes: Axes, misses: pd.DataFrame) -> None:
    direct = misses.drop_duplicates(["shots", "data_set"]).groupby("shots").direct.agg(_rms)
    lines = [(direct, DIRECT)] + [
        (misses[misses.charges == charges].groupby("shots").purified.agg(_rms), style)
        for charges, style in BY_CHARGES.items()
    ]
    for found, (label, colour, marker) in lines:
        axes.plot(found.index, found, marker=marker, color=colour, ms=4, label=label)
    for level, label, colour, style in (
        (misses.hartree_fock.iloc[0], "Hartree-Fock", "#D55E00", "-"),
        (CHEMICAL_ACCURACY, "chemical accuracy", "0.5", ":"),
    ):
        axes.axhline(level, color=colour, ls=style, label=label)
    axes.set(xscale="log", yscale="log", xlabel="shots", ylabel="rms miss (mHa)")
    axes.set_title(f"{misses.molecule.iloc[0]} without noise")


def draw_molecules(figure: SubFigure, trials: pd.DataFrame) -> None:
    """The cases with the commonest number of shots, and the first molecules that have several."""
    misses = _misses(trials)
    usual = misses[(misses.charges == 2) & (misses.shots == misses.shots.mode()[0])]
    series = misses[~misses.noisy].groupby("atoms", sort=False)
    scans = [rows for _, rows in series if rows.shots.nunique() > 1][:MAX_SCANS]
    panels = [(_draw_cases, usual)] * bool(len(usual)) + [(_draw_scaling, rows) for rows in scans]
    widths = [1.5 if draw is _draw_cases else 1 for draw, _ in panels] or [1]
    row = figure.subplots(1, len(widths), squeeze=False, width_ratios=widths)[0]
    for axes, (draw, rows) in zip(row, panels, strict=False):
        draw(axes, rows)
    if scans:
        entries = row[-1].get_legend_handles_labels()
        figure.legend(*entries, loc="outside lower right", ncols=6, columnspacing=1)

"""The test of the paper's explanation, with a column for each size."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from u1rnn.studies.figures import INFIDELITY, run_script
from u1rnn.studies.mechanism.tables import (
    CLIPPED,
    PLAIN,
    TRUNCATED,
    U1,
    MechanismTables,
    mechanism_tables,
)
from u1rnn.studies.tables import Tables
from u1rnn.support.errors import U1rnnError
from u1rnn.support.plot_style import COLOURS, new_figure

TRAININGS = {
    PLAIN: (COLOURS["rnn"], "plain loss"),
    U1: (COLOURS["u1rnn"], "U(1) loss"),
    CLIPPED: ("#009E73", "plain loss, clipped"),
    TRUNCATED: ("#CC79A7", "plain loss, truncated"),
}
OTHER_TRAINING = "0.5"
LINES: dict[str, Any] = {"as_trained": "-", "projected": "--", "postselected": ":"}
# Each change, from one training and evaluation to another.
CHANGES = {
    "projection": ((PLAIN, "as_trained"), (PLAIN, "projected")),
    "U(1) loss, given projection": ((PLAIN, "projected"), (U1, "projected")),
    "postselection": ((PLAIN, "as_trained"), (PLAIN, "postselected")),
    "clipping": ((PLAIN, "as_trained"), (CLIPPED, "as_trained")),
    "clipping, given projection": ((PLAIN, "projected"), (CLIPPED, "projected")),
    "truncation": ((PLAIN, "as_trained"), (TRUNCATED, "as_trained")),
    "truncation, given projection": ((PLAIN, "projected"), (TRUNCATED, "projected")),
}
LARGEST_DISTANCE = 20


def style(training: str) -> tuple[str, str]:
    return TRAININGS.get(training, (OTHER_TRAINING, training))


def layer(training: str) -> dict[str, Any]:
    """The controls lie almost on the plain RNN, so they are thinner and above it."""
    main = training in (PLAIN, U1)
    return {"color": style(training)[0], "linewidth": 2 if main else 0.9, "zorder": 3 - main}


def draw_infidelities(axes: Axes, rows: pd.DataFrame) -> None:
    for (training, evaluation), curve in rows.groupby(["training", "evaluation"]):
        # For the U(1) loss, `projected` repeats `as_trained`.
        if evaluation == "as_trained" or training == PLAIN:
            seeds = curve.groupby("epoch").infidelity
            axes.plot(seeds.median(), linestyle=LINES[evaluation], **layer(training))
            if training in (PLAIN, U1):
                band: dict[str, Any] = {"color": style(training)[0], "alpha": 0.15, "linewidth": 0}
                axes.fill_between(seeds.min().index, seeds.min(), seeds.max(), **band)
    axes.set(xscale="log", yscale="log", xlabel="epoch")
    axes.xaxis.set_major_formatter("{x:g}")


def draw_shares(axes: Axes, tables: MechanismTables, sites: int) -> None:
    for place, (before, after) in enumerate(CHANGES.values()):
        shares = tables.share(sites, before, after)
        if len(shares):
            axes.barh(place, shares.median(), color=style(after[0])[0], alpha=0.6)
            axes.plot(shares, np.full(len(shares), place), "k.", markersize=3)
    axes.axvline(0, color="0.3", linewidth=0.8)
    axes.set_yticks(range(len(CHANGES)), CHANGES)
    axes.set(xlabel="share of the head start", ylim=(len(CHANGES) - 0.4, -0.6))
    axes.xaxis.set_major_formatter(PercentFormatter(1))


def draw_norms(axes: Axes, rows: pd.DataFrame) -> None:
    """Side by side at each epoch: percentiles 10 to 90, the median, the 99th and the largest."""
    epochs, trainings = sorted(rows.epoch.unique()), list(rows.training.unique())
    for index, training in enumerate(trainings):
        norms = rows[rows.training == training].groupby("epoch").median(numeric_only=True)
        offset = 0.7 * (index - (len(trainings) - 1) / 2) / len(trainings)
        places, colour = np.searchsorted(epochs, norms.index) + offset, style(training)[0]
        axes.vlines(places, norms.norm_p10, norms.norm_p90, color=colour, linewidth=4)
        axes.vlines(places, norms.norm_p90, norms.norm_p99, color=colour, linewidth=1)
        axes.plot(places, norms.norm_p50, "k_", markersize=4)
        axes.plot(places, norms.norm_p100, ".", color=colour, markersize=3)
    axes.set_xticks(range(len(epochs)), map(str, epochs))
    axes.set(xlabel="epoch", yscale="log")
    axes.yaxis.set_major_formatter("{x:g}")


def draw_signals(axes: Axes, rows: pd.DataFrame) -> None:
    """At the last epoch that all trainings have, and in grey at the start."""
    last = rows.groupby("training").epoch.max().min()
    rows = rows[(rows.distance <= LARGEST_DISTANCE) & (rows.signal > 0)]
    start = rows[(rows.epoch == 0) & (rows.training == PLAIN)]
    axes.plot(start.groupby("distance").signal.median(), color="0.6", linewidth=1)
    for training, curve in rows[rows.epoch == last].groupby("training"):
        axes.plot(curve.groupby("distance").signal.median(), **layer(training))
    axes.text(0.04, 0.05, f"epoch {last}; grey: epoch 0", transform=axes.transAxes, size="small")
    axes.set(xlabel="distance d, in sites", yscale="log")
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))


def draw(study_tables: Tables) -> Figure:
    tables = mechanism_tables(study_tables.study)
    if tables is None:
        raise U1rnnError(f"{study_tables.study.folder} has no tables of the study mechanism")
    sizes = sorted(tables.infidelities.sites.unique())
    figure = new_figure(max(7.6, 2.2 + 2.6 * len(sizes)), 10)
    panels = figure.subplots(4, len(sizes), sharey="row", squeeze=False)
    for sites, (infidelity, share, norm, signal) in zip(sizes, panels.T, strict=True):
        norms = tables.norms[tables.norms.sites == sites]
        draw_infidelities(infidelity, tables.infidelities[tables.infidelities.sites == sites])
        draw_shares(share, tables, sites)
        draw_norms(norm, norms)
        draw_signals(signal, tables.signals[tables.signals.sites == sites])
        infidelity.set_title(
            f"N = {sites}, {norms.seed.nunique()} seeds\n"
            f"U(1) forces {norms.forced_share.mean():.1%} of the sites"
        )
    for axes in panels[1, 1:]:
        axes.sharex(panels[1, 0])
    panels[1, 0].autoscale(axis="x")
    panels[0, 0].set_ylabel(INFIDELITY)
    panels[2, 0].set_ylabel("norm of the gradient")
    panels[3, 0].set_ylabel(r"signal $|\partial \ell_i / \partial h_{i-d}|$")
    handles = [
        Line2D([], [], color=colour, linewidth=2, label=label)
        for colour, label in map(style, tables.norms.training.unique())
    ]
    handles += [
        Line2D([], [], color="0.2", linestyle=line, label=evaluation.replace("_", " "))
        for evaluation, line in LINES.items()
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=4)
    return figure


if __name__ == "__main__":
    run_script(draw)

"""What one seed cannot settle, with a mark for each run. A panel without runs is left out."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from u1rnn.studies.claims.evidence import detour, first_epoch_below, settling_epoch
from u1rnn.studies.figures import INFIDELITY, legend_below, run_script
from u1rnn.studies.pool import Member, by_seed, pool
from u1rnn.studies.study import CURVE_SIZES, FINAL_EPOCH, RNNS
from u1rnn.studies.tables import PAULI, THRESHOLD, Tables
from u1rnn.support.plot_style import COLOURS, LABELS, MARKERS, new_figure

Columns = dict[str, list[Member]]  # The runs above each label of the x axis.
Value = Callable[[Member], float]


def by_size(members: list[Member]) -> Columns:
    sizes = sorted({member.run.sites for member in members})
    return {f"N = {n}": [member for member in members if member.run.sites == n] for n in sizes}


def by_variant(members: list[Member]) -> Columns:
    """Each variant that departs from the paper, after the paper's runs of that model and size."""
    varied = [member for member in members if member.run.variant and member.changes]
    kinds = {member.run[:2] for member in varied}
    usual = [member for member in members if member.run[:2] in kinds and not member.changes]
    columns: Columns = {}
    for member in sorted(usual + varied, key=lambda member: member.run.sites):
        name = member.run.variant if member.changes else "as in the paper"
        size = f", N = {member.run.sites}" if len({sites for _, sites in kinds}) > 1 else ""
        columns.setdefault(name + size, []).append(member)
    return columns


def final_epoch(member: Member) -> int:
    return int(member.metrics.index[member.metrics.index <= FINAL_EPOCH][-1])


def final_infidelity(member: Member) -> float:
    return float(member.metrics.infidelity[final_epoch(member)])


def final_title(name: str, columns: Columns) -> str:
    members = [member for runs in columns.values() for member in by_kind(runs)]
    epochs, sizes = sorted(set(map(final_epoch, members))), {m.run.sites for m in members}
    size = f" at N = {min(sizes)}" if len(sizes) == 1 else ""
    return f"{name}{size}, after {epochs[0]}{f' to {epochs[-1]}' if epochs[1:] else ''} epochs"


def crossing(threshold: float, member: Member) -> float:
    return first_epoch_below(member.metrics.epsilon, threshold)


def by_kind(members: list[Member]) -> list[Member]:
    """One run for each model and seed."""
    groups = ([m for m in members if m.run.model == model] for model in COLOURS)
    return [member for group in groups for member in by_seed(group).values()]


def mark_runs(axes: Axes, members: Sequence[Member], places: np.ndarray, value: Value) -> None:
    for member, place in zip(members, places, strict=True):
        model, height = member.run.model, value(member)
        marker, size, label = MARKERS[model], 4, LABELS[model]
        if math.isinf(height):
            height, marker, size = member.epochs, r"$\uparrow$", 9
            label += ", not by the run's end"
        axes.plot(place, height, ls="", marker=marker, ms=size, color=COLOURS[model], label=label)


def draw_panel(axes: Axes, columns: Columns, value: Value, title: str, ylabel: str) -> None:
    for place, runs in enumerate(columns.values()):
        members = by_kind(runs)
        step = min(0.09, 0.75 / len(members))
        offsets = step * (np.arange(len(members)) - (len(members) - 1) / 2)
        mark_runs(axes, members, place + offsets, value)
        if place:
            axes.axvline(place - 0.5, color="0.9", linewidth=0.8, zorder=0)
    tilted = max(map(len, columns)) > 8
    axes.set_xticks(
        range(len(columns)), columns, rotation=30 * tilted, ha="right" if tilted else "center"
    )
    axes.set(title=title, ylabel=ylabel, xlim=(-0.5, len(columns) - 0.5))
    low, high = axes.dataLim.intervaly
    if low > 0 and high > 5 * low:
        axes.set_yscale("log")
        axes.yaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 3) if high < 300 * low else (1,)))


def panels(members: list[Member]) -> list[tuple[Columns, Value, str, str]]:
    usual = [member for member in members if not member.changes]
    small = by_size([member for member in usual if member.run.sites in CURVE_SIZES])
    varied = by_variant(members)
    large = by_size([m for m in usual if m.run.model in RNNS and m.run.sites >= 20])
    paths = by_size([member for member in usual if member.path is not None])
    every: list[tuple[Columns, Value, str, str]] = [
        (columns, final_infidelity, final_title(name, columns), INFIDELITY)
        for name, columns in (("Seeds", small), ("Variants", varied))
        if columns
    ]
    for units, scale in (("spin-1/2", 1), ("Pauli", PAULI)):
        title = rf"First $\varepsilon$ < {THRESHOLD} in {units} units"
        every.append((large, partial(crossing, THRESHOLD / scale), title, "epoch"))
    every += [
        (paths, lambda m: settling_epoch(m.path), "Weights 3/4 of the way to their end", "epoch"),
        (paths, lambda m: detour(m.path), "Path of the weights", "length / distance"),
    ]
    return [panel for panel in every if panel[0]]


def draw(tables: Tables) -> Figure:
    members = pool(tables)
    shown = panels(members) or [(by_size(members), final_infidelity, "Seeds", INFIDELITY)]
    rows, columns = math.ceil(len(shown) / 2), min(len(shown), 2)
    figure = new_figure(1 + 3.8 * max(columns, 1.4), 1 + 2.8 * rows)
    for place, panel in enumerate(shown, start=1):
        draw_panel(figure.add_subplot(rows, columns, place), *panel)
    if awaited := sum(len(study.awaited()) for study in tables.study.extensions):
        figure.suptitle(f"Planned runs still missing: {awaited}", color="0.35", fontsize="medium")
    legend_below(figure)
    return figure


if __name__ == "__main__":
    run_script(draw)

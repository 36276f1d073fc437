"""The plots on the page of `u1rnn estimate`. Every error bar is one standard error."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from u1rnn.inference.quality import Comparison
from u1rnn.reports.noise_tables import Rates
from u1rnn.reports.summaries import Entry, too_noisy
from u1rnn.reports.value_table import by_state

# Okabe and Ito's colours. Orange is kept for purified values, here and in the tables.
MODEL_COLOUR = "#0072B2"
STYLES = {
    "device, direct": ("0.15", "o"),
    "device, model": (MODEL_COLOUR, "s"),
    "postselected, direct": ("#009E73", "P"),
    "postselected, model": ("#CC79A7", "X"),
    "purified": ("#D55E00", "D"),
    "value": (MODEL_COLOUR, "s"),
}
RATE_STYLES = (("0.15", "o"), (MODEL_COLOUR, "s"), ("#009E73", "^"), ("#CC79A7", "v"))
BOUND_MARKERS = {"lower": "^", "upper": "v"}
MANY_SITES = 60


def _legend(axes: Axes) -> None:
    """Above the points, so that it hides none."""
    labels = axes.get_legend_handles_labels()[1]
    columns = 2 if max(map(len, labels)) < 22 else 1
    rows = -(-len(labels) // columns)
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + (0.06 + 0.11 * rows) * (high - low))
    axes.legend(ncols=columns, loc="upper center", fontsize=8, frameon=True, columnspacing=0.8)


def _count_sites(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5], min_n_ticks=1))


def labelled_points(entry: Entry) -> dict[str, Entry]:
    """The entry's value in each state, by its key in `STYLES`."""
    return {
        state if state in STYLES else f"{state}, {point['method']}": point
        for state, point in by_state(entry).items()
        if state != "as read"
    }


def draw_entries(axes: Axes, entries: dict[int, Entry]) -> None:
    series: dict[tuple[str, str | None], list[tuple[float, float, float]]] = {}
    for place, entry in entries.items():
        for index, (label, point) in enumerate(labelled_points(entry).items()):
            key = label, point.get("bound")
            series.setdefault(key, []).append((place + 0.2 * index, point["value"], point["error"]))
    for (label, bound), found in series.items():
        colour, marker = STYLES[label]
        places, values, errors = np.array(found).T
        axes.errorbar(
            places,
            values,
            errors,
            fmt=BOUND_MARKERS[bound] if bound else marker,
            markersize=(5 if bound else 3.5) if len(entries) < MANY_SITES else 2,
            linewidth=0.9,
            color=colour,
            markerfacecolor="white" if label == "purified" else colour,
            label=f"{label}: {bound} bound" if bound else label,
        )
    _count_sites(axes)


def draw_correlations(axes: Axes, entries: dict[int, Entry], *, title: str, xlabel: str) -> None:
    draw_entries(axes, entries)
    axes.set(title=title, xlabel=xlabel, ylabel="⟨SˣSˣ + SʸSʸ⟩")
    _legend(axes)


def draw_occupations(axes: Axes, entries: dict[int, Entry], model: np.ndarray | None) -> None:
    draw_entries(axes, entries)
    if model is not None:
        axes.plot(model, color=MODEL_COLOUR, linewidth=1, label="fitted model", zorder=1)
    axes.set(title="Occupations", xlabel="site", ylabel="probability of a down spin")
    _legend(axes)


def draw_rates(axes: Axes, rates: Rates) -> None:
    for index, (label, (values, errors)) in enumerate(rates.columns.items()):
        (colour, marker), sites = RATE_STYLES[index], np.arange(len(values))
        axes.errorbar(
            sites + 0.15 * (index - (len(rates.columns) - 1) / 2),
            100 * np.array(values),
            errors and 100 * np.array(errors),
            fmt=marker,
            markersize=3.5 if len(sites) < MANY_SITES else 2,
            linewidth=0.9,
            color=colour,
            label=label,
        )
    axes.axhline(0, color="0.8", linewidth=0.8, zorder=0)
    axes.set(title=rates.title, xlabel="site", ylabel="%")
    _count_sites(axes)
    _legend(axes)


def draw_connected_zz(axes: Axes, part: dict[str, Any], state: str) -> None:
    values = np.array(part["value"], float)
    np.fill_diagonal(values, np.nan)
    limit = max(np.abs(np.nan_to_num(values)).max(), 1e-3)  # Or rounding would show as a pattern.
    axes.set_facecolor("0.75")  # Shows where there is no value.
    picture = axes.imshow(values, cmap="RdBu_r", vmin=-limit, vmax=limit, interpolation="nearest")
    axes.set(title=f"⟨ZᵢZⱼ⟩ − ⟨Zᵢ⟩⟨Zⱼ⟩, {state}", anchor="W", xlabel="site j", ylabel="site i")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True))
    bar = axes.inset_axes((1.04, 0, 0.05, 1))
    axes.figure.colorbar(picture, cax=bar, ticks=MaxNLocator(4)).ax.tick_params(labelsize=8)


def draw_numbers(axes: Axes, part: dict[str, Any], state: str) -> None:
    values, errors = np.array([part["value"], part["error"]], float)
    sizes = np.abs(values) + errors
    shown = np.flatnonzero(sizes > 0.01 * sizes.max())
    numbers = np.arange(max(0, shown[0] - 2), min(len(values), shown[-1] + 3))
    axes.bar(numbers, values[numbers], color="0.7", linewidth=0)
    axes.errorbar(numbers, values[numbers], errors[numbers], fmt="none", color="0.15", lw=0.9)
    title = "too noisy to read" if too_noisy(part) else state
    axes.set(title=f"Particle number, {title}", xlabel="down spins", ylabel="probability")
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))


def draw_comparison(axes: Axes, comparison: Comparison) -> None:
    data, model = comparison.pairs
    axes.plot(data, model, ".", color=MODEL_COLOUR, markersize=4)
    axes.axline((data.mean(),) * 2, slope=1, color="0.5", linewidth=0.8, zorder=0)
    axes.set(xlabel="data", ylabel="fitted model", title=comparison.pair_title)
    axes.locator_params("x", nbins=5)

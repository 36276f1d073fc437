"""The plots on the page of `u1rnn estimate`. Every error bar is one standard error."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from u1rnn.inference.quality import Comparison
from u1rnn.reports.summaries import Entry, beside, too_noisy
from u1rnn.reports.table import direct_elements

# Okabe and Ito's colours, and a marker for each method.
STYLES = {
    "direct": ("0.15", "o"),
    "model": ("#0072B2", "s"),
    "purified": ("#D55E00", "D"),
    "device": ("#009E73", "P"),
}
BOUND_MARKERS = {"lower": "^", "upper": "v"}
# After postselection a direct value is not the device's, so only the one beside it is called that.
LABELS = {"direct": "direct", "model": "from the model", "purified": "purified", "device": "device"}


def _legend(axes: Axes) -> None:
    """Above the points, so that it hides none."""
    labels = axes.get_legend_handles_labels()[1]
    columns = 2 if max(map(len, labels)) < 22 else 1
    rows = -(-len(labels) // columns)
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + (0.06 + 0.11 * rows) * (high - low))
    axes.legend(ncols=columns, loc="upper center", fontsize=8, frameon=True, columnspacing=0.8)


def with_companions(entry: Entry) -> list[Entry]:
    """The entry, and the device's or the purified value where that differs."""
    points = [entry]
    if device := beside(entry, "device"):
        points.append(device | {"method": "device"})
    if purified := beside(entry, "purified"):
        points.append(purified | {"method": "purified", "bound": entry.get("bound")})
    return points


def draw_entries(axes: Axes, entries: dict[int, Entry]) -> None:
    """Each value by its method, with the device's or the purified one beside it."""
    series: dict[tuple[str, str | None], list[tuple[float, float, float]]] = {}
    for place, entry in entries.items():
        for index, point in enumerate(with_companions(entry)):
            key = point["method"], point.get("bound")
            series.setdefault(key, []).append((place + 0.2 * index, point["value"], point["error"]))
    for (method, bound), found in series.items():
        colour, marker = STYLES[method]
        places, values, errors = np.array(found).T
        axes.errorbar(
            places,
            values,
            errors,
            fmt=BOUND_MARKERS[bound] if bound else marker,
            markersize=(5 if bound else 3.5) if len(entries) < 60 else 2,
            linewidth=0.9,
            color=colour,
            markerfacecolor="white" if method == "purified" else colour,
            label=f"{LABELS[method]}: {bound} bound" if bound else LABELS[method],
        )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5], min_n_ticks=1))


def draw_correlations(axes: Axes, entries: dict[int, Entry], *, title: str, xlabel: str) -> None:
    draw_entries(axes, entries)
    axes.set(title=title, xlabel=xlabel, ylabel="⟨SˣSˣ + SʸSʸ⟩")
    _legend(axes)


def draw_occupations(axes: Axes, part: dict[str, Any], model: np.ndarray | None) -> None:
    draw_entries(axes, direct_elements(part))
    if model is not None:
        axes.plot(model, color=STYLES["model"][0], linewidth=1, label="fitted model", zorder=1)
    axes.set(title="Occupations", xlabel="site", ylabel="probability of a down spin")
    _legend(axes)


def draw_connected_zz(axes: Axes, part: dict[str, Any]) -> None:
    values = np.array(part["value"], float)
    np.fill_diagonal(values, np.nan)
    limit = np.abs(np.nan_to_num(values)).max() or 1
    axes.set_facecolor("0.75")  # Shows where there is no value.
    picture = axes.imshow(values, cmap="RdBu_r", vmin=-limit, vmax=limit, interpolation="nearest")
    axes.set(title="⟨ZᵢZⱼ⟩ − ⟨Zᵢ⟩⟨Zⱼ⟩, direct", anchor="W", xlabel="site j", ylabel="site i")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    bar = axes.inset_axes((1.04, 0, 0.05, 1))
    axes.figure.colorbar(picture, cax=bar, ticks=MaxNLocator(4)).ax.tick_params(labelsize=8)


def draw_numbers(axes: Axes, part: dict[str, Any]) -> None:
    values, errors = np.array([part["value"], part["error"]], float)
    sizes = np.abs(values) + errors
    shown = np.flatnonzero(sizes > 0.01 * sizes.max())
    numbers = np.arange(max(0, shown[0] - 2), min(len(values), shown[-1] + 3))
    axes.bar(numbers, values[numbers], color="0.7", linewidth=0)
    axes.errorbar(numbers, values[numbers], errors[numbers], fmt="none", color="0.15", lw=0.9)
    title = "too noisy to read" if too_noisy(part) else "direct"
    axes.set(title=f"Particle number, {title}", xlabel="down spins", ylabel="probability")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def draw_comparison(axes: Axes, comparison: Comparison) -> None:
    data, model = comparison.pairs
    axes.plot(data, model, ".", color=STYLES["model"][0], markersize=4)
    axes.axline((data.mean(),) * 2, slope=1, color="0.5", linewidth=0.8, zorder=0)
    axes.set(xlabel="data", ylabel="fitted model", title=comparison.pair_title)

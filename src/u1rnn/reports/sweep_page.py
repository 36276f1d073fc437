"""The figure of a sweep, with a panel for each quantity. Every error bar is one standard error."""

import math
import textwrap
from collections import defaultdict
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from u1rnn.physics.order_parameters import STAGGERED
from u1rnn.reports.estimate_panels import BOUND_MARKERS, STYLES, labelled_points
from u1rnn.reports.summaries import Entry
from u1rnn.reports.sweep_results import RMS, PointResult, Sweep, headlines
from u1rnn.reports.user_text import plain
from u1rnn.support.plot_style import new_figure

COLUMNS, MAX_PANELS, MAX_TICKS = 3, 24, 12
SERIES_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "0.15")
SYMBOLS = {STAGGERED: "⟨m⟩", RMS: "√⟨m²⟩"}

Placed = list[tuple[float, PointResult]]
Curves = dict[tuple[str, str], list[tuple[float, Entry]]]  # By series and symbol.


def _placed(sweep: Sweep) -> tuple[Placed, list[str]]:
    """The points that have a result and a position, and the ticks if the positions are texts."""
    positions = [point.position for point in sweep.points if point.position is not None]
    named = any(isinstance(position, str) for position in positions)
    ticks = list(dict.fromkeys(map(str, positions))) if named else []
    placed = [
        (float(ticks.index(str(point.position)) if named else point.position), point)
        for point in sweep.points
        if point.result and point.position is not None
    ]
    return sorted(placed, key=lambda pair: pair[0]), ticks


def _panels(placed: Placed) -> dict[tuple[bool, str], Curves]:
    panels: dict[tuple[bool, str], Curves] = defaultdict(lambda: defaultdict(list))
    for place, point in placed:
        for (is_users, name), entry in headlines(point.result or {}).items():
            symbol = "" if is_users else SYMBOLS.get(name, "")
            panels[is_users, STAGGERED if symbol else name][point.series, symbol].append(
                (place, entry)
            )
    return panels


def _draw_curves(axes: Axes, curves: Curves, colours: dict[str, str]) -> None:
    handles, labels = [], []
    for (series, symbol), entries in curves.items():
        kinds = defaultdict(list)
        for place, entry in entries:
            for label, one in labelled_points(entry).items():
                kinds[label, one.get("bound")].append((place, one["value"], one["error"]))
        for (label, bound), found in kinds.items():
            colour, marker = STYLES[label]
            colour = colours.get(series, colour)
            faint = symbol == SYMBOLS[STAGGERED]
            places, values, errors = np.array(found).T
            bars = axes.errorbar(
                places,
                values,
                errors,
                marker=BOUND_MARKERS[bound] if bound else marker,
                markersize=5 if bound else 3.5,
                linewidth=0.6,
                linestyle=":" if faint else "-",
                alpha=0.5 if faint else 1,
                elinewidth=1,
                color=colour,
                markerfacecolor="white" if label == "purified" else colour,
            )
            kind = f"{label}: {bound} bound" if bound else label
            handles.append(bars)
            labels.append(", ".join(filter(None, [plain(series, 24), symbol, kind])))
    axes.margins(y=0.15)  # Room for the legend.
    for text in axes.legend(handles, labels, fontsize="x-small").get_texts():
        text.set_parse_math(False)


def _by_site(placed: Placed) -> np.ndarray | None:
    """(sites, points) occupations, if the points are one series on the same sites."""
    parts = [(point.result or {})["diagonal"]["occupations"] for _, point in placed]
    distinct = len({place for place, _ in placed}) == len(placed) > 1
    if not (distinct and all(parts) and len({len(part["value"]) for part in parts}) == 1):
        return None
    return np.array([part["value"] for part in parts], float).T


def _draw_by_site(axes: Axes, placed: Placed, occupations: np.ndarray) -> None:
    places, sites = [place for place, _ in placed], np.arange(len(occupations))
    mesh = axes.pcolormesh(places, sites, occupations, shading="nearest", cmap="viridis")
    axes.figure.colorbar(mesh, ax=axes, label="occupation (direct)")
    axes.set_ylabel("site")
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))


def _label_axis(axes: Axes, sweep: Sweep, placed: Placed, ticks: list[str]) -> None:
    axes.set_xlabel(plain(sweep.axis, 40), parse_math=False)
    if ticks:
        shown = range(0, len(ticks), math.ceil(len(ticks) / MAX_TICKS))
        names = [plain(ticks[index], 20) for index in shown]
        axes.set_xticks(shown, names, rotation=45, ha="right", parse_math=False)
    elif all(place.is_integer() for place, _ in placed):
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=True))


def _caption(sweep: Sweep, shown: int, left_out: int) -> str:
    results = [point for point in sweep.points if point.result]
    shapes = " or ".join(dict.fromkeys("×".join(map(str, p.lattice or ())) for p in results))
    warned = sum(bool((point.result or {})["warnings"]) for point in results)
    counted = {
        "point(s) failed": len(sweep.points) - len(results),
        "point(s) have warnings, which sweep.json lists": warned,
        "point(s) have no position, and are only in sweep.csv": len(results) - shown,
        "more quantities are in sweep.csv": left_out,
    }
    return " ".join(
        [
            "Bars are one standard error. The occupation is the probability of a 1, and m is the "
            f"mean of Z with alternating signs, on {shapes[:60]} sites.",
            *(f"{count} {text}." for text, count in counted.items() if count > 0),
        ]
    )


def draw_sweep(sweep: Sweep) -> Figure:
    placed, ticks = _placed(sweep)
    panels, occupations = _panels(placed), _by_site(placed)
    count = min(len(panels), MAX_PANELS) + (occupations is not None)
    columns = 2 if count == 4 else max(1, min(count, COLUMNS))
    rows = max(1, math.ceil(count / columns))
    figure = new_figure(3.8 * columns, (3.6 if ticks else 3.0) * rows + 0.4)
    all_axes = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    series = dict.fromkeys(point.series for point in sweep.points if point.series)
    colours = dict(zip(series, cycle(SERIES_COLOURS), strict=False))
    for axes, ((is_users, name), curves) in zip(
        all_axes[:MAX_PANELS], panels.items(), strict=False
    ):
        _draw_curves(axes, curves, colours)
        axes.set_ylabel(f"⟨{plain(name, 32)}⟩" if is_users else name, parse_math=False)
    if occupations is not None:
        _draw_by_site(all_axes[-1], placed, occupations)
    for axes in all_axes:
        _label_axis(axes, sweep, placed, ticks)
    caption = _caption(sweep, len(placed), len(panels) - MAX_PANELS)
    figure.supxlabel(textwrap.fill(caption, 58 * columns), fontsize="small")
    return figure

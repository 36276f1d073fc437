"""The one-page picture of `u1rnn estimate`."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from u1rnn.inference.quality import Comparison
from u1rnn.reports.fit_page import DATA_COLOUR, draw_occupations, draw_pairs
from u1rnn.reports.summaries import headline_lines
from u1rnn.support.plot_style import ALL_COLOURS, ALL_LABELS, new_figure

LINE_INCHES, LINE_LENGTH = 0.175, 112
SHOWN_LINES = 14
WARNING_COLOUR = "#B03000"


def _correlations(axes: Axes, entries: dict[float, dict[str, Any]], colour: str) -> None:
    free = {x: entry["model_free"] for x, entry in entries.items() if entry.get("model_free")}
    for points, shift, label, ink, face in (
        (free, 0.15, "model-free", DATA_COLOUR, "white"),
        (entries, 0.0, "estimate", colour, colour),
    ):
        if points:
            values, errors = np.array([[p["value"], p["error"]] for p in points.values()]).T
            places = np.array(list(points)) + shift
            axes.errorbar(places, values, errors, fmt="o", ms=3, lw=1, label=label, c=ink, mfc=face)
    axes.set_ylabel(r"$\langle S^x_i S^x_j + S^y_i S^y_j\rangle$ ± one error")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if free:
        low, high = axes.get_ylim()
        axes.set_ylim(low, high + 0.15 * (high - low))
        axes.legend(ncols=2, loc="upper center")


def _text(result: dict[str, Any]) -> list[tuple[str, str]]:
    numbers = [line[:LINE_LENGTH] for line in headline_lines(result)]
    if len(numbers) > SHOWN_LINES:
        numbers[SHOWN_LINES - 1 :] = ["The rest are in estimate.csv."]
    lines = [(line, "black") for line in [*numbers, ""]]
    lines += [(line, "0.35") for line in textwrap.wrap(result["assumption"], LINE_LENGTH)]
    for warning in result["warnings"]:
        wrapped = textwrap.wrap(f"Warning: {warning}", LINE_LENGTH)
        lines += [(line, WARNING_COLOUR) for line in wrapped]
    return lines if result["warnings"] else [*lines, ("No warnings.", "black")]


def draw_estimate(result: dict[str, Any], comparison: Comparison, name: str) -> Figure:
    lines, colour = _text(result), ALL_COLOURS[result["model"]]
    text_height = LINE_INCHES * len(lines)
    figure = new_figure(9, 6.4 + text_height)
    plots, words = figure.subfigures(2, height_ratios=(6.4, text_height), squeeze=False)[:, 0]
    (neighbours, distant), (occupations, pairs) = plots.subplots(2, 2)
    by_sites = {tuple(entry["sites"]): entry for entry in result["xy_correlations"]}
    middle = (result["sites"] - 1) // 2
    _correlations(neighbours, {i: e for (i, j), e in by_sites.items() if j == i + 1}, colour)
    neighbours.set(title="Neighbours, j = i + 1", xlabel="site i")
    _correlations(distant, {sum(p) - middle: e for p, e in by_sites.items() if middle in p}, colour)
    distant.set(title=f"With the middle site, i = {middle}", xlabel="site j")
    draw_occupations(occupations, comparison, colour)
    draw_pairs(pairs, comparison, colour)
    for row, (line, ink) in enumerate(lines):
        words.text(
            0.02,
            1 - row / len(lines),
            line,
            va="top",
            family="DejaVu Sans Mono",
            size=9,
            color=ink,
            parse_math=False,
        )
    title = f"{ALL_LABELS[result['model']]}, on {result['shots']:,} shots of {name}"
    figure.suptitle(title, parse_math=False)
    return figure

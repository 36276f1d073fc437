"""The one-page picture of `u1rnn estimate`."""

import math
import textwrap
from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from u1rnn.inference.quality import Comparison
from u1rnn.reports import estimate_panels as panels
from u1rnn.reports import summaries
from u1rnn.reports.user_text import plain
from u1rnn.support.plot_style import ALL_LABELS

PAGE_INCHES, ROW_INCHES, LINE_INCHES, MARGIN_INCHES = 12, 3.2, 0.175, 0.4
COLUMNS, LINE_LENGTH, SHOWN_VALUES = 3, 150, 14
WARNING_COLOUR = "#B03000"


def _panels(result: dict[str, Any], comparison: Comparison | None) -> list[Callable[[Axes], None]]:
    """Those for which the result has something to show."""
    pairs = {tuple(entry["sites"]): entry for entry in result["xy_correlations"]}
    middle, diagonal = (result["sites"] - 1) // 2, result["diagonal"]
    found: list[Callable[[Axes], None]] = []
    for entries, title, xlabel in (
        ({i: e for (i, j), e in pairs.items() if j == i + 1}, "Sites i and i + 1", "site i"),
        (
            {sum(pair) - middle: e for pair, e in pairs.items() if middle in pair},
            f"Sites {middle} and j",
            "site j",
        ),
    ):
        if entries:
            found.append(
                partial(panels.draw_correlations, entries=entries, title=title, xlabel=xlabel)
            )
    if comparison and comparison.pairs.size:
        found.append(partial(panels.draw_comparison, comparison=comparison))
    if diagonal["occupations"]:
        # Under a channel, the comparison is not of the same state as the direct values.
        model = comparison.occupations[1] if comparison and not result["readout"] else None
        found.append(partial(panels.draw_occupations, part=diagonal["occupations"], model=model))
    if diagonal["connected_zz"]:
        found.append(partial(panels.draw_connected_zz, part=diagonal["connected_zz"]))
    if diagonal["number_distribution"]:
        found.append(partial(panels.draw_numbers, part=diagonal["number_distribution"]))
    return found


def _paragraphs(result: dict[str, Any]) -> list[tuple[list[str], str]]:
    """Lines, with their colour."""
    named, checks = summaries.headline_entries(result), result["checks"]
    values = summaries.hamiltonian_lines(result["hamiltonian"], LINE_LENGTH)
    values += summaries.value_lines(named[:SHOWN_VALUES])
    values += ["The rest are in estimate.csv."] * (len(named) > SHOWN_VALUES)
    remarks = textwrap.wrap(result["assumption"], LINE_LENGTH)
    remarks += summaries.legend_lines(result, LINE_LENGTH)
    return [
        ([*values, ""], "black"),
        ([*remarks, ""], "0.35"),
        (summaries.check_lines(checks, "failed", LINE_LENGTH), WARNING_COLOUR),
        (summaries.check_lines(checks, "not run", LINE_LENGTH), "black"),
        (summaries.check_lines(checks, "passed", LINE_LENGTH), "black"),
    ]


def draw_estimate(result: dict[str, Any], comparison: Comparison | None, name: str) -> Figure:
    drawers = _panels(result, comparison)
    lines = [(line, colour) for own, colour in _paragraphs(result) for line in own]
    columns = 2 if len(drawers) == 4 else COLUMNS
    rows, text_inches = math.ceil(len(drawers) / columns), LINE_INCHES * (len(lines) + 1)
    height = rows * ROW_INCHES + text_inches + MARGIN_INCHES
    # Seaborn's theme, or an automatic layout, would each take longer than a direct estimate.
    figure = Figure(figsize=(PAGE_INCHES, height))
    for index, draw in enumerate(drawers):
        row, column = divmod(index, columns)
        bottom = height - MARGIN_INCHES - (row + 1) * ROW_INCHES + 0.55
        box = column / columns + 0.072, bottom / height, 1 / columns - 0.082, 2.3 / height
        draw(axes := figure.add_axes(box))
        axes.title.set_fontsize(10)
        axes.tick_params(labelsize=9)
        axes.locator_params(nbins=5)
    for row, (line, colour) in enumerate(lines):
        figure.text(
            0.02,
            (text_inches - LINE_INCHES * (row + 1)) / height,
            line,
            family="DejaVu Sans Mono",
            size=9,
            color=colour,
            parse_math=False,
        )
    method = ALL_LABELS.get(result["model"], "Direct values")
    title = (
        f"{method}, from {result['shots']:,} shots of {plain(name, 60)}, with one standard error"
    )
    figure.suptitle(title, y=1 - 0.1 / height, parse_math=False)
    return figure

"""The one-page picture of `u1rnn estimate`, and its plots one by one for the HTML report."""

import io
import math
import textwrap
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from u1rnn.inference.quality import Comparison
from u1rnn.reports import estimate_panels as panels
from u1rnn.reports import summaries
from u1rnn.reports.noise_tables import site_rates
from u1rnn.reports.user_text import plain
from u1rnn.reports.value_table import diagonal_state, occupation_entries
from u1rnn.support.plot_style import ALL_LABELS, DPI

PAGE_INCHES, ROW_INCHES, LINE_INCHES, MARGIN_INCHES = 12, 3.2, 0.175, 0.4
COLUMNS, LINE_LENGTH, SHOWN_VALUES = 3, 150, 14
PANEL_INCHES = PAGE_INCHES / COLUMNS
WARNING_COLOUR = "#B03000"

Panels = dict[str, Callable[[Axes], None]]  # By their captions.


class Pictures(NamedTuple):
    page: bytes
    plots: dict[str, bytes]  # By their captions.


def _correlation_panels(result: dict[str, Any]) -> Panels:
    pairs = {tuple(entry["sites"]): entry for entry in result["xy_correlations"]}
    # A result of `measure` does not give its sites, but has every pair of neighbours.
    middle = (result.get("sites", 1 + max((j for _, j in pairs), default=0)) - 1) // 2
    found: Panels = {}
    if entries := {i: e for (i, j), e in pairs.items() if j == i + 1}:
        found["The transverse correlation of neighbours."] = partial(
            panels.draw_correlations, entries=entries, title="Sites i and i + 1", xlabel="site i"
        )
    if entries := {sum(pair) - middle: e for pair, e in pairs.items() if middle in pair}:
        found["The transverse correlation of the middle site with the others."] = partial(
            panels.draw_correlations,
            entries=entries,
            title=f"Sites {middle} and j",
            xlabel="site j",
        )
    return found


def _panels(result: dict[str, Any], comparison: Comparison | None) -> Panels:
    """Those for which the result has something to show."""
    found, state = _correlation_panels(result), diagonal_state(result)
    diagonal = result.get("diagonal") or {}
    if comparison and comparison.pairs.size:
        found["The fitted model against the shots. A good fit lies on the line."] = partial(
            panels.draw_comparison, comparison=comparison
        )
    if entries := occupation_entries(result):
        # Under a channel, the comparison is not of the same state as the direct values.
        model = comparison.occupations[1] if comparison and not result["readout"] else None
        found["The occupation of each site."] = partial(
            panels.draw_occupations, entries=entries, model=model
        )
    if part := diagonal.get("connected_zz"):
        found["Connected ZZ correlations, directly from the shots. Grey has no value."] = partial(
            panels.draw_connected_zz, part=part, state=state
        )
    if part := diagonal.get("number_distribution"):
        found["The number of down spins, directly from the shots."] = partial(
            panels.draw_numbers, part=part, state=state
        )
    for rates in site_rates(result):
        if any(len(set(values)) > 1 for values, _ in rates.columns.values()):
            found[f"{rates.title}, by qubit."] = partial(panels.draw_rates, rates=rates)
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


def _corner(index: int) -> tuple[float, float]:
    """Of a panel, in inches from the top left of the page."""
    row, column = divmod(index, COLUMNS)
    return column * PANEL_INCHES, MARGIN_INCHES + row * ROW_INCHES


def _draw_panels(drawers: Panels, text_inches: float) -> Figure:
    height = math.ceil(len(drawers) / COLUMNS) * ROW_INCHES + text_inches + MARGIN_INCHES
    # Seaborn's theme, or an automatic layout, would each take longer than a direct estimate.
    figure = Figure(figsize=(PAGE_INCHES, height), dpi=DPI)
    for index, draw in enumerate(drawers.values()):
        left, top = _corner(index)
        inches = left + 0.86, height - top - ROW_INCHES + 0.55, PANEL_INCHES - 1.02, 2.3
        axes = figure.add_axes(tuple(np.divide(inches, [PAGE_INCHES, height] * 2)))
        axes.tick_params(labelsize=9)
        axes.locator_params("y", nbins=5)
        draw(axes)
        axes.title.set_fontsize(10)
    return figure


def draw_estimate(result: dict[str, Any], comparison: Comparison | None, name: str) -> Figure:
    lines = [(line, colour) for own, colour in _paragraphs(result) for line in own]
    text_inches = LINE_INCHES * (len(lines) + 1)
    figure = _draw_panels(_panels(result, comparison), text_inches)
    height = figure.get_figheight()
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


def _rendered(draw: Callable[[], Figure]) -> Image.Image:
    """The layout is fixed, so it must not meet the style of the caller's own plots."""
    with mpl.rc_context():
        mpl.rcdefaults()
        # A title that is placed automatically has all the ticks laid out once more.
        mpl.rcParams["axes.titley"] = 1
        canvas = FigureCanvasAgg(draw())
        canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _png(image: Image.Image) -> bytes:
    image.save(buffer := io.BytesIO(), "png", dpi=(DPI, DPI), compress_level=3)
    return buffer.getvalue()


def _cut_out(page: Image.Image, drawers: Panels) -> dict[str, bytes]:
    plots = {}
    for index, caption in enumerate(drawers):
        left, top = _corner(index)
        box = left, top, left + PANEL_INCHES, top + ROW_INCHES
        plots[caption] = _png(page.crop(tuple(np.multiply(box, DPI).round())))
    return plots


def estimate_pictures(result: dict[str, Any], comparison: Comparison | None, name: str) -> Pictures:
    """As PNGs. Drawing takes most of the time of a direct estimate, so it is done only once."""
    page = _rendered(lambda: draw_estimate(result, comparison, name))
    return Pictures(_png(page), _cut_out(page, _panels(result, comparison)))


def plot_pictures(result: dict[str, Any], comparison: Comparison | None) -> dict[str, bytes]:
    """The plots alone, also for a result of `measure`."""
    drawers = _panels(result, comparison)
    return _cut_out(_rendered(lambda: _draw_panels(drawers, 0)), drawers)

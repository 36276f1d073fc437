"""The loss around the final weights of both RNNs, with the path that training took."""

import math

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from u1rnn.studies.figures import run_script
from u1rnn.studies.tables import Tables
from u1rnn.support.plot_style import COLOURS, LABELS, new_figure

DOT_EPOCHS = 200
AXIS_LABELS = {
    "random": (r"$\alpha$", r"$\beta$"),
    "principal": ("first principal component", "second principal component"),
}
MARKS = {"start": "s", f"every {DOT_EPOCHS} epochs": "o", r"final weights $\theta^*$": "*"}


def magnification(surface: pd.DataFrame, paths: list[pd.DataFrame]) -> float:
    """A round factor, the same for both models, that makes the paths fill most of the plane."""
    reach = max(path[["alpha", "beta"]].abs().max().max() for path in paths)
    exact = 0.9 * surface.alpha.max() / reach if reach else 1
    power = 10 ** math.floor(math.log10(exact))
    return max(1, exact // power * power)


def draw_path(axes: Axes, path: pd.DataFrame, factor: float, colour: str) -> None:
    x, y = path.alpha * factor, path.beta * factor
    axes.plot(x, y, color="white", linewidth=2.6)
    axes.plot(x, y, color=colour, linewidth=1.4)
    final = path.epoch == path.epoch.max()
    dots = (path.epoch % DOT_EPOCHS == 0) & (path.epoch > 0) & ~final
    for rows, marker in zip((path.epoch == 0, dots, final), MARKS.values(), strict=True):
        size = 11 if marker == "*" else 5
        axes.plot(x[rows], y[rows], marker, color=colour, markersize=size, mec="white", mew=0.6)


def draw_surface(axes: Axes, surface: pd.DataFrame, highest: float) -> QuadMesh:
    """The excess over the lowest value, on a log scale, shows both the basin and its walls."""
    grid = surface.pivot(index="beta", columns="alpha", values="nll") - surface.nll.min()
    lowest, x, y = highest / 3000, grid.columns, grid.index
    levels = LogLocator(subs=(1, 3)).tick_values(10 * lowest, highest)
    axes.contour(x, y, grid, levels=levels, colors="0.55", linewidths=0.4, zorder=1.5)
    norm = LogNorm(lowest, highest)
    return axes.pcolormesh(x, y, grid.clip(lowest), norm=norm, cmap="Greys_r", rasterized=True)


def draw(tables: Tables) -> Figure:
    runs = tables.study.figure_runs("loss_landscape")
    figure = new_figure(1.4 + 3.7 * len(runs), 7)
    panels = figure.subplots(2, len(runs), squeeze=False)
    for row, plane in zip(panels, AXIS_LABELS, strict=True):
        surfaces = [tables.surface(run).query(f"plane == {plane!r}") for run in runs]
        paths = [tables.path(run).query(f"plane == {plane!r}") for run in runs]
        factor = magnification(surfaces[0], paths) if plane == "random" else 1
        scale = f"magnified {factor:g}×" if factor > 1 else "not magnified"
        highest = max(surface.nll.max() - surface.nll.min() for surface in surfaces)
        for axes, run, surface, path in zip(row, runs, surfaces, paths, strict=True):
            mesh = draw_surface(axes, surface, highest)
            draw_path(axes, path, factor, COLOURS[run.model])
            axes.set_title(f"{LABELS[run.model]}, N = {run.sites}\n{plane} plane, path {scale}")
            axes.set(xlabel=AXIS_LABELS[plane][0], ylabel=AXIS_LABELS[plane][1])
        figure.colorbar(mesh, ax=row, label="NLL above its lowest value")
    handles = [Line2D([], [], ls="", marker=m, color="0.3", label=k) for k, m in MARKS.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=3)
    return figure


if __name__ == "__main__":
    run_script(draw)

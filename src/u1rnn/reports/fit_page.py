"""The one-page picture of `u1rnn fit`."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from u1rnn.inference.quality import Comparison, Quality
from u1rnn.support.diagnostics import failures
from u1rnn.support.plot_style import ALL_COLOURS, ALL_LABELS, new_figure

DATA_COLOUR = "0.2"


def _learning_curves(axes: Axes, history: np.ndarray, chosen_epoch: int, colour: str) -> None:
    axes.set(xlabel="epoch", ylabel="NLL (nats per shot)", title="Learning")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    for values, label, line in zip(
        history.T, ("training", "held out"), (colour, DATA_COLOUR), strict=True
    ):
        # Epoch 0 would squeeze all the rest into a line.
        epochs = np.flatnonzero(np.isfinite(values[1:])) + 1
        if len(epochs):
            axes.plot(epochs, values[epochs], ".-", color=line, label=label, markersize=3)
    if axes.lines:
        axes.axvline(chosen_epoch, color="0.5", linestyle=":", label="saved model")
        axes.legend()
    else:
        axes.text(0.5, 0.5, "An RBM this large has no known NLL.", ha="center")


def _occupations(axes: Axes, comparison: Comparison, colour: str) -> None:
    sites = np.arange(comparison.occupations.shape[1])
    (data, model), (data_error, model_error) = comparison.occupations, comparison.occupation_errors
    axes.errorbar(sites, data, data_error, fmt="o", markersize=3, color=DATA_COLOUR, label="data")
    axes.plot(sites, model, color=colour, label="model")
    axes.fill_between(
        sites, model - model_error, model + model_error, color=colour, alpha=0.25, lw=0
    )
    low, high = axes.get_ylim()
    axes.set(xlabel="site", ylabel="probability of a down spin", title="Occupation")
    axes.set_ylim(min(low, model.mean() - 0.05), max(high, model.mean() + 0.05))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(ncols=2)


def _correlations(figure: Figure, image: Axes, correlations: np.ndarray) -> None:
    data, model = correlations
    combined = np.tril(data, -1) + np.triu(model, 1)
    limit = np.abs(combined).max() or 1
    np.fill_diagonal(combined, np.nan)
    picture = image.imshow(combined, cmap="RdBu_r", vmin=-limit, vmax=limit)
    image.set(xlabel="site", ylabel="site", title="ZZ: data below, model above the diagonal")
    for axis in (image.xaxis, image.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    label = r"$\langle S^z_i S^z_j\rangle - \langle S^z_i\rangle\langle S^z_j\rangle$"
    figure.colorbar(picture, ax=image, label=label)


def _residuals(axes: Axes, comparison: Comparison, colour: str) -> None:
    axes.hist(comparison.pairs[1] - comparison.pairs[0], bins=20, color=colour)
    axes.locator_params(nbins=5)
    axes.set(xlabel="model − data", ylabel="strings", title=comparison.pair_title)


def _pairs(axes: Axes, comparison: Comparison, colour: str) -> None:
    data, model = comparison.pairs
    axes.plot(data, model, ".", color=colour, markersize=4)
    axes.axline(
        (data.mean() if len(data) else 0,) * 2, slope=1, color="0.5", linewidth=0.8, zorder=0
    )
    axes.locator_params(nbins=5)
    axes.set(xlabel="data", ylabel="model", title=comparison.pair_title)


def draw_fit(model: str, title: str, history: np.ndarray, epoch: int, quality: Quality) -> Figure:
    figure, colour = new_figure(9, 7), ALL_COLOURS[model]
    axes = figure.subplots(2, 2)
    _learning_curves(axes[0, 0], history, epoch, colour)
    _occupations(axes[0, 1], quality.comparison, colour)
    if quality.comparison.correlations is None:
        _residuals(axes[1, 0], quality.comparison, colour)
    else:
        _correlations(figure, axes[1, 0], quality.comparison.correlations)
    _pairs(axes[1, 1], quality.comparison, colour)
    warning = "\nSee the warnings in summary.json" if failures(quality.checks) else ""
    figure.suptitle(f"{ALL_LABELS[model]}, {title}{warning}", parse_math=False)
    return figure

"""The share of the plain RNN's samples outside the sector, with both RNNs' NLL inset."""

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from u1rnn.studies.figures import plot_curves, run_script
from u1rnn.studies.tables import Tables
from u1rnn.support.plot_style import new_figure

LAST_EPOCH = 1000  # The plateau is long over by then.
INSET_FIRST_EPOCH = 15  # Earlier values would dwarf the gap between the models.


def draw(tables: Tables) -> Figure:
    metrics = tables.figure_metrics("sector_fraction")
    metrics = metrics[metrics.epoch <= LAST_EPOCH]
    figure = new_figure(6, 4.2)
    axes = figure.subplots()
    plot_curves(axes, metrics[metrics.model == "rnn"], "out_of_sector")
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.set(
        xlabel="epoch",
        ylabel="RNN samples outside the sector",
        title=f"N = {metrics.sites.iloc[0]}",
        ylim=(0, None),
    )
    inset = axes.inset_axes((0.4, 0.42, 0.56, 0.53))
    first_epoch = min(INSET_FIRST_EPOCH, metrics.epoch.max() // 2)
    plot_curves(inset, metrics[metrics.epoch >= first_epoch], "nll")
    inset.set(xlabel="epoch", ylabel="training NLL")
    inset.legend()
    return figure


if __name__ == "__main__":
    run_script(draw)

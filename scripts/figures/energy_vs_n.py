"""The final energy error against the number of sites, for the three models."""

from matplotlib.figure import Figure

from u1rnn.studies.figures import epsilon_axes, legend_below, plot_against_size, run_script
from u1rnn.studies.tables import Tables, final_rows
from u1rnn.support.plot_style import LABELS, new_figure


def draw(tables: Tables) -> Figure:
    rows = final_rows(tables.figure_metrics("energy_vs_n"))
    figure = new_figure(6, 4.2)
    axes = figure.subplots()
    plot_against_size(axes, rows, "epsilon", LABELS)
    epsilon_axes(axes, axes)
    # An error bar that reaches zero runs off the bottom of a logarithmic axis.
    axes.set_ylim(bottom=max(rows.epsilon.min() / 3, 1e-9))
    first, last = rows.epoch.min(), rows.epoch.max()
    axes.set_title(f"After {last} epochs" if first == last else f"After {first} to {last} epochs")
    legend_below(figure)
    return figure


if __name__ == "__main__":
    run_script(draw)

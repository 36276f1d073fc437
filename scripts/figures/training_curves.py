"""Energy error and infidelity against epoch for the three models, at N=4 and 10."""

from matplotlib.figure import Figure

from u1rnn.studies.figures import draw_curve_panels, legend_below, run_script
from u1rnn.studies.tables import Tables


def draw(tables: Tables) -> Figure:
    figure, _ = draw_curve_panels(tables.figure_metrics("training_curves"))
    legend_below(figure)
    return figure


if __name__ == "__main__":
    run_script(draw)

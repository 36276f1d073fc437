"""Energy error against epoch for the two RNNs at the largest sizes, with the infidelity beneath."""

from matplotlib.figure import Figure

from u1rnn.studies.figures import draw_curve_panels, legend_below, run_script
from u1rnn.studies.tables import PAULI, THRESHOLD, Tables


def draw(tables: Tables) -> Figure:
    figure, energy_panels = draw_curve_panels(tables.figure_metrics("energy_large_n"))
    for axes in energy_panels:
        for scale, units, style in ((1, "spin-1/2", "--"), (PAULI, "Pauli", ":")):
            label = rf"$\varepsilon$ = {THRESHOLD} in {units} units"
            axes.axhline(THRESHOLD / scale, color="0.4", ls=style, linewidth=0.8, label=label)
    legend_below(figure)
    return figure


if __name__ == "__main__":
    run_script(draw)

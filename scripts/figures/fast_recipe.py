"""The fast recipe beside the paper's: infidelity against N, and against training time."""

from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from u1rnn.studies.figures import INFIDELITY, legend_below, plot_against_size, run_script
from u1rnn.studies.study import FAST
from u1rnn.studies.tables import Tables, final_rows
from u1rnn.support.plot_style import COLOURS, new_figure

RECIPES = {"u1rnn": "U(1)-RNN, paper recipe", FAST: "U(1)-RNN, fast recipe"}


def draw(tables: Tables) -> Figure:
    runs = tables.study.figure_runs("fast_recipe")
    figure = new_figure(8, 3.8)
    by_size, by_time = figure.subplots(1, 2)
    by_size.set_xscale("log")
    by_size.xaxis.set(major_formatter="{x:g}", minor_locator=NullLocator())
    plot_against_size(by_size, final_rows(tables.metrics(runs)), "infidelity", RECIPES)
    by_size.set(yscale="log", ylabel=INFIDELITY, title="At the end of training")

    fast_sizes = tables.study.sizes([FAST])
    sites = max(set(fast_sizes) & set(tables.study.sizes(["u1rnn"])) or fast_sizes)
    for run in (run for run in runs if run.sites == sites):
        rows = tables.metrics([run]).query("epoch > 0")
        seconds = rows.epoch / rows.epoch.max() * tables.provenance(run)["cpu_seconds"]
        by_time.plot(seconds, rows.infidelity, ".-", color=COLOURS[run.model], markersize=3)
    by_time.set(
        xscale="log", yscale="log", ylabel=INFIDELITY, title=f"During training, N = {sites}"
    )
    by_time.set_xlabel("training time on one core (s)")
    legend_below(figure)
    return figure


if __name__ == "__main__":
    run_script(draw)

"""A result as HTML. The templates escape every value, so users' names stay text."""

import base64
from functools import cache
from typing import Any

import jinja2

from u1rnn.reports.noise_tables import site_rates
from u1rnn.reports.summaries import hamiltonian_lines, headline_entries
from u1rnn.reports.table import subsystem_sites
from u1rnn.reports.user_text import plain, printable
from u1rnn.reports.value_table import STATES, legend, occupation_entries, value_table
from u1rnn.support.plot_style import ALL_LABELS
from u1rnn.support.provenance import environment

LONGEST_NAME, LONGEST_LINE = 200, 1000
MOST_ROWS = 600  # Of correlations, whose number can grow as the square of the sites'.


def _percent(value: float, error: float | None = None) -> str:
    digits = 3 if 0 < (error or 0) < 5e-4 else 2
    spread = "" if error is None else f" ± {100 * error:.{digits}f}"
    return f"{100 * value:z.{digits}f}{spread}".replace("-", "−")


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("u1rnn.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {"STATES": STATES, "percent": _percent}
    templates.filters |= {"plain": plain, "printable": printable}
    return templates


def _summary(result: dict[str, Any]) -> dict[str, Any]:
    """What both the notebook's table and the report show."""
    entropy = result["renyi2"]
    # A result that was stored before results listed their checks has only their warnings.
    warned = [{"name": "", "outcome": "failed", "reason": w} for w in result.get("warnings", [])]
    checks = result.get("checks", warned)
    return {
        "values": value_table(headline_entries(result, LONGEST_NAME)),
        "assumption": result["assumption"],
        "hamiltonian": " ".join(hamiltonian_lines(result["hamiltonian"], LONGEST_LINE)),
        "subsystem": entropy and subsystem_sites(entropy["cut"]),
        "undone": (result.get("readout") or {}).get("learnt") is False,
        "checks": checks,
        "failed": [check for check in checks if check["outcome"] == "failed"],
    }


def notebook_table(result: dict[str, Any]) -> str:
    shown = _summary(result)
    return _templates().get_template("notebook.html").render(shown, legend=legend(shown["values"]))


def _facts(result: dict[str, Any]) -> list[str]:
    if "shots" not in result:
        return ["The values of one model"]
    facts = [f"{result['shots']:,} shots of {result['sites']} sites"]
    if dropped := result.get("dropped_outside_sector"):
        facts.append(f"{dropped:,} more dropped by postselection")
    facts.append(f"model: {ALL_LABELS.get(result['model'], result['model'])}")
    if species := result.get("species"):
        facts.append("sector: {} and {} down spins".format(*species["down_spins"]))
    elif result["down_spins"] is not None:
        facts.append(f"sector: {result['down_spins']} down spins")
    return facts


def report_page(
    result: dict[str, Any], plots: dict[str, bytes], *, name: str | None, command: str | None
) -> str:
    """One file that needs no network and no script. `plots` are PNGs by their captions."""
    shown, pairs = _summary(result), result["xy_correlations"]
    correlations = value_table([("{} and {}".format(*e["sites"]), e) for e in pairs[:MOST_ROWS]])
    occupations = value_table([(str(i), e) for i, e in occupation_entries(result).items()])
    page = _templates().get_template("report.html")
    return page.render(
        shown,
        name=name,
        facts=_facts(result),
        legend=legend(shown["values"], correlations, occupations),
        plots={caption: base64.b64encode(png).decode() for caption, png in plots.items()},
        site_rates=site_rates(result),
        white=(result.get("noise") or {}).get("white"),
        correlations=correlations,
        pairs=len(pairs),
        occupations=occupations,
        notes=result.get("notes", []),
        command=command,
        made_with=environment(),
    )

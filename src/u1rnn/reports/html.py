"""A result as HTML. The templates escape every value, so users' names stay text."""

from functools import cache
from typing import Any

import jinja2

from u1rnn.reports.summaries import hamiltonian_lines, headline_entries
from u1rnn.reports.table import subsystem_sites
from u1rnn.reports.user_text import plain
from u1rnn.reports.value_table import STATES, legend, value_table

LONGEST_NAME = 200


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("u1rnn.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals["STATES"] = STATES
    templates.filters["plain"] = plain
    return templates


def render(template: str, **values: Any) -> str:
    return _templates().get_template(template).render(values)


def summary(result: dict[str, Any]) -> dict[str, Any]:
    """What both the notebook's table and the report show."""
    values, entropy = value_table(headline_entries(result, LONGEST_NAME)), result["renyi2"]
    # A result that was stored before results listed their checks has only their warnings.
    warned = [{"name": "", "outcome": "failed", "reason": w} for w in result.get("warnings", [])]
    checks = result.get("checks", warned)
    return {
        "values": values,
        "legend": legend(values),
        "assumption": result["assumption"],
        "hamiltonian": " ".join(hamiltonian_lines(result["hamiltonian"])),
        "subsystem": entropy and subsystem_sites(entropy["cut"]),
        "checks": checks,
        "failed": [check for check in checks if check["outcome"] == "failed"],
    }


def notebook_table(result: dict[str, Any]) -> str:
    return render("notebook.html", **summary(result))

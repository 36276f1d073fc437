"""The results of a sweep, and each quantity as a curve along it."""

import math
import textwrap
from typing import Any, NamedTuple

from u1rnn.physics.order_parameters import OCCUPATION, STAGGERED, STAGGERED_SQUARED
from u1rnn.reports.summaries import WIDTH, Entry, hamiltonian_lines, value_lines
from u1rnn.reports.user_text import plain

RMS = "staggered_magnetisation_rms"


class PointResult(NamedTuple):
    label: str
    series: str
    position: float | str | None
    result: dict[str, Any] | None = None
    failure: str | None = None
    folder: str | None = None
    lattice: tuple[int, ...] | None = None


class Sweep(NamedTuple):
    axis: str
    points: list[PointResult]


def without_pairs(result: dict[str, Any]) -> dict[str, Any]:
    """Without the matrix of ZZ correlations, which stays in the point's own folder."""
    return result | {"diagonal": result["diagonal"] | {"connected_zz": None}}


def _root(squared: Entry) -> Entry:
    """The error is half the interval that ± one error of the square maps to, also near 0."""
    value, error = max(squared["value"], 0.0), squared["error"]
    width = math.sqrt(value + error) - math.sqrt(max(value - error, 0.0))
    return squared | {"value": math.sqrt(value), "error": width / 2}


def root_mean_square(result: dict[str, Any]) -> Entry | None:
    squared = result["observables"].get(STAGGERED_SQUARED)
    if not squared:
        return None
    keys = [key for key in ("purified", "device") if key in squared]
    beside = {key: squared[key] and _root(squared[key]) for key in keys}
    return {key: _root(squared)[key] for key in ("value", "error", "method")} | beside


def headlines(result: dict[str, Any]) -> dict[tuple[bool, str], Entry]:
    """The quantities that are one number for the whole state, by (is the user's, name)."""
    own = dict(result["observables"])
    own.pop(STAGGERED_SQUARED, None)
    ours = {name: own.pop(name, None) for name in (OCCUPATION, STAGGERED)}
    ours[RMS] = root_mean_square(result)
    default = " of the default XY chain" * result["hamiltonian"]["default"]
    ours |= {f"energy{default}": result["energy"], "Rényi-2 entropy (nats)": result["renyi2"]}
    ours |= {name: result[name] for name in ("purity", "fidelity")}
    entries = {(False, name): entry for name, entry in ours.items()}
    entries |= {(True, name): entry for name, entry in own.items()}
    # A purity without an error is assumed, and not measured.
    return {key: entry for key, entry in entries.items() if entry and entry["error"] is not None}


def _place(point: PointResult) -> str:
    position = point.position
    return (
        f"{position:g}" if isinstance(position, int | float) else plain(position or point.label, 32)
    )


def sweep_text(sweep: Sweep) -> str:
    """A table for each quantity."""
    results = [(point, point.result) for point in sweep.points if point.result]
    tables: dict[tuple[bool, str], list[tuple[str, Entry | None]]] = {}
    for point, result in results:
        for key, entry in headlines(result).items():
            tables.setdefault(key, []).append((f"{plain(point.series)} {_place(point)}", entry))
    assumptions = dict.fromkeys(result["assumption"] for _, result in results)
    paragraphs = [textwrap.wrap(assumption, WIDTH) for assumption in assumptions]
    if any(result["energy"] for _, result in results):
        paragraphs.append(hamiltonian_lines(results[0][1]["hamiltonian"]))
    for (is_users, name), rows in tables.items():
        title = f"<{plain(name, 60)}>" if is_users else name
        paragraphs.append([f"{title}, by {plain(sweep.axis, 40)}", *value_lines(rows)])
    return "\n\n".join("\n".join(lines) for lines in paragraphs)

"""Entries as a table with one column for each state, so that no value is taken for another's."""

from typing import Any, NamedTuple

from u1rnn.reports.summaries import MEANINGS, Entry, beside, with_error
from u1rnn.reports.table import direct_elements

# The title of each column, and what stands under it.
STATES = {
    "device": ("Device", "noise included"),
    "postselected": ("Postselected shots", "not the device's state"),
    "purified": ("Purified", "learnt noise taken out"),
    "as read": ("As read", "direct, no rates undone"),
    "value": ("Value", ""),  # Of one model, or stored before entries had a method.
}


class Cell(NamedTuple):
    text: str
    method: str
    bound: str | None


class ValueTable(NamedTuple):
    states: list[str]  # Keys of `STATES`.
    rows: list[tuple[str, dict[str, Cell]]]  # A quantity that is out of reach has no cells.


def own_state(entry: Entry) -> str:
    """The state that the entry's `value` describes."""
    if "method" not in entry:
        return "value"
    if entry["method"] == "purified":
        return "purified"
    return "postselected" if "device" in entry else "device"


def by_state(entry: Entry) -> dict[str, Entry]:
    found = {own_state(entry): entry}
    if purified := entry.get("purified"):
        found.setdefault("purified", purified | {"bound": entry.get("bound")})
    if device := entry.get("device"):
        found["device"] = device
    elif as_read := beside(entry, "model_free"):
        found["as read"] = as_read
    return found


def diagonal_state(result: dict[str, Any]) -> str:
    """The state of the result's "diagonal", which is of the shots that were kept."""
    return "postselected" if result.get("dropped_outside_sector") else "device"


def occupation_entries(result: dict[str, Any]) -> dict[int, Entry]:
    found = direct_elements((result.get("diagonal") or {}).get("occupations"))
    mark = {"device": None} if diagonal_state(result) == "postselected" else {}
    return {site: entry | mark for site, entry in found.items()}


def _cell(state: str, entry: Entry) -> Cell:
    text = " ".join(with_error(entry).split()).replace("-", "−")
    return Cell(text, "" if state == "purified" else entry.get("method", ""), entry.get("bound"))


def value_table(named: list[tuple[str, Entry | None]]) -> ValueTable:
    rows = [
        (name, {state: _cell(state, e) for state, e in (by_state(entry) if entry else {}).items()})
        for name, entry in named
    ]
    states = [state for state in STATES if any(state in cells for _, cells in rows)]
    return ValueTable(states or ["value"], rows)


def legend(*tables: ValueTable) -> dict[str, str]:
    """Explains the words and signs that the tables use, and no others."""
    cells = [cell for table in tables for _, own in table.rows for cell in own.values()]
    states = {state for table in tables for state in table.states}
    used = {cell.method for cell in cells} | states | {"≥, ≤" for cell in cells if cell.bound}
    if "postselected" not in states:
        used.discard("device")  # Its title says all.
    found = {word: meaning for word, meaning in MEANINGS.items() if word in used}
    if not all(own for table in tables for _, own in table.rows):
        found["out of reach"] = "neither these shots nor a model of them gave a value."
    return found

"""A last row of totals, as people add it in a spreadsheet."""

import math
import re

from u1rnn.shots.cells import Line, number
from u1rnn.shots.parsing.counts import parse_counts
from u1rnn.support.errors import U1rnnError

_LABEL = re.compile(r"((grand )?totals?|sums?|all|summe|gesamt|somme|σ)\b.{0,20}", re.IGNORECASE)


def _is_labelled(cells: list[str]) -> bool:
    return bool(_LABEL.fullmatch(next((cell for cell in cells if cell), "")))


def _equal(cell: str, total: float) -> bool:
    values = (parse_counts([cell], ",")[0], number(cell), number(cell.replace(".", "")))
    return any(value is not None and math.isclose(value, total, rel_tol=1e-9) for value in values)


def may_be_totals(cells: list[str], rows_above: list[list[str]]) -> bool:
    """Whether the layout is better judged without this row. `is_totals` decides on it later."""
    if _is_labelled(cells) or "" in cells:
        return True
    rows = [row for row in rows_above if len(row) == len(cells)]
    sums = [sum(number(cell) or 0 for cell in column) for column in zip(*rows, strict=True)]
    # An index alone can match by chance, since 1 + 2 = 3.
    large = [total for total in sums if abs(total) > 1]
    return len(large) > 1 and max(large) > 2 and all(map(_equal, cells, sums))


def is_totals(
    line: Line, cells: list[str], is_shot: bool, sums: dict[int, float], counts: int | None
) -> bool:
    """`sums` are those of the column `counts`, or else of the spin columns."""
    matches = bool(sums) and all(c < len(cells) and _equal(cells[c], s) for c, s in sums.items())
    if not _is_labelled(cells):
        return matches and (not is_shot or (counts is None and "" in cells))
    if is_shot and counts is None and not matches and sums:
        return False  # A shot with a label such as "all".
    if counts is not None and not math.isnan(sums[counts]):
        stated = [cell for cell in cells if cell[:1].isdigit()]
        if stated and not any(_equal(cell, sums[counts]) for cell in stated):
            raise U1rnnError(
                f"line {line.number} gives the total {stated[-1][:40]}, but the counts above add "
                f"up to {sums[counts]:.10g}. If no row is missing, delete that line"
            )
    return True

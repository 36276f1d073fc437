"""Readout rates in a file: a table, an array, or the JSON of mthree or IBM."""

import re
from itertools import chain
from pathlib import Path

import numpy as np

from u1rnn.noise.rate_tables import RateTable, from_numbers, from_record
from u1rnn.shots.arrays.npy import parse_npy
from u1rnn.shots.cells import SEPARATORS, Line, content_lines, number, split, whole
from u1rnn.shots.documents.literals import is_document, parse_document
from u1rnn.shots.sources import NPY_MAGIC, open_text, read_content
from u1rnn.support.errors import U1rnnError

MAX_BYTES = 2**26
MAX_QUBITS = 100_000
_HEADERS = [
    re.compile(rf"prob.?meas{read}.?prep{true}|{true} ?(to|->|→) ?{read}", re.IGNORECASE)
    for true, read in ("01", "10")
]


def numbers_in(line: Line) -> list[float | None]:
    separator = next(s for s in SEPARATORS if s is None or s in line.text)
    return [number(cell) for cell in split(line, separator)]


def _named_columns(line: Line) -> tuple[str | None, list[int], int | None] | None:
    """From a header: the separator, the columns of the two rates, and any of the qubits."""
    for separator in SEPARATORS:
        cells = split(line, separator)
        found = [[n for n, cell in enumerate(cells) if name.search(cell)] for name in _HEADERS]
        if [len(columns) for columns in found] == [1, 1] and found[0] != found[1]:
            index = [n for n, cell in enumerate(cells) if cell.lower() in ("qubit", "site")]
            return separator, [*found[0], *found[1]], index[0] if index else None
    return None


def _by_header(
    lines: list[Line], separator: str | None, columns: list[int], index: int | None
) -> RateTable:
    """As in the table that IBM's platform offers, where a faulty qubit has empty cells."""
    rows: dict[int, list[float | None]] = {}
    for line in lines:
        cells = dict(enumerate(split(line, separator)))
        qubit = len(rows) if index is None else whole(cells.get(index, "").lstrip("Qq"))
        rates = [cells.get(column, "") for column in columns]
        if qubit is None or qubit > MAX_QUBITS or qubit in rows:
            raise U1rnnError(f"line {line.number} needs a qubit's number of its own")
        if any(cell and number(cell) is None for cell in rates):
            raise U1rnnError(f"line {line.number} has {' and '.join(rates)[:60]} for its rates")
        rows[qubit] = [number(cell) for cell in rates]
    if not rows:
        raise U1rnnError("it holds no rates")
    table = np.full((max(rows) + 1, 2), np.nan)
    for position, row in rows.items():
        table[position] = np.array(row, float)
    return RateTable(table, note="Took the columns of the two readout rates from their names.")


def _from_text(content: bytes) -> RateTable:
    lines, rows = content_lines(open_text(content)), []
    for first in lines:
        if header := _named_columns(first):
            return _by_header(list(lines), *header)
        if any(value is not None and value < 1 for value in numbers_in(first)):
            break  # Lines before it are titles.
    else:
        raise U1rnnError("it holds no rates")
    width = len(numbers_in(first))
    for line in chain([first], lines):
        rows.append(values := numbers_in(line))
        if len(values) != width or width not in (2, 4) or None in values or len(rows) > MAX_QUBITS:
            raise U1rnnError(
                f"line {line.number} reads {line.text[:40]!r}, but each line needs one site's "
                "probabilities of 0 -> 1 and of 1 -> 0, as in 0.01,0.04, or its 2x2 matrix"
            )
    table = from_numbers(rows)
    note = "Read column 1 as the probability of 0 -> 1, and column 2 as that of 1 -> 0."
    return table._replace(note=table.note or note)


def read_rate_file(path: Path) -> RateTable:
    content = read_content(path)
    if len(content) > MAX_BYTES:
        raise U1rnnError(f"it is larger than the limit of {MAX_BYTES // 2**20} MiB for rates")
    if content.startswith(NPY_MAGIC):
        return from_numbers(parse_npy(content))
    if is_document(content) or re.match(r"\s*\[\s*null", open_text(content).read(100)):
        document = parse_document(content)
        return from_record(document) or from_numbers(document)
    return _from_text(content)

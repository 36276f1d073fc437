"""Shots from a text table: one spin a cell, or bit strings."""

import itertools
from array import array

import numpy as np

from u1rnn.shots.cells import Line, SpinCodes, clean, content_lines, is_bits, whole
from u1rnn.shots.layout import OPTIONS, Layout, find_layout
from u1rnn.shots.limits import MAX_LINE_LENGTH, check_size
from u1rnn.shots.sources import open_text
from u1rnn.shots.values import NO_SPIN, SPIN_FORMS, Reading, repeat_by_counts, spins_from_codes
from u1rnn.support.errors import U1rnnError

LINES_FOR_LAYOUT = 200
_BIT_CODES = bytes(n - ord("0") if chr(n) in "01" else NO_SPIN for n in range(256))


def read_regular_text(content: bytes) -> np.ndarray | None:
    """The shots if all lines are bare 0s and 1s in the same places, which needs no parsing."""
    first = content[: content.find(b"\n", 0, MAX_LINE_LENGTH) + 1]
    digits = first.rstrip()
    step = 1 if digits.isdigit() else 2
    separators = set(digits[1::2]) if step == 2 else set()
    if not digits or len(content) % len(first) or len(separators) > 1 or separators - set(b" ,;\t"):
        return None
    table = np.frombuffer(content, np.uint8).reshape(-1, len(first))
    is_spin = np.zeros(len(first), np.uint8)
    is_spin[: len(digits) : step] = 1
    expected = np.where(is_spin, ord("1"), table[0])
    if not all(((rows | is_spin) == expected).all() for rows in np.array_split(table, 64)):
        return None
    check_size(len(table), int(is_spin.sum()))
    return table[:, : len(digits) : step] & 1


def _bad_cell(line: Line, cells: list[str], layout: Layout) -> U1rnnError:
    codes = SpinCodes()
    column = next(
        column
        for column in layout.spin_columns
        if not (
            is_bits(clean(cells[column])) if layout.bit_strings else codes[cells[column]] != NO_SPIN
        )
    )
    rule = "a bit string has only 0 and 1" if layout.bit_strings else SPIN_FORMS
    return U1rnnError(
        f"line {line.number}, column {column + 1} has {clean(cells[column])[:40]!r}, but {rule}."
        + (f" If that column holds something else, {OPTIONS}" if layout.width > 1 else "")
    )


def _count(line: Line, cell: str) -> int:
    count = whole(cell)
    if count is None:
        raise U1rnnError(
            f"line {line.number} has the count {clean(cell)[:40]!r}, but a count is a whole number "
            f"such as 1000. If that column holds something else, {OPTIONS}"
        )
    return count


def read_text(content: bytes, columns: str | None, count_column: int | None) -> Reading:
    lines = content_lines(open_text(content))
    head = list(itertools.islice(lines, LINES_FOR_LAYOUT))
    layout = find_layout(head, columns, count_column)
    code_of, every_column = SpinCodes().__getitem__, layout.spin_columns == [*range(layout.width)]
    codes, line_numbers, counts, sites = bytearray(), array("q"), [], 0
    for line in itertools.chain((x for x in head if x.number >= layout.first_line), lines):
        cells = line.text.split(layout.separator)
        if len(cells) != layout.width:
            raise U1rnnError(
                f"line {line.number} has {len(cells)} columns, but the other shots have "
                f"{layout.width}: {line.text[:40]!r}"
            )
        spins = cells if every_column else [cells[column] for column in layout.spin_columns]
        if layout.bit_strings:
            row = "".join(clean(cell) or "?" for cell in spins).encode().translate(_BIT_CODES)
        else:
            row = bytes(map(code_of, spins))
        if NO_SPIN in row:
            raise _bad_cell(line, cells, layout)
        sites = sites or len(row)
        if len(row) != sites:
            raise U1rnnError(
                f"line {line.number} has {len(row)} bits, but line {layout.first_line} has "
                f"{sites}. If a spreadsheet dropped leading zeros, export that column as text"
            )
        if len(line_numbers) % 4096 == 0:
            check_size(len(line_numbers), sites)
        codes += row
        line_numbers.append(line.number)
        if layout.count_column is not None:
            counts.append(_count(line, cells[layout.count_column]))
    table = np.frombuffer(codes, np.uint8).reshape(len(line_numbers), sites)
    reading = spins_from_codes(table, "line", np.asarray(line_numbers))
    shots = repeat_by_counts(reading.shots, counts) if counts else reading.shots
    return Reading(shots, layout.notes + reading.notes, ordered=not counts)

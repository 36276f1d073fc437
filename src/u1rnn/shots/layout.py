"""Works out from a table's first lines where its data starts, and what each column is."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from u1rnn.shots.cells import SEPARATORS, Line, SpinCodes, is_bits, number, split, whole
from u1rnn.shots.values import NO_SPIN, SPIN_FORMS
from u1rnn.support.errors import U1rnnError

INDEX_NAMES = re.compile(
    r"|index|idx|id|row|no\.?|(shot|sample)([ _]?(id|index|number))?|unnamed.*"
)
COUNT_NAMES = re.compile(r"(n_?|num_?)?(counts?|shots)|freq(uency)?|occurrences|multiplicity")
MISSING = ("nan", "na", "n/a", "null", "none", "inf")
OPTIONS = "name the spin columns with --columns, or a column of counts with --count-column"
Rows = list[list[str]]


@dataclass
class Layout:
    separator: str | None
    first_line: int
    width: int
    spin_columns: list[int]
    bit_strings: bool
    count_column: int | None
    notes: list[str] = field(default_factory=list)


def _looks_like_data(cells: list[str]) -> bool:
    """Generous, so that a first shot with one bad cell is an error and not taken for a title."""
    codes = SpinCodes()
    numeric = sum(number(cell) is not None for cell in cells)
    if any(len(cell) > 3 and sum(c not in "01" for c in cell) <= len(cell) // 4 for cell in cells):
        return 2 * numeric + 2 >= len(cells)
    return 2 * numeric >= len(cells) and any(codes[c] != NO_SPIN or is_bits(c) for c in cells)


def _numbers_the_columns(cells: list[str]) -> bool:
    """A header such as pandas writes: 0,1,2 or ,0,1,2. A bare 0,1 is a shot."""
    names = cells[1:] if INDEX_NAMES.fullmatch(cells[0].lower()) else cells
    counting = [[str(n) for n in range(start, start + len(names))] for start in (0, 1)]
    return names in counting and (len(cells) > 2 or cells in (["1", "2"], ["", "0"]))


def _choose_separator(lines: list[Line]) -> str | None:
    def score(separator: str | None) -> int:
        rows = [split(line, separator) for line in lines if (separator or "") in line.text]
        return sum(any(number(cell) is not None for cell in row) for row in rows)

    scores = {separator: score(separator) for separator in SEPARATORS}
    return next(s for s in SEPARATORS if 2 * scores[s] > max(scores.values()) or s is None)


def _find_start(lines: list[Line], rows: Rows) -> tuple[int, int]:
    """The place of the first data row, and the table's width."""
    data = [place for place, row in enumerate(rows) if _looks_like_data(row)]
    if data and _numbers_the_columns(rows[data[0]]):
        del data[0]
    if not data:
        raise U1rnnError(
            f"it has no shots: line {lines[-1].number} reads {lines[-1].text[:40]!r}, "
            f"but {SPIN_FORMS}"
        )
    width = Counter(len(rows[place]) for place in data).most_common(1)[0][0]

    def is_title(cells: list[str]) -> bool:
        """Such as `Run 1`. Any other row of the wrong width is a ragged shot, and an error."""
        numeric = sum(number(cell) is not None for cell in cells)
        return len(cells) != width and numeric < min(2, len(cells))

    return next(place for place in data if not is_title(rows[place])), width


def _parse_columns(text: str, width: int) -> list[int]:
    columns: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,9})(?:-(\d{1,9}))?\s*", part)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= width or set(columns) & set(range(first - 1, last)):
            raise U1rnnError(
                f"--columns has {text!r}; give distinct columns from 1 to {width}, as in 2-5,7"
            )
        columns += range(first - 1, last)
    return columns


def _holds_bit_strings(column: tuple[str, ...]) -> bool:
    return 2 * sum(map(is_bits, column)) > len(column) and 2 * sum(
        len(cell) > 1 for cell in column
    ) >= len(column)


def _is_index(table: list[tuple[str, ...]], name: str | None) -> bool:
    values = [whole(cell) for cell in table[0]]
    if len(table) < 2 or None in values or (name is not None and COUNT_NAMES.fullmatch(name)):
        return False
    if all(map(is_bits, table[0])) and len(set(map(len, table[0]))) == 1 and len(table[0][0]) > 1:
        return False
    if name is not None and INDEX_NAMES.fullmatch(name) and len(set(values)) == len(values):
        return True
    steps = {b - a for a, b in pairwise(v for v in values if v is not None)}
    if len(values) < 3 or min(steps) < 1 or all(map(is_bits, table[0])):
        return False
    # Rising numbers before a bit string could also be sorted counts.
    may_be_counts = len(table) == 2 and _holds_bit_strings(table[1])
    return not may_be_counts or values[0] == 0 or (steps == {1} and len(values) >= 10)


def _holds_words(column: tuple[str, ...]) -> bool:
    """Labels or remarks, and not a site whose measurements are missing."""
    words = [cell.lower() for cell in column if cell]
    return bool(words) and all(
        word[0].isalpha() and number(word) is None and word not in MISSING for word in words
    )


def _find_counts(table: list[tuple[str, ...]], names: list[str], columns: list[int]) -> int | None:
    for column in columns if names and len(columns) > 1 else []:
        if COUNT_NAMES.fullmatch(names[column]):
            return column
    if len(columns) != 2 or not _holds_bit_strings(table[columns[0]]):
        return None
    last = table[columns[1]]
    if not all(map(is_bits, last)) or len(set(map(len, last))) > 1 or set(last) == {"1"}:
        return columns[1]
    if any(len(cell) > 1 and cell.startswith("0") for cell in last):
        return None
    raise U1rnnError(f"column {columns[1] + 1} could hold counts or more spins; {OPTIONS}")


def find_layout(lines: list[Line], columns: str | None, count_column: int | None) -> Layout:
    if not lines:
        raise U1rnnError("it is empty, or has only comments")
    separator = _choose_separator(lines)
    rows = [split(line, separator) for line in lines]
    start, width = _find_start(lines, rows)
    table = list(zip(*(row for row in rows[start:] if len(row) == width), strict=True))
    header = next((row for row in reversed(rows[:start]) if len(row) == width), [])
    names = [name.lower() for name in header]
    notes = [f"Skipped the text above line {lines[start].number}."] if start else []
    if separator and start and len(rows[start - 1]) > width:
        notes.append(f"Line {lines[start - 1].number} has more columns than the {width} with data.")

    if count_column is not None and not 1 <= count_column <= width:
        raise U1rnnError(f"--count-column is {count_column}, but the table has {width} columns")
    counts = None if count_column is None else count_column - 1
    chosen = list(range(width)) if columns is None else _parse_columns(columns, width)
    if columns is None and counts != 0 and _is_index(table, names[0] if names else None):
        notes.append("Took column 1 as an index.")
        chosen.remove(0)
    for column in list(chosen) if columns is None and names else []:
        if _holds_words(table[column]):
            notes.append(f"Skipped column {column + 1}, which holds text.")
            chosen.remove(column)
    if columns is None and counts is None:
        counts = _find_counts(table, names, chosen)
    if counts is not None:
        notes.append(f"Took column {counts + 1} as counts.")
    chosen = [column for column in chosen if column != counts]
    # One stray column of long numbers among many single spins makes no table of bit strings.
    bit_strings = 2 * sum(_holds_bit_strings(table[c]) for c in chosen) >= max(1, len(chosen))
    return Layout(separator, lines[start].number, width, chosen, bit_strings, counts, notes)

"""Works out from a table's first lines how it is separated, and where its data starts."""

import re
from collections import Counter
from dataclasses import dataclass

from u1rnn.shots.bases import BASIS_WORD
from u1rnn.shots.cells import SEPARATORS, Line, SpinCodes, is_bits, number, split
from u1rnn.shots.parsing.counts import GROUPED
from u1rnn.shots.parsing.numbering import family
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.outcomes import are_decimal
from u1rnn.shots.parsing.values import NO_SPIN, SPIN_FORMS
from u1rnn.shots.tables.columns import (
    INDEX_NAMES,
    OPTIONS,
    Column,
    Roles,
    assign_roles,
    empty_column,
    holds_bit_strings,
)
from u1rnn.shots.tables.totals import may_be_totals
from u1rnn.support.errors import U1rnnError

Rows = list[list[str]]
_INTEGER = re.compile(r"[0-9]+|0x[0-9a-fA-F]+")
# Its commas separate thousands, and not cells.
_COUNTED_STRING = re.compile(r"[^,]*[01]{2}\W?[\s:]+\"?[1-9]\d{0,2}(,\d{3})+\"?")
_WIDEST_CODED = 4  # An index, a basis, the code and its count.


@dataclass
class Layout:
    separator: str | None
    first_line: int
    width: int
    roles: Roles
    form: str  # Of the spin columns: "spins", "bit strings" or "codes".
    with_two: bool  # Whether a 2 may be ITensor's down spin.
    has_header: bool


def _without_bases(cells: list[str]) -> list[str]:
    return [cell for cell in cells if not BASIS_WORD.fullmatch(cell)]


def _looks_like_data(cells: list[str]) -> bool:
    """Generous, so that a first shot with one bad cell is an error and not taken for a title."""
    codes, cells = SpinCodes(), _without_bases(cells)
    if len(cells) > 1 and all(number(cell) == 2 for cell in cells):
        return True
    numeric = sum(number(cell) is not None for cell in cells)
    if any(len(cell) > 3 and sum(c not in "01" for c in cell) <= len(cell) // 4 for cell in cells):
        return 2 * numeric + 2 >= len(cells)
    return 2 * numeric >= len(cells) and any(codes[c] != NO_SPIN or is_bits(c) for c in cells)


def _is_integers(cells: list[str]) -> bool:
    cells = _without_bases(cells)
    others = [cell for cell in cells if not _INTEGER.fullmatch(cell)]
    return len(others) < len(cells) and all(
        number(cell) is not None or GROUPED.fullmatch(cell) for cell in others
    )


def _holds_codes(rows: Rows, sites: int | None) -> bool:
    """Whether each shot is one number: a narrow table with neither spins nor bit strings."""
    numeric = [_without_bases(row) for row in rows if _is_integers(row)]
    width = Counter(map(len, numeric)).most_common(1)[0][0] if numeric else 0
    if not 0 < width <= _WIDEST_CODED or 2 * len(numeric) < sum(map(_looks_like_data, rows)):
        return False
    table = list(zip(*(row for row in numeric if len(row) == width), strict=True))
    codes = SpinCodes(with_two=True)
    spins = [c for c in table if 4 * sum(codes[cell] != NO_SPIN for cell in c) >= 3 * len(c)]
    if len(spins) > 1 or (spins and width == 1 and not are_decimal(spins[0], sites)):
        return False
    for column in filter(holds_bit_strings, table):
        bits = [cell for cell in column if is_bits(cell)]
        if 4 * (len(column) - len(bits)) <= len(column) and not are_decimal(bits, sites):
            return False
        if any(len(cell) > 1 and cell[0] == "0" for cell in bits):
            return False
    return True


def _starts_with_a_size(rows: Rows, sites: int | None) -> bool:
    """A lone number above shots in another form, such as their number, is a title."""
    first = next(place for place, row in enumerate(rows) if _is_integers(row))
    rest = rows[first + 1 :]
    has_shots = any(_looks_like_data(row) and len("".join(row)) > 1 for row in rest)
    return len(rows[first]) == 1 and has_shots and not _holds_codes(rest, sites)


def _numbers_the_columns(cells: list[str]) -> bool:
    """A header such as pandas writes: 0,1,2 or ,0,1,2. A bare 0,1 is a shot."""
    names = cells[1:] if INDEX_NAMES.fullmatch(cells[0].lower()) else cells
    counting = [[str(n) for n in range(start, start + len(names))] for start in (0, 1)]
    return names in counting and (len(cells) > 2 or cells in (["1", "2"], ["", "0"]))


def _choose_separator(lines: list[Line]) -> str | None:
    def score(separator: str | None) -> int:
        rows = [
            split(line, separator)
            for line in lines
            if (separator or "") in line.text
            and not (separator == "," and _COUNTED_STRING.fullmatch(line.text))
        ]
        return sum(any(number(cell) is not None for cell in row) for row in rows)

    scores = {separator: score(separator) for separator in SEPARATORS}
    return next(s for s in SEPARATORS if 2 * scores[s] > max(scores.values()) or s is None)


def _is_hidden_shot(rows: Rows, place: int, width: int) -> bool:
    """A first shot with no cell that looks like a spin, which must not pass for a header."""
    cells = _without_bases(rows[place])
    if len(rows[place]) != width or _numbers_the_columns(rows[place]):
        return False
    if width > 2 and set(cells[1:]) == {"2"}:
        return True  # ITensor's, beside an index.
    above = rows[place - 1] if place else []
    under_header = len(above) == width and all(number(name) is None for name in above)
    numbers = [number(cell) for cell in cells if cell]
    return under_header and "" in cells and bool(numbers) and None not in numbers


def _find_start(lines: list[Line], rows: Rows, coded: bool) -> tuple[int, int]:
    """The place of the first data row, and the table's width."""
    is_data = _is_integers if coded else _looks_like_data
    data = [place for place, row in enumerate(rows) if is_data(row)]
    if data and _numbers_the_columns(rows[data[0]]):
        rest = {cell for place in data[1:] for cell in rows[place]}
        is_shot = rows[data[0]][0] != "" and (coded or ("2" in rest and rest <= {"1", "2"}))
        data = data if is_shot else data[1:]
    if not data and not _without_bases(rows[-1]):
        raise U1rnnError(
            "it holds measurement bases and no shots. Read the file of shots, and name this one "
            "with --bases"
        )
    if not data:
        raise U1rnnError(
            f"it has no shots: line {lines[-1].number} reads {lines[-1].text[:40]!r}, "
            f"but {SPIN_FORMS}"
        )
    width = Counter(len(rows[place]) for place in data).most_common(1)[0][0]

    def is_title(cells: list[str]) -> bool:
        """Such as `Run 1`. Any other row of the wrong width is a ragged shot, and an error."""
        numeric = sum(number(cell) is not None for cell in cells)
        return len(cells) != width and numeric < min(2, len(_without_bases(cells)))

    # The number of sites above a classical shadow may look like bits, as 10 does.
    if len(data) > 1 and width > 1 and rows[data[0]] == [str(len(_without_bases(rows[data[1]])))]:
        data = data[1:]
    start = next(place for place in data if not is_title(rows[place]))
    while start and _is_hidden_shot(rows, start - 1, width):
        start -= 1
    return start, width


def _has_numbered_names(row: list[str]) -> bool:
    names = {name for name in row if family(name) and number(name) is None}
    return 2 * max(Counter(map(family, names)).values(), default=0) > max(len(row), 2)


def _find_header(
    lines: list[Line], rows: Rows, start: int, width: int, separator: str | None
) -> list[str]:
    """The columns' names. There may be more than columns, since empty last cells are cut off."""
    above = rows[start - 1] if start else []
    if len(above) > width:
        families = set(map(family, above))
        numbered = len(families - {None}) == 1 and sum(map(bool, map(family, above))) >= max(
            2, width
        )
        plain = separator is not None and not any(" " in name for name in above)
        if numbered or plain or (separator and lines[start].open_ended):
            return above
    fitting = [row for row in reversed(rows[:start]) if len(row) == width]
    # A row of units may stand between names such as q0, q1 and the data.
    return next(filter(_has_numbered_names, fitting), fitting[0] if fitting else [])


def _form(table: list[Column], roles: Roles, coded: bool) -> str:
    if coded and len(roles.spins) != 1:
        raise U1rnnError(
            f"its columns hold whole numbers, but {SPIN_FORMS}. If each shot is one number, give "
            f"--sites, and {OPTIONS}"
        )
    if not roles.spins:
        raise U1rnnError(f"none of its columns holds spins; {OPTIONS}")
    # One stray column of long numbers among many single spins makes no table of bit strings.
    strings = 2 * sum(holds_bit_strings(table[c]) for c in roles.spins) >= len(roles.spins)
    return "codes" if coded else "bit strings" if strings else "spins"


def find_layout(lines: list[Line], options: ReadOptions) -> Layout:
    if not lines:
        raise U1rnnError("it is empty, or has only comments")
    separator = _choose_separator(lines)
    rows = [split(line, separator) for line in lines]
    if len(rows) > 2 and may_be_totals(rows[-1], rows[:-1]):
        rows.pop()
    coded = _holds_codes(rows, options.sites) and not _starts_with_a_size(rows, options.sites)
    start, width = _find_start(lines, rows, coded)
    table = list(zip(*(row for row in rows[start:] if len(row) == width), strict=True))
    header = _find_header(lines, rows, start, width, separator)
    empty = [place for place in range(width, len(header)) if header[place]]
    if empty and options.columns is None and all(len(row) <= width for row in rows[start:]):
        raise empty_column(empty[0], header[empty[0]])
    roles = assign_roles(table, header[:width], coded, options)
    if separator and start and len(rows[start - 1]) > width:
        roles.notes.insert(
            0, f"Line {lines[start - 1].number} has more columns than the {width} with data."
        )
    if start:
        roles.notes.insert(0, f"Skipped the text above line {lines[start].number}.")
    form = _form(table, roles, coded)
    values = {number(cell) for column in roles.spins for cell in set(table[column])}
    with_two = not values & {0, -1, 0.5, -0.5}
    return Layout(separator, lines[start].number, width, roles, form, with_two, bool(header))

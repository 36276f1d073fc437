"""What each column of a table holds: spins, counts, bases, an index or remarks."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from u1rnn.shots.bases import BASIS_NAMES, BASIS_WORD, basis_word
from u1rnn.shots.cells import is_bits, number, whole
from u1rnn.shots.parsing.counts import COUNT_NAMES
from u1rnn.shots.parsing.numbering import family, numeric_order, parse_ranges
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.support.errors import U1rnnError

INDEX_NAMES = re.compile(
    r"|index|idx|id|row|no\.?|(shot|sample)([ _]?(id|index|number))?|unnamed.*"
)
FLAG_NAMES = re.compile(r"(is_?)?(herald|flag|valid|accept|success|post_?select|leak|ancilla).*")
MISSING = ("nan", "na", "n/a", "null", "none", "inf")
OPTIONS = "name the spin columns with --columns, or a column of counts with --count-column"
Column = tuple[str, ...]


@dataclass
class Roles:
    spins: list[int]
    counts: int | None = None
    bases: list[int] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)  # The names of the other columns.
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _parse_columns(text: str, width: int) -> list[int]:
    columns = parse_ranges(text, width)
    if columns is None:
        raise U1rnnError(
            f"--columns has {text[:40]!r}; give distinct columns from 1 to {width}, as in 2-5,7"
        )
    return columns


def holds_bit_strings(column: Column) -> bool:
    return 2 * sum(map(is_bits, column)) > len(column) and 2 * sum(
        len(cell) > 1 for cell in column
    ) >= len(column)


def _is_index(table: list[Column], place: int, name: str | None, coded: bool) -> bool:
    column = table[place]
    only_bits = all(map(is_bits, column))
    if len(table) < 2 or (only_bits and len(set(map(len, column))) == 1 and len(column[0]) > 1):
        return False
    is_named = name is not None and bool(INDEX_NAMES.fullmatch(name)) and bool(name or not place)
    if (only_bits and not is_named) or (name is not None and COUNT_NAMES.fullmatch(name)):
        return False
    values = [value for value in map(whole, column) if value is not None]
    if len(values) < len(column):
        return False
    steps = {b - a for a, b in pairwise(values)}
    # An index may start anew for each basis or run.
    restarts = all(b - a == 1 or b == values[0] for a, b in pairwise(values)) and max(values) > 2
    if is_named and (len(set(values)) == len(values) or restarts):
        return True
    if coded or len(values) < 3 or min(steps) < 1 or only_bits:
        return False
    # Rising numbers could also be sorted counts, though counts list no outcome twice.
    if place == 0:
        may_be_counts = len(table) == 2 and holds_bit_strings(table[1])
        return not may_be_counts or values[0] == 0 or (steps == {1} and len(values) >= 10)
    rows = list(zip(*table[:place], *table[place + 1 :], strict=True))
    unlike_counts = values[0] == 0 or len(values) >= 10 or len(set(rows)) < len(rows)
    return steps == {1} and (unlike_counts or place < len(table) - 1)


def _holds_words(column: Column) -> bool:
    """Labels or remarks, and not a site whose measurements are missing."""
    words = [cell.lower() for cell in column if cell]
    return bool(words) and all(
        word[0].isalpha() and number(word) is None and word not in MISSING for word in words
    )


def _holds_bases(column: Column, name: str) -> bool:
    letters = sum(bool(BASIS_WORD.fullmatch(cell)) for cell in column)
    if not BASIS_NAMES.fullmatch(name):
        return 2 * letters > len(column) or all(map(basis_word, column))
    # A setting that never changes may be anything, and pools nothing.
    return letters > 0 or not name.startswith(("setting", "ax")) or len(set(column)) > 1


def _find_counts(table: list[Column], names: list[str], columns: list[int]) -> int | None:
    for column in columns if names and len(columns) > 1 else []:
        if COUNT_NAMES.fullmatch(names[column]):
            return column
    if len(columns) != 2 or not holds_bit_strings(table[columns[0]]):
        return None
    last = table[columns[1]]
    if names and FLAG_NAMES.fullmatch(names[columns[1]]):
        return None
    if not all(map(is_bits, last)) or len(set(map(len, last))) > 1 or set(last) == {"1"}:
        return columns[1]
    if any(len(cell) > 1 and cell.startswith("0") for cell in last):
        return None
    raise U1rnnError(f"column {columns[1] + 1} could hold counts or more spins; {OPTIONS}")


def _check_names(header: list[str], roles: Roles) -> None:
    """A flag has the values of a spin, so only its name gives it away."""
    names = {column: header[column].lower() for column in roles.spins}
    families = Counter(family(name) for name in names.values())
    numbered = {c for c, name in names.items() if family(name) and families[family(name)] > 1}
    for column, name in names.items():
        stands_out = column not in numbered and 2 * len(numbered) >= len(names)
        if stands_out or (FLAG_NAMES.fullmatch(name) and len(names) > 1):
            raise U1rnnError(
                f"column {column + 1}, {header[column][:40]!r}, is named unlike the sites and may "
                "be a flag. Name the columns that hold spins with --columns"
            )


def _sort_by_names(header: list[str], roles: Roles, options: ReadOptions) -> None:
    """Columns that were sorted as text, as q0, q1, q10, q2, go back into the order of the sites."""
    order = numeric_order([header[column].lower() for column in roles.spins])
    if order is None or order == sorted(order):
        return
    # --order speaks of the file's columns, and a word of bases may follow either order.
    if options.order is not None or len(roles.bases) not in (0, len(order)):
        roles.warnings.append(
            "The columns' names are not in rising order, but the sites are taken in the file's "
            "order. --columns gives another."
        )
        return
    roles.spins = [roles.spins[index] for index in order]
    if roles.bases:
        own = numeric_order([header[column].lower() for column in roles.bases]) or order
        roles.bases = [roles.bases[index] for index in own]
    roles.notes.append(
        "Sorted the sites by the numbers in the columns' names; --columns gives another order."
    )


def assign_roles(
    table: list[Column], header: list[str], coded: bool, options: ReadOptions
) -> Roles:
    """`coded` says that the shots are whole numbers, which are easily taken for an index."""
    width, names = len(table), [name.lower() for name in header]
    if options.count_column is not None and options.count_column > width:
        raise U1rnnError(
            f"--count-column is {options.count_column}, but the table has {width} columns"
        )
    guess = options.columns is None
    chosen = [*range(width)] if guess else _parse_columns(str(options.columns), width)
    roles = Roles([], None if options.count_column is None else options.count_column - 1)
    for place, column in enumerate(table):
        name = names[place] if names else None
        if place == roles.counts or (not guess and place in chosen):
            continue
        if _holds_bases(column, name or ""):
            roles.bases.append(place)
        elif not guess:
            continue
        elif name and not any(column):
            raise empty_column(place, header[place])
        elif _is_index(table, place, name, coded):
            roles.notes.append(f"Took column {place + 1} as an index.")
        elif names and _holds_words(column):
            roles.notes.append(f"Skipped column {place + 1}, which holds text.")
        else:
            continue
        chosen = [other for other in chosen if other != place]
    if roles.counts is None and guess:
        roles.counts = _find_counts(table, names, chosen)
    elif roles.counts is None:
        for place, name in enumerate(names):
            if place not in chosen and COUNT_NAMES.fullmatch(name):
                roles.warnings.append(
                    f"Each row counts once, although column {place + 1} is named {header[place]!r}."
                    f" --count-column {place + 1} repeats the rows."
                )
    if roles.counts is not None:
        roles.notes.append(f"Took column {roles.counts + 1} as counts.")
    roles.spins = [column for column in chosen if column != roles.counts]
    if guess and header:
        _check_names(header, roles)
        _sort_by_names(header, roles, options)
    used = {*roles.spins, *roles.bases, roles.counts}
    roles.unused = [name for place, name in enumerate(header) if place not in used]
    return roles


def empty_column(place: int, name: str) -> U1rnnError:
    return U1rnnError(
        f"column {place + 1}, {name[:40]!r}, has no values. If it is no site, name the columns "
        "that hold spins with --columns"
    )

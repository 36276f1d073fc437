"""Shots from a text table: one spin a cell, bit strings, or one number a shot."""

import itertools
from array import array

import numpy as np

from u1rnn.shots.arrays.orientation import oriented
from u1rnn.shots.bases import REPLACED, basis_table, basis_word, for_each_shot
from u1rnn.shots.cells import Line, SpinCodes, clean, content_lines, is_bits, raw_cells, split
from u1rnn.shots.limits import MAX_LINE_LENGTH, check_size
from u1rnn.shots.parsing.counts import GROUPED, expand, parse_counts
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.outcomes import from_words
from u1rnn.shots.parsing.unused import name_unused
from u1rnn.shots.parsing.values import NO_SPIN, SPIN_FORMS, SPIN_VALUES, Reading, spins_from_codes
from u1rnn.shots.sources import open_text
from u1rnn.shots.tables.columns import OPTIONS
from u1rnn.shots.tables.layout import Layout, find_layout
from u1rnn.shots.tables.totals import is_totals
from u1rnn.support.errors import U1rnnError

LINES_FOR_LAYOUT = 200
_BIT_CODES = bytes(n - ord("0") if chr(n) in "01" else NO_SPIN for n in range(256))


def _read_regular(content: bytes, options: ReadOptions) -> Reading | None:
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
    if step == 1 and options.sites not in (None, len(digits)):
        return None  # They may be decimal numbers.
    shots = table[:, : len(digits) : step] & 1
    reading = Reading(shots.T if options.transpose else shots, bit_strings=step == 1)
    check_size(*reading.shots.shape)
    return oriented(reading, options, own_format=separators == set(b" "))


class _Table:
    """Collects the lines of a table whose layout is known."""

    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        self.layout, self.roles, self.options = layout, layout.roles, options
        self.code_of = SpinCodes(layout.with_two).__getitem__
        self.every_column = self.roles.spins == [*range(layout.width)]
        self.codes, self.sites = bytearray(), 0
        self.line_numbers = array("q")
        self.words: list[str] = []
        self.counts: list[str] = []
        self.bases: list[int] = []
        self.basis_rows: dict[tuple[str, ...], int] = {}
        self.string_lengths: list[int] = []

    def add(self, line: Line) -> None:
        cells = raw_cells(line.text, self.layout.separator)
        if len(cells) != self.layout.width:
            raise U1rnnError(
                f"line {line.number} has {len(cells)} columns, but the other shots have "
                f"{self.layout.width}: {line.text[:40]!r}"
            )
        spins = cells if self.every_column else [cells[column] for column in self.roles.spins]
        if self.layout.form == "codes":
            self.words.append(clean(spins[0]))
        else:
            self.codes += self._row(line, spins)
        if len(self.line_numbers) % 4096 == 0:
            shape = len(self.line_numbers), self.sites
            check_size(*(shape[::-1] if self.options.transpose else shape))
        self.line_numbers.append(line.number)
        if self.roles.counts is not None:
            self.counts.append(cells[self.roles.counts])
        if self.roles.bases:
            key = tuple(cells[column] for column in self.roles.bases)
            self.bases.append(self.basis_rows.setdefault(key, len(self.basis_rows)))

    def _row(self, line: Line, spins: list[str]) -> bytes:
        if self.layout.form == "spins":
            row = bytes(map(self.code_of, spins))
        else:
            row = "".join(clean(cell) or "?" for cell in spins).encode().translate(_BIT_CODES)
            self.string_lengths = self.string_lengths or [len(clean(cell)) for cell in spins]
        if NO_SPIN in row:
            raise self._bad_cell(line, spins)
        self.sites = self.sites or len(row)
        if len(row) != self.sites:
            raise U1rnnError(
                f"line {line.number} has {len(row)} bits, but line {self.layout.first_line} has "
                f"{self.sites}. If a spreadsheet dropped leading zeros, export that column as text"
            )
        return row

    def _bad_cell(self, line: Line, spins: list[str]) -> U1rnnError:
        strings = self.layout.form == "bit strings"
        column, cell = next(
            (column, cell)
            for column, cell in zip(self.roles.spins, spins, strict=True)
            if not (is_bits(clean(cell)) if strings else self.code_of(cell) != NO_SPIN)
        )
        rule = "a bit string has only 0 and 1" if strings else SPIN_FORMS
        return U1rnnError(
            f"line {line.number}, column {column + 1} has {clean(cell)[:40]!r}, but {rule}."
            + (f" If that column holds something else, {OPTIONS}" if self.layout.width > 1 else "")
        )

    def _code_table(self) -> np.ndarray:
        return np.frombuffer(bytes(self.codes), np.uint8).reshape(
            len(self.line_numbers), self.sites
        )

    def add_last(self, line: Line) -> None:
        """The last line may hold the totals of the columns."""
        cells, counts = split(line, self.layout.separator), self.roles.counts
        sums: dict[int, float] = {}
        if counts is not None:
            sums[counts] = parse_counts(self.counts, self.layout.separator).sum()
        elif self.layout.form == "spins" and self.line_numbers:
            codes = self._code_table()
            totals = sum(
                value * (codes == code).sum(axis=0) for code, value in enumerate(SPIN_VALUES)
            )
            sums = dict(zip(self.roles.spins, np.asarray(totals), strict=True))
        is_shot = len(cells) == self.layout.width and all(
            self.code_of(cells[c]) != NO_SPIN if self.layout.form == "spins" else cells[c]
            for c in self.roles.spins
        )
        if self.line_numbers and is_totals(line, cells, is_shot, sums, counts):
            self.roles.notes.append(f"Skipped line {line.number}, which holds totals.")
        else:
            self.add(line)

    def _one_shot_a_string(self, reading: Reading) -> None:
        """Strings of one length on a line may be shots, or the registers of one shot."""
        lengths, sites = self.string_lengths, self.options.sites
        if len(lengths) < 2:
            return
        alike = len(set(lengths)) == 1 and not self.counts and not self.bases
        if alike and sites == lengths[0]:
            reading.shots = reading.shots.reshape(-1, lengths[0])
            reading.notes.append(f"Read {len(lengths)} shots from each line.")
        elif alike and not (sites or self.options.columns or self.layout.has_header):
            raise U1rnnError(
                f"it has several bit strings a line. Give --sites {lengths[0]} if each is a shot, "
                f"or --sites {sum(lengths)} if they are the registers of one shot"
            )
        else:
            reading.notes.append(f"Joined the {len(lengths)} bit strings of each line into a shot.")

    def _basis_codes(self, shape: tuple[int, ...]) -> np.ndarray:
        column = self.roles.bases[0] + 1
        words = ["".join(basis_word(clean(c)) or clean(c) for c in key) for key in self.basis_rows]
        if all(word.isalpha() for word in words):
            words = [word * shape[1] if len(word) == 1 else word for word in words]
        try:
            return for_each_shot(basis_table(words, self.options.basis_codes)[self.bases], shape)
        except U1rnnError as error:
            raise U1rnnError(
                f"column {column} gives the basis, but {error}. --bases replaces that column"
            ) from error

    def _outcomes(self) -> Reading:
        if self.layout.form == "codes":
            reading = from_words(self.words, self.options.sites)
        else:
            reading = spins_from_codes(self._code_table(), "line", np.asarray(self.line_numbers))
            reading.bit_strings = self.layout.form == "bit strings"
            self._one_shot_a_string(reading)
        if self.options.transpose:
            if self.counts or self.bases or self.words:
                self.options.refuse("a table with counts, bases or codes", "transpose")
            reading.shots = reading.shots.T
        if self.bases and not self.options.names_bases:
            reading.bases = self._basis_codes(reading.shots.shape)
            reading.notes.append(f"Took each shot's basis from column {self.roles.bases[0] + 1}.")
        elif self.bases:
            reading.warnings.append(REPLACED)
        reading.notes[:0] = self.roles.notes
        reading.warnings += self.roles.warnings
        unused = dict.fromkeys(self.roles.unused, True)
        return name_unused(reading, fields=unused, kind="column", options=self.options)

    def reading(self) -> Reading:
        if not self.counts:
            self.options.refuse("a table without probabilities", "total_shots")
            return self._outcomes() if self.bases else oriented(self._outcomes(), self.options)
        values = parse_counts(self.counts, self.layout.separator)
        if any(GROUPED.fullmatch(clean(cell)) for cell in self.counts):
            self.roles.notes.append("Read the marks within counts as separators of thousands.")
        return expand(
            self._outcomes,
            values,
            self.options.total_shots,
            lambda row: (
                f"line {self.line_numbers[row]} has the count {clean(self.counts[row])[:40]!r} "
                f"(if that column holds something else, {OPTIONS})"
            ),
        )


def read_text(content: bytes, options: ReadOptions) -> Reading:
    options.refuse("a text table", "axes", "register")
    plain = (options.columns, options.count_column, options.total_shots) == (None, None, None)
    if plain and (reading := _read_regular(content, options)):
        return reading
    lines = content_lines(open_text(content))
    head = list(itertools.islice(lines, LINES_FOR_LAYOUT))
    layout = find_layout(head, options)
    table = _Table(layout, options)
    last, *rest = (line for line in head if line.number >= layout.first_line)
    for line in itertools.chain(rest, lines):
        table.add(last)
        last = line
    table.add_last(last)
    return table.reading()

"""The lines of a text table, and the cells of a line."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple, TextIO

from u1rnn.shots.limits import MAX_LINE_LENGTH
from u1rnn.shots.parsing.values import NO_SPIN, SPIN_VALUES
from u1rnn.support.errors import U1rnnError

# In this order, because a decimal comma comes with semicolons or tabs. None is any blank space.
SEPARATORS = (";", "\t", ",", ":", None)
# A spreadsheet's error, such as #N/A, is a bad cell and no comment.
COMMENT = re.compile(r"^[ \t]*(#(?!N/A|[A-Z/0]+[!?])|%|//|```).*", re.MULTILINE)
_QUOTES = " \t\"'"
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_HALVES = {"1/2": 0.5, "+1/2": 0.5, "-1/2": -0.5, "true": 1.0, "false": 0.0}


class Line(NamedTuple):
    number: int
    text: str
    open_ended: bool = False  # Whether empty cells followed.


def content_lines(stream: TextIO) -> Iterator[Line]:
    """Without comments, empty lines and trailing separators."""
    for number, text in enumerate(iter(lambda: stream.readline(MAX_LINE_LENGTH), ""), start=1):
        if len(text) == MAX_LINE_LENGTH:
            raise U1rnnError(
                f"line {number} is longer than the limit of {MAX_LINE_LENGTH:,} characters; "
                "give one shot a line"
            )
        full = text.partition(" # ")[0].rstrip(" \n\x1a").lstrip(" \ufeff")
        text = full.rstrip(" \t\n,;\x1a")
        if text.strip('",;\t ') and not COMMENT.match(text):
            yield Line(number, text, len(text) < len(full))


def clean(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").strip(_QUOTES)
    # One bracket comes from a printed list. A pair is how some spreadsheets write a minus sign.
    return text if text.startswith("(") and text.endswith(")") else text.strip(_QUOTES + "[]()")


def split(line: Line, separator: str | None) -> list[str]:
    """Cleaned cells. Cleaning is slow, so this serves the first lines only."""
    return [clean(cell) for cell in raw_cells(line.text, separator)]


def raw_cells(text: str, separator: str | None) -> list[str]:
    if separator is None or '"' not in text or len(text) > csv.field_size_limit():
        return text.split(separator)
    return next(csv.reader([text], delimiter=separator, skipinitialspace=True))


def number(cell: str) -> float | None:
    text = clean(cell).replace(",", ".").lower()
    return float(text) if _NUMBER.fullmatch(text) else _HALVES.get(text)


def whole(cell: str) -> int | None:
    """A count or an index. `1,000` and `1.000` could be a thousand or one, so they are neither."""
    value = number(cell)
    if value is None or re.fullmatch(r"\d{1,3}[.,]\d{3}", clean(cell)):
        return None
    return int(value) if value >= 0 and value.is_integer() else None


def is_bits(cell: str) -> bool:
    return bool(cell) and not cell.strip("01")


class SpinCodes(dict[str, int]):
    """A file spells its spins in few ways, so each spelling is parsed once."""

    def __init__(self, with_two: bool = False) -> None:
        """Beside a 0, a 2 is a bad cell and not ITensor's down spin."""
        self.with_two = with_two

    def __missing__(self, cell: str) -> int:
        value, text = number(cell), clean(cell)
        if value not in SPIN_VALUES or (len(text) > 1 and is_bits(text)):
            return NO_SPIN
        if value == 2 and not self.with_two:
            return NO_SPIN
        self[cell] = code = SPIN_VALUES.index(value)
        return code

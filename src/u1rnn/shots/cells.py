"""The lines of a text table, and the cells of a line."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple, TextIO

from u1rnn.shots.limits import MAX_LINE_LENGTH
from u1rnn.shots.values import NO_SPIN, SPIN_VALUES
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


def content_lines(stream: TextIO) -> Iterator[Line]:
    """Without comments, empty lines and trailing separators."""
    for number, text in enumerate(iter(lambda: stream.readline(MAX_LINE_LENGTH), ""), start=1):
        if len(text) == MAX_LINE_LENGTH:
            raise U1rnnError(
                f"line {number} is longer than the limit of {MAX_LINE_LENGTH:,} characters; "
                "give one shot a line"
            )
        text = text.partition(" # ")[0].rstrip(" \t\n,;\x1a").lstrip(" \ufeff")
        if text.strip('",;\t ') and not COMMENT.match(text):
            yield Line(number, text)


def clean(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").strip(_QUOTES)
    # One bracket comes from a printed list. A pair is how some spreadsheets write a minus sign.
    return text if text.startswith("(") and text.endswith(")") else text.strip(_QUOTES + "[]()")


def split(line: Line, separator: str | None) -> list[str]:
    """Cleaned cells. Slower than str.split, so it serves the first lines only."""
    if separator is None or len(line.text) > csv.field_size_limit():
        return [clean(cell) for cell in line.text.split(separator)]
    return [clean(cell) for cell in next(csv.reader([line.text], delimiter=separator))]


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

    def __missing__(self, cell: str) -> int:
        value, text = number(cell), clean(cell)
        if value not in SPIN_VALUES or (len(text) > 1 and is_bits(text)):
            return NO_SPIN
        self[cell] = code = SPIN_VALUES.index(value)
        return code

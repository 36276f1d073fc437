"""Excel's .xlsx, whose sheets become text tables."""

import csv
import io
import re
import warnings
from functools import partial
from typing import Any

from u1rnn.shots.cells import number
from u1rnn.shots.containers.entries import Entry, optional, reporting_damage
from u1rnn.shots.limits import check_bytes


def _shown(cell: Any) -> str:
    """A bit string that was typed as a number keeps its leading zeros only in its format."""
    if cell.value is None:
        return ""
    text = " ".join(str(cell.value).split())
    if type(cell.value) is int and re.fullmatch("0+", cell.number_format or ""):
        return text.zfill(len(cell.number_format))
    # Three decimals would look like a separator of thousands.
    return f"{text}0" if type(cell.value) is float and re.fullmatch(r"\d+\.\d{3}", text) else text


def _as_text(sheet: Any) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    with reporting_damage("workbook"):
        for row in sheet.iter_rows():
            writer.writerow(map(_shown, row))
            check_bytes(text.tell())
    # A table need not start in column A.
    lines = text.getvalue().split("\n")
    margin = min(
        (len(line) - len(line.lstrip(",")) for line in lines if line.strip(',"')), default=0
    )
    return "\n".join(line[margin:] for line in lines).encode()


def open_workbook(content: bytes) -> dict[str, Entry]:
    openpyxl = optional("openpyxl", ".xlsx")
    entries = {}
    with reporting_damage("workbook"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Some writers state too small a range.
            # A sheet of remarks has no cell that is a number.
            cells = (str(cell) for row in sheet.values for cell in row)
            filled = any(number(cell) is not None for cell in cells)
            entries[sheet.title] = Entry(partial(_as_text, sheet), None, filled)
    return entries

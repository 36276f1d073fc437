"""Users' names of observables, files and points, which must stay text wherever they are shown.

In a plot, also pass `parse_math=False`, or dollar signs start a formula.
"""

_FORMULA_STARTS = ("=", "+", "-", "@")


def printable(text: str) -> str:
    """Without the control characters that a terminal would obey, or bytes that are no text."""
    return "".join(c if c.isprintable() else "\ufffd" for c in text)


def plain(text: str, longest: int | None = None) -> str:
    """Printable, and on one line."""
    line = printable(" ".join(text.split()))
    return line if longest is None or len(line) <= longest else f"{line[: longest - 3]}..."


def csv_text(text: str) -> str:
    """A spreadsheet takes a cell with a leading apostrophe as text."""
    line = plain(text)
    return f"'{line}" if line.startswith(_FORMULA_STARTS) else line

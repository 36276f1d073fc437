"""Readout rates as the command takes them: in the option itself, or in a file."""

import os
from pathlib import Path

from u1rnn.noise.channel import LEARN
from u1rnn.shots.cells import SEPARATORS, Line, content_lines, number, split
from u1rnn.shots.sources import open_text, read_content
from u1rnn.support.errors import U1rnnError
from u1rnn.support.reports import tell


def _numbers(line: Line) -> list[float | None]:
    separator = next(s for s in SEPARATORS if s is None or s in line.text)
    return [number(cell) for cell in split(line, separator)]


def _read_rates(path: Path) -> list[list[float | None]]:
    rows: list[list[float | None]] = []
    for line in content_lines(open_text(read_content(path))):
        values = _numbers(line)
        if not rows and not any(value is not None and value < 1 for value in values):
            continue  # A title or a header.
        if len(values) != 2 or None in values:
            raise U1rnnError(
                f"line {line.number} reads {line.text[:40]!r}, but each line needs one site's "
                "chances of 0 -> 1 and of 1 -> 0, as in 0.01,0.04"
            )
        rows.append(values)
    if not rows:
        raise U1rnnError("it holds no rates")
    tell([f"Read column 1 of {path} as the chance of 0 -> 1, and column 2 as that of 1 -> 0."])
    return rows


def readout_from_text(text: str | None) -> object:
    if text is None or text == LEARN:
        return text
    if None not in (rates := _numbers(Line(1, text))):
        return rates
    if not os.path.isfile(text):  # noqa: PTH113 (Path's would raise on too long a name)
        raise U1rnnError(
            f"--readout has {text[:60]!r}; give learn, two rates as in 0.01,0.04, or a file"
        )
    try:
        return _read_rates(Path(text))
    except U1rnnError as error:
        raise U1rnnError(f"{text}: {error}") from error

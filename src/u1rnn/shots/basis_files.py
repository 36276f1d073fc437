"""Bases or rotations that are given apart from the shots."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from u1rnn.shots.arrays.npy import parse_npy
from u1rnn.shots.bases import as_unitaries, basis_table, basis_word
from u1rnn.shots.cells import Line, content_lines
from u1rnn.shots.containers.choosing import (
    Entries,
    entry_named,
    holds_bases,
    listing,
    open_container,
)
from u1rnn.shots.documents.literals import is_document, parse_document
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.sources import NPY_MAGIC, open_text, read_content
from u1rnn.support.errors import U1rnnError

Fields = Callable[[], Mapping[str, Sequence[Any]]]
_PUNCTUATION = str.maketrans("", "", " \t,;\"'[]()")
_INDEX = re.compile(r"\"?\d+\"?[\s,;:]+(?=\W*[A-Za-z])")


def _bad_line(line: Line) -> U1rnnError:
    return U1rnnError(
        f"line {line.number} reads {line.text[:40]!r}, but a line has X, Y or Z for each site and "
        "nothing else"
    )


def _text_rows(content: bytes) -> list[str]:
    """QuCumber's file: one letter a site and one line a shot. Titles and an index are skipped."""
    rows: list[str] = []
    line = None
    for line in content_lines(open_text(content)):
        index = _INDEX.match(line.text)
        word = line.text[index.end() if index else 0 :].translate(_PUNCTUATION)
        if word.isdecimal() or not word.upper().strip("XYZ"):
            if len(rows) == 1 and rows[0].isdecimal() and not word.isdecimal():
                rows.clear()  # A header that numbers the columns.
            if rows and len(word) != len(rows[0]):
                raise U1rnnError(
                    f"line {line.number} has {len(word)} bases, but the first has {len(rows[0])}"
                )
            rows.append(word)
        elif rows or 2 * sum(letter in "XYZ" for letter in word) >= len(word):
            raise _bad_line(line)
    if line and not rows:
        raise _bad_line(line)
    return rows


def _parse(content: bytes | np.ndarray) -> Any:
    if isinstance(content, np.ndarray):
        return content
    if content.startswith(NPY_MAGIC):
        return parse_npy(content)
    return parse_document(content) if is_document(content) else _text_rows(content)


def _load(source: str, beside: Entries | None, fields: Fields) -> Any:
    """`source` is an entry or a field of the shots' own file, a word, a file, or FILE:ENTRY."""
    if beside and source.lstrip("/") in beside:
        return _parse(entry_named(beside, source).load())
    is_file = os.path.isfile(source)  # noqa: PTH113 - Path raises on a word of many sites.
    if not is_file and (word := basis_word(source)):
        return word
    if not is_file and source in fields():
        values = fields()[source]
        if None in values:
            raise U1rnnError(f"task {values.index(None) + 1} has no such field")
        return [basis_word(value) or value if isinstance(value, str) else value for value in values]
    path, name = source, None
    if not is_file and ":" in source:
        path, _, name = source.rpartition(":")
    if beside and not os.path.exists(path):  # noqa: PTH110
        raise U1rnnError(f"it is no file, and the file of shots holds {listing(beside)}")
    content = read_content(Path(path))
    entries = open_container(content)
    if entries is None:
        if name is not None:
            raise U1rnnError(f"it is no container, so it has no entry {name!r}")
        return _parse(content)
    names = [key for key, entry in entries.items() if len(entries) == 1 or holds_bases(key, entry)]
    if name is None and len(names) != 1:
        raise U1rnnError(f"it holds {listing(entries)}. Name one, as in {path}:NAME")
    return _parse(entry_named(entries, name or names[0]).load())


def _as_rotations(value: Any) -> np.ndarray:
    matrices = np.asarray(value) if not isinstance(value, np.ndarray) else value
    if matrices.ndim < 3 or matrices.shape[-2:] != (2, 2) or not matrices.size:
        raise U1rnnError(
            f"it has the shape {matrices.shape}, but rotations have the shape (rows, sites, 2, 2), "
            "with a row for each setting or each shot"
        )
    return as_unitaries(matrices.reshape(-1, *matrices.shape[-3:]))


def given_bases(options: ReadOptions, beside: Entries | None, fields: Fields) -> np.ndarray | None:
    """Letters' codes (rows, sites), unitaries (rows, sites, 2, 2), or None if none were given."""
    if not options.names_bases:
        return None
    name = "bases" if options.rotations is None else "rotations"
    source = getattr(options, name)
    is_name = isinstance(source, str | os.PathLike)
    try:
        value = _load(os.fspath(source), beside, fields) if is_name else source
        return basis_table(value, options.basis_codes) if name == "bases" else _as_rotations(value)
    except ValueError as error:
        raise U1rnnError(f"--{name}{f' {source}' if is_name else ''}: {error}") from error

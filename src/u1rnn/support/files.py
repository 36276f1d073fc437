"""Atomic writes: a file holds its old content or its new one, never a part of either."""

import contextlib
import csv
import io
import json
import math
import os
import uuid
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from u1rnn.support.errors import U1rnnError

PathLike = str | os.PathLike[str]


def write_bytes(path: PathLike, content: bytes) -> None:
    path = Path(path)
    draft = path.parent / f".{uuid.uuid4().hex}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        raise U1rnnError(
            f"cannot write {path}: {error.strerror}. What was saved before is intact."
        ) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def read_bytes(path: PathLike) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise U1rnnError(f"cannot read {path}: {error.strerror}") from error


def write_json(path: PathLike, content: Any) -> None:
    write_bytes(path, (json.dumps(content, indent=2, allow_nan=False) + "\n").encode())


def read_json(path: PathLike) -> Any:
    content = read_bytes(path)
    try:
        return json.loads(content)
    except ValueError as error:
        raise U1rnnError(f"{path} is not valid JSON: {error}") from error


def write_csv(path: PathLike, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    """Write a table. A missing value, None or NaN gives an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    write_bytes(path, text.getvalue().encode())


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    return value


def check_format_version(path: PathLike, found: Any, supported: int) -> None:
    if not isinstance(found, int) or found < 1:
        raise U1rnnError(f"{path} has no valid format version, so u1rnn did not write it")
    if found > supported:
        raise U1rnnError(
            f"{path} has format version {found}, and this u1rnn reads up to {supported}. "
            "Upgrade u1rnn to open it."
        )

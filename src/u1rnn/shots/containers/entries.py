"""What every container gives, and what their readers share."""

import importlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import NamedTuple

import numpy as np

from u1rnn.support.errors import U1rnnError


class Entry(NamedTuple):
    load: Callable[[], np.ndarray | bytes]  # An array, or the content of a file.
    shape: tuple[int, ...] | None = None  # None for a file.
    may_be_shots: bool = True
    is_basis: bool = False  # Whether its content shows that it holds letters or rotations.


def optional(module: str, kind: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise U1rnnError(f"reading {kind} needs {module}: pip install {module}") from error


@contextmanager
def reporting_damage(kind: str) -> Iterator[None]:
    """The libraries that parse these formats raise errors of every type on a damaged file."""
    try:
        yield
    except U1rnnError:
        raise
    except Exception as error:
        raise U1rnnError(f"its {kind} is damaged or cut short ({str(error)[:200]})") from error


def entry_of(array: np.ndarray) -> Entry:
    kind = array.dtype.kind
    is_rotations = (
        array.ndim >= 3 and array.shape[-2:] == (2, 2) and (kind == "c" or array.ndim > 3)
    )
    is_letters = (
        kind in "US"
        and array.size > 1
        and not any(word.upper().strip("XYZ ") for word in map(_text, array.flat[:100]))
    )
    is_words = kind in "US" and array.size > 1 and _text(array.flat[0])[:1].isdigit()
    may_be_shots = (kind in "biuf" and array.size > 1) or is_words
    return Entry(lambda: array, array.shape, may_be_shots, is_rotations or is_letters)


def _text(word: str | bytes) -> str:
    return word.decode("latin-1") if isinstance(word, bytes) else word


def stack_cells(cells: list[np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
    """MATLAB's cell array as one array. Cells that differ in shape give an array of objects."""
    if len({(cell.shape, cell.dtype.kind in "US") for cell in cells}) != 1:
        return np.empty(shape, object)
    inner = () if cells[0].size == 1 else cells[0].shape
    outer = (len(cells),) if len(shape) == 2 and 1 in shape else shape
    return np.array(cells).reshape(*outer, *inner)

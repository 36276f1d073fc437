"""MATLAB's .mat up to version 7. Version 7.3 is HDF5."""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from u1rnn.shots.containers.entries import Entry, entry_of, reporting_damage, stack_cells
from u1rnn.shots.limits import check_bytes

_HEADER = 128
_COMPRESSED = 15


def _unpacked_size(content: bytes) -> int:
    """Each variable starts with its type and size, and a compressed one does so again inside."""
    tag = struct.Struct("<II" if content[_HEADER - 2 : _HEADER] == b"IM" else ">II")
    position, total = _HEADER, 0
    while position + tag.size <= len(content):
        kind, size = tag.unpack_from(content, position)
        position += tag.size
        if kind == _COMPRESSED:
            start = zlib.decompressobj().decompress(content[position : position + 4096], tag.size)
            total += tag.unpack(start)[1]
        position += size
    return total


def _arrays(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.names and value.size == 1:
        for key in value.dtype.names:
            yield from _arrays(f"{name}.{key}", value[key].item())
    elif value.dtype.kind == "O":
        yield name, stack_cells([np.asarray(cell) for cell in value.flat], value.shape)
    else:
        yield name, value


def open_mat(content: bytes) -> dict[str, Entry]:
    from scipy.io import loadmat  # Slow to import.

    with reporting_damage(".mat data"), warnings.catch_warnings(action="ignore"):
        check_bytes(_unpacked_size(content))
        variables = loadmat(io.BytesIO(content))
        return {
            name: entry_of(array)
            for key, value in variables.items()
            if not key.startswith("__")
            for name, array in _arrays(key, value)
        }

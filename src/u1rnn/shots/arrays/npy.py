"""NumPy's format for one array, read without pickle and without trusting its header."""

import io
import math
import tokenize
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from u1rnn.support.errors import U1rnnError


class Header(NamedTuple):
    shape: tuple[int, ...]
    fortran_order: bool
    dtype: np.dtype
    length: int  # In bytes.

    @property
    def file_size(self) -> int:
        return self.length + math.prod(map(abs, self.shape)) * self.dtype.itemsize


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except U1rnnError:
        raise
    except (ValueError, TypeError, OverflowError, SyntaxError, tokenize.TokenError) as error:
        raise U1rnnError(f"its .npy data is damaged or cut short ({error})") from error


def parse_header(content: bytes) -> Header:
    stream, npy = io.BytesIO(content), np.lib.format
    with _reporting_damage():
        is_old = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0
        shape, fortran_order, dtype = read_header(stream)
    if dtype.hasobject:
        raise U1rnnError("it holds pickled objects, which are never loaded; save plain numbers")
    return Header(shape, fortran_order, dtype, stream.tell())


def parse_npy(content: bytes) -> np.ndarray:
    header = parse_header(content)
    with _reporting_damage():
        array = np.frombuffer(content, header.dtype, math.prod(header.shape), header.length)
        return array.reshape(header.shape, order="F" if header.fortran_order else "C")

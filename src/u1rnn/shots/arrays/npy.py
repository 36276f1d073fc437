"""NumPy's format for one array, read without pickle and without trusting its header."""

import io
import math
import tokenize

import numpy as np

from u1rnn.support.errors import U1rnnError


def parse_npy(content: bytes) -> np.ndarray:
    stream, npy = io.BytesIO(content), np.lib.format
    try:
        old_header = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if old_header else npy.read_array_header_2_0
        shape, fortran_order, dtype = read_header(stream)
        if dtype.hasobject:
            raise U1rnnError("it holds pickled objects, which are never loaded; save plain numbers")
        array = np.frombuffer(content, dtype, math.prod(shape), stream.tell())
        return array.reshape(shape, order="F" if fortran_order else "C")
    except U1rnnError:
        raise
    except (ValueError, TypeError, OverflowError, SyntaxError, tokenize.TokenError) as error:
        raise U1rnnError(f"its .npy data is damaged or cut short ({error})") from error

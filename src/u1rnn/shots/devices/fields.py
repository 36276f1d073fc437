"""Fields of a JSON document, which may be absent or of any type."""

import base64
import zlib
from typing import Any

import numpy as np

from u1rnn.support.errors import U1rnnError


def field(node: Any, *path: str) -> Any:
    for key in path:
        node = node.get(key) if isinstance(node, dict) else None
    return node


def positive(value: Any) -> int | None:
    if isinstance(value, str) and value.isdecimal() and len(value) < 20:
        value = int(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return value if type(value) is int and value > 0 else None


def from_base64(text: Any) -> bytes:
    try:
        return base64.b64decode(text)
    except (ValueError, TypeError) as error:
        raise U1rnnError(f"its packed shots are damaged ({error})") from error


def inflate(compressed: bytes, size: int, *, whole: bool = True) -> bytes:
    """The `size` bytes of a zlib stream, or its first ones. No more are ever unpacked."""
    inflater = zlib.decompressobj()
    try:
        content = inflater.decompress(compressed, size + 1)
    except zlib.error as error:
        raise U1rnnError(f"its packed shots are damaged ({error})") from error
    if whole and len(content) > size:
        raise U1rnnError(f"its packed shots unpack to more than the {size:,} bytes of their shape")
    if whole and (len(content) < size or not inflater.eof):
        raise U1rnnError("its packed shots are cut short")
    return content


def packed_bytes(rows: Any, width: int) -> np.ndarray:
    """uint8 (shots, bytes), checked against the number of bits that each row holds."""
    try:
        array = np.asarray(rows)
    except ValueError as error:
        raise U1rnnError("its packed shots differ in length") from error
    fits = array.ndim == 2 and array.shape[1] == -(-width // 8) and array.dtype.kind in "iu"
    if not fits or not array.size or array.min() < 0 or array.max() > 255:
        raise U1rnnError(
            f"its packed shots, of {array.dtype} and shape {array.shape}, are not bytes that hold "
            f"{width} bits each"
        )
    return array.astype(np.uint8, copy=False)

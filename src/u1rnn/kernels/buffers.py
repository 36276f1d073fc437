"""Memory laid out for the kernels."""

import math
from collections.abc import Sequence

import numpy as np

from u1rnn.kernels.compiler import LANES, inlined
from u1rnn.kernels.simd import Vector, load, store, zeros

CACHE_LINE = 64


def padded(count: int, multiple: int = LANES) -> int:
    return -(-count // multiple) * multiple


def floats(*shape: int) -> np.ndarray:
    """float32 zeros that start on a cache line. A vector load may run past their end."""
    size = math.prod(shape)
    raw = np.zeros(size + CACHE_LINE // 4 + LANES, np.float32)
    start = -raw.ctypes.data % CACHE_LINE // 4
    return raw[start : start + size].reshape(shape)


def bundle(shapes: Sequence[tuple[int, ...]]) -> list[np.ndarray]:
    """One flat array for the optimiser, followed by views of it in the given shapes."""
    ends = np.cumsum([math.prod(shape) for shape in shapes])
    flat = floats(int(ends[-1]))
    parts = np.split(flat, ends[:-1])
    return [flat, *(part.reshape(shape) for part, shape in zip(parts, shapes, strict=True))]


def as_kernel_shots(shots: np.ndarray) -> np.ndarray:
    """The one array type that the kernels are compiled for."""
    return np.require(shots, np.uint8, ["C", "W", "E"])


@inlined
def clear(row: np.ndarray) -> None:
    for j in range(0, len(row), LANES):
        store(row, j, zeros())


@inlined
def copy(target: np.ndarray, source: np.ndarray) -> None:
    for j in range(0, len(target), LANES):
        store(target, j, load(source, j))


@inlined
def add_to(row: np.ndarray, start: int, vector: Vector) -> None:
    store(row, start, load(row, start) + vector)

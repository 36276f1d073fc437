"""Products of small matrices.

BLAS repacks both factors on every call, which does not pay for 50 rows or fewer. Here the rows of
the result are padded to whole vectors, and a tile of it stays in registers while it is summed.
"""

import itertools
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from u1rnn.kernels.compiler import LANES, inlined, intrinsic, shared
from u1rnn.kernels.simd import broadcast

# The sums, a row of b and one element of a must fit the 32 registers of AVX-512, or AVX2's 16.
TILE_ROWS, TILE_VECTORS = (3, 7) if LANES == 16 else (4, 3)

_FLOATS = types.CPointer(types.float32)


def _emit_tile(builder: Any, args: Any, rows: int, vectors: int) -> None:
    *matrices, top, left, depth, accumulate = args
    c, a, b = (cgutils.unpack_tuple(builder, matrix) for matrix in matrices)
    vector = ir.VectorType(ir.FloatType(), LANES)

    def at(matrix: Any, row: Any, offset: Any) -> Any:
        return builder.gep(matrix[0], [builder.add(builder.mul(row, matrix[1]), offset)])

    def vector_at(matrix: Any, row: Any, column: Any) -> Any:
        return builder.bitcast(at(matrix, row, column), vector.as_pointer())

    row_index = [builder.add(top, top.type(i)) for i in range(rows)]
    column_index = [builder.add(left, left.type(j * LANES)) for j in range(vectors)]
    cells = list(itertools.product(range(rows), range(vectors)))
    results = {(i, j): vector_at(c, row_index[i], column_index[j]) for i, j in cells}
    sums = {cell: cgutils.alloca_once_value(builder, vector(None)) for cell in cells}

    with cgutils.for_range(builder, depth) as loop:
        right = [builder.load(vector_at(b, loop.index, j), align=4) for j in column_index]
        for i, row in enumerate(row_index):
            element = builder.load(at(a, row, builder.mul(loop.index, a[2])))
            factor = broadcast(builder, element, LANES)
            for j in range(vectors):
                term = builder.fmul(factor, right[j], flags=["contract"])
                total = builder.fadd(builder.load(sums[i, j]), term, flags=["contract"])
                builder.store(total, sums[i, j])
    with builder.if_then(accumulate):
        for cell in cells:
            old = builder.load(results[cell], align=4)
            builder.store(builder.fadd(builder.load(sums[cell]), old), sums[cell])
    for cell in cells:
        builder.store(builder.load(sums[cell]), results[cell], align=4)


@intrinsic
def _tile(_typing: Any, c: Any, a: Any, b: Any, _place: Any, _depth: Any, _accumulate: Any) -> Any:
    """One tile of c = a @ b, at (top, left, rows, vectors), with unrolled code for each shape.

    A matrix is its first element and the floats to its next row; a adds those to its next column.
    """

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> None:
        top, left, rows, vectors = cgutils.unpack_tuple(builder, args[3])
        tile_args = [*args[:3], top, left, *args[4:]]
        for height, width in itertools.product(range(TILE_ROWS, 0, -1), range(TILE_VECTORS, 0, -1)):
            same_height = builder.icmp_signed("==", rows, rows.type(height))
            same_width = builder.icmp_signed("==", vectors, vectors.type(width))
            with builder.if_then(builder.and_(same_height, same_width)):
                _emit_tile(builder, tile_args, height, width)

    place = types.UniTuple(types.intp, 4)
    return types.void(c, a, b, place, types.intp, types.boolean), emit


@shared(types.void(*[_FLOATS] * 3, *[types.intp] * 5, types.boolean))
def _product(
    c: Any, a: Any, b: Any, height: int, width: int, depth: int, down: int, along: int, add: bool
) -> None:
    matrices = (c, width), (a, down // 4, along // 4), (b, width)
    left = 0
    while left < width:
        remaining = (width - left) // LANES
        # A narrow last strip cannot keep the adders busy, so the strips are of like width.
        strips = -(-remaining // TILE_VECTORS)
        vectors = -(-remaining // strips)
        for top in range(0, height, TILE_ROWS):
            rows = TILE_ROWS if top + TILE_ROWS <= height else height - top
            _tile(*matrices, (top, left, rows, vectors), depth, add)
        left += vectors * LANES


@inlined
def multiply(c: np.ndarray, a: np.ndarray, b: np.ndarray) -> None:
    """c = a[:len(c), :len(b)] @ b, where c and b are contiguous and equally wide."""
    _product(c.ctypes, a.ctypes, b.ctypes, *c.shape, len(b), *a.strides, False)


@inlined
def add_product(c: np.ndarray, a: np.ndarray, b: np.ndarray) -> None:
    """c += a[:len(c), :len(b)] @ b"""
    _product(c.ctypes, a.ctypes, b.ctypes, *c.shape, len(b), *a.strides, True)

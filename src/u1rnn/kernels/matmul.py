"""Products of small matrices.

BLAS repacks both factors on every call, which does not pay for 50 rows or fewer. Here the rows of
the result are padded to whole vectors, and a tile of it stays in registers while it is summed.
"""

import itertools
import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from u1rnn.kernels.compiler import LANES, helper, intrinsic
from u1rnn.kernels.simd import address, broadcast

# The sums, a row of b and one element of a must fit the 32 registers of AVX-512, or AVX2's 16.
TILE_ROWS, TILE_VECTORS = (3, 7) if LANES == 16 else (4, 3)


def _emit_tile(context: Any, builder: Any, kinds: Any, args: Any, rows: int, vectors: int) -> None:
    *matrices, top, left, depth, accumulate = args
    vector = ir.VectorType(ir.FloatType(), LANES)

    def at(matrix: int, row: Any, column: Any) -> Any:
        return address(context, builder, kinds[matrix], matrices[matrix], row, column)

    def vector_at(matrix: int, row: Any, column: Any) -> Any:
        return builder.bitcast(at(matrix, row, column), vector.as_pointer())

    row_index = [builder.add(top, top.type(i)) for i in range(rows)]
    column_index = [builder.add(left, left.type(j * LANES)) for j in range(vectors)]
    cells = list(itertools.product(range(rows), range(vectors)))
    results = {(i, j): vector_at(0, row_index[i], column_index[j]) for i, j in cells}
    sums = {cell: cgutils.alloca_once_value(builder, vector(None)) for cell in cells}

    with cgutils.for_range(builder, depth) as loop:
        b = [builder.load(vector_at(2, loop.index, column), align=4) for column in column_index]
        for i, row in enumerate(row_index):
            a = broadcast(builder, builder.load(at(1, row, loop.index)), LANES)
            for j in range(vectors):
                term = builder.fmul(a, b[j], flags=["contract"])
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
    """One tile of c = a @ b, at (top, left, rows, vectors), with unrolled code for each shape."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        top, left, rows, vectors = cgutils.unpack_tuple(builder, args[3])
        tile_args = [*args[:3], top, left, *args[4:]]
        for height, width in itertools.product(range(TILE_ROWS, 0, -1), range(TILE_VECTORS, 0, -1)):
            same_height = builder.icmp_signed("==", rows, rows.type(height))
            same_width = builder.icmp_signed("==", vectors, vectors.type(width))
            with builder.if_then(builder.and_(same_height, same_width)):
                _emit_tile(context, builder, signature.args, tile_args, height, width)

    place = types.UniTuple(types.intp, 4)
    return types.void(c, a, b, place, types.intp, types.boolean), emit


@helper
def _product(c: np.ndarray, a: np.ndarray, b: np.ndarray, accumulate: bool) -> None:
    left = 0
    while left < c.shape[1]:
        remaining = (c.shape[1] - left) // LANES
        # A narrow last strip cannot keep the adders busy, so the strips are of like width.
        strips = math.ceil(remaining / TILE_VECTORS)
        vectors = math.ceil(remaining / strips)
        for top in range(0, len(c), TILE_ROWS):
            rows = min(TILE_ROWS, len(c) - top)
            _tile(c, a, b, (top, left, rows, vectors), len(b), accumulate)
        left += vectors * LANES


@helper
def multiply(c: np.ndarray, a: np.ndarray, b: np.ndarray) -> None:
    """c = a[:len(c), :len(b)] @ b"""
    _product(c, a, b, np.bool_(False))


@helper
def add_product(c: np.ndarray, a: np.ndarray, b: np.ndarray) -> None:
    """c += a[:len(c), :len(b)] @ b"""
    _product(c, a, b, np.bool_(True))

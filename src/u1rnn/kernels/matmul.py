"""Products of small matrices.

BLAS repacks both factors on every call, which does not pay for 50 rows or fewer. Here the rows of
the result are padded to whole vectors, and a tile of it stays in registers while it is summed.
"""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from u1rnn.kernels.compiler import LANES, by_address, inlined, intrinsic, merged
from u1rnn.kernels.simd import broadcast

# The sums, a row of b and one element of a must fit the 32 registers of AVX-512, or AVX2's 16.
TILE_ROWS, TILE_VECTORS = (3, 7) if LANES == 16 else (4, 3)

_FLOATS = types.CPointer(types.float32)
# (c, a, b, scratch, height, width, depth, the bytes to a's next row and next column, accumulate)
PRODUCT = types.void(*[_FLOATS] * 4, *[types.intp] * 5, types.boolean)
MultiplyAdd = Callable[..., Any]  # Emits total + left * right, given (builder, total, left, right).


class Multiplier(NamedTuple):
    address: int  # Of a function with the signature PRODUCT.
    scratch: np.ndarray


def _emit_tile(builder: Any, multiply_add: MultiplyAdd, args: Any, rows: int, vectors: int) -> None:
    c, a, b, top, left, width, depth, accumulate = args
    c, a, b = (c, width), cgutils.unpack_tuple(builder, a), (b, width)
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
                total = multiply_add(builder, builder.load(sums[i, j]), factor, right[j])
                builder.store(total, sums[i, j])
    with builder.if_then(accumulate):
        for cell in cells:
            old = builder.load(results[cell], align=4)
            builder.store(builder.fadd(builder.load(sums[cell]), old), sums[cell])
    for cell in cells:
        builder.store(builder.load(sums[cell]), results[cell], align=4)


def _tile_of(multiply_add: MultiplyAdd) -> Any:
    @intrinsic
    def tile(
        _typing: Any, _c: Any, a: Any, _b: Any, _place: Any, _width: Any, _depth: Any, _add: Any
    ) -> Any:
        """At (top, left, rows, vectors), with unrolled code for each shape."""

        def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> None:
            top, left, rows, vectors = cgutils.unpack_tuple(builder, args[3])
            tile_args = [*args[:3], top, left, *args[4:]]
            shapes = itertools.product(range(TILE_ROWS, 0, -1), range(TILE_VECTORS, 0, -1))
            for height, width in shapes:
                same_height = builder.icmp_signed("==", rows, rows.type(height))
                same_width = builder.icmp_signed("==", vectors, vectors.type(width))
                with builder.if_then(builder.and_(same_height, same_width)):
                    _emit_tile(builder, multiply_add, tile_args, height, width)

        place = types.UniTuple(types.intp, 4)
        return types.void(_FLOATS, a, _FLOATS, place, types.intp, types.intp, types.boolean), emit

    return tile


def tiled_product(multiply_add: MultiplyAdd) -> Any:
    tile = _tile_of(multiply_add)

    @merged
    def product(c: Any, a: Any, b: Any, height: int, width: int, depth: int, add: bool) -> None:
        """c and b point to rows of `width`. a is (pointer, floats to the next row, and column)."""
        left = 0
        while left < width:
            remaining = (width - left) // LANES
            # A narrow last strip cannot keep the adders busy, so the strips are of similar width.
            strips = -(-remaining // TILE_VECTORS)
            vectors = -(-remaining // strips)
            for top in range(0, height, TILE_ROWS):
                rows = TILE_ROWS if top + TILE_ROWS <= height else height - top
                tile(c, a, b, (top, left, rows, vectors), width, depth, add)
            left += vectors * LANES

    return product


def _fused(builder: Any, total: Any, left: Any, right: Any) -> Any:
    return builder.fadd(total, builder.fmul(left, right, flags=["contract"]), flags=["contract"])


_in_tiles = tiled_product(_fused)


@by_address(PRODUCT)
def _product(
    c: Any,
    a: Any,
    b: Any,
    _scratch: Any,
    height: int,
    width: int,
    depth: int,
    down: int,
    along: int,
    add: bool,
) -> None:
    _in_tiles(c, (a, down // 4, along // 4), b, height, width, depth, add)


def float32_multiplier() -> Multiplier:
    return Multiplier(_product(), np.empty(0, np.float32))


@intrinsic
def _product_at(_typing: Any, _address: Any) -> Any:
    function = types.ExternalFunctionPointer(PRODUCT, get_pointer=int)

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], context.get_value_type(function))

    return function(types.intp), emit


@inlined
def multiply(by: Multiplier, c: np.ndarray, a: np.ndarray, b: np.ndarray) -> None:
    """c = a[:len(c), :len(b)] @ b, where c and b are contiguous and equally wide."""
    pointers = c.ctypes, a.ctypes, b.ctypes, by.scratch.ctypes
    _product_at(by.address)(*pointers, *c.shape, len(b), *a.strides, False)


@inlined
def add_product(by: Multiplier, c: np.ndarray, a: np.ndarray, b: np.ndarray) -> None:
    """c += a[:len(c), :len(b)] @ b"""
    pointers = c.ctypes, a.ctypes, b.ctypes, by.scratch.ctypes
    _product_at(by.address)(*pointers, *c.shape, len(b), *a.strides, True)

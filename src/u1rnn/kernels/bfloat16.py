"""Matrix products whose factors are rounded to bfloat16, and whose sums are float32.

One instruction takes two terms of each sum. Term k travels with term k + depth / 2 in the two
halves of a float: any pairing gives the same sum, and this one needs no shuffles.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from u1rnn.kernels.buffers import floats
from u1rnn.kernels.compiler import CPU_FEATURES, LANES, by_address, helper, intrinsic
from u1rnn.kernels.matmul import PRODUCT, Multiplier, tiled_product
from u1rnn.kernels.simd import elementwise, load, store, zeros
from u1rnn.support.errors import U1rnnError

AVAILABLE = LANES == 16 and "+avx512bf16" in CPU_FEATURES


class _BrainFloat(ir.Type):
    """llvmlite has no name for it."""

    def __str__(self) -> str:
        return "bfloat"


_HALVES = ir.VectorType(_BrainFloat(), 2 * LANES)


def _dot_product(builder: Any, total: Any, left: Any, right: Any) -> Any:
    kind = ir.FunctionType(total.type, [total.type, _HALVES, _HALVES])
    name = "llvm.x86.avx512bf16.dpbf16ps.512"
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(function, [total, *(builder.bitcast(v, _HALVES) for v in (left, right))])


def _emit_pair(builder: Any, low: Any, high: Any) -> Any:
    words = ir.VectorType(ir.IntType(32), LANES)
    rounded = [builder.add(builder.bitcast(v, words), words(0x8000)) for v in (low, high)]
    halves = builder.lshr(rounded[0], words(16)), builder.and_(rounded[1], words(0xFFFF0000))
    return builder.bitcast(builder.or_(*halves), low.type)


_pair = elementwise(_emit_pair)
_in_tiles = tiled_product(_dot_product)


@intrinsic
def _after(_typing: Any, pointer: Any, _floats: Any) -> Any:
    return pointer(pointer, types.intp), lambda _c, builder, _s, args: builder.gep(
        args[0], args[1:]
    )


@helper
def _pair_rows(target: Any, source: Any, rows: int, width: int) -> None:
    pairs = (rows + 1) // 2
    for j in range(0, pairs * width, LANES):
        partner = j + pairs * width
        high = load(source, partner) if partner < rows * width else zeros()
        store(target, j, _pair(load(source, j), high))


@helper
def _pair_columns(target: Any, source: Any, rows: int, width: int, pairs: int) -> None:
    """An odd last column meets the padding. What is read beyond that is never used."""
    for start in range(0, rows * width, width):
        for j in range(start, start + pairs, LANES):
            store(target, j, _pair(load(source, j), load(source, j + pairs)))


@by_address(PRODUCT)
def _product(
    c: Any,
    a: Any,
    b: Any,
    scratch: Any,
    height: int,
    width: int,
    depth: int,
    down: int,
    along: int,
    add: bool,
) -> None:
    """a, or its transpose, is contiguous and as wide as b."""
    pairs = (depth + 1) // 2
    paired_b = _after(scratch, (height if along < down else pairs) * width)
    _pair_rows(paired_b, b, depth, width)
    if along < down:
        _pair_columns(scratch, a, height, width, pairs)
    else:
        _pair_rows(scratch, a, depth, width)
    _in_tiles(c, (scratch, down // 4, along // 4), paired_b, height, width, pairs, add)


def bfloat16_multiplier(rows: int, width: int) -> Multiplier:
    """For matrices of at most this shape."""
    if not AVAILABLE:
        raise U1rnnError(
            "precision is bfloat16, but this CPU lacks its dot product (AVX512_BF16). Use float32, "
            "or a CPU that has it, such as AMD's Zen 4"
        )
    return Multiplier(_product(), floats((2 * rows + 1) * width))

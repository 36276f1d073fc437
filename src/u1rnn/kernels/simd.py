"""Short vectors as Numba values, with the usual operators.

They are LLVM's portable vectors: on a CPU with narrower registers, LLVM splits them.
"""

import operator
import platform
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils, typing
from numba.extending import lower_builtin, models, register_model, type_callable

from u1rnn.kernels.compiler import LANES, intrinsic

WORD = 16  # Binary units that share one uint16, and one vector of floats.
Vector: TypeAlias = Any  # For annotations: such values exist only in compiled code.


class NumbaVector(types.Type):
    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(name=f"Vector({dtype}, {lanes})")


@register_model(NumbaVector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: NumbaVector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def _integers(lanes: int, bits: int = 32) -> Any:
    return ir.VectorType(ir.IntType(bits), lanes)


def broadcast(builder: Any, scalar: Any, lanes: int) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, lanes), ir.Undefined)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.Constant(_integers(lanes), None))


def address(context: Any, builder: Any, array_type: Any, array: Any, *index: Any) -> Any:
    if isinstance(array_type, types.CPointer):
        return builder.gep(array, index)
    view = context.make_array(array_type)(context, builder, array)
    return cgutils.get_item_pointer(context, builder, array_type, view, list(index))


def _loader(lanes: int) -> Any:
    @intrinsic
    def load(_typing: Any, row: Any, _start: Any) -> Any:
        vector = NumbaVector(row.dtype, lanes)

        def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
            pointer = address(context, builder, row, *args)
            pointer = builder.bitcast(pointer, context.get_value_type(vector).as_pointer())
            return builder.load(pointer, align=4)

        return vector(row, types.intp), emit

    return load


load = _loader(LANES)
load_word = _loader(WORD)
load_half_word = _loader(WORD // 2)


@intrinsic
def store(_typing: Any, row: Any, _start: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> None:
        pointer = address(context, builder, row, args[0], args[1])
        builder.store(args[2], builder.bitcast(pointer, args[2].type.as_pointer()), align=4)

    return types.void(row, types.intp, vector), emit


def _zeros(lanes: int) -> Any:
    @intrinsic
    def zeros(_typing: Any) -> Any:
        def emit(context: Any, _builder: Any, signature: Any, _args: Any) -> Any:
            return ir.Constant(context.get_value_type(signature.return_type), None)

        return NumbaVector(types.float32, lanes)(), emit

    return zeros


zeros = _zeros(LANES)
zeros_word = _zeros(WORD)


def _emitter(instruction: Callable[..., Any]) -> Callable[..., Any]:
    """Code for an operation on two vectors, or on a vector and a scalar."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = signature.return_type
        operands = [
            value
            if isinstance(kind, NumbaVector)
            else broadcast(builder, context.cast(builder, value, kind, vector.dtype), vector.lanes)
            for value, kind in zip(args, signature.args, strict=True)
        ]
        return instruction(builder, *operands)

    return emit


def _vector_among(left: Any, right: Any) -> NumbaVector | None:
    return next((kind for kind in (left, right) if isinstance(kind, NumbaVector)), None)


def elementwise(instruction: Callable[..., Any]) -> Any:
    @intrinsic
    def operation(_typing: Any, left: Any, right: Any) -> Any:
        return typing.signature(_vector_among(left, right), left, right), _emitter(instruction)

    return operation


def _define_operator(symbols: list[Any], on_floats: str | None, on_integers: str | None) -> None:
    """Not by Numba's `overload`, which would compile a function for each pair of types."""

    def instruction(builder: Any, left: Any, right: Any) -> Any:
        if isinstance(left.type.element, ir.IntType):
            return getattr(builder, str(on_integers))(left, right)
        # "contract" allows fused multiply-adds and nothing else.
        return getattr(builder, str(on_floats))(left, right, flags=["contract"])

    for symbol in symbols:
        type_callable(symbol)(lambda _context: _vector_among)
        lower_builtin(symbol, NumbaVector, NumbaVector)(_emitter(instruction))
        lower_builtin(symbol, NumbaVector, types.Number)(_emitter(instruction))
        lower_builtin(symbol, types.Number, NumbaVector)(_emitter(instruction))


_define_operator([operator.add, operator.iadd], "fadd", "add")
_define_operator([operator.sub], "fsub", None)
_define_operator([operator.mul, operator.imul], "fmul", None)
_define_operator([operator.truediv], "fdiv", None)
_define_operator([operator.xor], None, "xor")
_define_operator([operator.lshift], None, "shl")
_define_operator([operator.rshift], None, "lshr")

minimum = elementwise(lambda ll, a, b: ll.select(ll.fcmp_ordered("<", a, b), a, b))
maximum = elementwise(lambda ll, a, b: ll.select(ll.fcmp_ordered(">", a, b), a, b))


@intrinsic
def square_root(_typing: Any, vector: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        kind, name = ir.FunctionType(args[0].type, [args[0].type]), f"llvm.sqrt.v{vector.lanes}f32"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)

    return vector(vector), emit


def _add_to_exponent(builder: Any, value: Any, low_bits: Any) -> Any:
    integers = _integers(value.type.count)
    shifted = builder.shl(builder.bitcast(low_bits, integers), ir.Constant(integers, 23))
    return builder.bitcast(builder.add(builder.bitcast(value, integers), shifted), value.type)


# value * 2**n, where n stands in the lowest bits of the second operand's mantissa.
add_to_exponent = elementwise(_add_to_exponent)


def _reducer(instruction: str) -> Any:
    @intrinsic
    def reduce(_typing: Any, vector: Any) -> Any:
        def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
            value, lanes = args[0], vector.lanes
            while lanes > 1:
                lanes //= 2
                low, high = (
                    builder.shuffle_vector(
                        value, value, ir.Constant(_integers(lanes), list(range(at, at + lanes)))
                    )
                    for at in (0, lanes)
                )
                value = getattr(builder, instruction)(low, high)
            return builder.extract_element(value, ir.IntType(32)(0))

        return vector.dtype(vector), emit

    return reduce


lane_sum = _reducer("fadd")
lane_product = _reducer("fmul")


@intrinsic
def split_lanes(_typing: Any, vector: Any) -> Any:
    """uint32 lanes as twice as many uint16."""
    result = NumbaVector(types.uint16, 2 * vector.lanes)

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], _integers(result.lanes, 16))

    return result(vector), emit


@intrinsic
def floor_to_uint16(_typing: Any, vector: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.fptoui(args[0], _integers(vector.lanes, 16))

    return NumbaVector(types.uint16, vector.lanes)(vector), emit


@intrinsic
def bits_below(_typing: Any, left: Any, right: Any) -> Any:
    """A uint16 whose bit i says whether left[i] < right[i], for unsigned lanes."""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.bitcast(builder.icmp_unsigned("<", *args), ir.IntType(WORD))

    return types.uint16(left, right), emit


FLUSH_DENORMALS = 0x8040


@intrinsic
def swap_denormal_mode(_typing: Any, _mode: Any) -> Any:
    """Set x86's flush-to-zero bits, and return the old ones. Other CPUs need none of this."""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        int32 = ir.IntType(32)
        if platform.machine().lower() not in ("x86_64", "amd64"):
            return int32(0)
        slot = cgutils.alloca_once(builder, int32)
        kind = ir.FunctionType(ir.VoidType(), [slot.type])
        read, write = (
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.sse.{name}mxcsr")
            for name in ("st", "ld")
        )
        builder.call(read, [slot])
        old = builder.load(slot)
        builder.store(builder.or_(builder.and_(old, int32(~FLUSH_DENORMALS)), args[0]), slot)
        builder.call(write, [slot])
        return builder.and_(old, int32(FLUSH_DENORMALS))

    return types.int32(types.int32), emit

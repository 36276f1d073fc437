"""Activation functions on vectors, to float32 accuracy. libm's versions do not vectorise."""

import math

from u1rnn.kernels.compiler import inlined
from u1rnn.kernels.simd import Vector, add_to_exponent, maximum, minimum

LOG2_E = 1 / math.log(2)
# Adding this to a float32 rounds it to an integer, which lands in the mantissa's lowest bits.
_ROUNDER = 1.5 * 2**23
# Chebyshev interpolant of (2**x - 1) / x on [-1/2, 1/2]. This form makes tanh(0) exactly 0,
# which keeps padding units at exactly 0.
_C1, _C2, _C3, _C4, _C5 = (
    0.6931471805599452,
    0.24022349038020382,
    0.05550381013797225,
    0.009666368515384537,
    0.0013381302536980538,
)


@inlined
def exp2(x: Vector) -> Vector:
    """2**x with a relative error of 3e-7, levelling off at 2**±100."""
    x = minimum(maximum(x, -100.0), 100.0)
    rounded = x + _ROUNDER
    f = x - (rounded - _ROUNDER)
    power = 1.0 + f * (_C1 + f * (_C2 + f * (_C3 + f * (_C4 + f * _C5))))
    return add_to_exponent(power, rounded)


@inlined
def sigmoid(x: Vector) -> Vector:
    return 1.0 / (1.0 + exp2(x * -LOG2_E))


@inlined
def tanh(x: Vector) -> Vector:
    return 2.0 / (1.0 + exp2(x * (-2 * LOG2_E))) - 1.0

"""The noise between an MPS and its shots: each site's effect, and the slopes by the noise."""

import math
from typing import NamedTuple

import numpy as np

from u1rnn.kernels.compiler import helper, inlined, kernel
from u1rnn.kernels.mps_block import Block
from u1rnn.kernels.simd import Vector, lane_sum, load_word
from u1rnn.models.device_noise import ANGLE_SCALE, LEAST_WHITE, SITE_LIMITS, WHITE_LIMIT

Effect = tuple[Vector, Vector, Vector, Vector]  # Its diagonal, and the element above that.


class Noise(NamedTuple):
    """Its gradient has the same form."""

    readout: np.ndarray  # (sites, 2) the probabilities that 0 is read as 1, and 1 as 0
    relaxation: np.ndarray  # (sites, 3) the jumps 0 -> 1 and 1 -> 0, and the factor on coherences
    white: np.ndarray  # (1,) the weight of the maximally mixed state

    @classmethod
    def zeros(cls, sites: int) -> "Noise":
        return cls(np.zeros((sites, 2)), np.zeros((sites, 3)), np.zeros(1))

    def on_sites(self, sites: slice) -> "Noise":
        return Noise(self.readout[sites], self.relaxation[sites], self.white)


@inlined
def _misreading(block: Block, noise: Noise, site: int) -> tuple[Vector, float]:
    """The probability of each reading if it is wrong, and how much higher it is if it is right."""
    one = load_word(block.readings[site], 0)
    to_1, to_0 = noise.readout[site, 0], noise.readout[site, 1]
    return one * to_1 + (1.0 - one) * to_0, 1 - to_1 - to_0


@helper
def _read_effect(block: Block, noise: Noise, site: int) -> Effect:
    """wrong + contrast |c><c|, for the state c that was read."""
    bras = block.bras[site]
    up = load_word(bras[0, 0], 0), load_word(bras[0, 1], 0)
    down = load_word(bras[1, 0], 0), load_word(bras[1, 1], 0)
    wrong, contrast = _misreading(block, noise, site)
    return (
        wrong + contrast * (up[0] * up[0] + up[1] * up[1]),
        wrong + contrast * (down[0] * down[0] + down[1] * down[1]),
        contrast * (up[0] * down[0] + up[1] * down[1]),
        contrast * (up[0] * down[1] - up[1] * down[0]),
    )


@inlined
def relaxed_effect(block: Block, noise: Noise, site: int) -> Effect:
    """The effect of each reading, as seen through the relaxation."""
    on_up, on_down, real, imag = _read_effect(block, noise, site)
    step, rates = on_down - on_up, noise.relaxation[site]
    return on_up + step * rates[0], on_down - step * rates[1], real * rates[2], imag * rates[2]


@helper
def add_site_slopes(
    slopes: Noise, block: Block, noise: Noise, site: int, up: Vector, down: Vector
) -> None:
    """`up` and `down` are a shot's weight in the loss, with a projector in place of the effect.

    The weight is linear in each parameter, so these three numbers give all its slopes.
    """
    weights, one = load_word(block.weights, 0), load_word(block.readings[site], 0)
    wrong, contrast = _misreading(block, noise, site)
    if contrast:
        by_contrast = lane_sum(weights - wrong * (up + down)) / contrast
        slopes.readout[site, 0] += lane_sum(one * (up + down)) - by_contrast
        slopes.readout[site, 1] += lane_sum((1.0 - one) * (up + down)) - by_contrast
    on_up, on_down, _, _ = _read_effect(block, noise, site)
    by_up, by_down = lane_sum((on_down - on_up) * up), lane_sum((on_up - on_down) * down)
    # What the diagonal leaves of the weight is proportional to the factor on coherences.
    rest = lane_sum(weights - on_up * up - on_down * down)
    rest -= noise.relaxation[site, 0] * by_up + noise.relaxation[site, 1] * by_down
    slopes.relaxation[site, 0] += by_up
    slopes.relaxation[site, 1] += by_down
    slopes.relaxation[site, 2] += rest / max(noise.relaxation[site, 2], 1e-3)


@helper
def _log_white(shot: np.ndarray, noise: Noise) -> float:
    """In the maximally mixed state, with many logarithms taken as one."""
    total, product = 0.0, 1.0
    for site in range(len(shot)):
        bias = noise.readout[site, 1] - noise.readout[site, 0]
        product *= 0.5 + (0.5 - shot[site]) * bias
        if product < 1e-250:
            total, product = total + math.log(product), 1.0
    return total + math.log(product)


@helper
def mix_with_white(block: Block, shots: np.ndarray, noise: Noise, weight: float) -> None:
    """The state then learns from each shot by the probability that it is not from white noise."""
    log_state, log_white = math.log1p(-noise.white[0]), math.log(noise.white[0])
    for lane in range(len(shots)):
        own = block.log_weights[lane] + log_state
        other = _log_white(shots[lane], noise) + log_white
        odds = math.exp(-abs(own - other))
        block.log_weights[lane] = max(own, other) + math.log1p(odds)
        share = (odds if other < own else 1.0) / (1 + odds)
        block.weights[lane], block.white_weights[lane] = weight * (1 - share), weight * share
    for lane in range(len(shots), len(block.weights)):
        block.white_weights[lane] = 0


@helper
def add_white_slopes(slopes: Noise, block: Block, noise: Noise) -> None:
    own, other = load_word(block.weights, 0), load_word(block.white_weights, 0)
    slopes.white[0] += lane_sum(other) / noise.white[0] - lane_sum(own) / (1 - noise.white[0])
    for site in range(len(noise.readout)):  # Unequal rates bias the shots of white noise too.
        sign = 1.0 - 2.0 * load_word(block.readings[site], 0)
        bias = noise.readout[site, 1] - noise.readout[site, 0]
        by_bias = lane_sum(other * sign / (1.0 + sign * bias))
        slopes.readout[site, 0] -= by_bias
        slopes.readout[site, 1] += by_bias


@inlined
def _probability(angle: float, limit: float) -> float:
    return limit * math.sin(ANGLE_SCALE * angle) ** 2


@inlined
def _slope(angle: float, limit: float) -> float:
    return limit * ANGLE_SCALE * math.sin(2 * ANGLE_SCALE * angle)


@kernel
def set_device_noise(noise: Noise, angles: np.ndarray, white: np.ndarray) -> None:
    """As `DeviceNoise.from_weights`, which would take longer than a small batch does."""
    noise.white[0] = max(_probability(white[0], WHITE_LIMIT), LEAST_WHITE)
    for site in range(len(angles)):
        own, rates = angles[site], noise.relaxation[site]
        for k in range(2):
            noise.readout[site, k] = _probability(own[k], SITE_LIMITS[k])
            rates[k] = _probability(own[2 + k], SITE_LIMITS[2 + k])
        dephasing = _probability(own[4], SITE_LIMITS[4])
        rates[2] = math.sqrt((1 - rates[0]) * (1 - rates[1])) * (1 - 2 * dephasing)


@kernel
def set_device_gradient(
    by_angles: np.ndarray,
    by_white: np.ndarray,
    slopes: Noise,
    noise: Noise,
    angles: np.ndarray,
    white: np.ndarray,
) -> None:
    """The chain rule back through `set_device_noise`."""
    by_white[0] = slopes.white[0] * _slope(white[0], WHITE_LIMIT)
    for site in range(len(angles)):
        by, rates, by_rates = by_angles[site], noise.relaxation[site], slopes.relaxation[site]
        for k in range(2):
            by[k] = slopes.readout[site, k]
            by[2 + k] = by_rates[k] - by_rates[2] * rates[2] / (2 * (1 - rates[k]))
        by[4] = -2 * by_rates[2] * math.sqrt((1 - rates[0]) * (1 - rates[1]))
        for k in range(len(by)):
            by[k] *= _slope(angles[site, k], SITE_LIMITS[k])

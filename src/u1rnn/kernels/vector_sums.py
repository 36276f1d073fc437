"""The log-likelihood of a state vector in Pauli settings, and its gradient.

A setting mixes only configurations that agree on its Z sites, and those form a block. Up to a
phase, an outcome x of the k other sites has the amplitude 2^(-k/2) Σ_c (-1)^(x·c) (-i)^y ψ_c,
where c runs over the block and y counts its ones on the Y sites.
"""

import math

import numpy as np

from u1rnn.kernels.compiler import helper, inlined, kernel

TURNS = np.array([1, -1j, -1, 1j])  # (-i)^y
FLOOR = 1e-18  # Keeps single precision away from subnormal numbers, which are slow.
Array = np.ndarray


@inlined
def _odd(bits: int) -> bool:
    bits ^= bits >> 16
    bits ^= bits >> 8
    bits ^= bits >> 4
    bits ^= bits >> 2
    return (bits ^ (bits >> 1)) & 1 == 1


@helper
def _signed_sums(
    keys: Array, real: Array, imag: Array, to_keys: Array, to_real: Array, to_imag: Array
) -> None:
    """to[j] = Σ_i (-1)^(keys[i]·to_keys[j]) (real[i] + i imag[i])"""
    for j in range(len(to_keys)):
        to_real[j] = to_imag[j] = 0.0
    for i in range(len(keys)):
        key, a, b = keys[i], real[i], imag[i]
        for j in range(len(to_keys)):
            sign = -1.0 if _odd(key & to_keys[j]) else 1.0
            to_real[j] += sign * a
            to_imag[j] += sign * b


@kernel
def block_sums(
    state: Array,
    outcomes: Array,
    counts: Array,
    row_ends: Array,
    members: Array,
    member_keys: Array,
    turns: Array,
    member_ends: Array,
    scales: Array,
    white: float,
    work: Array,
    probabilities: Array,
    gradient: Array,
) -> None:
    """Without noise, over the blocks that were seen. Each probability is scale |sum|² + white.

    Adds the slopes of Σ counts log P by the real and imaginary parts to the complex `gradient`.
    """
    row, member = 0, 0
    for block in range(len(scales)):
        rows, size = row_ends[block] - row, member_ends[block] - member
        keys, seen = member_keys[member : member + size], outcomes[row : row + rows]
        real, imag, to_real, to_imag = work[0], work[1], work[2], work[3]
        for i in range(size):
            value = state[members[member + i]] * TURNS[turns[member + i]]
            real[i], imag[i] = value.real, value.imag
        _signed_sums(keys, real, imag, seen, to_real, to_imag)
        for j in range(rows):
            found = scales[block] * (to_real[j] ** 2 + to_imag[j] ** 2) + white
            probabilities[row + j] = found
            slope = 2 * scales[block] * counts[row + j] / found
            to_real[j] *= slope
            to_imag[j] *= slope
        _signed_sums(seen, to_real, to_imag, keys, real, imag)
        for i in range(size):
            turn = TURNS[turns[member + i]].conjugate()
            gradient[members[member + i]] += complex(real[i], imag[i]) * turn
        row, member = row + rows, member + size


@helper
def _on_first_bit(source: Array, to: Array, a: float, b: float, c: float, d: float) -> None:
    """Applies [[a, b], [c, d]] to the highest bit of the index, which becomes the lowest."""
    half = len(source) // 2
    upper = source[half:]
    for j in range(half):
        zero, one = source[j], upper[j]
        to[2 * j], to[2 * j + 1] = a * zero + b * one, c * zero + d * one


@helper
def _hadamard_on_last_bit(source: Array, to: Array) -> None:
    """The lowest bit of the index becomes the highest."""
    half = len(source) // 2
    upper = to[half:]
    for j in range(half):
        zero, one = source[2 * j], source[2 * j + 1]
        to[j], upper[j] = zero + one, zero - one


@kernel
def channel_sums(
    state: Array,
    places: Array,
    turns: Array,
    rotated: int,
    channels: Array,
    outcomes: Array,
    counts: Array,
    weight: float,
    white: Array,
    work: Array,
    probabilities: Array,
    gradient: Array,
    neighbours: Array,
) -> None:
    """One setting with noise, over all its outcomes: P = weight (⊗ channels) |U ψ|² + white.

    `places` index the amplitudes with the `rotated` sites as the highest bits. In `outcomes` and
    `channels` (sites, read, true) those sites come last. `neighbours` (sites, read, other) gains
    the sum of counts / P times the first term of P, with that site's outcome set to `other`.
    """
    sites, size, one = len(channels), work.shape[1], np.float32(1)
    real, imag, spread, spare = work[0], work[1], work[2], work[3]
    scale = math.sqrt(weight / 2**rotated)
    for j in range(size):
        real[j] = imag[j] = 0
    for i in range(len(state)):
        value = scale * state[i] * TURNS[turns[i]]
        real[places[i]], imag[places[i]] = value.real, value.imag
    for _ in range(rotated):
        _on_first_bit(real, spare, one, one, one, -one)
        _on_first_bit(imag, real, one, one, one, -one)
        real, imag, spare = spare, real, imag
    for j in range(size):
        spread[j] = real[j] * real[j] + imag[j] * imag[j] + np.float32(FLOOR)
    for m in channels:
        _on_first_bit(spread, spare, m[0, 0], m[0, 1], m[1, 0], m[1, 1])
        spread, spare = spare, spread

    for j in range(size):
        spare[j] = FLOOR
    for row in range(len(outcomes)):
        outcome = outcomes[row]
        probabilities[row] = spread[outcome] + white[row]
        slope = counts[row] / probabilities[row]
        spare[outcome] = slope
        for site in range(sites):
            bit = 1 << (sites - 1 - site)
            read = 1 if outcome & bit else 0
            neighbours[site, read, read] += slope * spread[outcome]
            neighbours[site, read, 1 - read] += slope * spread[outcome ^ bit]
    for m in channels:
        _on_first_bit(spare, spread, m[0, 0], m[1, 0], m[0, 1], m[1, 1])
        spread, spare = spare, spread
    for j in range(size):
        real[j] *= spare[j]
        imag[j] *= spare[j]
    for _ in range(rotated):
        _hadamard_on_last_bit(real, spare)
        _hadamard_on_last_bit(imag, real)
        real, imag, spare = spare, real, imag
    for i in range(len(state)):
        value = complex(real[places[i]], imag[places[i]])
        gradient[i] += 2 * scale * value * TURNS[turns[i]].conjugate()

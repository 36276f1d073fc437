"""The likelihood of a mixed or misread MPS: one Hermitian matrix a shot along the chain.

A step applies a site's tensor to the matrix's ket, the measurement's effect to the spin that this
opens, and the conjugate tensor to the bra. The same step serves both directions.

A matrix has a row for each state of the bra, and a row an element for each state of the ket. An
element holds the real parts of WORD shots, and then their imaginary parts.
"""

from typing import NamedTuple

import numpy as np

from u1rnn.kernels.compiler import helper, inlined, kernel
from u1rnn.kernels.complex_rows import Complex, add_times
from u1rnn.kernels.mps_block import Block, fill, invert, total_up
from u1rnn.kernels.mps_noise import (
    Effect,
    Noise,
    add_site_slopes,
    add_white_slopes,
    mix_with_white,
    relaxed_effect,
)
from u1rnn.kernels.simd import (
    FLUSH_DENORMALS,
    WORD,
    Vector,
    lane_sum,
    load_word,
    store,
    swap_denormal_mode,
    zeros_word,
)

ELEMENT = 2 * WORD
UNMEASURED, MEASURED = np.arange(2)  # Plain ints and bools compile separately.


class Sweep(NamedTuple):
    """The MPS as a sweep in one direction meets it. A leg is a pair (spin, kraus)."""

    tensors: np.ndarray  # (sites, ahead, leg, behind) complex
    spans: np.ndarray  # (sites, ahead, leg, 2) the range of states behind that U(1) allows
    ahead: np.ndarray  # (sites,) the size of the bond ahead
    behind: np.ndarray  # (sites,)


class Matrices(NamedTuple):
    left: np.ndarray  # (sites + 1, bond, row) at each bond. The next site's effect normalises it
    right: np.ndarray  # (bond, row) such that left · right is the shot's weight in the loss
    opened: np.ndarray  # (sites + 1, leg, bond, row) the ket half; the last is for the way back
    measured: np.ndarray  # (leg, bond, row) the conjugate of that, after the effect


@inlined
def _get(row: np.ndarray, state: int) -> Complex:
    return load_word(row, state * ELEMENT), load_word(row, state * ELEMENT + WORD)


@inlined
def _put(row: np.ndarray, state: int, real: Vector, imag: Vector) -> None:
    store(row, state * ELEMENT, real)
    store(row, state * ELEMENT + WORD, imag)


@inlined
def _add_dot(total: Complex, entries: np.ndarray, row: np.ndarray, first: int, end: int) -> Complex:
    for state in range(first, end):
        total = add_times(total, (entries[state].real, entries[state].imag), _get(row, state))
    return total


@helper
def _start(matrix: np.ndarray, size: int, states: int, value: Vector) -> None:
    """`value` times the projector on the first states. All of them trace the bond out."""
    for bra in range(size):
        for ket in range(size):
            _put(matrix[bra], ket, value if ket == bra < states else zeros_word(), zeros_word())


@inlined
def _scale(block: Block, site: int) -> Vector:
    """What normalises the matrix to the left of a site."""
    return load_word(block.inverses[site - 1], 0) if site else zeros_word() + 1.0


@helper
def _effect(block: Block, noise: Noise, site: int, measuring: int) -> Effect:
    """Of the site's reading, or else the identity, times the site's scale."""
    scale = _scale(block, site)
    if not measuring:
        return scale, scale, zeros_word(), zeros_word()
    on_up, on_down, real, imag = relaxed_effect(block, noise, site)
    return scale * on_up, scale * on_down, scale * real, scale * imag


@helper
def _open(
    opened: np.ndarray,
    measured: np.ndarray,
    matrix: np.ndarray,
    sweep: Sweep,
    site: int,
    effect: Effect,
) -> None:
    tensor, spans, kraus = sweep.tensors[site], sweep.spans[site], len(opened) // 2
    on_up, on_down, real, imag = effect
    zero = zeros_word(), zeros_word()
    for ket in range(sweep.ahead[site]):
        for up in range(kraus):
            down = kraus + up
            ups = spans[ket, up, 0], spans[ket, up, 1]
            downs = spans[ket, down, 0], spans[ket, down, 1]
            for bra in range(sweep.behind[site]):
                a = _add_dot(zero, tensor[ket, up], matrix[bra], *ups)
                b = _add_dot(zero, tensor[ket, down], matrix[bra], *downs)
                _put(opened[up, ket], bra, *a)
                _put(opened[down, ket], bra, *b)
                first = add_times((on_up * a[0], on_up * a[1]), (real, imag), b)
                _put(measured[up, ket], bra, first[0], 0.0 - first[1])
                second = add_times((on_down * b[0], on_down * b[1]), (real, 0.0 - imag), a)
                _put(measured[down, ket], bra, second[0], 0.0 - second[1])


@helper
def _close(matrix: np.ndarray, measured: np.ndarray, sweep: Sweep, site: int) -> None:
    """Computes one triangle, and mirrors it."""
    tensor, spans = sweep.tensors[site], sweep.spans[site]
    for ket in range(sweep.ahead[site]):
        for bra in range(ket + 1):
            total = zeros_word(), zeros_word()
            for leg in range(len(measured)):
                first, end = spans[ket, leg, 0], spans[ket, leg, 1]
                total = _add_dot(total, tensor[ket, leg], measured[leg, bra], first, end)
            _put(matrix[bra], ket, *total)
            _put(matrix[ket], bra, total[0], 0.0 - total[1] if bra < ket else zeros_word())


@helper
def _add_gradient(
    gradient: np.ndarray, left: np.ndarray, measured: np.ndarray, back: Sweep, site: int
) -> None:
    """By each entry's real and imaginary part. The ket's and the bra's tensor give half each."""
    spans, size = back.spans[site], back.ahead[site]
    for ket in range(size):
        for leg in range(len(measured)):
            for state in range(spans[ket, leg, 0], spans[ket, leg, 1]):
                total = zeros_word(), zeros_word()
                for bra in range(size):
                    total = add_times(total, _get(left[bra], ket), _get(measured[leg, bra], state))
                gradient[site, ket, leg, state] += 2 * complex(
                    lane_sum(total[0]), -lane_sum(total[1])
                )


@helper
def _population(space: Matrices, back: Sweep, site: int, spin: int) -> Vector:
    """A shot's weight in the loss, with the site's effect replaced by the projector on a spin."""
    total, kraus = zeros_word(), len(space.measured) // 2
    for leg in range(spin * kraus, (spin + 1) * kraus):
        from_left, from_right = space.opened[site, leg], space.opened[-1, leg]
        for left in range(back.ahead[site]):
            part = zeros_word()
            for right in range(back.behind[site]):
                a, b = _get(from_left[right], left), _get(from_right[left], right)
                part += a[0] * b[0] + a[1] * b[1]
            total += part
    return total


@helper
def _forward(forth: Sweep, block: Block, space: Matrices, noise: Noise, measuring: int) -> None:
    _start(space.left[0], forth.behind[0], np.int64(1), zeros_word() + 1.0)
    for site in range(len(forth.tensors)):
        effect = _effect(block, noise, site, measuring)
        _open(space.opened[site], space.measured, space.left[site], forth, site, effect)
        _close(space.left[site + 1], space.measured, forth, site)
        trace = zeros_word()
        for state in range(forth.ahead[site]):
            trace += _get(space.left[site + 1, state], state)[0]
        store(block.inverses[site], 0, trace)
        invert(block.inverses[site])


@helper
def _backward(
    back: Sweep,
    gradient: np.ndarray,
    block: Block,
    space: Matrices,
    noise: Noise,
    slopes: Noise,
    measuring: int,
) -> None:
    sites, size = len(back.tensors), back.behind[-1]
    _start(space.right, size, size, load_word(block.weights, 0) * _scale(block, sites))
    for site in range(sites - 1, -1, -1):
        effect = _effect(block, noise, site, measuring)
        _open(space.opened[-1], space.measured, space.right, back, site, effect)
        _close(space.right, space.measured, back, site)
        _add_gradient(gradient, space.left[site], space.measured, back, site)
        if measuring and len(slopes.readout):
            up = _population(space, back, site, np.int64(0)) * _scale(block, site)
            down = _population(space, back, site, np.int64(1)) * _scale(block, site)
            add_site_slopes(slopes, block, noise, site, up, down)


@kernel
def score_mixed(
    forth: Sweep,
    back: Sweep,
    gradient: np.ndarray,
    block: Block,
    space: Matrices,
    noise: Noise,
    slopes: Noise,
    shots: np.ndarray,
    settings: np.ndarray,
    rotations: np.ndarray,
    weight: float,
    least: float,
    result: np.ndarray,
    norm_weight: float,
) -> float:
    """As `score_pure`, but normalised and through the noise. Returns the logarithm of the norm.

    `norm_weight` times the gradient of that is added too. `slopes` has no sites if the noise is
    not being learnt.
    """
    mode, sites, one = swap_denormal_mode(FLUSH_DENORMALS), len(forth.tensors), np.int64(1)
    _forward(forth, block, space, noise, UNMEASURED)
    total_up(block, sites, one, 0.0, least)
    log_norm = block.log_weights[0]
    for start in range(0, len(shots), WORD):
        rows = shots[start : start + WORD]
        fill(block, rows, settings[start:], rotations)
        _forward(forth, block, space, noise, MEASURED)
        total_up(block, sites, len(rows), weight, least + log_norm)
        for lane in range(WORD):
            block.log_weights[lane] -= log_norm
        if noise.white[0]:
            mix_with_white(block, rows, noise, weight)
        for lane in range(len(rows)):
            result[start + lane] = block.log_weights[lane]
            norm_weight -= block.weights[lane]
        if weight:
            _backward(back, gradient, block, space, noise, slopes, MEASURED)
        if noise.white[0] and len(slopes.readout):
            add_white_slopes(slopes, block, noise)
    if norm_weight:
        _forward(forth, block, space, noise, UNMEASURED)
        total_up(block, sites, one, norm_weight, -np.inf)
        _backward(back, gradient, block, space, noise, slopes, UNMEASURED)
    swap_denormal_mode(mode)
    return log_norm

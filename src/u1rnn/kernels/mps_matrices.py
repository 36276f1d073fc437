"""The likelihood of a mixed or misread MPS: one matrix (ket, bra) a shot along the chain.

A matrix is stored as rows for the ket, each with one vector of shots for each state of the bra.
It is Hermitian, so applying a tensor, taking the adjoint and applying the tensor again moves it on.
"""

import math
from typing import NamedTuple

import numpy as np

from u1rnn.kernels.compiler import LANES, helper, inlined, kernel
from u1rnn.kernels.complex_rows import (
    CLOSE_LEFT,
    CLOSE_RIGHT,
    OPEN_LEFT,
    OPEN_RIGHT,
    Layout,
    add_gradient,
    add_product,
    add_times,
    clear_rows,
    load_complex,
    store_complex,
)
from u1rnn.kernels.mps_block import Block, fill, invert, total_up
from u1rnn.kernels.simd import (
    FLUSH_DENORMALS,
    Vector,
    lane_sum,
    load,
    store,
    swap_denormal_mode,
    zeros,
)


class Matrices(NamedTuple):
    """The blocks have LANES lanes, and a row the length bond * LANES."""

    edge: np.ndarray  # (bond, 2, row) the matrix at the bond that a sweep has reached
    opened: np.ndarray  # (sites + 1, 2 kraus bond, 2, row) the ket half; the last is scratch
    adjoint: np.ndarray  # (2 kraus bond, 2, row)
    traces: (
        np.ndarray
    )  # (2, LANES) a shot's weight with one site unmeasured, and that site's up part


class Noise(NamedTuple):
    """What lies between the state and the shots. Its gradient has the same form."""

    channel: np.ndarray  # (sites, true, read). One of ones gives the norm
    relaxation: np.ndarray  # (sites, 3) the jumps 0 -> 1 and 1 -> 0, and the factor on coherences


@helper
def _start(space: Matrices, size: int, states: int, value: Vector) -> None:
    """`value` times the projector on the first states. All of them trace the bond out."""
    clear_rows(space.edge, size, size * LANES)
    for state in range(states):
        store(space.edge[state, 0], state * LANES, value)


@inlined
def _effect(block: Block, site: int, scale: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """scale (wrong + (right - wrong) |c><c|): its diagonal, and the element above it."""
    up, down = load_complex(block.bras[site, 0], 0), load_complex(block.bras[site, 1], 0)
    wrong = load(block.probabilities[site, 1], 0) * scale
    gain = load(block.probabilities[site, 0], 0) * scale - wrong
    on_up = wrong + gain * (up[0] * up[0] + up[1] * up[1])
    on_down = wrong + gain * (down[0] * down[0] + down[1] * down[1])
    real, imag = (
        gain * (up[0] * down[0] + up[1] * down[1]),
        gain * (up[0] * down[1] - up[1] * down[0]),
    )
    return on_up, on_down, real, imag


@helper
def _measure(
    adjoint: np.ndarray,
    opened: np.ndarray,
    block: Block,
    relaxation: np.ndarray,
    site: int,
    scale: Vector,
    kraus: int,
    kets: int,
    bras: int,
) -> None:
    """Apply the effect, as seen through the relaxation, to the open spin, and take the adjoint."""
    on_up, on_down, real, imag = _effect(block, site, scale)
    step = on_down - on_up
    on_up, on_down = on_up + step * relaxation[site, 0], on_down - step * relaxation[site, 1]
    real, imag = real * relaxation[site, 2], imag * relaxation[site, 2]
    for leg in range(kraus):
        for ket in range(kets):
            ups, downs = opened[leg * kets + ket], opened[(kraus + leg) * kets + ket]
            for bra in range(bras):
                a, b = load_complex(ups, bra * LANES), load_complex(downs, bra * LANES)
                first = add_times((on_up * a[0], on_up * a[1]), (real, imag), b)
                second = add_times((on_down * b[0], on_down * b[1]), (real, 0.0 - imag), a)
                store_complex(adjoint[leg * bras + bra], ket * LANES, (first[0], 0.0 - first[1]))
                row = adjoint[(kraus + leg) * bras + bra]
                store_complex(row, ket * LANES, (second[0], 0.0 - second[1]))


@helper
def _forward(
    layout: Layout,
    theta: np.ndarray,
    block: Block,
    space: Matrices,
    relaxation: np.ndarray,
    site: int,
) -> None:
    left, right, opened = layout.sizes[site], layout.sizes[site + 1], space.opened[site]
    clear_rows(opened, 2 * layout.kraus * right, left * LANES)
    add_product(opened, space.edge, theta, layout, OPEN_RIGHT, site, left * LANES)
    _measure(
        space.adjoint, opened, block, relaxation, site, zeros() + 1.0, layout.kraus, right, left
    )
    clear_rows(space.edge, right, right * LANES)
    add_product(space.edge, space.adjoint, theta, layout, CLOSE_RIGHT, site, right * LANES)
    trace = zeros()
    for state in range(right):
        trace += load(space.edge[state, 0], state * LANES)
    store(block.inverses[site], 0, trace)
    invert(block.inverses[site])
    scale = load(block.inverses[site], 0)
    for state in range(right):
        for j in range(0, right * LANES, LANES):
            value = load_complex(space.edge[state], j)
            store_complex(space.edge[state], j, (value[0] * scale, value[1] * scale))


@helper
def _backward(
    layout: Layout,
    theta: np.ndarray,
    gradient: np.ndarray,
    block: Block,
    space: Matrices,
    relaxation: np.ndarray,
    site: int,
) -> None:
    """Also fills in `traces`."""
    left, right, kraus = layout.sizes[site], layout.sizes[site + 1], layout.kraus
    from_left, from_right = space.opened[site], space.opened[-1]
    scale = load(block.inverses[site], 0)
    _measure(space.adjoint, from_left, block, relaxation, site, scale, kraus, right, left)
    add_gradient(space.edge, space.adjoint, gradient, layout, CLOSE_RIGHT, site, right * LANES)
    clear_rows(from_right, 2 * kraus * left, right * LANES)
    add_product(from_right, space.edge, theta, layout, OPEN_LEFT, site, right * LANES)
    trace = zeros()
    for leg in range(2 * kraus):
        for ket in range(right):
            for bra in range(left):
                a = load_complex(from_left[leg * right + ket], bra * LANES)
                b = load_complex(from_right[leg * left + bra], ket * LANES)
                trace += a[0] * b[0] + a[1] * b[1]
        store(space.traces[np.int64(leg < kraus)], 0, trace * scale)
    _measure(space.adjoint, from_right, block, relaxation, site, scale, kraus, left, right)
    clear_rows(space.edge, left, left * LANES)
    add_product(space.edge, space.adjoint, theta, layout, CLOSE_LEFT, site, left * LANES)


@helper
def _add_channel_gradient(
    slopes: np.ndarray, block: Block, space: Matrices, shots: np.ndarray, site: int
) -> None:
    """The weight is linear in the two probabilities, so it and the trace give the slope by each."""
    for lane in range(len(shots)):
        right, wrong = block.probabilities[site, 0, lane], block.probabilities[site, 1, lane]
        if right != wrong:
            read = np.int64(shots[lane, site])
            by_right = (block.weights[lane] - wrong * space.traces[0, lane]) / (right - wrong)
            slopes[site, read, read] += by_right
            slopes[site, 1 - read, read] += space.traces[0, lane] - by_right


@helper
def _add_relaxation_gradient(
    slopes: np.ndarray, block: Block, space: Matrices, relaxation: np.ndarray, site: int
) -> None:
    """What the diagonal leaves of a shot's weight is proportional to the factor on coherences."""
    on_up, on_down, _, _ = _effect(block, site, zeros() + 1.0)
    up = load(space.traces[1], 0)
    down = load(space.traces[0], 0) - up
    by_up, by_down = lane_sum((on_down - on_up) * up), lane_sum((on_up - on_down) * down)
    rest = lane_sum(load(block.weights, 0) - on_up * up - on_down * down)
    rest -= relaxation[site, 0] * by_up + relaxation[site, 1] * by_down
    slopes[site, 0] += by_up
    slopes[site, 1] += by_down
    slopes[site, 2] += rest / max(relaxation[site, 2], 1e-3)


@kernel
def score_mixed(
    layout: Layout,
    theta: np.ndarray,
    gradient: np.ndarray,
    block: Block,
    space: Matrices,
    shots: np.ndarray,
    settings: np.ndarray,
    rotations: np.ndarray,
    noise: Noise,
    weight: float,
    least: float,
    result: np.ndarray,
    slopes: Noise,
    background: np.ndarray,
) -> None:
    """As `score_pure`, through the noise.

    `background` is empty, or has each shot's log weight in the other part of a mixture. The
    gradient is then that of the log of their sum.
    """
    mode, sites = swap_denormal_mode(FLUSH_DENORMALS), shots.shape[1]
    for start in range(0, len(shots), LANES):
        rows = shots[start : start + LANES]
        fill(block, rows, settings[start:], rotations, noise.channel)
        _start(space, layout.sizes[0], np.int64(1), zeros() + 1.0)
        for site in range(sites):
            _forward(layout, theta, block, space, noise.relaxation, site)
        total_up(block, sites, len(rows), weight, least)
        for lane in range(len(rows)):
            result[start + lane] = block.log_weights[lane]
            if len(background) and block.weights[lane]:
                odds = min(background[start + lane] - block.log_weights[lane], 50.0)
                block.weights[lane] /= 1 + math.exp(odds)
        if weight:
            _start(space, layout.sizes[sites], layout.sizes[sites], load(block.weights, 0))
            for site in range(sites - 1, -1, -1):
                _backward(layout, theta, gradient, block, space, noise.relaxation, site)
                _add_channel_gradient(slopes.channel, block, space, rows, site)
                _add_relaxation_gradient(slopes.relaxation, block, space, noise.relaxation, site)
    swap_denormal_mode(mode)

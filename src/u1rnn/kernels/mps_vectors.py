"""The likelihood of a pure MPS that is read without errors: one vector a shot along the chain."""

from typing import NamedTuple

import numpy as np

from u1rnn.kernels.compiler import LANES, helper, kernel
from u1rnn.kernels.complex_rows import (
    CLOSE_LEFT,
    OPEN_RIGHT,
    Layout,
    add_gradient,
    add_product,
    add_times,
    clear_rows,
    load_complex,
    store_complex,
    times,
)
from u1rnn.kernels.mps_block import Block, fill, invert, total_up
from u1rnn.kernels.simd import FLUSH_DENORMALS, load, square_root, store, swap_denormal_mode, zeros


class Vectors(NamedTuple):
    left: np.ndarray  # (sites + 1, bond, 2, lanes) normalised
    right: np.ndarray  # (bond, 2, lanes) such that left · right is the shot's weight in the loss
    joined: np.ndarray  # (2 bond, 2, lanes) with an open spin


@helper
def _forward(layout: Layout, theta: np.ndarray, block: Block, space: Vectors, site: int) -> None:
    size, lanes, left = layout.sizes[site + 1], len(block.weights), space.left[site + 1]
    clear_rows(space.joined, 2 * size, lanes)
    add_product(space.joined, space.left[site], theta, layout, OPEN_RIGHT, site, lanes)
    for j in range(0, lanes, LANES):
        up, down = load_complex(block.bras[site, 0], j), load_complex(block.bras[site, 1], j)
        weight = zeros()
        for state in range(size):
            value = times(up, load_complex(space.joined[state], j))
            value = add_times(value, down, load_complex(space.joined[size + state], j))
            store_complex(left[state], j, value)
            weight += value[0] * value[0] + value[1] * value[1]
        store(block.inverses[site], j, weight)
    invert(block.inverses[site])
    for j in range(0, lanes, LANES):
        scale = square_root(load(block.inverses[site], j))
        for state in range(size):
            value = load_complex(left[state], j)
            store_complex(left[state], j, (value[0] * scale, value[1] * scale))


@helper
def _close(block: Block, space: Vectors, sites: int, size: int) -> None:
    """The last bond is traced out. It has one state, unless the shots cover only a prefix."""
    for state in range(size):
        for j in range(0, len(block.weights), LANES):
            value, share = load_complex(space.left[sites, state], j), load(block.weights, j)
            store_complex(space.right[state], j, (value[0] * share, 0.0 - value[1] * share))


@helper
def _backward(
    layout: Layout, theta: np.ndarray, gradient: np.ndarray, block: Block, space: Vectors, site: int
) -> None:
    size, lanes = layout.sizes[site + 1], len(block.weights)
    for j in range(0, lanes, LANES):
        scale = square_root(load(block.inverses[site], j))
        for spin in range(2):
            bra = load_complex(block.bras[site, spin], j)
            for state in range(size):
                value = times((bra[0] * scale, bra[1] * scale), load_complex(space.right[state], j))
                store_complex(space.joined[spin * size + state], j, value)
    add_gradient(space.joined, space.left[site], gradient, layout, OPEN_RIGHT, site, lanes)
    clear_rows(space.right, layout.sizes[site], lanes)
    add_product(space.right, space.joined, theta, layout, CLOSE_LEFT, site, lanes)


@kernel
def score_pure(
    layout: Layout,
    theta: np.ndarray,
    gradient: np.ndarray,
    block: Block,
    space: Vectors,
    shots: np.ndarray,
    settings: np.ndarray,
    rotations: np.ndarray,
    weight: float,
    least: float,
    result: np.ndarray,
) -> None:
    """Fill in log |amplitude|^2. Where it is over `least`, add `weight` times its gradient."""
    mode, sites, lanes = swap_denormal_mode(FLUSH_DENORMALS), shots.shape[1], len(block.weights)
    for start in range(0, len(shots), lanes):
        count = min(lanes, len(shots) - start)
        fill(block, shots[start : start + count], settings[start:], rotations)
        for site in range(sites):
            _forward(layout, theta, block, space, site)
        total_up(block, sites, count, weight, least)
        for lane in range(count):
            result[start + lane] = block.log_weights[lane]
        if weight:
            _close(block, space, sites, layout.sizes[sites])
            for site in range(sites - 1, -1, -1):
                _backward(layout, theta, gradient, block, space, site)
    swap_denormal_mode(mode)

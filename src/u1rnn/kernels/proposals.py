"""Proposes error-free shots behind recorded ones, from the posterior of a hidden Markov model.

It sums backwards and samples forwards. The hidden state is the last few spins and `net`, the number
of down spins so far minus that of the recorded shot.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from u1rnn.kernels.compiler import helper, inlined, kernel
from u1rnn.kernels.prefix_tree import NO_SECTOR

int64: Any = np.int64  # Numba's unsigned arithmetic would otherwise wrap, or turn to floats.


class Chain(NamedTuple):
    down_probabilities: np.ndarray  # (sites, heights, patterns)
    lowest: np.ndarray  # (sites,)
    channel: np.ndarray  # (sites, true, read)
    down_spins: int
    spare: int  # How far `net` may exceed the range that the sector requires.


@inlined
def _height(chain: Chain, site: int, downs: int) -> int:
    if chain.down_spins == NO_SECTOR:
        return 0
    return min(max(downs - chain.lowest[site], 0), chain.down_probabilities.shape[1] - 1)


@inlined
def _step(chain: Chain, spin: int, read: int) -> int:
    return 0 if chain.down_spins == NO_SECTOR else spin - read


@helper
def _sum_paths(
    chain: Chain, shot: np.ndarray, downs: int, ways: np.ndarray, zero: int, end: int, nets: int
) -> float:
    """Fill the backward messages ways[site, zero + net, pattern], and return their log scale."""
    sites, patterns, log_scale = len(shot), ways.shape[2], 0.0
    for site in range(sites + 1):
        for place in range(nets + 2):
            for pattern in range(patterns):
                ways[site, place, pattern] = site == sites and place == end
    for site in range(sites - 1, -1, -1):
        read, total = int64(shot[site]), 1e-300
        downs -= read
        for place in range(1, nets + 1):
            probabilities = chain.down_probabilities[
                site, _height(chain, site, downs + place - zero)
            ]
            if_up = ways[site + 1, place + _step(chain, 0, read)]
            if_down = ways[site + 1, place + _step(chain, 1, read)]
            for pattern in range(patterns):
                shifted = 2 * pattern & patterns - 1
                weight = (
                    (1 - probabilities[pattern]) * chain.channel[site, 0, read] * if_up[shifted]
                )
                weight += (
                    probabilities[pattern] * chain.channel[site, 1, read] * if_down[shifted + 1]
                )
                ways[site, place, pattern] = weight
                total += weight
        log_scale += math.log(total)
        for place in range(1, nets + 1):
            for pattern in range(patterns):
                ways[site, place, pattern] *= 1 / total
    return log_scale


@helper
def _draw_path(
    chain: Chain,
    shot: np.ndarray,
    ways: np.ndarray,
    zero: int,
    uniforms: np.ndarray,
    out: np.ndarray,
) -> None:
    place, pattern, downs = zero, 0, 0
    for site in range(len(shot)):
        read, probability = (
            int64(shot[site]),
            chain.down_probabilities[site, _height(chain, site, downs), pattern],
        )
        pattern = 2 * pattern & ways.shape[2] - 1
        up = (
            (1 - probability)
            * chain.channel[site, 0, read]
            * ways[site + 1, place + _step(chain, 0, read), pattern]
        )
        down = (
            probability
            * chain.channel[site, 1, read]
            * ways[site + 1, place + _step(chain, 1, read), pattern + 1]
        )
        spin = read if up + down == 0 else int64(uniforms[site] * (up + down) < down)
        out[site] = spin
        place, pattern, downs = place + _step(chain, spin, read), pattern + spin, downs + spin


@kernel
def propose(
    chain: Chain,
    shots: np.ndarray,
    ways: np.ndarray,
    uniforms: np.ndarray,
    drawn: np.ndarray,
    log_norm: np.ndarray,
) -> None:
    """Fill `drawn` (draws, shots, sites), and each shot's log-likelihood under the proposal."""
    for row in range(len(shots)):
        downs = 0
        for site in range(shots.shape[1]):
            downs += int64(shots[row, site])
        missing = 0 if chain.down_spins == NO_SECTOR else chain.down_spins - downs
        # The places 0 and nets + 1 stay empty, and so end any path that leaves the range.
        zero, nets = 1 + chain.spare - min(missing, 0), 1 + 2 * chain.spare + abs(missing)
        log_scale = _sum_paths(chain, shots[row], downs, ways, zero, zero + missing, nets)
        log_norm[row] = log_scale + np.log(ways[0, zero, 0])
        for draw in range(len(drawn)):
            _draw_path(chain, shots[row], ways, zero, uniforms[draw, row], drawn[draw, row])

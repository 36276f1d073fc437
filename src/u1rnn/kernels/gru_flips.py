"""Amplitude ratios of flipped shots, each followed along the chain only as far as it matters.

estimators/windows.py has the method. A branch is a shot with some sites flipped. It splits off from
the branch that lacks its last flip, and branch 0 is the shot itself.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from u1rnn.kernels.activations import sigmoid
from u1rnn.kernels.buffers import clear, copy, floats, padded
from u1rnn.kernels.compiler import LANES, inlined, kernel, merged
from u1rnn.kernels.gru_forward import Activations, GruWeights, cells, logit_of
from u1rnn.kernels.prefix_tree import NONE, Tree, forced_spin, set_level
from u1rnn.kernels.simd import lane_sum, load, store, zeros
from u1rnn.models.interface import Flips, Roulette

STRIDE = 2  # Sites from one turn of the roulette to the next.


class Branching(NamedTuple):
    """(branches,), in the order of their sites."""

    site: np.ndarray  # Of the last flip.
    origin: np.ndarray  # The branch that it splits off from.
    flip: np.ndarray  # Its place among the flips, or NONE if it only leads to others.


class Branches(NamedTuple):
    """The state of one shot's evaluation."""

    last_split: np.ndarray  # (branches,) the last site at which a wanted branch splits off
    place: np.ndarray  # (branches,) its node in the current level
    odds: np.ndarray  # (branches,) its probability so far, over that of the shot
    survival: np.ndarray  # (branches,) the probability of coming this far, or 0 if not followed
    root: np.ndarray  # (branches,) the square root of the ratio, as last predicted
    alive: np.ndarray  # (nodes,) the branch of each node
    conditionals: np.ndarray  # (2, nodes) of an up and of a down spin


@functools.lru_cache(maxsize=4)
def branching_of(flips: Flips) -> Branching:
    prefixes = {flip[:length] for flip in flips for length in range(1, len(flip) + 1)}
    branches = [(), *sorted(prefixes, key=lambda prefix: prefix[::-1])]
    number = {branch: index for index, branch in enumerate(branches)}
    places = {flip: index for index, flip in enumerate(flips) if flip}
    rows = [(b[-1] if b else NONE, number[b[:-1]], places.get(b, NONE)) for b in branches]
    return Branching(*np.array(rows, np.int64).T.copy())


def empty_branches(count: int) -> Branches:
    kinds = np.int64, np.int64, float, float, float, np.int64
    return Branches._make([*(np.zeros(count, kind) for kind in kinds), floats(2, padded(count))])


@merged
def _start(tree: Tree, plan: Branching, state: Branches, wanted: np.ndarray) -> None:
    for branch in range(len(plan.site)):
        state.last_split[branch], state.root[branch] = NONE, 0.0
        state.survival[branch] = plan.flip[branch] != NONE and wanted[plan.flip[branch]]
    for branch in range(len(plan.site) - 1, 0, -1):
        if state.survival[branch] or state.last_split[branch] != NONE:
            origin = plan.origin[branch]
            state.last_split[origin] = max(state.last_split[origin], plan.site[branch])
    state.alive[0], state.place[0], state.odds[0] = 0, 0, 1.0
    tree.spin[0] = tree.species_downs[0, 0] = tree.species_downs[0, 1] = 0


@merged
def _conditionals(w: GruWeights, act: Activations, state: Branches, nodes: int) -> None:
    """On whole vectors of nodes. Ratios near 1 need no logarithms."""
    for node in range(nodes):
        state.conditionals[1, node] = logit_of(w, act.hidden[node])
    for first in range(0, nodes, LANES):
        logits = load(state.conditionals[1], first)
        store(state.conditionals[0], first, sigmoid(0.0 - logits))
        store(state.conditionals[1], first, sigmoid(logits))


@merged
def _split_off(tree: Tree, state: Branches, origin: int, branch: int) -> None:
    state.place[branch], state.odds[branch] = state.place[origin], state.odds[origin]
    for species in range(2):
        tree.species_downs[branch, species] = tree.species_downs[origin, species]


@merged
def _take_spin(tree: Tree, state: Branches, branch: int, site: int, spin: int) -> float:
    """Count it, and return its conditional probability."""
    free = forced_spin(tree, branch, site) == NONE
    if len(tree.quotas):
        tree.species_downs[branch, tree.quotas[site, 0]] += spin
    return float(state.conditionals[spin, state.place[branch]]) if free else 1.0


@inlined
def _predict(act: Activations, node: int, slope: np.ndarray) -> tuple[float, float]:
    """The change of log p(the later spins) to first order, and |change of the hidden vector|²."""
    linear, square = zeros(), zeros()
    for j in range(0, len(slope), LANES):
        change = load(act.hidden[node], j) - load(act.hidden[0], j)
        linear += change * load(slope, j)
        square += change * change
    return -float(lane_sum(linear)), float(lane_sum(square))


@inlined
def _add_term(state: Branches, branch: int, ratio: float, sums: np.ndarray) -> None:
    """The next term of the telescoping sums for the ratio and for its root."""
    root, before = math.sqrt(ratio), state.root[branch]
    sums[0] += (ratio - before * before) / state.survival[branch]
    sums[1] += (root - before) / state.survival[branch]
    state.root[branch] = root


@kernel
def follow_flips(
    w: GruWeights,
    tree: Tree,
    act: Activations,
    plan: Branching,
    state: Branches,
    roulette: Roulette,
    shot: np.ndarray,
    slopes: np.ndarray,
    wanted: np.ndarray,
    uniforms: np.ndarray,
    ratios: np.ndarray,
) -> None:
    """Add to `ratios` (flips, 2). The wanted flips must keep the shot in its sector."""
    _start(tree, plan, state, wanted)
    clear(act.carried[0])
    nodes, following = 1, 1
    per_distance, per_change = 1 / roulette.distance**2, 1 / roulette.change**2
    for site in range(len(shot)):
        set_level(tree, site, (0, nodes, 0, nodes))
        cells(w, tree, act, site)
        _conditionals(w, act, state, nodes)
        while following < len(plan.site) and plan.site[following] == site:
            if state.survival[following] or state.last_split[following] != NONE:
                _split_off(tree, state, plan.origin[following], following)
                state.alive[nodes] = following
                nodes += 1
            following += 1
        tree.spin[0], kept = shot[site], 1
        unflipped = 1 / _take_spin(tree, state, 0, site, tree.spin[0])
        copy(act.carried[0], act.hidden[0])
        for index in range(1, nodes):
            branch = state.alive[index]
            node, flip = state.place[branch], plan.flip[branch]
            just_flipped = plan.site[branch] == site
            spin = int(shot[site] != just_flipped)
            state.odds[branch] *= _take_spin(tree, state, branch, site, spin) * unflipped
            if site + 1 == len(shot) and state.survival[branch]:
                _add_term(state, branch, math.sqrt(state.odds[branch]), ratios[flip])
            elif site % STRIDE == 0 and state.survival[branch] and not just_flipped:
                rest, distance = _predict(act, node, slopes[site])
                ratio = math.sqrt(state.odds[branch])
                step = distance * per_distance + rest**2 * per_change
                survival = max(step * max(ratio, roulette.least_ratio), roulette.least_survival)
                if survival < state.survival[branch]:
                    _add_term(state, branch, ratio * math.exp(rest / 2), ratios[flip])
                    state.survival[branch] = survival if uniforms[flip] < survival else 0.0
            if state.survival[branch] or site < state.last_split[branch]:
                copy(act.carried[kept], act.hidden[node])
                state.alive[kept], state.place[branch], tree.spin[kept] = branch, kept, spin
                kept += 1
        nodes = kept

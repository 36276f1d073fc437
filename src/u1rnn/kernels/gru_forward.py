"""The GRU's forward pass over a prefix tree: probabilities and samples.

`width` is the number of hidden units padded to whole vectors. Padding has zero weights, so its
hidden values and gradients stay exactly zero.
"""

import math
from typing import NamedTuple

import numpy as np

from u1rnn.kernels.activations import sigmoid, tanh
from u1rnn.kernels.buffers import clear, copy
from u1rnn.kernels.compiler import LANES, kernel, merged
from u1rnn.kernels.matmul import Multiplier, multiply
from u1rnn.kernels.prefix_tree import NONE, Tree, forced_spin, grow, level, plant
from u1rnn.kernels.simd import Vector, lane_sum, load, store, zeros

Z, R, H = 0, 1, 2  # The update gate, the reset gate and the candidate state ("proposal").


class GruWeights(NamedTuple):
    flat: np.ndarray
    U: np.ndarray  # (3, hidden, width), transposed: rows are inputs
    W: np.ndarray  # (3, 2, width); a one-hot input picks a row
    b: np.ndarray  # (3, width)
    V: np.ndarray  # (2, width)
    c: np.ndarray  # (LANES,), of which two are used


class Activations(NamedTuple):
    carried: np.ndarray  # (parents, width) each parent's hidden vector
    z: np.ndarray  # (nodes, width)
    r: np.ndarray  # (nodes, width)
    gated: np.ndarray  # (nodes, width) r * carried
    proposal: np.ndarray  # (nodes, width)
    d_logit: np.ndarray  # (nodes,) derivative of the summed loss by logit(down) - logit(up)
    products: np.ndarray  # (2, batch, width) U_z h and U_r h of one level
    hidden: np.ndarray  # (batch, width) of one level
    conditionals: np.ndarray  # (batch, 3) of one level: log p(up), log p(down), p(down)
    multiplier: Multiplier


@merged
def _input_term(w: GruWeights, gate: int, spin: int, j: int) -> Vector:
    return load(w.W[gate, spin], j) + load(w.b[gate], j)


@merged
def _gates(w: GruWeights, tree: Tree, act: Activations, site: int) -> None:
    first, end, first_parent, end_parent = level(tree, site)
    carried = act.carried[first_parent:end_parent]
    multiply(act.multiplier, act.products[Z, : len(carried)], carried, w.U[Z])
    multiply(act.multiplier, act.products[R, : len(carried)], carried, w.U[R])
    for node in range(first, end):
        parent, spin = tree.parent[node] - first_parent, tree.spin[node]
        for j in range(0, carried.shape[1], LANES):
            z = sigmoid(load(act.products[Z, parent], j) + _input_term(w, Z, spin, j))
            r = sigmoid(load(act.products[R, parent], j) + _input_term(w, R, spin, j))
            store(act.z[node], j, z)
            store(act.r[node], j, r)
            store(act.gated[node], j, r * load(carried[parent], j))


@merged
def _hidden_vectors(w: GruWeights, tree: Tree, act: Activations, site: int) -> None:
    first, end, _, _ = level(tree, site)
    multiply(act.multiplier, act.proposal[first:end], act.gated[first:end], w.U[H])
    for node in range(first, end):
        row, spin = act.proposal[node], tree.spin[node]
        for j in range(0, len(row), LANES):
            store(row, j, tanh(load(row, j) + _input_term(w, H, spin, j)))
    for node in range(first, end):  # Short loops let the CPU overlap more of their turns.
        carried = act.carried[tree.parent[node]]
        for j in range(0, len(carried), LANES):
            old, proposal = load(carried, j), load(act.proposal[node], j)
            store(act.hidden[node - first], j, old + load(act.z[node], j) * (proposal - old))


@merged
def cells(w: GruWeights, tree: Tree, act: Activations, site: int) -> None:
    _gates(w, tree, act, site)
    _hidden_vectors(w, tree, act, site)


@merged
def logit_of(w: GruWeights, hidden: np.ndarray) -> float:
    """Of a down spin. A softmax over two values is the logistic function of their difference."""
    total = zeros()
    for j in range(0, w.V.shape[1], LANES):
        total += load(hidden, j) * (load(w.V[1], j) - load(w.V[0], j))
    return float(lane_sum(total)) + w.c[1] - w.c[0]


@merged
def conditionals(w: GruWeights, act: Activations, nodes: int) -> None:
    for place in range(nodes):
        logit = logit_of(w, act.hidden[place])
        odds = math.exp(-abs(logit))
        log_likelier = -math.log(1 + odds)
        act.conditionals[place, 0] = log_likelier - max(logit, 0.0)
        act.conditionals[place, 1] = log_likelier + min(logit, 0.0)
        act.conditionals[place, 2] = (1.0 if logit > 0 else odds) / (1 + odds)


@merged
def _draw_spins(
    tree: Tree,
    act: Activations,
    spins: np.ndarray,
    uniforms: np.ndarray,
    down_spins: int,
    site: int,
) -> None:
    for shot in range(len(spins)):
        place, forced = tree.node_of[shot], forced_spin(tree, shot, site)
        if forced != NONE:
            spins[shot] = forced
        elif place == NONE:
            spins[shot] = tree.downs[shot] < down_spins
        else:
            spins[shot] = uniforms[shot] < act.conditionals[place, 2]


@merged
def _score_spins(
    tree: Tree, act: Activations, spins: np.ndarray, log_prob: np.ndarray, site: int
) -> None:
    first, end, _, _ = level(tree, site)
    for node in range(first, end):
        act.d_logit[node] = 0
    for shot in range(len(spins)):
        place = tree.node_of[shot]
        if place != NONE and forced_spin(tree, shot, site) == NONE:
            log_prob[shot] += act.conditionals[place, spins[shot]]
            act.d_logit[first + place] += act.conditionals[place, 2] - spins[shot]


@kernel
def forward(
    w: GruWeights,
    tree: Tree,
    act: Activations,
    shots: np.ndarray,
    uniforms: np.ndarray,
    log_prob: np.ndarray,
    down_spins: int,
    keep: bool,
) -> None:
    """Add the log p of in-sector shots to `log_prob`. Given uniforms, draw the shots as well.

    With `keep`, every level's activations remain for the backward pass.
    """
    count, sites = shots.shape
    plant(tree, count, sites, down_spins)
    clear(act.carried[0])
    for site in range(sites):
        first, end, _, _ = level(tree, site)
        if first == end and not keep and not len(uniforms):
            break
        cells(w, tree, act, site)
        conditionals(w, act, end - first)
        if len(uniforms):
            _draw_spins(tree, act, shots[:, site], uniforms[:, site], down_spins, site)
        _score_spins(tree, act, shots[:, site], log_prob, site)
        grow(tree, shots, site, down_spins, keep)
        _, _, first_parent, end_parent = level(tree, site + 1)
        for parent in range(first_parent, end_parent):
            copy(act.carried[parent], act.hidden[tree.source[parent - first_parent]])

"""Backpropagation through the prefix tree, and many batches in one compiled call."""

from typing import NamedTuple

import numpy as np

from u1rnn.kernels.buffers import add_to, clear
from u1rnn.kernels.compiler import LANES, kernel, merged
from u1rnn.kernels.gru_forward import Activations, GruWeights, H, R, Z, forward
from u1rnn.kernels.matmul import add_product, multiply
from u1rnn.kernels.optimiser import Optimiser, update
from u1rnn.kernels.prefix_tree import NONE, Tree, level
from u1rnn.kernels.simd import FLUSH_DENORMALS, load, store, swap_denormal_mode

# Nodes per product for the gradient of U: enough to be efficient, few enough to stay in cache.
GRADIENT_NODES = 96


class Adjoints(NamedTuple):
    """Derivatives of the loss, kept only while they are needed so that they stay in cache.

    That by the proposal's argument overwrites the proposal.
    """

    carried: np.ndarray  # (2, batch, width) of the even and the odd level
    # (2, GRADIENT_NODES + batch, width) by U_z h and U_r h. A parent's row is its number plus a
    # `shift`, which fills the rows from the end until the next product for the gradient of U.
    products: np.ndarray
    gated: np.ndarray  # (batch, width) of one level
    U: np.ndarray  # (3, hidden, width) the weights U, with rows as outputs


@merged
def _transpose(target: np.ndarray, source: np.ndarray) -> None:
    for gate in range(3):
        for i in range(target.shape[1]):
            for j in range(target.shape[1]):
                target[gate, i, j] = source[gate, j, i]


@merged
def _hidden_backward(
    w: GruWeights,
    grad: GruWeights,
    tree: Tree,
    act: Activations,
    d: Adjoints,
    site: int,
    shift: int,
    shots: int,
    cut: bool,
) -> None:
    """From the output and, unless `cut`, the children, back to the update gate and the proposal."""
    first, end, first_parent, end_parent = level(tree, site)
    d_carried, d_from_children = d.carried[site % 2], d.carried[1 - site % 2]
    for node in range(first, end):
        parent, spin, own = tree.parent[node], tree.spin[node], tree.as_parent[node]
        d_logit = np.float32(act.d_logit[node] / shots)
        grad.c[1] += d_logit
        for j in range(0, w.V.shape[1], LANES):
            old, z = load(act.carried[parent], j), load(act.z[node], j)
            proposal = load(act.proposal[node], j)
            add_to(grad.V[1], j, d_logit * (old + z * (proposal - old)))
            d_hidden = d_logit * (load(w.V[1], j) - load(w.V[0], j))
            if own != NONE and not cut:
                d_hidden += load(d_from_children[own - end_parent], j)
            d_kept = d_hidden * (1.0 - z)
            d_z = d_kept * z * (proposal - old)
            d_proposal = d_hidden * z * (1.0 - proposal * proposal)
            store(act.proposal[node], j, d_proposal)
            add_to(d_carried[parent - first_parent], j, d_kept)
            add_to(d.products[Z, parent + shift], j, d_z)
            add_to(grad.W[Z, spin], j, d_z)
            add_to(grad.W[H, spin], j, d_proposal)


@merged
def _gates_backward(
    grad: GruWeights, tree: Tree, act: Activations, d: Adjoints, site: int, shift: int
) -> None:
    """From the proposal and the gates, back to the parents' hidden vectors."""
    first, end, first_parent, end_parent = level(tree, site)
    d_carried = d.carried[site % 2, : end_parent - first_parent]
    multiply(act.multiplier, d.gated[: end - first], act.proposal[first:end], d.U[H])
    for node in range(first, end):
        parent, spin = tree.parent[node], tree.spin[node]
        for j in range(0, d.gated.shape[1], LANES):
            r, d_gated = load(act.r[node], j), load(d.gated[node - first], j)
            d_r = d_gated * load(act.gated[node], j) * (1.0 - r)
            add_to(d_carried[parent - first_parent], j, d_gated * r)
            add_to(d.products[R, parent + shift], j, d_r)
            add_to(grad.W[R, spin], j, d_r)
    for gate in (Z, R):
        add_product(act.multiplier, d_carried, d.products[gate, first_parent + shift :], d.U[gate])


@merged
def level_backward(
    w: GruWeights,
    grad: GruWeights,
    tree: Tree,
    act: Activations,
    d: Adjoints,
    site: int,
    shift: int,
    shots: int,
    cut: bool,
) -> None:
    _, _, first_parent, end_parent = level(tree, site)
    for parent in range(first_parent, end_parent):
        clear(d.carried[site % 2, parent - first_parent])
        clear(d.products[Z, parent + shift])
        clear(d.products[R, parent + shift])
    _hidden_backward(w, grad, tree, act, d, site, shift, shots, cut)
    _gates_backward(grad, tree, act, d, site, shift)


@merged
def _recurrent_gradient(
    grad: GruWeights,
    tree: Tree,
    act: Activations,
    d: Adjoints,
    site: int,
    last_site: int,
    shift: int,
) -> None:
    first, _, first_parent, _ = level(tree, site)
    _, end, _, end_parent = level(tree, last_site)
    add_product(act.multiplier, grad.U[H], act.gated[first:end].T, act.proposal[first:end])
    for gate in (Z, R):
        d_product = d.products[gate, first_parent + shift :]
        add_product(act.multiplier, grad.U[gate], act.carried[first_parent:end_parent].T, d_product)


@merged
def _tied_gradients(grad: GruWeights) -> None:
    """A bias acts for both inputs, and only the difference of the two logits matters."""
    for j in range(0, grad.V.shape[1], LANES):
        store(grad.V[0], j, 0.0 - load(grad.V[1], j))
        for gate in range(3):
            store(grad.b[gate], j, load(grad.W[gate, 0], j) + load(grad.W[gate, 1], j))
    grad.c[0] = -grad.c[1]


@merged
def _backward(
    w: GruWeights,
    grad: GruWeights,
    tree: Tree,
    act: Activations,
    d: Adjoints,
    batch: np.ndarray,
    truncation: int,
) -> None:
    count, sites = batch.shape
    clear(grad.flat)
    _transpose(d.U, w.U)
    last_site = sites - 1
    for site in range(sites - 1, -1, -1):
        first, shift = level(tree, site)[0], d.products.shape[1] - level(tree, last_site)[3]
        level_backward(w, grad, tree, act, d, site, shift, count, (site + 1) % truncation == 0)
        if site == 0 or level(tree, last_site)[1] - first >= GRADIENT_NODES:
            _recurrent_gradient(grad, tree, act, d, site, last_site, shift)
            last_site = site - 1
    _tied_gradients(grad)


@kernel
def train_batches(
    w: GruWeights,
    grad: GruWeights,
    tree: Tree,
    act: Activations,
    d: Adjoints,
    optimiser: Optimiser,
    shots: np.ndarray,
    no_uniforms: np.ndarray,
    log_prob: np.ndarray,
    down_spins: int,
    batch_size: int,
    truncation: int,
) -> None:
    mode = swap_denormal_mode(FLUSH_DENORMALS)
    for batch in range(len(optimiser.rates)):
        start, end = batch * batch_size, (batch + 1) * batch_size
        rows = shots[start:end]
        forward(w, tree, act, rows, no_uniforms, log_prob[start:end], down_spins, np.bool_(True))
        _backward(w, grad, tree, act, d, rows, truncation)
        update(w.flat, grad.flat, optimiser, batch)
    swap_denormal_mode(mode)

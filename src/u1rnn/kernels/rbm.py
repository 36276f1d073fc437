"""The RBM's kernels: effective energies, samples, and an update by contrastive divergence."""

import math
from typing import NamedTuple

import numpy as np

from u1rnn.kernels.activations import LOG2_E, exp2, sigmoid
from u1rnn.kernels.buffers import add_to, clear
from u1rnn.kernels.compiler import LANES, helper, kernel
from u1rnn.kernels.gibbs import run_chains, set_chain, spin_of
from u1rnn.kernels.matmul import Multiplier, add_product, multiply
from u1rnn.kernels.odds_tables import Layer, tabulate
from u1rnn.kernels.optimiser import Optimiser, update
from u1rnn.kernels.simd import lane_product, lane_sum, load, maximum, minimum, store


class RbmWeights(NamedTuple):
    flat: np.ndarray
    W: np.ndarray  # (sites, padded hidden)
    b: np.ndarray  # (padded sites,)
    c: np.ndarray  # (padded hidden,)


class Chains(NamedTuple):
    visible: Layer
    hidden: Layer
    transposed: np.ndarray  # (hidden, padded sites)
    generator: np.ndarray


class Phase(NamedTuple):
    """Scratch for a batch of shots."""

    spins: np.ndarray  # (batch, sites) as floats
    fields: np.ndarray  # (batch, padded hidden)
    multiplier: Multiplier


@helper
def _hidden_fields(w: RbmWeights, phase: Phase, shots: np.ndarray) -> None:
    for shot in range(len(shots)):
        for site in range(shots.shape[1]):
            phase.spins[shot, site] = shots[shot, site]
    multiply(phase.multiplier, phase.fields[: len(shots)], phase.spins, w.W)


@kernel
def log_weights(
    w: RbmWeights, phase: Phase, shots: np.ndarray, result: np.ndarray, hidden_units: int
) -> None:
    """softplus(x) = max(x, 0) + log(1 + exp(-|x|)), with many logarithms taken as one."""
    _hidden_fields(w, phase, shots)
    for shot in range(len(shots)):
        total, product = -(len(w.c) - hidden_units) * math.log(2.0), 1.0  # Padding adds log 2.
        for site in range(shots.shape[1]):
            total += w.b[site] * shots[shot, site]
        for j in range(0, len(w.c), LANES):
            field = load(phase.fields[shot], j) + load(w.c, j)
            total += lane_sum(maximum(field, 0.0))
            product *= lane_product(1.0 + exp2(minimum(field, 0.0 - field) * LOG2_E))
            if product > 1e250:
                total, product = total + math.log(product), 1.0
        result[shot] = total + math.log(product)


@kernel
def gibbs(w: RbmWeights, chains: Chains, shots: np.ndarray, steps: int) -> None:
    """Move each shot, in place, by `steps` block Gibbs steps."""
    hidden_units, sites = len(chains.transposed), len(w.W)
    for unit in range(hidden_units):
        for site in range(sites):
            chains.transposed[unit, site] = w.W[site, unit]
    tabulate(chains.hidden, w.W, w.c)
    tabulate(chains.visible, chains.transposed, w.b)
    for chain in range(len(shots)):
        set_chain(chains.visible, chain, shots[chain])
    run_chains(chains.visible, chains.hidden, steps, chains.generator)
    for chain in range(len(shots)):
        for site in range(sites):
            shots[chain, site] = spin_of(chains.visible, chain, site)


@helper
def _add_phase(
    w: RbmWeights, grad: RbmWeights, phase: Phase, shots: np.ndarray, sign: float
) -> None:
    """Add sign times the mean gradient of minus the effective energy."""
    share = np.float32(sign / len(shots))
    _hidden_fields(w, phase, shots)
    for shot in range(len(shots)):
        for j in range(0, len(w.c), LANES):
            activity = share * sigmoid(load(phase.fields[shot], j) + load(w.c, j))
            store(phase.fields[shot], j, activity)
            add_to(grad.c, j, activity)
        for site in range(shots.shape[1]):
            grad.b[site] += share * phase.spins[shot, site]
    add_product(phase.multiplier, grad.W, phase.spins.T, phase.fields[: len(shots)])


@helper
def _clear_padding(grad: RbmWeights, hidden_units: int) -> None:
    for unit in range(hidden_units, len(grad.c)):
        grad.c[unit] = 0
        for site in range(len(grad.W)):
            grad.W[site, unit] = 0


@kernel
def train_batch(
    w: RbmWeights,
    grad: RbmWeights,
    chains: Chains,
    phase: Phase,
    optimiser: Optimiser,
    batch: int,
    positive: np.ndarray,
    negative: np.ndarray,
    steps: int,
) -> None:
    """One CD-k update. `negative` holds the chains' starts, and then their ends."""
    gibbs(w, chains, negative, steps)
    clear(grad.flat)
    _add_phase(w, grad, phase, positive, -1.0)
    _add_phase(w, grad, phase, negative, 1.0)
    _clear_padding(grad, len(chains.transposed))
    update(w.flat, grad.flat, optimiser, batch)

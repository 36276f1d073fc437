"""The MPS on the kernels: allocates their memory and calls them."""

import threading
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from u1rnn.kernels.buffers import as_kernel_shots, bundle, floats
from u1rnn.kernels.complex_rows import Layout
from u1rnn.kernels.mps_block import Block
from u1rnn.kernels.mps_matrices import ELEMENT, Matrices, Sweep, score_mixed
from u1rnn.kernels.mps_noise import Noise, set_device_gradient, set_device_noise
from u1rnn.kernels.mps_vectors import Vectors, score_pure
from u1rnn.kernels.optimiser import PackedParameters, update_once
from u1rnn.kernels.simd import WORD
from u1rnn.models.architecture import DEVICE, LEARNT, MpsArchitecture, Weights, rates_from_logits
from u1rnn.models.interface import Bases, Batches, least_log_likelihood
from u1rnn.physics.mps import sample_purified

PURE_LANES = 128  # Enough to hide each entry's overhead, few enough to stay in the cache.
# Training on a long prefix takes only its last sites, which keeps the opening linear in the chain.
# They start from an arbitrary state, which the shots of the run-up make them forget.
WINDOW, RUN_UP = 24, 12
NO_SLOPES = Noise.zeros(0)


class MpsWeights(NamedTuple):
    flat: np.ndarray
    A: np.ndarray
    readout: np.ndarray
    noise: np.ndarray
    white: np.ndarray


def _layout(allowed: np.ndarray, sizes: np.ndarray) -> Layout:
    site, left, spin, right = np.nonzero(allowed)
    place, joined = np.flatnonzero(allowed), spin * sizes[site + 1] + right
    starts = np.searchsorted(site, np.arange(len(sizes)))
    return Layout(sizes, starts, np.array([(place, joined, left), (place, left, joined)]))


def _spans(allowed: np.ndarray) -> np.ndarray:
    """Along the last axis. A bond's states are sorted by charge, so those allowed are adjacent."""
    first = allowed.argmax(axis=-1)
    return np.ascontiguousarray(np.stack([first, first + allowed.sum(axis=-1)], -1), np.uint16)


def _complex(values: np.ndarray) -> np.ndarray:
    """A view (sites, left, leg, right) of the tensors, or of their gradient."""
    sites, bond = values.shape[:2]
    return values.view(np.complex64).reshape(sites, bond, -1, bond)


def _block(sites: int, lanes: int) -> Block:
    shapes = (sites, 2, 2, lanes), (sites, lanes), (sites, lanes)
    bras, readings, inverses = (floats(*shape) for shape in shapes)
    return Block(bras, readings, inverses, np.zeros(lanes), floats(lanes), floats(lanes))


class MpsEngine(PackedParameters):
    architecture: MpsArchitecture

    def __init__(self, architecture: MpsArchitecture) -> None:
        super().__init__(architecture)
        self._tensors, self._by_tensors = _complex(self._theta.A), _complex(self._gradient.A)
        allowed = architecture.allowed_entries().reshape(self._tensors.shape)
        self._sizes = np.array([len(bond) for bond in architecture.charges])
        self._layout, self._this_thread = _layout(allowed, self._sizes), threading.local()
        self._spans = _spans(allowed.swapaxes(1, 3)), _spans(allowed)
        self._perfect = Noise.zeros(architecture.sites)
        self._perfect.relaxation[:, 2] = 1

    def train(self, batches: Batches, rng: np.random.Generator) -> float:
        shots, bases = batches.shots, batches.bases or Bases.all_z(batches.shots)
        end, optimiser, total = shots.shape[1], self._optimiser(batches), 0.0
        first = max(0, end - WINDOW) if end < self.architecture.sites else 0
        for batch in range(len(batches.rates)):
            rows = slice(batch * batches.batch_size, (batch + 1) * batches.batch_size)
            total += self._set_gradient(shots[rows], bases.of(rows), first)
            if first:
                self._gradient.A[: first + RUN_UP] = self._gradient.readout[: first + RUN_UP] = 0
            update_once(self._theta.flat, self._gradient.flat, optimiser, batch)
        return total / len(shots)

    def _set_gradient(self, shots: np.ndarray, bases: Bases, first: int) -> float:
        """Of the mean loss. Returns the summed loss."""
        shape, theta, gradient, end = self.architecture, self._theta, self._gradient, shots.shape[1]
        noise, slopes = self._noise(), NO_SLOPES
        if shape.channel == LEARNT or (shape.channel == DEVICE and end == shape.sites):
            slopes = Noise.zeros(shape.sites)
        least = -np.inf if shape.device_noise else least_log_likelihood(end - first)
        gradient.flat[:] = 0
        scores = self._score(shots, bases, noise, -1 / len(shots), least, first, slopes)
        if shape.channel == LEARNT:
            gradient.readout[:] = slopes.readout * noise.readout * (1 - 2 * noise.readout)
        elif slopes is not NO_SLOPES:
            set_device_gradient(
                gradient.noise, gradient.white, slopes, noise, theta.noise, theta.white
            )
        return float(-np.maximum(scores, least).sum())

    def log_likelihood(self, shots: np.ndarray, bases: Bases) -> np.ndarray:
        return self._score(shots, bases, self._noise())

    def log_weight(self, shots: np.ndarray) -> np.ndarray:
        return self._score(shots, Bases.all_z(shots), self._perfect)

    def tensors(self) -> list[np.ndarray]:
        return self.architecture.tensors(self.weights())

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return sample_purified(self.tensors(), count, rng)

    def _noise(self) -> Noise:
        if self.architecture.device_noise:
            noise = Noise.zeros(self.architecture.sites)
            set_device_noise(noise, self._theta.noise, self._theta.white)
            return noise
        if self.architecture.channel:
            return self._perfect._replace(readout=rates_from_logits(self._theta.readout))
        return self._perfect

    def _score(
        self,
        shots: np.ndarray,
        bases: Bases,
        noise: Noise,
        weight: float = 0.0,
        least: float = -np.inf,
        first: int = 0,
        slopes: Noise = NO_SLOPES,
    ) -> np.ndarray:
        """Log likelihoods. `weight` times the gradient of those over `least` is added to ours."""
        if not hasattr(self._this_thread, "spaces"):
            self._this_thread.spaces = self._spaces()
        pure, mixed = self._this_thread.spaces
        sites, result = slice(first, shots.shape[1]), np.empty(len(shots))
        if first:
            bases = Bases(np.arange(len(shots)), bases.rotations[bases.settings, sites])
        shots = as_kernel_shots(shots[:, sites])
        settings = np.require(bases.settings, np.int64, ["C", "W"])
        rest = settings, np.require(bases.rotations, complex, ["C", "W"]), weight
        with_matrices = partial(
            score_mixed,
            *self._sweeps(sites),
            self._by_tensors[sites],
            *mixed,
            noise.on_sites(sites),
            slopes.on_sites(sites),
        )
        if noise is not self._perfect or self.architecture.mixed:
            with_matrices(shots, *rest, least, result, 0.0)
            return result
        # A pure state needs matrices only for its norm.
        norm = partial(with_matrices, shots[:0], *rest, least, result)
        log_norm = norm(-weight * len(shots))
        layout = Layout(self._sizes[first:], self._layout.starts[first:], self._layout.entries)
        entries = self._theta.A.reshape(-1, 2), self._gradient.A.reshape(-1, 2)
        score_pure(layout, *entries, *pure, shots, *rest, least + log_norm, result)
        if weight and (impossible := np.count_nonzero(result <= least + log_norm)):
            norm(weight * impossible)
        return np.asarray(result - log_norm)

    def _sweeps(self, sites: slice) -> tuple[Sweep, Sweep]:
        tensors, lefts, rights = self._tensors[sites], self._sizes[sites], self._sizes[1:][sites]
        return (
            Sweep(tensors.swapaxes(1, 3).copy(), self._spans[0][sites], rights, lefts),
            Sweep(tensors, self._spans[1][sites], lefts, rights),
        )

    def _spaces(self) -> tuple[Any, Any]:
        sites, bond, legs, _ = self._tensors.shape
        vectors = Vectors(
            floats(sites + 1, bond, 2, PURE_LANES),
            floats(bond, 2, PURE_LANES),
            floats(2 * bond, 2, PURE_LANES),
        )
        vectors.left[0, 0, 0] = 1
        matrix = bond, bond * ELEMENT
        matrices = Matrices(
            floats(sites + 1, *matrix),
            floats(*matrix),
            floats(sites + 1, legs, *matrix),
            floats(legs, *matrix),
        )
        return (_block(sites, PURE_LANES), vectors), (_block(sites, WORD), matrices)

    def _allocate(self) -> MpsWeights:
        sites = self.architecture.sites
        return MpsWeights(*bundle([self.architecture.shapes()["A"], (sites, 2), (sites, 5), (1,)]))

    def _views(self, packed: MpsWeights) -> Weights:
        return {name: getattr(packed, name) for name in self.architecture.shapes()}

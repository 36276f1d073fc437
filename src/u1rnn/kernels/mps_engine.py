"""The MPS on the kernels: allocates their memory and calls them."""

import threading
from typing import Any, NamedTuple

import numpy as np

from u1rnn.kernels.buffers import as_kernel_shots, bundle, floats
from u1rnn.kernels.compiler import LANES
from u1rnn.kernels.complex_rows import Layout
from u1rnn.kernels.mps_block import Block
from u1rnn.kernels.mps_matrices import Matrices, Noise, score_mixed
from u1rnn.kernels.mps_vectors import Vectors, score_pure
from u1rnn.kernels.optimiser import PackedParameters, update_once
from u1rnn.models.architecture import DEVICE, LEARNT, MpsArchitecture, Weights, rates_from_logits
from u1rnn.models.device_noise import LEAST_WHITE, DeviceNoise, site_gradient, white_gradient
from u1rnn.models.interface import Bases, Batches, least_log_likelihood
from u1rnn.physics.mps import sample_purified

PURE_LANES = 128  # Enough to hide each entry's overhead, few enough to stay in the cache.
# Training on a long prefix takes only its last sites, which keeps the opening linear in the chain.
# They start from an arbitrary state, which the shots of the run-up make them forget.
WINDOW, RUN_UP = 24, 12
NO_BACKGROUND = np.empty(0)


class MpsWeights(NamedTuple):
    flat: np.ndarray
    A: np.ndarray
    readout: np.ndarray
    noise: np.ndarray
    white: np.ndarray


def _layout(architecture: MpsArchitecture) -> Layout:
    allowed, sizes = (
        architecture.allowed_entries(),
        np.array([len(b) for b in architecture.charges]),
    )
    site, left, spin, kraus, right = np.nonzero(allowed)
    place, leg = np.flatnonzero(allowed), spin * allowed.shape[3] + kraus
    joined_left, joined_right = leg * sizes[site] + left, leg * sizes[site + 1] + right
    entries = [
        (place, joined_right, left),
        (place, right, joined_left),
        (place, joined_left, right),
        (place, left, joined_right),
    ]
    starts = np.searchsorted(site, np.arange(len(sizes)))
    return Layout(sizes, allowed.shape[3], starts, np.array(entries))


def _block(sites: int, lanes: int) -> Block:
    shapes = (sites, 2, 2, lanes), (sites, 2, lanes), (sites, lanes)
    bras, probabilities, inverses = (floats(*shape) for shape in shapes)
    return Block(bras, probabilities, inverses, np.zeros(lanes), floats(lanes))


def _noise_of(device: DeviceNoise) -> Noise:
    up, down = device.readout.T
    return Noise(np.column_stack([1 - up, up, down, 1 - down]).reshape(-1, 2, 2), device.relaxation)


class MpsEngine(PackedParameters):
    architecture: MpsArchitecture

    def __init__(self, architecture: MpsArchitecture) -> None:
        super().__init__(architecture)
        self._layout, self._this_thread = _layout(architecture), threading.local()
        self._perfect = _noise_of(DeviceNoise.of_readout(np.zeros((architecture.sites, 2))))
        self._unmeasured = self._perfect._replace(channel=np.ones_like(self._perfect.channel))
        self._slopes = Noise(*map(np.zeros_like, self._perfect))
        self._any_bases = Bases.all_z(np.empty((1, architecture.sites)))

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
        self._gradient.flat[:] = self._slopes.channel[:] = self._slopes.relaxation[:] = 0
        log_norm, count, end = self._log_norm(shots, 1.0, first), len(shots), shots.shape[1]
        least = least_log_likelihood(end - first) + log_norm
        if self.architecture.device_noise:
            return self._add_device_gradient(shots, bases, first, log_norm)
        scores = self._score(shots, bases, self._noise(), -1 / count, least, first)
        if impossible := np.count_nonzero(scores <= least):
            self._log_norm(shots, -impossible / count, first)
        if self.architecture.channel == LEARNT:
            rates = rates_from_logits(self._theta.readout)
            self._gradient.readout[:] = self._by_readout() * rates * (1 - 2 * rates)
        return float((log_norm - np.maximum(scores, least)).sum())

    def _add_device_gradient(
        self, shots: np.ndarray, bases: Bases, first: int, log_norm: float
    ) -> float:
        """The state learns from each shot by the probability that it is not from white noise."""
        device, count, end = self._device(), len(shots), shots.shape[1]
        weight = max(device.white, LEAST_WHITE)
        white = device.on_sites(slice(first, end)).log_white(shots[:, first:]) + np.log(weight)
        offset = np.log1p(-weight) - log_norm
        scores = self._score(
            shots, bases, _noise_of(device), -1 / count, first=first, background=white - offset
        )
        totals = np.logaddexp(scores + offset, white)
        shares = np.exp(white - totals) / count
        self._log_norm(shots, -shares.sum(), first)
        if self.architecture.channel == DEVICE and end == self.architecture.sites:
            bias, ones = device.readout[:, 1] - device.readout[:, 0], shares @ shots
            by_bias = ones / (1 - bias) - (shares.sum() - ones) / (1 + bias)
            by_readout = self._by_readout() + np.outer(by_bias, [-1, 1])
            self._gradient.noise[:] = site_gradient(
                self._theta.noise, device, by_readout, self._slopes.relaxation
            )
            by_white = (weight - shares.sum()) / (weight * (1 - weight))
            self._gradient.white[:] = white_gradient(self._theta.white, by_white)
        return float(-totals.sum())

    def log_likelihood(self, shots: np.ndarray, bases: Bases) -> np.ndarray:
        if not self.architecture.device_noise:
            return self._score(shots, bases, self._noise()) - self._log_norm(shots)
        device = self._device()
        weight = max(device.white, LEAST_WHITE)
        own = self._score(shots, bases, _noise_of(device)) - self._log_norm(shots)
        return np.logaddexp(own + np.log1p(-weight), device.log_white(shots) + np.log(weight))

    def log_weight(self, shots: np.ndarray) -> np.ndarray:
        return self._score(shots, Bases.all_z(shots), self._perfect) - self._log_norm(shots)

    def tensors(self) -> list[np.ndarray]:
        return self.architecture.tensors(self.weights())

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return sample_purified(self.tensors(), count, rng)

    def _device(self) -> DeviceNoise:
        return DeviceNoise.from_weights(self._theta.noise, self._theta.white)

    def _noise(self) -> Noise:
        if not self.architecture.channel:
            return self._perfect
        return _noise_of(DeviceNoise.of_readout(rates_from_logits(self._theta.readout)))

    def _by_readout(self) -> np.ndarray:
        slopes = self._slopes.channel
        return np.asarray(slopes[:, [0, 1], [1, 0]] - slopes[:, [0, 1], [0, 1]])

    def _log_norm(self, shots: np.ndarray, weight: float = 0.0, first: int = 0) -> float:
        """Of as many sites as the shots have."""
        scores = self._score(shots[:1], self._any_bases, self._unmeasured, weight, first=first)
        return float(scores.sum())

    def _score(
        self,
        shots: np.ndarray,
        bases: Bases,
        noise: Noise,
        weight: float = 0.0,
        least: float = -np.inf,
        first: int = 0,
        background: np.ndarray = NO_BACKGROUND,
    ) -> np.ndarray:
        """Unnormalised log likelihoods. `weight` times their gradient is added to the engine's."""
        if not hasattr(self._this_thread, "spaces"):
            self._this_thread.spaces = self._spaces()
        pure, mixed = self._this_thread.spaces
        layout = self._layout._replace(
            sizes=self._layout.sizes[first:], starts=self._layout.starts[first:]
        )
        if first:
            bases = Bases(
                np.arange(len(shots)), bases.rotations[bases.settings, first : shots.shape[1]]
            )
        model = layout, self._theta.A.reshape(-1, 2), self._gradient.A.reshape(-1, 2)
        settings = np.require(bases.settings, np.int64, ["C", "W"])
        rotations = np.require(bases.rotations, complex, ["C", "W"])
        data, result = (
            (as_kernel_shots(shots[:, first:]), settings, rotations),
            np.empty(len(shots)),
        )
        loss = float(weight), float(least), result
        if noise is self._perfect and not self.architecture.mixed:
            score_pure(*model, *pure, *data, noise.channel[first:], *loss)
        else:
            noise, slopes = (
                Noise(n.channel[first:], n.relaxation[first:]) for n in (noise, self._slopes)
            )
            score_mixed(*model, *mixed, *data, noise, *loss, slopes, background)
        return result

    def _spaces(self) -> tuple[Any, Any]:
        sites, bond = self.architecture.sites, self.architecture.hidden_units
        joined, row = 2 * self._layout.kraus * bond, (2, bond * LANES)
        vectors = Vectors(
            floats(sites + 1, bond, 2, PURE_LANES),
            floats(bond, 2, PURE_LANES),
            floats(2 * bond, 2, PURE_LANES),
        )
        vectors.left[0, 0, 0] = 1
        matrices = Matrices(
            floats(bond, *row),
            floats(sites + 1, joined, *row),
            floats(joined, *row),
            floats(2, LANES),
        )
        return (_block(sites, PURE_LANES), vectors), (_block(sites, LANES), matrices)

    def _allocate(self) -> MpsWeights:
        sites = self.architecture.sites
        return MpsWeights(*bundle([self.architecture.shapes()["A"], (sites, 2), (sites, 5), (1,)]))

    def _views(self, packed: MpsWeights) -> Weights:
        return {name: getattr(packed, name) for name in self.architecture.shapes()}

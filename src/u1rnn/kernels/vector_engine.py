"""A state vector's engine. It takes all shots as one batch, and trains on it to convergence."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from u1rnn.kernels.vector_likelihood import Counts, NoiselessLikelihood, NoisyLikelihood, Slopes
from u1rnn.models.architecture import (
    DEVICE,
    LEARNT,
    VectorArchitecture,
    Weights,
    rates_from_logits,
)
from u1rnn.models.device_noise import DeviceNoise, site_gradient, white_gradient
from u1rnn.models.interface import Bases, Batches
from u1rnn.physics.mps import MPS
from u1rnn.support.bits import index_of

MAX_ITERATIONS = 300
TOLERANCE = 0.02  # L-BFGS ends when a step gains less, in the log-likelihood of all shots.
# The amplitude of an outcome that was seen cannot pass through 0, which makes local minima. So a
# first stage without a channel adds this much white noise.
SMOOTHING = 0.03
INFORMATION = {"psi": 4.0, "readout": 0.02, "noise": 4.0, "white": 4.0}  # Fisher's, in a shot.
# Dephasing shows only in the weak interference with small amplitudes, so it needs longer steps.
# Only its mean over the sites gets them: on one site it would run off, and hide wrong phases.
DEPHASING_STEP = 10.0

Likelihood = NoiselessLikelihood | NoisyLikelihood


def _scaled(name: str, step: np.ndarray, shots: float) -> np.ndarray:
    """From units in which the Fisher information is about 1. The map is its own transpose."""
    step = step / np.sqrt(shots * INFORMATION[name])
    if name == "noise":
        step[:, -1] += DEPHASING_STEP * step[:, -1].mean()
    return step


class VectorEngine:
    def __init__(self, architecture: VectorArchitecture) -> None:
        self.architecture, self._configurations = architecture, architecture.configurations
        self._weights: Weights = {}

    def weights(self) -> Weights:
        return {name: values.copy() for name, values in self._weights.items()}

    def set_weights(self, weights: Weights) -> None:
        names = self.architecture.shapes()
        self._weights = {name: np.array(weights[name], np.float32) for name in names}

    def moments(self) -> tuple[Weights, Weights]:
        """Nothing passes from one batch to the next but the weights."""
        return {}, {}

    def set_moments(self, mean: Weights, square: Weights) -> None:
        """There are none."""

    def train(self, batches: Batches, rng: np.random.Generator) -> float | None:
        if not batches.rates.any():
            return None
        likelihood = self.likelihood(batches.shots, batches.bases or Bases.all_z(batches.shots))
        if not self.architecture.channel:
            self._minimise(likelihood, SMOOTHING)
        return self._minimise(likelihood, 0.0) / len(batches.shots)

    def log_weight(self, shots: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.asarray(2 * np.log(np.abs(self._all_amplitudes()[index_of(shots)])))

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        shares = np.abs(self.architecture.amplitudes(self._weights)) ** 2
        return np.asarray(self._configurations[rng.choice(len(shares), count, p=shares)])

    def log_likelihood(self, shots: np.ndarray, bases: Bases) -> np.ndarray:
        likelihood, state = (
            self.likelihood(shots, bases),
            self.architecture.amplitudes(self._weights),
        )
        found = likelihood.slopes(state, self._noise(self._weights))
        return np.asarray(np.log(found.probabilities)[likelihood.counts.row_of_shot])

    def tensors(self) -> list[np.ndarray]:
        return [t[:, :, None] for t in MPS.from_amplitudes(self._all_amplitudes()).tensors]

    def likelihood(self, shots: np.ndarray, bases: Bases) -> Likelihood:
        kind = NoisyLikelihood if self.architecture.channel else NoiselessLikelihood
        return kind(self._configurations, Counts(shots, bases))

    def loss(
        self, likelihood: Likelihood, weights: Weights, smoothing: float = 0.0
    ) -> tuple[float, Weights]:
        """-Σ log P over all shots, and its gradient by the weights that are learnt."""
        state, noise = self.architecture.amplitudes(weights), self._noise(weights)
        found = likelihood.slopes(state, replace(noise, white=noise.white + smoothing))
        tangent = found.state - state * np.vdot(state, found.state).real
        parts = tangent.view(float).reshape(-1, 2)[:, : self.architecture.hidden_units]
        slopes = {"psi": parts / np.linalg.norm(weights["psi"])}
        slopes |= self._channel_slopes(weights, noise, found)
        loss = -float(likelihood.counts.counts @ np.log(found.probabilities))
        return loss, {name: -slope for name, slope in slopes.items()}

    def _all_amplitudes(self) -> np.ndarray:
        amplitudes = np.zeros(2**self.architecture.sites, complex)
        amplitudes[index_of(self._configurations)] = self.architecture.amplitudes(self._weights)
        return amplitudes if amplitudes.imag.any() else amplitudes.real

    def _noise(self, weights: Weights) -> DeviceNoise:
        if self.architecture.device_noise:
            return DeviceNoise.from_weights(weights["noise"], weights["white"])
        if self.architecture.channel:
            return DeviceNoise.of_readout(rates_from_logits(weights["readout"]))
        return DeviceNoise.of_readout(np.zeros((self.architecture.sites, 2)))

    def _channel_slopes(self, weights: Weights, noise: DeviceNoise, found: Slopes) -> Weights:
        if found.readout is None or found.relaxation is None:
            return {}
        if self.architecture.channel == DEVICE:
            return {
                "noise": site_gradient(weights["noise"], noise, found.readout, found.relaxation),
                "white": white_gradient(weights["white"], found.white),
            }
        by_logits = found.readout * noise.readout * (1 - 2 * noise.readout)
        return {"readout": by_logits} if self.architecture.channel == LEARNT else {}

    def _minimise(self, likelihood: Likelihood, smoothing: float) -> float:
        weights = {name: values.astype(float) for name, values in self._weights.items()}
        weights["psi"] /= np.linalg.norm(weights["psi"])
        first, learnt = self.loss(likelihood, weights, smoothing)
        shots, ends = likelihood.counts.counts.sum(), np.cumsum([v.size for v in learnt.values()])

        def moved(step: np.ndarray) -> Weights:
            return weights | {
                name: weights[name] + _scaled(name, part.reshape(weights[name].shape), shots)
                for name, part in zip(learnt, np.split(step, ends[:-1]), strict=True)
            }

        def objective(step: np.ndarray) -> tuple[float, np.ndarray]:
            loss, slopes = self.loss(likelihood, moved(step), smoothing)
            return loss, np.concatenate([_scaled(k, slopes[k], shots).ravel() for k in learnt])

        options = {"ftol": TOLERANCE / max(first, 1.0), "gtol": 0.0, "maxiter": MAX_ITERATIONS}
        found = minimize(
            objective, np.zeros(ends[-1]), jac=True, method="L-BFGS-B", options=options
        )
        self.set_weights(moved(found.x))
        return float(found.fun)

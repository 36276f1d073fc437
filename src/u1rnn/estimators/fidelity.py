"""Infidelity 1 - |<q|p>|^2 between the wavefunctions sqrt(p) and sqrt(q)."""

import math
from functools import cached_property
from typing import Protocol

import numpy as np

from u1rnn.estimators.estimate import Estimate, mean_of
from u1rnn.kernels.annealing import Annealed
from u1rnn.support.bits import all_configurations

ENUMERATED_SITES = 16


class Distribution(Protocol):
    @property
    def sites(self) -> int: ...

    def log_prob(self, shots: np.ndarray) -> np.ndarray: ...

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray: ...


def _distances(log_ratios: np.ndarray) -> np.ndarray:
    """(sqrt p - sqrt q)^2 / (p + q), from log(p / q)."""
    ratio = np.exp(-np.abs(log_ratios) / 2)
    return (1 - ratio) ** 2 / (1 + ratio**2)


def sampled_infidelity(log_ratios_on_p: np.ndarray, log_ratios_on_q: np.ndarray) -> Estimate:
    """From log(p / q) on fresh samples of each.

    1 - sqrt(F) is the mean of (sqrt p - sqrt q)^2 / (p + q) over the mixture (p + q) / 2.
    Unlike sqrt(p / q), these terms are bounded, and small when the states are close.
    """
    means = [mean_of(_distances(ratios)) for ratios in (log_ratios_on_p, log_ratios_on_q)]
    overlap = 1 - (means[0].value + means[1].value) / 2
    return Estimate(1 - overlap**2, overlap * math.hypot(means[0].error, means[1].error))


def signed_fidelity(log_ratios_on_p: np.ndarray, log_ratios_on_q: np.ndarray) -> Estimate:
    """|<t|sqrt(p)>|^2 for a target with phases, from log(t / sqrt(p)) on fresh samples of each.

    With q = |t|^2, the overlap is the mean of 2 sqrt(p) t / (p + q) over the even mixture of p
    and q. The error is propagated to first order, and |overlap|^2 loses the bias of its variance.
    """
    halves = [
        (1 - _distances(2 * ratios.real)) * np.exp(1j * ratios.imag)
        for ratios in (log_ratios_on_p, log_ratios_on_q)
    ]
    overlap = (halves[0].mean() + halves[1].mean()) / 2
    variance = sum(half.var(ddof=1) / len(half) for half in halves) / 4
    radial = [mean_of((half * overlap.conj()).real).error for half in halves]
    return Estimate(max(0.0, float(abs(overlap) ** 2 - variance)), math.hypot(*radial, variance))


def weighted_infidelity(
    log_ratios_on_p: np.ndarray, weights: np.ndarray, log_ratios_on_q: np.ndarray
) -> Estimate:
    """As `sampled_infidelity`, for samples of p with importance `weights` of mean 1.

    The same weights estimated the normalisation of p, so each affects the means over both p and q.
    The delta method propagates that to the error.
    """
    on_p, on_q = _distances(log_ratios_on_p), _distances(log_ratios_on_q)
    mean_p, mean_q = float(np.mean(weights * on_p)), mean_of(on_q)
    # A distance is 1 - sech(x / 2) in x = log(p / q), and the normalisation shifts every x equally.
    derivative = np.mean(weights * (1 - on_p) * np.tanh(log_ratios_on_p / 2)) / 2
    derivative += np.mean((1 - on_q) * np.tanh(log_ratios_on_q / 2)) / 2
    influence = mean_of(weights * (on_p - mean_p) - derivative * (weights - 1))
    overlap = 1 - (mean_p + mean_q.value) / 2
    return Estimate(1 - overlap**2, overlap * math.hypot(influence.error, mean_q.error))


class Target:
    """A reference state for fidelities. Its samples and probabilities are computed once."""

    def __init__(self, distribution: Distribution, samples: int, rng: np.random.Generator) -> None:
        self._distribution, self._samples, self._rng = distribution, samples, rng

    @cached_property
    def _reference(self) -> tuple[np.ndarray, np.ndarray]:
        q = self._distribution
        enumerable = q.sites <= ENUMERATED_SITES
        shots = all_configurations(q.sites) if enumerable else q.sample(self._samples, self._rng)
        return shots, q.log_prob(shots)

    def infidelity(self, state: Distribution, state_samples: np.ndarray) -> Estimate:
        """The state must be normalised. An enumerated value has an error of 0."""
        shots, log_q = self._reference
        if state.sites <= ENUMERATED_SITES:
            overlap = np.exp((state.log_prob(shots) + log_q) / 2).sum()
            return Estimate(max(0.0, float(1 - overlap**2)), 0.0)
        on_p = state.log_prob(state_samples) - self._distribution.log_prob(state_samples)
        return sampled_infidelity(on_p, state.log_prob(shots) - log_q)

    def annealed_infidelity(self, state: Annealed) -> Estimate:
        """For a state whose normalisation is only estimated, on more sites than are enumerated."""
        shots, log_q = self._reference
        if self._distribution.sites <= ENUMERATED_SITES:
            raise ValueError(f"up to {ENUMERATED_SITES} sites, `infidelity` is exact")
        on_p = state.log_prob(state.shots) - self._distribution.log_prob(state.shots)
        return weighted_infidelity(on_p, state.shares, state.log_prob(shots) - log_q)

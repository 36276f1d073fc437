"""The purity of a subsystem, Tr(rho^2) = 2^-k times the sum of <P>^2 over its Pauli strings.

Each method has the `noise` that the design predicts for a pure product state, infinite if the
design does not allow it, and an `estimate`.
"""

import itertools
import math
from functools import cached_property

import numpy as np

from u1rnn.estimators.design import MIN_HAAR_SETTINGS, Design
from u1rnn.estimators.direct.correction import Correction
from u1rnn.estimators.direct.expectations import Expectations
from u1rnn.estimators.direct.marginals import Marginal, transform
from u1rnn.estimators.direct.tomogram import Tomogram
from u1rnn.estimators.direct.variances import rare_outcome_error
from u1rnn.estimators.estimate import Estimate
from u1rnn.physics.pauli import PauliString


def all_strings(sites: list[int]) -> list[PauliString]:
    """In the order of a tomogram, so the identity is first."""
    return [
        tuple((site, letter) for site, letter in zip(sites, word, strict=True) if letter != "I")
        for word in itertools.product("IXYZ", repeat=len(sites))
    ]


def _product_state_draw(seen: np.ndarray) -> float:
    """The variance from missing some of the 2^k strings that are ±1 in a product state.

    `seen` (k + 1,) is the share of the strings of each weight that were measured.
    """
    sites, variance = len(seen) - 1, 0.0
    rates = -np.log(np.maximum(1 - seen, 1e-12))  # Settings for each string, if Poissonian.
    odds = (1 - seen) / seen
    for first, second in itertools.product(range(1, sites + 1), repeat=2):
        for both in range(max(0, first + second - sites), min(first, second) + 1):
            pairs = math.comb(sites, first) * math.comb(first, both)
            pairs *= math.comb(sites - first, second - both)
            shared = min(rates[[first, second, first + second - both]])
            variance += pairs * odds[first] * odds[second] * math.expm1(shared)
    return variance / 4**sites


class PurityByTomogram:
    """Pauli settings. If they are random, the strings seen stand for all those of their weight."""

    def __init__(
        self,
        tomogram: Tomogram,
        *,
        design: Design,
        sites: list[int],
        correction: Correction,
        inflation: float,
    ) -> None:
        self._inflation = inflation
        self._tomogram, self._sites, self._correction = tomogram, sites, correction
        self._seen = tomogram.shots >= 2
        self._class_shares = tomogram.class_means(self._seen).clip(max=1)
        self._possible = self._seen.all() or (self._class_shares.all() and design.random)
        self._pairs = np.maximum(1, tomogram.shots * (tomogram.shots - 1))

    @cached_property
    def _coefficients(self) -> np.ndarray:
        return self._seen / self._class_shares[self._tomogram.weights] / 2 ** len(self._sites)

    @cached_property
    def noise(self) -> float:
        if not self._possible:
            return math.inf
        tomogram = self._tomogram
        gains = tomogram.gains(self._correction.contrasts[self._sites])
        linear = 4 * gains / 3.0**tomogram.weights / np.maximum(1, tomogram.shots)
        shot = self._coefficients[1:] ** 2 @ (2 * gains**2 / self._pairs + linear)[1:]
        return math.sqrt(shot + _product_state_draw(self._class_shares))

    def _squares(self, spins: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The means of each string, of its square, and of its product in two different shots."""
        sums, squares = self._tomogram.sums(spins), self._tomogram.sums(spins, power=2)
        shots = np.maximum(1, self._tomogram.shots)
        return sums / shots, squares / shots, (sums**2 - squares) / self._pairs

    def estimate(self) -> Estimate:
        tomogram, coefficients = self._tomogram, self._coefficients
        spins, seen = self._correction.spins[self._sites], self._class_shares[tomogram.weights]
        means, second_moments, squares = self._squares(spins)
        # The draw's variance holds the rest of the shot noise.
        scaled, shots = coefficients * np.sqrt(seen), np.maximum(2, tomogram.shots)
        linear = tomogram.shot_variance(
            2 * scaled * means, means=means, spins=spins, inflation=self._inflation
        )
        # For <P> = 0, the true variance less the mean of the linear formula.
        excess = 2 / self._pairs - 4 * (shots - 2) / shots**3
        spreads = np.where(excess > 0, second_moments, second_moments - squares)
        variance = max(linear + scaled[1:] ** 2 @ (excess * spreads**2)[1:], linear / 2)
        typical = tomogram.class_means(self._seen * squares) / self._class_shares
        draw = tomogram.draw_variance(coefficients * (squares - typical[tomogram.weights]), seen)
        # One string that is ±1 may be among those that were missed.
        variance += max(draw, (1 / self._class_shares[-1] - 1) / 4 ** len(self._sites))
        rare = 2 * self._seen * np.minimum(1, means**2) * rare_outcome_error(shots)
        variance += (rare[1:].max() / 2 ** len(self._sites)) ** 2
        gradient = self._correction.gradient(
            lambda shifted: coefficients @ self._squares(shifted)[2], self._sites
        )
        variance += self._correction.variance(gradient, self._sites)
        return Estimate(float(coefficients @ squares), math.sqrt(variance))


class PurityByStrings:
    """A few sites along oblique axes, with each string from its own least squares."""

    def __init__(self, expectations: Expectations, *, sites: list[int]) -> None:
        self._expectations, self._strings = expectations, all_strings(sites)[1:]
        self._scale = 2.0 ** -len(sites)

    @cached_property
    def noise(self) -> float:
        variances = np.array([self._expectations.noise(string) for string in self._strings]) ** 2
        large = np.array([3.0 ** -len(string) for string in self._strings])
        return self._scale * math.sqrt(np.sum(2 * variances**2 + 4 * large * variances))

    def estimate(self) -> Estimate:
        means, variances = np.array([self._expectations.string(s) for s in self._strings]).T
        slopes = self._expectations(dict(zip(self._strings, 2 * means, strict=True)))
        assert slopes is not None
        # The linear formula counts the second order twice.
        second_order = 2 * variances @ variances
        variance = max(slopes.error**2 - second_order, slopes.error**2 / 2, second_order)
        value = 1 + np.sum(means**2 - variances)
        return Estimate(self._scale * float(value), self._scale * math.sqrt(variance))


class PurityByPairs:
    """Pairs of shots in one random setting, as in Brydges et al., Science 364, 260 (2019)."""

    def __init__(
        self, marginal: Marginal, *, pauli: bool, sites: list[int], correction: Correction
    ) -> None:
        self._marginal, self._sites, self._correction = marginal, sites, correction
        self._pairs = np.maximum(1.0, marginal.sizes * (marginal.sizes - 1.0))
        gains = correction.contrasts[sites] ** -2
        draw = (1.5 if pauli else 1.2) ** len(sites) - 1
        shot = 2 * np.prod(0.75 + 2.25 * gains**2) / self._pairs
        shot += 4 * np.prod(0.75 + 0.75 * gains) / np.maximum(1, marginal.sizes)
        self._precisions = (marginal.sizes > 1) / (draw + shot)
        enough = np.count_nonzero(self._precisions) >= MIN_HAAR_SETTINGS
        self.noise = float(self._precisions.sum()) ** -0.5 if enough else math.inf

    def _terms(self, spins: np.ndarray) -> np.ndarray:
        """(settings,)"""
        kernels = (1 + 3 * spins[:, :, None] * spins[:, None]) / 2
        own = np.diagonal(kernels, axis1=1, axis2=2)[:, :, None]
        sums = [
            (t.counts * transform(t.counts, kernels)).sum(1) - transform(t.counts, own)[:, 0]
            for t in self._marginal.tables()
        ]
        return np.concatenate(sums) / self._pairs

    def estimate(self) -> Estimate:
        weights = self._precisions / self._precisions.sum()
        terms = self._terms(self._correction.spins[self._sites])
        value = float(weights @ terms)
        variance = self._marginal.setting_variance(weights * (terms - value) / (1 - weights) ** 0.5)
        gradient = self._correction.gradient(lambda x: weights @ self._terms(x), self._sites)
        variance += self._correction.variance(gradient, self._sites)
        return Estimate(value, math.sqrt(variance))

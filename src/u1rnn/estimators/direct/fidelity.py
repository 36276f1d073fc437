"""The fidelity to a pure target, <psi|rho|psi> = 2^-N times the sum of <P>_psi <P>_rho.

Each method has the `noise` that the design predicts, infinite if the design does not allow it, and
an `estimate`. Where the settings are a sample, the sum is divided by what the same settings would
give for the target itself, which cancels most of the draw.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from u1rnn.estimators.design import Design
from u1rnn.estimators.direct.correction import Correction
from u1rnn.estimators.direct.expectations import Expectations
from u1rnn.estimators.direct.marginals import (
    Marginal,
    Table,
    moment_matrices,
    over_subsets,
    transform,
)
from u1rnn.estimators.direct.purity import all_strings
from u1rnn.estimators.direct.tomogram import Tomogram
from u1rnn.estimators.direct.variances import rare_outcome_error, sum_variance
from u1rnn.estimators.estimate import Estimate
from u1rnn.physics.pauli import MATRICES
from u1rnn.shots.measurements import Measurements

NEGLIGIBLE = 1e-7  # An expectation in the target.
UNCANCELLED = 0.5  # The part of the draw's noise that the division is taken to leave.
_TO_MOMENTS = np.array([[1.0, 1.0], [1.0, -1.0]])


def pauli_expectations(amplitudes: np.ndarray) -> np.ndarray:
    """(4^N,) in the order of a tomogram."""
    sites = len(amplitudes).bit_length() - 1
    table = np.outer(amplitudes.conj(), amplitudes).reshape((2, 2) * sites)
    table = table.transpose(np.arange(2 * sites).reshape(2, -1).T.ravel())
    paulis = np.array([np.eye(2), *MATRICES.values()]).reshape(4, 4)
    for _ in range(sites):
        table = table.reshape(4, -1).T @ paulis.T  # The first site becomes the last.
    values = table.real.ravel()
    return np.where(np.abs(values) > NEGLIGIBLE, values, 0)


class FidelityByTomogram:
    """Pauli settings that measure every string of the target, or a random sample of them."""

    def __init__(
        self,
        tomogram: Tomogram,
        *,
        amplitudes: np.ndarray,
        design: Design,
        correction: Correction,
        inflation: float,
    ) -> None:
        self._tomogram, self._correction, self._inflation = tomogram, correction, inflation
        self._scale, self._ideal = 1 / len(amplitudes), pauli_expectations(amplitudes)
        self._ideal[0], seen = 0, tomogram.shots > 0
        complete = not self._ideal[~seen].any()
        shares = tomogram.class_means(seen | complete).clip(max=1)
        self._seen = shares[tomogram.weights]
        terms = self._scale * seen * self._ideal / self._seen
        own = terms @ self._ideal / (1 - self._scale)
        self.noise = math.inf
        if complete or (own > 0 and design.random):
            self._coefficients = terms / own
            gains = tomogram.gains(correction.contrasts) / np.maximum(1, tomogram.shots)
            shot = self._coefficients**2 @ gains + 0.25 / tomogram.shots[0]
            draw = max(tomogram.draw_variance(terms * self._ideal, self._seen), (own - 1) ** 2)
            self.noise = math.sqrt(shot + UNCANCELLED**2 * draw)

    def _means(self, spins: np.ndarray) -> np.ndarray:
        return self._tomogram.sums(spins) / np.maximum(1, self._tomogram.shots)

    def estimate(self) -> Estimate:
        tomogram, coefficients, spins = self._tomogram, self._coefficients, self._correction.spins
        means, sites = self._means(spins), range(len(spins))
        excess = float(coefficients @ means)
        predicted = excess / (1 - self._scale) * self._ideal
        repeated = tomogram.shots > 1  # A lone shot does not scatter about its own mean.
        # The draw's variance holds the rest of the shot noise.
        scaled = coefficients * np.sqrt(self._seen)
        variance = tomogram.draw_variance(coefficients * (means - predicted), self._seen)
        variance += tomogram.shot_variance(
            scaled,
            means=np.where(repeated, means, predicted),
            spins=spins,
            inflation=self._inflation,
        )
        rare = repeated * scaled * means.clip(-1, 1) * rare_outcome_error(tomogram.shots)
        variance += max(rare @ rare, rare_outcome_error(tomogram.shots[0]) ** 2 / 4)
        gradient = self._correction.gradient(lambda x: coefficients @ self._means(x), sites)
        variance += self._correction.variance(gradient, sites)
        return Estimate(self._scale + excess, math.sqrt(variance))


class FidelityByStrings:
    """A few sites along oblique axes: the expectation of the target's projector."""

    def __init__(self, expectations: Expectations, *, amplitudes: np.ndarray) -> None:
        strings = all_strings(list(range(len(amplitudes).bit_length() - 1)))
        weights = (pauli_expectations(amplitudes) / len(amplitudes)).tolist()
        self._projector = {s: weight for s, weight in zip(strings, weights, strict=True) if weight}
        self._expectations = expectations
        self.noise = math.hypot(
            *(weight * expectations.noise(s) for s, weight in self._projector.items() if s)
        )

    def estimate(self) -> Estimate:
        found = self._expectations(self._projector)
        assert found is not None
        return found


class FidelityByShadows:
    """Random settings, as in Huang, Kueng and Preskill, Nature Physics 16, 1050 (2020)."""

    def __init__(
        self,
        marginal: Marginal,
        *,
        amplitudes: np.ndarray,
        rotations: np.ndarray,
        correction: Correction,
    ) -> None:
        self._marginal, self._correction = marginal, correction
        self._amplitudes, self._rotations = amplitudes, rotations
        self._scale = 1 / len(amplitudes)
        self._factors = self._scale * over_subsets(np.full(rotations.shape[1], 3.0))
        self._factors[0] = 0
        weights = np.minimum(marginal.sizes, np.median(marginal.sizes))
        self._weights = weights / weights.sum()

    def _ideal_tables(self) -> Iterator[tuple[Table, np.ndarray]]:
        """With the target's moments in each setting."""
        sites = self._rotations.shape[1]
        for table in self._marginal.tables():
            states = np.broadcast_to(self._amplitudes, table.counts.shape)
            for rotations in self._rotations[table.settings].swapaxes(0, 1):
                # The first site is rotated, and becomes the last.
                states = states.reshape(len(states), 2, -1).swapaxes(1, 2) @ rotations.mT
            probabilities = np.abs(states.reshape(len(states), -1)) ** 2
            yield table, transform(probabilities, [_TO_MOMENTS] * sites)

    @cached_property
    def _predictions(self) -> np.ndarray:
        """(2, settings) the mean for the target, and a shot's variance for white noise."""
        gains = over_subsets(self._correction.contrasts**-2)
        columns = np.stack([self._factors / (1 - self._scale), self._factors**2 * gains], axis=1)
        return np.concatenate([ideal**2 @ columns for _, ideal in self._ideal_tables()]).T

    @cached_property
    def noise(self) -> float:
        own, variances = self._predictions
        mean = self._weights @ own
        shot = self._weights**2 @ (variances / self._marginal.sizes) / mean**2
        draw = max(self._weights**2 @ (own - mean) ** 2, (mean - 1) ** 2)
        return math.sqrt(shot + UNCANCELLED**2 * draw)

    def estimate(self) -> Estimate:
        own, sites = self._predictions[0], range(self._rotations.shape[1])
        weights = self._weights / (self._weights @ own)
        terms, gradient = np.empty(len(own)), np.zeros((len(sites), 2))
        for table, ideal in self._ideal_tables():
            coefficients = self._factors * ideal / self._marginal.sizes[table.settings, None]
            moments = transform(table.counts, moment_matrices(self._correction.spins))
            terms[table.settings] = (coefficients * moments).sum(axis=1)
            if self._correction.covariance is not None:
                gradient += self._slopes(weights[table.settings, None] * coefficients, moments)
        excess = float(weights @ terms)
        shares = weights * (terms - excess * own) / (1 - weights * own)
        variance = self._marginal.setting_variance(shares)
        variance += self._correction.variance(gradient, sites)
        return Estimate(self._scale + excess, math.sqrt(variance))

    def _slopes(self, coefficients: np.ndarray, moments: np.ndarray) -> np.ndarray:
        slopes = []
        for site in range(self._rotations.shape[1]):
            shape = (len(moments) * 2**site, 2, -1)
            without_site, whole = np.einsum(
                "lr,lsr->s", coefficients.reshape(shape)[:, 1], moments.reshape(shape)
            )
            slopes.append(self._correction.slopes(site, whole, without_site))
        return np.array(slopes)


class FidelityByCounting:
    """A product state of any length, from the settings that have it as one of their outcomes."""

    def __init__(
        self,
        data: Measurements,
        *,
        bloch_vectors: np.ndarray,
        design: Design,
        groups: np.ndarray | None,
        correction: Correction,
        inflation: float,
    ) -> None:
        self._data, self._groups = data, groups
        self._correction, self._inflation = correction, inflation
        cosines = np.array([design.axes([i])[:, 0] @ v for i, v in enumerate(bloch_vectors)])
        self._signs = np.sign(cosines)
        self._rows = np.flatnonzero((np.abs(cosines) > 1 - 1e-6).all(axis=0)[data.settings])
        # The mean square of a shot's value, if the state is the target, is about this.
        self._gain = float(np.prod((3 + correction.contrasts**-2) / 4))
        count = len(self._rows)
        self.noise = math.sqrt((self._gain - 0.75) / count) if count else math.inf

    def _factors(self, sites: Sequence[int]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Each shot's spin, and its sign in the target."""
        for site in sites:
            spins = self._correction.spins[site][self._data.shots[self._rows, site]]
            yield spins, self._signs[site][self._data.settings[self._rows]]

    def estimate(self) -> Estimate:
        count, sites = len(self._rows), range(self._data.sites)
        # A factor may be zero, so the zeros are counted apart, for the derivatives.
        others, zeros = np.ones(count), np.zeros(count, int)
        for spins, signs in self._factors(sites):
            factors = (1 + signs * spins) / 2
            others, zeros = others * np.where(factors, factors, 1), zeros + (factors == 0)
        values = others * (zeros == 0)
        variance = sum_variance(
            (values - values.mean()) / math.sqrt(max(1, count * (count - 1))),
            groups=None if self._groups is None else self._groups[self._rows],
            inflation=self._inflation,
        )
        variance += (self._gain**2 * rare_outcome_error(count / self._inflation) / 2) ** 2
        if self._correction.covariance is not None:
            gradient = np.empty((len(sites), 2))
            for site, (spins, signs) in enumerate(self._factors(sites)):
                factors = (1 + signs * spins) / 2
                rest = signs * others / np.where(factors, factors, 1) * (zeros == (factors == 0))
                gradient[site] = self._correction.slopes(site, rest @ spins, rest.sum())
            variance += self._correction.variance(gradient / (2 * count), sites)
        return Estimate(float(values.mean()), math.sqrt(variance))

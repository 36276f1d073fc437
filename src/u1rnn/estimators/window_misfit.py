"""How far a model misses a long chain's purity or fidelity, from windows that the shots measure.

With a finite correlation length, the logarithm of either is a sum over windows of neighbouring
sites, less the same over the parts that consecutive windows share. Here that cluster expansion
serves only for the ratio of the device to its model, to first order in their difference, which
classical shadows give. The settings must be random.
"""

from collections.abc import Callable, Sequence

import numpy as np

from u1rnn.estimators.design import measured_axes
from u1rnn.estimators.estimate import Estimate
from u1rnn.noise.channel import Readout
from u1rnn.shots.bases import distinct_rows
from u1rnn.shots.measurements import Measurements

WIDTH = 6
# The work goes as 4^width for each distinct setting of a window.
NARROW_WIDTH, MANY_SETTINGS = 4, 5000
SETTINGS_AT_ONCE = 2000

Coefficients = Callable[[Sequence[int]], np.ndarray]  # Of every Pauli string on some sites.


def _by_outcome(coefficients: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """(settings, outcomes) Σ_P coefficients[P] Π_site factors[setting, site, bit, P]."""
    parts = []
    for start in range(0, len(factors), SETTINGS_AT_ONCE):
        chunk, found = factors[start : start + SETTINGS_AT_ONCE], coefficients.reshape(1, 1, -1)
        for site in range(factors.shape[1]):
            found = chunk[:, site, None] @ found.reshape(len(found), 2**site, 4, -1)
        parts.append(found.reshape(len(chunk), -1))
    return np.concatenate(parts)


class WindowMisfit:
    """`groups` (shots,) are independent of each other. `readout` is undone."""

    def __init__(
        self, data: Measurements, groups: np.ndarray, readout: Readout | None, model: Coefficients
    ) -> None:
        self._data, self._groups, self._model = data, groups, model
        self._axes = measured_axes(data.setting_rotations)
        self._rates = readout.rates if readout else np.zeros((data.sites, 2))
        many = len(distinct_rows(self._axes[:, :WIDTH])[0]) > MANY_SETTINGS
        self.width = NARROW_WIDTH if many else WIDTH

    def purity(self, sites: Sequence[int]) -> Estimate:
        """log(the device's / the model's), of rising sites."""
        value, error = self._log_ratio(sites, self._model)
        return Estimate(2 * value, 2 * error)

    def fidelity(self, target: Coefficients) -> Estimate:
        """log(the device's / the model's)"""
        return self._log_ratio(range(self._data.sites), target)

    def _log_ratio(self, sites: Sequence[int], other: Coefficients) -> Estimate:
        width = min(self.width, len(sites))
        terms = self._residuals(sites[:width], other)
        for start in range(1, len(sites) - width + 1):
            window = sites[start : start + width]
            terms += self._residuals(window, other) - self._residuals(window[:-1], other)
        sums, sizes = np.bincount(self._groups, terms), np.bincount(self._groups)
        error = np.linalg.norm(sums - sizes * terms.mean()) / len(terms)
        return Estimate(float(terms.mean()), float(error))

    def _residuals(self, window: Sequence[int], other: Coefficients) -> np.ndarray:
        """(shots,) terms whose mean is Tr(other (ρ - model)) / Tr(other model) on the window.

        Each is less the model's own mean in that setting, which removes the settings' scatter.
        """
        sites, model, weights = list(window), self._model(window), other(window)
        axes, local = distinct_rows(self._axes[:, sites])
        rates, signs = self._rates[sites], np.array([1, -1])
        bias, contrast = np.diff(rates), 1 - rates.sum(axis=1, keepdims=True)  # (sites, 1)

        def factors(identity: np.ndarray, along_axis: np.ndarray) -> np.ndarray:
            found = np.empty((*axes.shape[:2], 2, 4))
            found[..., 0], found[..., 1:] = identity, along_axis[..., None] * axes[:, :, None]
            return found

        shadows = _by_outcome(weights, factors(np.ones(1), 3 * (signs - bias) / contrast))
        expected = _by_outcome(model, factors((1 + signs * bias) / 2, signs * contrast / 2))
        shadows -= (shadows * expected).sum(axis=1, keepdims=True)
        outcomes = self._data.shots[:, sites] @ (1 << np.arange(len(sites))[::-1])
        overlap = max(float((weights * model).sum()), 1e-9)
        return np.asarray(shadows[local[self._data.settings], outcomes] / overlap)

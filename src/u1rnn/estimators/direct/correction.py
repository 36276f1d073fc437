"""Undoing given readout rates, and what their own uncertainty adds to an error."""

from collections.abc import Callable, Sequence

import numpy as np

from u1rnn.noise.channel import Readout

STEP = 1e-6  # Of a rate, for a derivative by finite differences.


def _spins(rates: np.ndarray) -> np.ndarray:
    return 1 - 2 * Readout(rates).corrected(np.array([[0], [1]])).T


class Correction:
    """spins: (sites, 2) the value x of the outcomes 0 and 1, whose mean is the true spin ±1.

    contrasts: (sites,) d = 1 - p01 - p10, by which the channel shrinks a spin.
    """

    def __init__(self, sites: int, readout: Readout | None, covariance: np.ndarray | None) -> None:
        self._rates = np.zeros((sites, 2)) if readout is None else readout.rates
        self.covariance = None if readout is None else covariance
        self.trivial = not self._rates.any()
        self.spins = _spins(self._rates)
        self.contrasts = 1 - self._rates.sum(axis=1)

    def slopes(self, site: int, whole: float, without_site: float) -> np.ndarray:
        """Derivatives of a product's mean by the site's two rates, from dx/dp = (x ± 1) / d."""
        return np.array([whole + without_site, whole - without_site]) / self.contrasts[site]

    def variance(self, gradient: np.ndarray, sites: Sequence[int]) -> float:
        """From the derivatives (len(sites), 2) by these sites' rates."""
        if self.covariance is None:
            return 0.0
        places = (2 * np.array(sites, np.intp)[:, None] + np.arange(2)).ravel()
        return float(gradient.ravel() @ self.covariance[np.ix_(places, places)] @ gradient.ravel())

    def gradient(self, function: Callable[[np.ndarray], float], sites: Sequence[int]) -> np.ndarray:
        """(len(sites), 2) of a function of these sites' `spins`; zero if the rates are exact."""
        rates, gradient = self._rates[list(sites)], np.zeros((len(sites), 2))
        if self.covariance is not None:
            centre = function(_spins(rates))
            for place in np.ndindex(rates.shape):
                shifted = rates.copy()
                shifted[place] += STEP
                gradient[place] = (function(_spins(shifted)) - centre) / STEP
        return gradient

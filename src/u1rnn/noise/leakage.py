"""Statistics that tell independent flips of one sector from gate noise and from a mixture.

R is the true number of down spins less the sector's. With the right channel undone, the mean of
any function that vanishes at R = 0 is zero. Each statistic is such a mean, with its standard error.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from u1rnn.noise.channel import Readout
from u1rnn.noise.tally import Tally


class Statistic(NamedTuple):
    value: float
    error: float

    @property
    def score(self) -> float:
        return self.value / self.error


def _mean(
    tally: Tally, readout: Readout, of: Callable[[np.ndarray], np.ndarray], least_variance: float
) -> Statistic:
    """`least_variance` allows for rare events that were not seen."""
    mean = square = 0.0
    for shares, x in tally.corrected(readout):
        values = of(x)
        mean, square = mean + shares @ values, square + shares @ values**2
    variance = max(square - mean**2, least_variance) + 1 / tally.size
    return Statistic(float(mean), float(variance / tally.size) ** 0.5)


def _square(x: np.ndarray, down_spins: int, *factors: np.ndarray) -> np.ndarray:
    """Unbiased values of R² times the spins `factors`, of different sites, each (rows, columns)."""
    excess = x.sum(axis=1, keepdims=True) - down_spins + sum(1 - f for f in factors)
    variance = (x * (1 - x)).sum(axis=1, keepdims=True) - sum(f * (1 - f) for f in factors)
    return np.prod(factors, axis=0) * (excess**2 + variance)


def mean_square_excess(tally: Tally, readout: Readout, down_spins: int) -> Statistic:
    """E[R²], which counts the errors in a shot that the channel leaves unexplained."""
    flips = tally.flips(readout).sum()
    return _mean(tally, readout, lambda x: _square(x, down_spins)[:, 0], flips)


def double_errors(tally: Tally, readout: Readout, down_spins: int) -> Statistic:
    """E[R² (R² - 1)] / 12, over the probability of two independent flips in one direction.

    It is positive for errors that strike together, and -1 if a shot never has two. To first order
    it does not depend on the rates.
    """

    def polynomial(x: np.ndarray) -> np.ndarray:
        # The cumulants of a sum of independent bits with the means x.
        each = x * (1 - x)
        k1, k2 = x.sum(axis=1) - down_spins, each.sum(axis=1)
        k3, k4 = (each * (1 - 2 * x)).sum(axis=1), (each * (1 - 6 * each)).sum(axis=1)
        return (k4 + 4 * k3 * k1 + 3 * k2**2 + 6 * k2 * k1**2 + k1**4 - k2 - k1**2) / 12

    expected = (tally.flips(readout).sum(axis=0) ** 2).sum() / 2 + 1e-300
    value, error = _mean(tally, readout, polynomial, expected)
    return Statistic(value / expected, error / expected)


def order_kept(tally: Tally, readout: Readout, down_spins: int) -> Statistic:
    """How much of the strongest pair correlations survives in shots beside the sector.

    A flip destroys its site's correlations. The statistic is 0 if leaked shots lose as much as
    flips would take, and 1 if they lose nothing, as when each sector holds an ordered state.
    """
    down, covariance = readout.corrected(tally.occupations), tally.covariance(readout)
    first, second = np.triu_indices(tally.sites, 1)
    strongest = np.argsort(-np.abs(covariance[first, second]))[: tally.sites - 1]
    i, j = first[strongest], second[strongest]
    weights = covariance[i, j]

    def weighted(x: np.ndarray) -> np.ndarray:
        """The sum over pairs of C_ij ((s_i - m_i)(s_j - m_j) - C_ij) R²."""
        a, b = x[:, i], x[:, j]
        terms = _square(x, down_spins, a, b) + (down[i] * down[j] - weights) * _square(
            x, down_spins
        )
        terms -= down[i] * _square(x, down_spins, b) + down[j] * _square(x, down_spins, a)
        return terms @ weights / scale

    both = readout.rates.sum(axis=1)
    scale = weights**2 @ (both[i] + both[j]) + 1e-30
    return _mean(tally, readout, weighted, 1 / (tally.flips(readout).sum() + 1e-30))


def second_peak(tally: Tally) -> tuple[int, Statistic]:
    """The number of down spins whose share stands highest above a dip, and that height."""
    shares, mode = tally.histogram, int(tally.histogram.argmax())
    below, above = np.minimum.accumulate(shares[mode::-1]), np.minimum.accumulate(shares[mode:])
    dips = np.append(below[:0:-1], above)
    peak = int((shares - dips).argmax())
    error = ((shares[peak] + dips[peak] + 1 / tally.size) / tally.size) ** 0.5
    return peak, Statistic(float(shares[peak] - dips[peak]), float(error))

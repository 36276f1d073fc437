"""Readout rates from the number of down spins in Z shots of a state in one sector.

That number is then a sum of two binomials, whatever the state.
"""

import math
from typing import NamedTuple

import numpy as np

MAX_RATE = 0.2  # Beyond this a channel explains any broad histogram, and no longer one sector.
_SMALLEST_RATE = 1e-9


class Spill(NamedTuple):
    down_spins: int
    rates: np.ndarray  # (2,) of 0 -> 1 and 1 -> 0, for all sites alike
    covariance: np.ndarray  # (2, 2)
    log_likelihood: float
    chance: float  # Of a histogram that fits this badly, if the channel is the cause.
    unexplained: float  # The share of the shots that would have to move for it to fit.


def _binomial(count: int, chance: float) -> np.ndarray:
    hits = np.arange(count + 1)
    log_ways = np.append(0, np.log((count - hits[:-1]) / hits[1:]).cumsum())
    return np.exp(log_ways + hits * math.log(chance) + (count - hits) * math.log1p(-chance))


def _histogram(sites: int, down_spins: int, rates: np.ndarray) -> np.ndarray:
    raised, lowered = _binomial(sites - down_spins, rates[0]), _binomial(down_spins, rates[1])
    return np.convolve(raised, lowered[::-1]) + 1e-300


def _covariance(sites: int, down_spins: int, rates: np.ndarray, shots: float) -> np.ndarray:
    # A rate at which no error was seen is still uncertain by about one error.
    rates = np.maximum(rates, 1 / (shots * np.array([sites - down_spins, down_spins])))
    rates, step = np.minimum(rates, 0.45), 1e-3 * rates.min()
    centre = _histogram(sites, down_spins, rates)
    moved = np.array([_histogram(sites, down_spins, rates + step * unit) for unit in np.eye(2)])
    slopes = (moved - centre) / step
    return np.linalg.pinv(shots * (slopes / centre) @ slopes.T)


def _chance(seen: np.ndarray, expected: np.ndarray) -> float:
    """A G-test, with each tail pooled."""
    from scipy.special import chdtrc, xlogy

    common = np.flatnonzero(expected >= 5)
    if not len(common):
        return 1.0
    starts = np.unique([0, *range(common[0], min(common[-1] + 2, len(seen)))])
    seen, expected = np.add.reduceat(seen, starts), np.add.reduceat(expected, starts)
    return float(chdtrc(max(1, len(starts) - 3), max(0, 2 * xlogy(seen, seen / expected).sum())))


def fit_spill(counts: np.ndarray, down_spins: int) -> Spill:
    """`counts[n]` independent shots have n down spins. The sector needs spins of both kinds."""
    from scipy.optimize import minimize

    sites, shots = len(counts) - 1, counts.sum()
    shift = np.arange(sites + 1) - down_spins
    mean, square = counts @ shift / shots, counts @ shift**2 / shots
    flips = (square - mean**2 + np.array([mean, -mean])) / 2
    start = np.clip(flips / [sites - down_spins, down_spins], 1e-5, 0.4)

    def loss(log_rates: np.ndarray) -> float:
        return -counts @ np.log(_histogram(sites, down_spins, np.exp(log_rates)))

    bounds = [(math.log(_SMALLEST_RATE), math.log(0.49))] * 2
    best = minimize(loss, np.log(start), method="Nelder-Mead", bounds=bounds)
    rates = np.exp(best.x)
    expected = shots * _histogram(sites, down_spins, rates)
    return Spill(
        down_spins,
        rates,
        _covariance(sites, down_spins, rates, shots),
        -float(best.fun),
        _chance(counts, expected),
        float(np.abs(counts - expected).sum() / (2 * shots)),
    )


def likeliest_spills(counts: np.ndarray) -> list[Spill]:
    """For each sector that could be the source, the best first. The commonest need not be it."""
    sites, numbers = len(counts) - 1, np.arange(len(counts))
    mean = np.average(numbers, weights=counts)
    reach = 1 + 1.5 * np.average((numbers - mean) ** 2, weights=counts)
    sectors = sorted(range(1, sites), key=lambda sector: abs(sector - mean))[:40]
    spills = [fit_spill(counts, k) for k in sectors if abs(k - mean) <= reach]
    return sorted(spills, key=lambda spill: -spill.log_likelihood)

"""The posterior of the sites' rates, from observations that are linear in them.

Each kind of rate has a common mean and a relative spread, both left to the data, so sites differ
only as far as the shots show. A few outliers stand outside that family and are free.
"""

from typing import NamedTuple

import numpy as np

SPREADS = np.array([0, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0, 1.5])  # Relative to the common mean.
OUTLIER_TEST_SPREAD = 0.75
SMALL_RATE = 0.002  # The scale of the spread where the mean is nearly zero.
BROAD = 0.3  # The prior standard deviation of the common mean, and of an outlier.
OUTLIER_ODDS = 0.02
# A site that takes a value less often than this says little about that value's rate.
AMPLE_OCCUPATION = 0.25
LEAST_RATE = 1e-7  # So that no shot is impossible.


class Observations(NamedTuple):
    """values = slopes @ (rates - centre), flattened, plus noise of this covariance."""

    values: np.ndarray
    slopes: np.ndarray
    noise: np.ndarray


class Posterior(NamedTuple):
    rates: np.ndarray  # (sites, 2)
    covariance: np.ndarray  # Of the flattened rates.
    typical: np.ndarray  # (2,) how large rates - centre may be on average, without the outliers
    log_evidence: float  # Comparable between solutions for the same shots.


def _prior(widths: np.ndarray) -> np.ndarray:
    same_kind = np.kron(np.ones((len(widths),) * 2), np.eye(2))
    return np.diag(widths.ravel() ** 2) + BROAD**2 * same_kind


def _outliers(seen: Observations, usual: np.ndarray, broad: np.ndarray) -> np.ndarray:
    """(sites,) Adds one site after another, while its Bayes factor beats the prior odds."""
    outliers = np.zeros(len(broad), bool)
    widened = seen.slopes.reshape(len(seen.values), -1, 2) * broad
    while 2 * (outliers.sum() + 1) < len(outliers):
        prior = _prior(np.hypot(usual, outliers[:, None] * broad))
        expected = seen.noise + seen.slopes @ prior @ seen.slopes.T
        solved = np.linalg.solve(expected, seen.slopes).reshape(widened.shape) * broad
        scores = np.einsum("m,msk->sk", seen.values, solved)
        information = np.eye(2) + np.einsum("msk,msl->skl", widened, solved)
        gains = np.einsum("sk,skl,sl->s", scores, np.linalg.inv(information), scores)
        log_factors = np.where(outliers, -np.inf, gains - np.linalg.slogdet(information)[1]) / 2
        if log_factors.max() + np.log(OUTLIER_ODDS) < 0:
            break
        outliers[log_factors.argmax()] = True
    return outliers


def _at_least(mean: np.ndarray, covariance: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """Rates below the floor are held at it, and the others follow by their correlations."""
    rates, held = mean, np.zeros(len(mean), bool)
    while (low := (rates < floor) & ~held).any():
        held |= low
        forces = np.linalg.lstsq(covariance[np.ix_(held, held)], (floor - mean)[held])[0]
        rates = mean + covariance[:, held] @ forces
    return np.maximum(rates, floor)


def posterior_of_rates(
    seen: Observations, *, centre: np.ndarray, typical: np.ndarray, occupations: np.ndarray
) -> Posterior:
    """`typical` is the last estimate of the common mean, which sets the scale of the spread."""
    scale = np.maximum(np.abs(typical), SMALL_RATE)
    taken = np.column_stack([1 - occupations, occupations])
    broad = BROAD * (taken / AMPLE_OCCUPATION).clip(0, 1) ** 2
    outliers = _outliers(seen, OUTLIER_TEST_SPREAD * scale, broad)
    log_weights, changes, squares = [], [], []
    for spread in SPREADS:
        prior = _prior(np.hypot(spread * scale, outliers[:, None] * broad))
        expected = seen.noise + seen.slopes @ prior @ seen.slopes.T
        misfit = seen.values @ np.linalg.solve(expected, seen.values)
        log_weights.append(-(misfit + np.linalg.slogdet(expected)[1]) / 2)
        gain = np.linalg.solve(expected, seen.slopes @ prior).T
        changes.append(gain @ seen.values)
        # Joseph's form, which stays positive where the data are far tighter than the prior.
        rest = np.eye(len(prior)) - gain @ seen.slopes
        squares.append(rest @ prior @ rest.T + gain @ seen.noise @ gain.T)
    weights = np.exp(np.array(log_weights) - max(log_weights))
    change = np.average(changes, axis=0, weights=weights)
    covariance = np.average(squares, axis=0, weights=weights)
    covariance += np.cov(changes, rowvar=False, ddof=0, aweights=weights)
    typical = change.reshape(-1, 2)[~outliers].mean(axis=0)
    floor = np.maximum((centre + typical) / 20, LEAST_RATE)
    rates = _at_least(centre.ravel() + change, covariance, floor.ravel())
    mean = np.kron(~outliers / (~outliers).sum(), np.eye(2))
    size = np.abs(typical) + np.sqrt(np.diag(mean @ covariance @ mean.T))
    evidence = np.logaddexp.reduce(log_weights) + np.linalg.slogdet(seen.noise)[1] / 2
    evidence += outliers.sum() * np.log(OUTLIER_ODDS)
    return Posterior(rates.reshape(-1, 2), covariance, size, float(evidence))

"""Each site's own readout rates, from Z shots of a state in one sector, with no model.

With R the excess of down spins, any function of the true shot times R (R + 1) / 2 or R (R - 1) / 2
is zero. Corrected with the right rates, the shots that were read give those zeros on average. What
is left shows which sites put shots above the sector, and which below.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from u1rnn.noise.channel import Readout
from u1rnn.noise.leakage import Spill

# How much the sites' rates may differ, relative to their mean. The data weigh these.
SPREADS = np.array([0, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0])
SMALL_RATE = 0.002  # The scale of that spread where the mean is nearly zero.
SHOTS_A_SITE = 40  # With fewer, the noise of the moments is itself unknown.
SPINS_AT_ONCE = 2**19


class LearntRates(NamedTuple):
    readout: Readout
    covariance: np.ndarray  # Of the flattened rates.


def _chunks(shots: np.ndarray, readout: Readout) -> Iterator[np.ndarray]:
    size = max(1, SPINS_AT_ONCE // shots.shape[1])
    for start in range(0, len(shots), size):
        yield readout.corrected(shots[start : start + size])


def _above(spins: np.ndarray, down_spins: int, *factors: np.ndarray) -> np.ndarray:
    """Unbiased values of R (R + 1) / 2 times the spins `factors`, each (shots, columns)."""
    excess = spins.sum(axis=1, keepdims=True) - down_spins + sum(1 - f for f in factors)
    noise = (spins * (spins - 1)).sum(axis=1, keepdims=True) - sum(f * (f - 1) for f in factors)
    return np.prod(factors, axis=0) * (excess * (excess + 1) - noise) / 2


def _sides(spins: np.ndarray, down_spins: int) -> tuple[tuple[np.ndarray, int], ...]:
    """Below the sector is above it for the flipped shots."""
    return (spins, down_spins), (1 - spins, spins.shape[1] - down_spins)


def _moments(shots: np.ndarray, readout: Readout, down_spins: int) -> tuple[np.ndarray, ...]:
    """The means of the moments, their covariance a shot, and their slopes by the rates."""
    sites = shots.shape[1]
    total, products = np.zeros(2 * sites + 2), np.zeros((2 * sites + 2,) * 2)
    pairs, down = np.zeros((sites, sites)), np.zeros(sites)
    for spins in _chunks(shots, readout):
        sides = _sides(spins, down_spins)
        values = np.hstack([m for s, k in sides for m in (_above(s, k, s), _above(s, k))])
        total, products = total + values.sum(axis=0), products + values.T @ values
        pairs, down = pairs + spins.T @ spins / len(shots), down + spins.sum(axis=0) / len(shots)
    # Raising site j gives a shot above the sector, in which site i is down if it was, or is j.
    raising = np.where(np.eye(sites), 1 - down, down[:, None] - pairs)
    lowering = np.where(np.eye(sites), down, down - pairs)
    slopes = np.zeros((2, sites + 1, sites, 2))
    slopes[0, :, :, 0], slopes[1, :, :, 1] = (
        np.vstack([raising, 1 - down]),
        np.vstack([lowering, down]),
    )
    slopes /= 1 - readout.rates.sum(axis=1, keepdims=True)
    mean = total / len(shots)
    return mean, products / len(shots) - np.outer(mean, mean), slopes.reshape(len(mean), -1)


def _centring(shots: np.ndarray) -> np.ndarray:
    """Removes from flattened changes of the rates what the histogram has fixed: their means."""
    sites, down = shots.shape[1], shots.mean(axis=0)
    shares = np.column_stack([1 - down, down]) + 1e-9
    same_kind = np.kron(np.ones((sites, sites)), np.eye(2))
    return np.eye(2 * sites) - same_kind * (shares / shares.sum(axis=0)).ravel()


def learn_site_rates(shots: np.ndarray, spill: Spill, effective_shots: int) -> LearntRates:
    """The posterior mean and covariance, so that sites differ only as far as the data show."""
    sites = shots.shape[1]
    uniform, centring = np.tile(spill.rates, (sites, 1)), _centring(shots)
    scatter = centring * np.maximum(uniform, SMALL_RATE).ravel()
    scatter, common = scatter @ scatter.T, np.kron(np.ones((sites, sites)), spill.covariance)
    change, covariance = np.zeros(2 * sites), np.mean(SPREADS**2) * scatter
    if effective_shots >= SHOTS_A_SITE * sites:
        mean, noise, slopes = _moments(shots, Readout(uniform), spill.down_spins)
        noise = (noise + np.eye(len(mean)) / effective_shots) / effective_shots
        noise += slopes @ common @ slopes.T
        log_weights, changes, squares = [], [], []
        for prior in (spread**2 * scatter for spread in SPREADS):
            expected = noise + slopes @ prior @ slopes.T
            gain = np.linalg.solve(expected, slopes @ prior).T
            misfit = mean @ np.linalg.solve(expected, mean)
            log_weights.append(-(misfit + np.linalg.slogdet(expected).logabsdet) / 2)
            changes.append(gain @ mean)
            squares.append(prior - gain @ slopes @ prior + np.outer(changes[-1], changes[-1]))
        weights = np.exp(np.array(log_weights) - max(log_weights))
        change = np.average(changes, axis=0, weights=weights)
        covariance = np.average(squares, axis=0, weights=weights) - np.outer(change, change)
    rates = np.clip(uniform + change.reshape(sites, 2), uniform / 20, 0.45)
    errors = np.sqrt(np.diag(covariance + common)).reshape(sites, 2)
    return LearntRates(Readout(rates, errors), covariance + common)


def neighbour_misfit(shots: np.ndarray, readout: Readout, down_spins: int) -> tuple[float, float]:
    """Whether shots beside the sector look like misread ones, and not like states of their own.

    Returns the largest surplus of equal neighbours in such a shot, and its score in errors.
    """
    columns = []
    for spins in _chunks(shots, readout):
        sides = _sides(spins, down_spins)
        sums = [_above(s, k, s[:, 1:], s[:, :-1]).sum(axis=1, keepdims=True) for s, k in sides]
        columns.append(np.hstack([*sums, *(_above(s, k) for s, k in sides)]))
    pairs, totals = np.split(np.vstack(columns), 2, axis=1)
    # The totals carry the error of the mean rates, and most of the noise.
    centred = totals - totals.mean(axis=0)
    slopes = np.linalg.solve(centred.T @ centred + 1e-6 * np.eye(2), centred.T @ pairs)
    residuals = pairs - totals @ slopes
    surplus = np.abs(residuals.mean(axis=0))
    scores = surplus / np.sqrt((residuals.var(axis=0) + 1 / len(shots)) / len(shots))
    flips = readout.rates.mean(axis=0) * [shots.shape[1] - down_spins, down_spins]
    return float((surplus / flips.clip(1e-9))[scores.argmax()]), float(scores.max())

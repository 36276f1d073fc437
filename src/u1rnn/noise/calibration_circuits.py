"""Readout rates, with their covariance, from circuits that prepare basis states."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from u1rnn.shots.measurements import Measurements
from u1rnn.support.errors import U1rnnError

CLEAR_SCORE = 5.0  # In standard errors.
LARGE_SPREAD = 0.1  # Of one rate between circuits. Crosstalk is far smaller.
LARGE_RATE_SUM = 0.4  # At the median site.
_NO_BASIS_STATES = "these are not all calibration circuits, which prepare basis states"


class CountedRates(NamedTuple):
    rates: np.ndarray  # (sites, 2)
    covariance: np.ndarray  # Of the flattened rates.
    note: str
    warnings: list[str]


def binomial_rates(flips: np.ndarray, shots: np.ndarray | int) -> tuple[np.ndarray, np.ndarray]:
    """Rates and their variances. Seeing no flip shows neither a rate of 0 nor a certain one."""
    smoothed = (flips + 1) / (shots + 2)
    return np.where(flips == 0, 0.5, flips) / shots, smoothed * (1 - smoothed) / shots


def _prepared(means: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """(circuits, sites) bits. However poor a qubit is, a 1 is read more often after a 1."""
    low, high = means.min(axis=0), means.max(axis=0)
    pooled = (low + high) / 2
    inverse_size = 1 / sizes[means.argmin(axis=0)] + 1 / sizes[means.argmax(axis=0)]
    noise = np.sqrt(pooled * (1 - pooled) * inverse_size)
    for site in np.flatnonzero(high - low <= np.maximum(CLEAR_SCORE * noise, LARGE_SPREAD)):
        raise U1rnnError(
            f"site {site} reads much the same in every calibration circuit. Each site must be "
            "prepared in 0 by one circuit and in 1 by another, in enough shots to tell"
        )
    return (means > pooled).astype(np.intp)


def _spread_warnings(seen: np.ndarray, expected: np.ndarray, sizes: np.ndarray) -> list[str]:
    """From each circuit's own rates and the pooled ones, both (circuits, sites)."""
    # The arcsine makes the variance 1/(4 shots), whatever the rate.
    angles = np.arcsin(np.sqrt(seen)) - np.arcsin(np.sqrt(expected))
    spread = np.abs(seen - expected) * (2 * np.abs(angles) * np.sqrt(sizes[:, None]) > CLEAR_SCORE)
    if not spread.any():
        return []
    circuit, site = np.unravel_index(spread.argmax(), spread.shape)
    cause = (
        f"site {site} is misread in {seen[circuit, site]:.1%} of the shots of circuit "
        f"{circuit + 1}, against {expected[circuit, site]:.1%} over all that prepare the same bit"
    )
    if spread.max() > LARGE_SPREAD:
        raise U1rnnError(f"{_NO_BASIS_STATES}: {cause}")
    return [f"The readout shows crosstalk or drift, which the errors leave out: {cause}."]


def rates_from_circuits(circuits: Sequence[Measurements]) -> CountedRates:
    if len(circuits) < 2 or len({circuit.sites for circuit in circuits}) > 1:
        raise U1rnnError(
            "a calibration needs a list of two or more circuits of equal width, each with its own "
            'shots, as read_measurements(file, task="each:4-5") gives'
        )
    if not all(circuit.all_z for circuit in circuits):
        raise U1rnnError(f"{_NO_BASIS_STATES} and measure them in Z")
    sizes = np.array([len(circuit) for circuit in circuits])
    means = np.array([circuit.shots.mean(axis=0) for circuit in circuits])
    prepared = _prepared(means, sizes)
    sites = prepared.shape[1]
    which = 2 * np.arange(sites) + prepared  # (circuits, sites) the flattened rate that each shows
    flips, shots, products = np.zeros(2 * sites), np.zeros(2 * sites), np.zeros((2 * sites,) * 2)
    for circuit, bits, own in zip(circuits, prepared, which, strict=True):
        wrong = (circuit.shots != bits).astype(np.float32)
        counts = wrong.sum(axis=0, dtype=float)
        flips[own] += counts
        shots[own] += len(wrong)
        products[np.ix_(own, own)] += wrong.T @ wrong - np.outer(counts, counts) / len(wrong)
    rates, variances = binomial_rates(flips, shots)
    covariance = products / np.outer(shots, shots)
    np.fill_diagonal(covariance, np.maximum(variances, covariance.diagonal()))
    warnings = _spread_warnings(np.abs(means - prepared), rates[which], sizes)
    rates = rates.reshape(sites, 2)
    if (typical := np.median(rates.sum(axis=1))) > LARGE_RATE_SUM:
        raise U1rnnError(f"{_NO_BASIS_STATES}: a site's two rates would add up to {typical:.0%}")
    states = ", ".join("".join(map(str, bits[:40])) + "..." * (sites > 40) for bits in prepared[:4])
    note = (
        f"Took the readout rates from {len(circuits)} calibration circuits, which prepare {states}"
        f"{' and others' * (len(circuits) > 4)}. The errors include the rates' uncertainty."
    )
    return CountedRates(rates, covariance, note, warnings)

"""Each site's own readout rates, from Z shots of a state in one sector, with no model of the state.

In a sector the number of down spins n is constant, so for every site i and any angle t

    E[s_i exp(i t n)] / E[exp(i t n)] - E[s_i] = 0.

These are two real equations for each site's two rates, whichever the sector is. To lowest order in
t they say that s_i is uncorrelated with n and with n². A finite angle bounds the influence of the
rare shot that lies far from the sector. The corrected spins give unbiased estimates of each mean.
"""

from typing import NamedTuple

import numpy as np

from u1rnn.noise.channel import Readout
from u1rnn.noise.rate_prior import LEAST_RATE, Observations, posterior_of_rates
from u1rnn.noise.tally import Tally

MAX_STEPS, FULL_STEPS = 25, 8  # Later steps are halved, which ends an oscillation.
LARGEST_STEP = 0.15
CONVERGED = 0.1  # The largest change of a rate, in its standard errors.
SUSPECT_EXCESS, SUSPECT_COVARIANCE, MAX_SUSPECTS = 0.1, 0.01, 4
LEAST_CONTRAST = 0.03  # 1 minus a site's two rates. Its corrected spin's noise is the inverse.


class SiteRates(NamedTuple):
    rates: np.ndarray  # (sites, 2)
    covariance: np.ndarray  # Of the flattened rates.
    down_spins: float  # E[n exp(i t n)] / E[exp(i t n)], which far shots hardly move
    down_spins_error: float
    log_evidence: float


def _moments(tally: Tally, readout: Readout, phase: complex) -> tuple[np.ndarray, np.ndarray]:
    """The real and imaginary parts of the left sides above, then E[n]; and their covariance."""
    down = readout.corrected(tally.occupations)
    norm, tilted = 0j, np.zeros(tally.sites, complex)
    for shares, x in tally.corrected(readout):
        factors = 1 + x * (phase - 1)
        weights = shares * factors.prod(axis=1)
        norm, tilted = norm + weights.sum(), tilted + weights @ (x * phase / factors)
    tilted /= norm
    products = np.zeros((2 * tally.sites + 1,) * 2)
    for shares, x in tally.corrected(readout):
        factors = 1 + x * (phase - 1)
        weights = factors.prod(axis=1, keepdims=True) / norm
        influence = (x * phase / factors - tilted) * weights - (x - down)
        columns = np.column_stack([influence.real, influence.imag, (x - down).sum(axis=1)])
        products += (columns.T * shares) @ columns
    # Few shots leave the correlations noisy, and one more error could always have been seen.
    products += np.diag(len(products) * np.diag(products) + 1) / tally.size
    return np.r_[tilted.real - down, tilted.imag, down.sum()], products / tally.size


def _slopes(tally: Tally, readout: Readout, phase: complex) -> np.ndarray:
    """(moments, flattened rates): how the moments grow as the true rates exceed these."""
    down, covariance = readout.corrected(tally.occupations).clip(0, 1), tally.covariance(readout)
    raising = (phase - 1) * (np.diag((1 - down) ** 2) - covariance)
    lowering = (1 / phase - 1) * (covariance - np.diag(down**2))
    tilt = np.stack([raising, lowering], axis=2)
    slopes = np.concatenate([tilt.real, tilt.imag, np.column_stack([1 - down, -down])[None]])
    return (slopes / readout.contrasts[:, None]).reshape(len(slopes), -1)


def sector_equations(tally: Tally, readout: Readout, down_spins: int) -> Observations:
    """The equations above and then E[n] - down_spins, as observations of true - assumed rates."""
    # At a larger angle, the mean of exp(i t n) would drown in noise.
    phase = np.exp(1j * min(np.pi / 2, (tally.number_variance + 1e-9) ** -0.5))
    values, noise = _moments(tally, readout, phase)
    values[-1] -= down_spins
    return Observations(values, _slopes(tally, readout, phase), noise)


def solve_site_rates(
    tally: Tally,
    *,
    centre: np.ndarray,
    start: np.ndarray,
    down_spins: int | None = None,
    mismatch: float = 0.0,
) -> SiteRates:
    """By Fisher scoring, under a prior around `centre` plus a common excess.

    Without `down_spins` the sector is left open, and the result estimates it. Errors that strike
    several sites at once bias that estimate. `mismatch` is this bias, which all sites then share.
    """
    rates, used = start, slice(-1 if down_spins is None else None)
    typical = np.median(start - centre, axis=0)
    most = np.maximum(1 - LEAST_CONTRAST, centre.sum(axis=1, keepdims=True))
    for count in range(MAX_STEPS):
        readout = Readout(rates)
        values, slopes, noise = sector_equations(tally, readout, down_spins or 0)
        bias = np.append(slopes[:-1] @ np.tile([1, -1], tally.sites), 0) * mismatch / tally.sites
        seen = Observations(
            (values + slopes @ (rates - centre).ravel())[used],
            slopes[used],
            (noise + np.outer(bias, bias))[used, used],
        )
        occupations = readout.corrected(tally.occupations)
        found = posterior_of_rates(seen, centre=centre, typical=typical, occupations=occupations)
        step, typical = found.rates - rates, found.typical
        largest = np.abs(step).max() + 1e-300
        rates = rates + step * min(1 if count < FULL_STEPS else 0.5, LARGEST_STEP / largest)
        rates *= most / np.maximum(most, rates.sum(axis=1, keepdims=True))
        rates = rates.clip(max=1 - LEAST_RATE)
        if count and (step.ravel() ** 2 < CONVERGED**2 * np.diag(found.covariance)).all():
            break
    total = values[-1] + (down_spins or 0) + values[: tally.sites].sum()
    variance = slopes[-1] @ found.covariance @ slopes[-1] + noise[-1, -1]
    return SiteRates(
        rates, found.covariance, float(total), float(variance) ** 0.5, found.log_evidence
    )


def search_site_rates(tally: Tally, *, centre: np.ndarray) -> SiteRates:
    """The best of several solutions, with the sector left open.

    A nearly dead qubit hardly varies, so the first solution may blame the sites that it is
    correlated with. Each such partner of a poor site is therefore tried as the cause.
    """
    first = solve_site_rates(tally, centre=centre, start=centre)
    poor = (first.rates - centre).max(axis=1) > SUSPECT_EXCESS
    links = np.abs(tally.covariance(Readout(centre)))[poor].sum(axis=0)
    suspects = np.argsort(-links)[: min(MAX_SUSPECTS, (links > SUSPECT_COVARIANCE).sum())]
    solutions = [first]
    for site in suspects:
        start = (centre + np.median(first.rates - centre, axis=0)).clip(0, 1)
        # The rate that would give this site's mean if it were truly 1/2.
        imbalance = np.clip(2 * tally.occupations[site] - 1, -0.9, 0.9)
        start[site] = max(imbalance, 0), max(-imbalance, 0)
        solutions.append(solve_site_rates(tally, centre=centre, start=start))
    return max(solutions, key=lambda solution: solution.log_evidence)

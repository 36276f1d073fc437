"""Whether any state at all gives these shots through the given readout rates."""

import numpy as np

from u1rnn.estimators.design import Design
from u1rnn.noise.noise_model import NoiseModel
from u1rnn.shots.measurements import Measurements
from u1rnn.support.diagnostics import Check

SIGNIFICANT = 4.5  # Errors, for the worst of all sites and axes.
NAME = "given rates are possible"


def possible_rates_check(data: Measurements, noise: NoiseModel, effective_shots: int) -> Check:
    """A site's share of 1s lies between those that a true 0 and a true 1 would give."""
    assert noise.readout
    letters = Design(data).letters[data.settings]
    masks = [letters == letter for letter in range(letters.max() + 1)]
    counts = np.array([np.count_nonzero(mask, axis=0) for mask in masks])
    ones = np.array([np.count_nonzero(mask & (data.shots > 0), axis=0) for mask in masks])
    shares = ones / np.maximum(counts, 1)  # (axes, sites)
    corrected, rates = noise.readout.corrected(shares), noise.readout.rates
    sites, spin = np.arange(data.sites), (corrected > 0.5).astype(int)
    # The variance if the site always had the nearer spin, with at least that of one shot.
    rate, sizes = rates[sites, spin], np.maximum(counts * effective_shots / len(data), 1)
    variance = rate * (1 - rate) / sizes + 1 / sizes**2
    if noise.covariance is not None:
        variance += np.diag(noise.covariance).reshape(-1, 2)[sites, spin]
    outside = np.maximum(-corrected, corrected - 1) * np.abs(noise.readout.contrasts)
    scores = np.where(counts > 0, outside / np.sqrt(variance), 0)
    failed = int((scores.max(axis=0) > SIGNIFICANT).sum())
    worst = np.unravel_index(scores.argmax(), scores.shape)
    failure = (
        f"No state gives these shots with the given readout rates. With them undone, {failed} of "
        f"the {data.sites} sites have a probability outside 0 to 1, such as "
        f"{corrected[worst]:.4f} on site {worst[1]}. So the corrected values are further off than "
        "their errors. Check the calibration and its order of qubits, and that the shots were not "
        "corrected before; or leave readout out."
    )
    success = "With them undone, each site's probabilities lie between 0 and 1, within errors."
    return Check.of(NAME, failure=failure if failed else "", success=success)

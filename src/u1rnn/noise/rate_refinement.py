"""Sharper rates from the likelihood of a Markov chain behind the channel: stochastic EM.

Moments see only a shot's total excess of down spins. The likelihood also sees where along the chain
it arose, which helps the more, the more errors a shot has.
"""

import numpy as np

from u1rnn.noise.channel import Readout
from u1rnn.noise.posterior import draw_true_shots
from u1rnn.noise.proposal import Proposal
from u1rnn.noise.rate_prior import LEAST_RATE
from u1rnn.physics.sector import Sector
from u1rnn.support.streams import Purpose, stream

SETTLING_STEPS, STEPS, AVERAGED_STEPS = 3, 27, 8
MAX_SPINS = 2**20
LEAST_POSTSELECTED = 100


def refine_rates(
    shots: np.ndarray, rates: np.ndarray, covariance: np.ndarray, sector: Sector
) -> tuple[np.ndarray, np.ndarray]:
    """The moments' result serves as the prior. Returns new rates and their covariance.

    A Markov chain need not describe the state. So the covariance stays that of the moments, which
    assume nothing of it, and grows by the square of the change.
    """
    rng, first = stream(0, Purpose.READOUT), rates.ravel()
    if shots.size > MAX_SPINS:
        shots = shots[rng.choice(len(shots), MAX_SPINS // shots.shape[1], replace=False)]
    inside = sector.contains(shots)
    true_shots = shots[inside] if inside.sum() >= LEAST_POSTSELECTED else shots
    path, floor = [first], np.maximum(first / 20, LEAST_RATE)
    for step in range(SETTLING_STEPS + STEPS):
        now, chain = path[-1], Proposal.imitating(true_shots, sector)
        true_shots = draw_true_shots(chain, Readout(now.reshape(-1, 2)), shots, rng)
        if step >= SETTLING_STEPS:
            values, flipped = np.stack([1 - true_shots, true_shots], axis=2), true_shots != shots
            trials = values.sum(axis=0).ravel() + 1.0
            seen = ((values * flipped[:, :, None]).sum(axis=0).ravel() + now) / trials
            noise = np.diag(now * (1 - now) / trials)
            change = covariance @ np.linalg.solve(covariance + noise, seen - first)
            path.append(np.clip(first + change, floor, 1 - LEAST_RATE))
    last = np.mean(path[-AVERAGED_STEPS:], axis=0)
    return last.reshape(-1, 2), covariance + np.outer(last - first, last - first)

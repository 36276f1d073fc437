"""The second Rényi entropy by the swap estimator."""

import math

import numpy as np

from u1rnn.estimators.energy import LogWeight
from u1rnn.estimators.estimate import Estimate, mean_of


def renyi2_entropy(log_weight: LogWeight, samples: np.ndarray, cut: int) -> Estimate | None:
    """-log Tr(rho^2) of the first `cut` sites, in nats; None if no swap had any weight.

    Tr(rho^2) is the mean over independent pairs of the ratio of amplitudes after and before the
    two exchange their first `cut` spins.
    """
    half = len(samples) // 2
    first, second = samples[:half], samples[half : 2 * half]
    after = log_weight(np.hstack([first[:, :cut], second[:, cut:]]))
    after += log_weight(np.hstack([second[:, :cut], first[:, cut:]]))
    purity = mean_of(np.exp((after - log_weight(first) - log_weight(second)) / 2))
    if purity.value == 0:
        return None
    return Estimate(math.log(1 / purity.value), purity.error / purity.value)

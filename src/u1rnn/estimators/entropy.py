"""The purity and the second Rényi entropy, by the swap estimator."""

import math
from collections.abc import Sequence

import numpy as np

from u1rnn.estimators.estimate import Estimate
from u1rnn.estimators.local import LogWeight


def swap_ratios(
    log_weight: LogWeight, first: np.ndarray, second: np.ndarray, subsystem: Sequence[int]
) -> np.ndarray:
    """The ratio of amplitudes after and before two shots exchange the spins of `subsystem`.

    Its mean over independent pairs is Tr(rho^2) of those sites.
    """
    inside = np.isin(np.arange(first.shape[1]), subsystem)
    after = log_weight(np.where(inside, first, second)) + log_weight(
        np.where(inside, second, first)
    )
    return np.exp((after - log_weight(first) - log_weight(second)) / 2)


def renyi2_entropy(purity: Estimate) -> Estimate | None:
    """-log Tr(rho^2), in nats; None if the purity could not be told from 0."""
    if purity.value <= 0:
        return None
    return Estimate(math.log(1 / purity.value), purity.error / purity.value)

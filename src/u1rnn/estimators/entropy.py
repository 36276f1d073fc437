"""The purity and the second Rényi entropy, by the swap estimator."""

import math
from collections.abc import Sequence

import numpy as np

from u1rnn.estimators.estimate import Estimate
from u1rnn.estimators.local import LogWeight


def swap_ratios(
    log_weight: LogWeight,
    first: np.ndarray,
    second: np.ndarray,
    subsystem: Sequence[int],
    log_weights: tuple[np.ndarray, np.ndarray] | None = None,
) -> np.ndarray:
    """The ratio of amplitudes after and before two shots exchange the spins of `subsystem`.

    Its mean over independent pairs is Tr(rho^2) of those sites. `log_weights` are those of `first`
    and `second`, if they are at hand.
    """
    inside = np.isin(np.arange(first.shape[1]), subsystem)
    after = log_weight(np.where(inside, first, second)) + log_weight(
        np.where(inside, second, first)
    )
    of_first, of_second = log_weights or (log_weight(first), log_weight(second))
    return np.exp((after - of_first - of_second) / 2)


def renyi2_entropy(purity: Estimate) -> Estimate | None:
    """-log Tr(rho^2), in nats; None if the purity could not be told from 0."""
    if purity.value <= 0:
        return None
    return Estimate(math.log(1 / purity.value), purity.error / purity.value)

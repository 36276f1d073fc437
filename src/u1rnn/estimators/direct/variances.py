"""The variance of a sum over shots that may depend on each other, and the floor of an error."""

import numpy as np


def sum_variance(
    shares: np.ndarray,
    *,
    groups: np.ndarray | None,
    inflation: float = 1.0,
    counts: np.ndarray | None = None,
) -> float:
    """From each shot's share of the error. A row may stand for `counts` equal shots.

    A sum that rests on few groups hardly shows their scatter. So it is given at least the
    `inflation` of the variance that single spins have.
    """
    totals = shares if counts is None else counts * shares
    independent = inflation * float(totals @ shares)
    if groups is None:
        return independent
    sums = np.bincount(groups, totals)
    filled = int(np.count_nonzero(sums))
    return max(independent, float(sums @ sums) * filled / max(1, filled - 1))


def rare_outcome_error(shots: float | np.ndarray) -> float | np.ndarray:
    """Of a mean of ±1 whose shots all agree, after Agresti and Coull: two errors cover 94%."""
    return 8**0.5 / (shots + 2)

"""Amplitude ratios on a long chain, in a time that hardly grows with its length.

Flipping spins changes the conditional probabilities of all later sites, but mostly those nearby.
Write psi(s') / psi(s) = r t, where r covers the sites up to the end of a window and t the rest.
Exchanging s and s' turns t into 1 / t. So for a Hermitian operator, averaged over the model's own
samples, t may be replaced by 2t / (1 + t²). That is bounded and equals 1 to first order, so it is
evaluated for a random subset of the flips only, with inverse-probability weights. The estimate is
unbiased, and its added noise is independent between samples, so the usual standard error covers it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from u1rnn.models.interface import Engine, PrefixEngine

LONG_CHAIN = 100  # Sites. On shorter chains windows save too little time.
WINDOW = 16  # Sites after an operator's last.
FULL_FRACTION = 0.02  # The fraction of flips that are evaluated to the end of the chain.


class Windows(NamedTuple):
    log_prefix: Callable[[np.ndarray, np.ndarray], np.ndarray]  # As that of a `PrefixEngine`.
    rng: np.random.Generator

    def ratios(self, shots: np.ndarray, flipped: np.ndarray, last_sites: np.ndarray) -> np.ndarray:
        """Random substitutes for psi(flipped) / psi(shots), unbiased if `shots` follow psi²."""

        def log_ratios(rows: np.ndarray | slice, ends: np.ndarray) -> np.ndarray:
            return (self.log_prefix(flipped[rows], ends) - self.log_prefix(shots[rows], ends)) / 2

        near = log_ratios(slice(None), last_sites + 1 + WINDOW)
        full = (self.rng.random(len(near)) < FULL_FRACTION) & np.isfinite(near)
        far = log_ratios(full, np.full(full.sum(), shots.shape[1])) - near[full]
        ratios, t = np.exp(near), np.exp(-np.abs(far))
        ratios[full] *= 1 - (1 - t) ** 2 / (1 + t**2) / FULL_FRACTION
        return ratios


def windows_for(engine: Engine, sites: int, rng: np.random.Generator) -> Windows | None:
    if sites > LONG_CHAIN and isinstance(engine, PrefixEngine):
        return Windows(engine.log_prefix, rng)
    return None

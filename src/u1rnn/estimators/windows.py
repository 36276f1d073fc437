"""Amplitude ratios on a long chain, in a time that hardly grows with its length.

A flip changes the conditionals of all later sites, but mostly those nearby. Split the ratio into r,
up to the end of a window, and t for the rest. Between a shot and its flipped twin t becomes 1 / t,
so under a Hermitian operator and over the model's own samples, t has the same mean as
2t / (1 + t²). That is bounded, and 1 to first order, so a few flips suffice to find it. Their noise
is independent from sample to sample, and thus part of the usual standard error.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from u1rnn.models.interface import Engine, PrefixEngine

LONG_CHAIN = 100  # Up to here windows gain too little.
WINDOW = 16  # Sites after an operator's last.
FOLLOWED_SHARE = 0.02  # Of the flips, which are followed to the end of the chain.


class Windows(NamedTuple):
    log_prefix: Callable[[np.ndarray, np.ndarray], np.ndarray]  # As that of a `PrefixEngine`.
    rng: np.random.Generator

    def ratios(self, shots: np.ndarray, flipped: np.ndarray, last_sites: np.ndarray) -> np.ndarray:
        """Stand-ins for psi(flipped) / psi(shots), with the same mean if `shots` follow psi²."""

        def log_ratios(rows: np.ndarray | slice, ends: np.ndarray) -> np.ndarray:
            return (self.log_prefix(flipped[rows], ends) - self.log_prefix(shots[rows], ends)) / 2

        near = log_ratios(slice(None), last_sites + 1 + WINDOW)
        followed = (self.rng.random(len(near)) < FOLLOWED_SHARE) & np.isfinite(near)
        far = log_ratios(followed, np.full(followed.sum(), shots.shape[1])) - near[followed]
        ratios, t = np.exp(near), np.exp(-np.abs(far))
        ratios[followed] *= 1 - (1 - t) ** 2 / (1 + t**2) / FOLLOWED_SHARE
        return ratios


def windows_for(engine: Engine, sites: int, rng: np.random.Generator) -> Windows | None:
    if sites > LONG_CHAIN and isinstance(engine, PrefixEngine):
        return Windows(engine.log_prefix, rng)
    return None

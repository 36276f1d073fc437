"""Amplitude ratios on a long chain, in a time that hardly grows with its length.

Flipping spins changes an RNN's hidden vector h, and so the conditional probabilities of all later
sites. But the change dh fades. Let r_k predict psi(s') / psi(s) from a window that ends at site k:
exactly up to there, and to first order in dh for the rest, which takes one backward pass for all
flips of a shot. At the chain's end, r_k is the ratio itself. So the ratio is the sum of the steps
r_k - r_(k-1), which are of second order in dh.

Russian roulette cuts that sum short. A flip is still followed after site k with the probability
P_k, and its next step counts 1 / P_k times. That is unbiased for any shot, be it a model's sample
or a measured one, and its noise is independent between shots, so the usual standard error covers
it. P_k falls only as dh does, so a model with a long memory costs time rather than precision.
"""

from typing import NamedTuple

import numpy as np

from u1rnn.models.interface import Engine, Flips, Roulette, WindowEngine

LONG_CHAIN = 100  # Sites. On shorter chains windows save too little time.
# Tuned on the XY chain. They trade time against noise, and cannot bias a value.
ROULETTE = Roulette(distance=0.25, change=0.2, least_ratio=0.1, least_survival=0.01)


class Windows(NamedTuple):
    engine: WindowEngine
    rng: np.random.Generator
    mirrored: bool = False  # The model runs from the last site to the first.
    roulette: Roulette = ROULETTE

    def ratios(self, shots: np.ndarray, flips: Flips, wanted: np.ndarray) -> np.ndarray:
        """As a `WindowEngine` gives them."""
        if self.mirrored:
            last = shots.shape[1] - 1
            shots, flips = shots[:, ::-1], tuple(tuple(last - i for i in f[::-1]) for f in flips)
        return self.engine.flip_ratios(shots, flips, wanted, self.roulette, self.rng)


def windows_for(
    engine: Engine, sites: int, rng: np.random.Generator, *, mirrored: bool = False
) -> Windows | None:
    if sites > LONG_CHAIN and isinstance(engine, WindowEngine):
        return Windows(engine, rng, mirrored)
    return None

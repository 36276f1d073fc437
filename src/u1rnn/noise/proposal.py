"""A Markov chain that imitates a model, and is simple enough to sum over exactly.

Its state is the last few spins and, in a sector, the number of down spins so far.
"""

from dataclasses import dataclass

import numpy as np

from u1rnn.physics.sector import Sector

MEMORY = 3  # Spins.
PATTERNS = 2**MEMORY
HEIGHTS = 9  # Of the count around its mean; those beyond share the outermost.
PRIOR_SAMPLES = 10  # The weight of all sites' probabilities in each site's own.


@dataclass(frozen=True, eq=False)
class Proposal:
    down_probabilities: np.ndarray  # (sites, HEIGHTS, PATTERNS)
    lowest: np.ndarray  # (sites,) the count before the site that has height 0
    sector: Sector | None

    @classmethod
    def uniform(cls, sites: int, sector: Sector | None) -> "Proposal":
        return cls(np.full((sites, HEIGHTS, PATTERNS), 0.5), np.zeros(sites, np.int64), sector)

    @classmethod
    def imitating(cls, samples: np.ndarray, sector: Sector | None) -> "Proposal":
        sites, means = samples.shape[1], samples.mean(axis=0)
        lowest = np.rint(means.cumsum() - means).astype(np.int64) - HEIGHTS // 2
        entries = _entries(samples, lowest, sector).ravel()
        seen, down = (
            np.bincount(entries, weights, sites * HEIGHTS * PATTERNS).reshape(sites, HEIGHTS, -1)
            for weights in (None, samples.ravel())
        )
        pooled = (down.sum(axis=0) + 0.5) / (seen.sum(axis=0) + 1)
        return cls((down + PRIOR_SAMPLES * pooled) / (seen + PRIOR_SAMPLES), lowest, sector)

    def log_weight(self, shots: np.ndarray) -> np.ndarray:
        logs = np.log(
            np.stack([1 - self.down_probabilities, self.down_probabilities], axis=-1)
        ).ravel()
        return logs[2 * _entries(shots, self.lowest, self.sector) + shots].sum(axis=1)


def _entries(shots: np.ndarray, lowest: np.ndarray, sector: Sector | None) -> np.ndarray:
    """(shots, sites) places in the flattened probabilities."""
    entries = np.zeros(shots.shape, np.int32)
    if sector:
        before = shots.cumsum(axis=1, dtype=np.int32) - shots
        entries += PATTERNS * (before - lowest.astype(np.int32)).clip(0, HEIGHTS - 1)
    for back in range(1, MEMORY + 1):
        entries[:, back:] += shots[:, :-back] << back - 1
    return entries + HEIGHTS * PATTERNS * np.arange(shots.shape[1], dtype=np.int32)

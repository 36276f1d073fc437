"""Z shots, arranged for taking moments of the true spins behind them."""

from collections.abc import Iterator

import numpy as np

from u1rnn.noise.channel import Readout
from u1rnn.support.bits import count_down, distinct

SPINS_AT_ONCE = 2**18


class Tally:
    """The distinct shots with their shares, and the number of independent shots, `size`."""

    def __init__(self, shots: np.ndarray, effective_shots: int) -> None:
        self._rows, index = distinct(shots)
        self._shares = np.bincount(index) / len(shots)
        self.size, self.sites = max(effective_shots, 1), shots.shape[1]
        self.occupations = shots.mean(axis=0)
        self.histogram = np.bincount(count_down(shots), minlength=self.sites + 1) / len(shots)

    @property
    def number_variance(self) -> float:
        """Of the number of down spins as read, or less if the peak is narrow but has long tails."""
        numbers = np.arange(self.sites + 1)
        variance = self.histogram @ (numbers - self.histogram @ numbers) ** 2
        return float(min(variance, 1 / (2 * np.pi * self.histogram.max() ** 2)))

    def corrected(self, readout: Readout) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Blocks of shares (rows,), and of unbiased estimates of the true spins (rows, sites)."""
        size = max(1, SPINS_AT_ONCE // self.sites)
        for start in range(0, len(self._rows), size):
            rows = slice(start, start + size)
            yield self._shares[rows], readout.corrected(self._rows[rows])

    def covariance(self, readout: Readout) -> np.ndarray:
        """(sites, sites) of the true spins, with 0 on the diagonal."""
        down = readout.corrected(self.occupations)
        pairs = sum((x.T * shares) @ x for shares, x in self.corrected(readout))
        return (pairs - np.outer(down, down)) * (1 - np.eye(self.sites))

    def flips(self, readout: Readout) -> np.ndarray:
        return readout.flips(self.occupations)

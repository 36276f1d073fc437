"""The exact ground state of the open XY chain, whose down spins are free fermions."""

from dataclasses import dataclass

import numpy as np

from u1rnn.support.bits import count_down

CHUNK = 1000


@dataclass(frozen=True)
class FreeFermions:
    sites: int
    down_spins: int

    @property
    def _momenta(self) -> np.ndarray:
        return np.pi * np.arange(1, self.down_spins + 1) / (self.sites + 1)

    @property
    def energy(self) -> float:
        return float(-np.cos(self._momenta).sum())

    @property
    def orbitals(self) -> np.ndarray:
        """(sites, down_spins), orthonormal columns."""
        positions = np.arange(1, self.sites + 1)
        return np.sqrt(2 / (self.sites + 1)) * np.sin(np.outer(positions, self._momenta))

    def log_prob(self, shots: np.ndarray) -> np.ndarray:
        """log of the squared Slater determinant; -inf outside the sector."""
        result, orbitals = np.full(len(shots), -np.inf), self.orbitals
        inside = np.flatnonzero(count_down(shots) == self.down_spins)
        for start in range(0, len(inside), CHUNK):
            rows = inside[start : start + CHUNK]
            occupied = np.nonzero(shots[rows])[1].reshape(len(rows), self.down_spins)
            result[rows] = 2 * np.linalg.slogdet(orbitals[occupied]).logabsdet
        return result

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Exact samples: measure site by site, conditioning the correlation matrix each time.

        As in a Cholesky factorisation, a row takes in the earlier outcomes only when it is needed.
        """
        shots, matrix = np.empty((count, self.sites), np.uint8), self.orbitals @ self.orbitals.T
        for start in range(0, count, CHUNK):
            chunk = shots[start : start + CHUNK]
            rows, pivots = np.empty((len(chunk), *matrix.shape)), np.empty(chunk.shape)
            for site in range(self.sites):
                factors = rows[:, :site, site] / pivots[:, :site]
                row = matrix[site, site:] - (factors[:, None] @ rows[:, :site, site:])[:, 0]
                chunk[:, site] = rng.random(len(chunk)) < row[:, 0]
                rows[:, site, site:], pivots[:, site] = row, row[:, 0] - 1 + chunk[:, site]
        return shots

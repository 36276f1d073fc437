"""The counts of a subsystem's outcomes in each setting, and their moments.

A table has a row for each setting. Its 2^k columns stand for the outcomes of the k sites, or for
the subsets of those sites, with the first site as the highest bit.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from u1rnn.estimators.direct.variances import sum_variance

TABLE_ENTRIES = 2**20  # Held at once.
MAX_ENTRIES = 2**26  # Of all tables together, which take some seconds.


class Table(NamedTuple):
    settings: slice
    counts: np.ndarray  # (settings, 2^k)
    shots: np.ndarray  # Their rows in the data.
    cells: np.ndarray  # Each shot's place in the flattened counts.


def transform(table: np.ndarray, matrices: Sequence[np.ndarray] | np.ndarray) -> np.ndarray:
    """Each row times the Kronecker product of one matrix (old, new) for each site."""
    half = len(matrices) // 2
    left, right = (reduce(np.kron, [np.eye(1), *m]) for m in (matrices[:half], matrices[half:]))
    inner = (table.reshape(-1, len(right)) @ right).reshape(len(table), len(left), -1)
    return (left.T @ inner).reshape(len(table), -1)


def moment_matrices(spins: np.ndarray) -> np.ndarray:
    """(k, outcome, in subset) from counts to the sums of each subset's product of spins."""
    return np.stack([np.ones_like(spins), spins], axis=2)


def over_subsets(values: np.ndarray, operation: np.ufunc = np.multiply) -> np.ndarray:
    """(..., k) -> (..., 2^k) the product, or the sum, over the sites of each subset."""
    result = np.full((*values.shape[:-1], 1), operation.identity, values.dtype)
    for site in reversed(range(values.shape[-1])):
        result = np.concatenate([result, operation(result, values[..., site, None])], axis=-1)
    return result


class Marginal:
    """`shots` (shots, k) of the subsystem, and their `settings`, of which some may have none."""

    def __init__(
        self,
        *,
        shots: np.ndarray,
        settings: np.ndarray,
        setting_count: int,
        groups: np.ndarray | None,
    ) -> None:
        self.sizes = np.bincount(settings, minlength=setting_count)
        self._settings, self._groups, self._width = settings, groups, 2 ** shots.shape[1]
        self._order = np.argsort(settings, kind="stable")
        self._outcomes = np.zeros(len(shots), np.intp)
        for column in shots.T:
            self._outcomes = 2 * self._outcomes + column

    def tables(self) -> Iterator[Table]:
        step, starts = max(1, TABLE_ENTRIES // self._width), np.append(0, self.sizes.cumsum())
        for first in range(0, len(self.sizes), step):
            end = min(first + step, len(self.sizes))
            shots = self._order[starts[first] : starts[end]]
            cells = (self._settings[shots] - first) * self._width + self._outcomes[shots]
            counts = np.bincount(cells, minlength=(end - first) * self._width).astype(float)
            yield Table(slice(first, end), counts.reshape(-1, self._width), shots, cells)

    def shot_variance(self, shares: np.ndarray, inflation: float) -> float:
        return sum_variance(shares, groups=self._groups, inflation=inflation)

    def setting_variance(self, shares: np.ndarray) -> float:
        """From each setting's share of the error. Those that begin in one group are dependent."""
        if self._groups is None:
            return sum_variance(shares, groups=None)
        starts = (self.sizes.cumsum() - self.sizes).clip(max=len(self._order) - 1)
        return sum_variance(shares, groups=self._groups[self._order[starts]])

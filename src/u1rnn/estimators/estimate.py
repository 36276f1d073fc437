"""A value with its standard error."""

import math
from typing import NamedTuple

import numpy as np


class Estimate(NamedTuple):
    value: float
    error: float


class Estimates(NamedTuple):
    """Arrays of one shape, with NaN for what was not measured."""

    value: np.ndarray
    error: np.ndarray


def mean_of(terms: np.ndarray) -> Estimate:
    """Of independent terms."""
    return Estimate(float(terms.mean()), float(terms.std(ddof=1) / math.sqrt(len(terms))))


class Sums:
    """Means of many columns and their errors, from rows that arrive in batches."""

    def __init__(self) -> None:
        self.count = self._groups = 0
        self._origin = self._total = self._squares = self._weighted = np.zeros(())
        self._square_sizes = 0.0

    def add(self, values: np.ndarray, groups: np.ndarray | None = None) -> None:
        """Rows of one group stand together, in one batch. Only whole groups are independent."""
        if not self.count:
            self._origin = values.mean(axis=0)  # Or a small variance would drown in rounding.
        sums, sizes = values - self._origin, np.ones(len(values))
        if groups is not None:
            starts = np.flatnonzero(np.append(True, groups[1:] != groups[:-1]))
            sums, sizes = np.add.reduceat(sums, starts), np.add.reduceat(sizes, starts)
        self.count, self._groups = self.count + len(values), self._groups + len(sums)
        self._total = self._total + sums.sum(axis=0)
        self._squares = self._squares + np.square(sums).sum(axis=0)
        self._weighted = self._weighted + (sizes[:, None] * sums).sum(axis=0)
        self._square_sizes += float(sizes @ sizes)

    @property
    def mean(self) -> np.ndarray:
        return self._origin + self._total / self.count

    @property
    def variance(self) -> np.ndarray:
        """Of the mean."""
        shift = self._total / self.count
        squares = self._squares - 2 * shift * self._weighted + shift**2 * self._square_sizes
        return squares.clip(0) / self.count**2 * self._groups / max(1, self._groups - 1)


def estimates(values: np.ndarray, errors: np.ndarray) -> list[Estimate]:
    return list(map(Estimate, values.tolist(), errors.tolist()))

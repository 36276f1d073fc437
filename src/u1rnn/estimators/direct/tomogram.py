"""All 4^k Pauli strings of a subsystem at once, for settings along X, Y and Z.

A string's index has a digit in base 4 for each site: 0 for the identity, then X, Y and Z.
"""

import math
from collections.abc import Iterator
from functools import reduce

import numpy as np

from u1rnn.estimators.design import Design
from u1rnn.estimators.direct.marginals import (
    Marginal,
    Table,
    moment_matrices,
    over_subsets,
    transform,
)
from u1rnn.shots.bases import distinct_rows

MAX_TOMOGRAM_SITES = 10


class Tomogram:
    """shots: (4^k,) how many measure each string. weights: (4^k,) the number of its sites."""

    def __init__(
        self,
        *,
        design: Design,
        sites: list[int],
        shots: np.ndarray,
        settings: np.ndarray,
        groups: np.ndarray | None,
    ) -> None:
        digits = design.letters[:, sites].astype(np.int8) + 1
        if design.signs is not None:
            digits *= design.signs[:, sites].astype(np.int8)
        self._digits, merged = distinct_rows(digits)
        self._places = 4 ** np.arange(len(sites))[::-1]
        self.marginal = Marginal(
            shots=shots[:, sites],
            settings=merged[settings],
            setting_count=len(self._digits),
            groups=groups,
        )
        self.weights = reduce(np.add.outer, [np.array([0, 1, 1, 1])] * len(sites)).ravel()
        self.shots, self._settings = np.zeros((2, len(self.weights)))
        for table, strings, _ in self._tables():
            sizes = np.repeat(self.marginal.sizes[table.settings], strings.shape[1])
            self.shots += self._gather(strings, sizes)
            self._settings += self._gather(strings, sizes > 0)

    def _tables(self) -> Iterator[tuple[Table, np.ndarray, np.ndarray | float]]:
        """With the string that each subset of each setting measures, and its sign."""
        for table in self.marginal.tables():
            digits = self._digits[table.settings]
            signs = over_subsets(np.sign(digits)) if (digits < 0).any() else 1.0
            yield table, over_subsets(np.abs(digits) * self._places, np.add), signs

    def _gather(self, strings: np.ndarray, values: np.ndarray) -> np.ndarray:
        return np.bincount(strings.ravel(), values.ravel(), len(self.weights))

    def sums(self, spins: np.ndarray, power: int = 1) -> np.ndarray:
        """(4^k,) of each string's value, to this power, over the shots that measure it."""
        matrices, sums = moment_matrices(spins**power), np.zeros(len(self.weights))
        for table, strings, signs in self._tables():
            sums += self._gather(strings, signs**power * transform(table.counts, matrices))
        return sums

    def gains(self, contrasts: np.ndarray) -> np.ndarray:
        """(4^k,) the factor by which undoing the readout errors enlarges each string's variance."""
        return reduce(np.kron, [np.array([1, *[d**-2] * 3]) for d in contrasts])

    def class_means(self, values: np.ndarray) -> np.ndarray:
        """(k + 1,) over all the strings of each weight."""
        sites = len(self._places)
        sizes = [math.comb(sites, weight) * 3**weight for weight in range(sites + 1)]
        return np.bincount(self.weights, values) / sizes

    def shot_variance(
        self, coefficients: np.ndarray, *, means: np.ndarray, spins: np.ndarray, inflation: float
    ) -> float:
        """Of the sum of `coefficients` times the strings' means, with their correlations."""
        each = coefficients / np.sqrt(np.maximum(1, self.shots * (self.shots - 1)))
        matrices = moment_matrices(spins).swapaxes(1, 2)
        shares = np.empty(self.marginal.sizes.sum())
        for table, strings, signs in self._tables():
            own = each[strings]
            residuals = transform(signs * own, matrices) - (own * means[strings]).sum(1)[:, None]
            shares[table.shots] = residuals.ravel()[table.cells]
        return self.marginal.shot_variance(shares, inflation)

    def draw_variance(self, terms: np.ndarray, seen: np.ndarray) -> float:
        """Of a sum of centred `terms`, which are there for the share `seen` of their kind.

        The strings of one setting are seen or missed together.
        """
        each = terms * np.sqrt((1 - seen) / np.maximum(1, self._settings))
        shares = np.concatenate([each[strings].sum(axis=1) for _, strings, _ in self._tables()])
        return float(shares**2 @ (self.marginal.sizes > 0))

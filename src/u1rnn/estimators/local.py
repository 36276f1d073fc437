"""Local values (O psi)(s) / psi(s) of Pauli operators, for the wavefunction sqrt(p).

    O_loc(s) = sum over s' of <s|O|s'> sqrt(p(s') / p(s))

Its mean over samples of p is <O>. Strings with an odd number of Ys have imaginary matrix elements,
so they contribute nothing in a real state.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from u1rnn.estimators.windows import Windows
from u1rnn.physics.pauli import Operator, PauliString, is_imaginary
from u1rnn.support.bits import distinct

LogWeight = Callable[[np.ndarray], np.ndarray]  # log p, up to a constant.
SPINS_IN_MEMORY = 2**22
RATIOS_IN_MEMORY = 2**18  # Windows build no flipped shots.
REPEATS = 4  # A shot that occurs more often is evaluated once and exactly, rather than in windows.


class Wavefunction(NamedTuple):
    log_weight: LogWeight
    windows: Windows | None = None


def _indicator(rows: Sequence[Sequence[int]], width: int) -> np.ndarray:
    """A matrix of zeros, with ones in the columns that each row lists."""
    table = np.zeros((len(rows), width), np.uint8)
    for row, columns in zip(table, rows, strict=True):
        row[list(columns)] = 1
    return table


class LocalOperators:
    """Operators that are evaluated together, so that each flipped shot is evaluated once."""

    def __init__(self, operators: Sequence[Operator], sites: int) -> None:
        from scipy.sparse import csr_array

        # A part is all the terms of one operator that flip the same sites.
        flips: dict[tuple[int, ...], int] = {(): 0}
        parts: dict[tuple[int, int], int] = {(0, 0): 0}
        terms: list[tuple[PauliString, int, float]] = [((), 0, 0.0)]
        for column, operator in enumerate(operators):
            for string, weight in operator.items():
                if not is_imaginary(string):
                    flipped = tuple(site for site, letter in string if letter != "Z")
                    part = flips.setdefault(flipped, len(flips)), column
                    # <s|Y|not s> = -i (-1)^s, and the Ys come in pairs.
                    phase = (-1) ** (sum(letter == "Y" for _, letter in string) // 2)
                    terms.append((string, parts.setdefault(part, len(parts)), phase * weight))

        signed = [(t, s) for t, term in enumerate(terms) for s, letter in term[0] if letter != "X"]
        index, ones = np.array(signed, int).reshape(-1, 2).T, np.ones(len(parts))
        self._sign_sites = csr_array((np.ones(len(signed), np.uint8), index), (len(terms), sites))
        _, part_of_term, weights = zip(*terms, strict=True)
        self._weights = csr_array((weights, (part_of_term, range(len(terms)))))
        self._flip_of_part, column_of_part = np.array(list(parts)).T
        self._by_flip = csr_array((ones, (self._flip_of_part, range(len(parts)))))
        self._by_operator = csr_array(
            (ones, (column_of_part, range(len(parts)))), (len(operators), len(parts))
        )
        self._flips, self._flip_masks = tuple(flips), _indicator(list(flips), sites)
        self.rows_at_once = max(1, SPINS_IN_MEMORY // max(len(flips) * sites, len(terms)))
        self._windowed_rows = max(1, RATIOS_IN_MEMORY // len(terms))

    def values(
        self, log_weight: LogWeight, shots: np.ndarray, windows: Windows | None = None
    ) -> np.ndarray:
        """The local values, (shots, operators)."""
        return self.of([Wavefunction(log_weight, windows)], shots)[0]

    def of(self, models: Sequence[Wavefunction], shots: np.ndarray) -> np.ndarray:
        """(models, shots, operators). Two models are followed by their geometric mean."""
        rows, index = distinct(shots)
        # Windows draw random numbers, which equal shots must not share.
        windowed = (np.bincount(index)[index] <= REPEATS) & any(model.windows for model in models)
        exact, index[~windowed] = np.unique(index[~windowed], return_inverse=True)
        index[windowed] = len(exact) + np.arange(windowed.sum())
        plain = [Wavefunction(model.log_weight) for model in models]
        blocks = [
            self._block(own, part[start : start + size])
            for own, part, size in (
                (plain, rows[exact], self.rows_at_once),
                (models, shots[windowed], self._windowed_rows),
            )
            for start in range(0, len(part), size)
        ]
        return np.concatenate(blocks, axis=1).take(index, axis=1)

    def _block(self, models: Sequence[Wavefunction], shots: np.ndarray) -> np.ndarray:
        signs = 1.0 - 2.0 * (self._sign_sites @ shots.T & 1)  # (terms, shots)
        elements = self._weights @ signs  # (parts, shots)
        needed = self._by_flip @ np.abs(elements) > 0  # (flips, shots)
        needed[0] = False
        ratios, roots = zip(*(self._ratios(model, shots, needed) for model in models), strict=True)
        if len(models) == 2:
            ratios += (roots[0] * roots[1],)
        return np.array(
            [(self._by_operator @ (elements * each[self._flip_of_part])).T for each in ratios]
        )

    def _ratios(self, model: Wavefunction, shots: np.ndarray, needed: np.ndarray) -> np.ndarray:
        """(2, flips, shots) psi(flipped) / psi(shot) and its square root; 1 where not `needed`."""
        ratios, entries = np.ones(needed.shape), np.argwhere(needed.T)
        if len(entries) and model.windows:
            return np.where(needed, model.windows.ratios(shots, self._flips, needed.T).T, 1)
        unflipped = model.log_weight(shots) if len(entries) else np.empty(0)
        # Flipped shots are evaluated together, which lets the RNN kernels reuse common prefixes.
        at_once = max(1, SPINS_IN_MEMORY // shots.shape[1])
        for first in range(0, len(entries), at_once):
            shot, flip = entries[first : first + at_once].T
            flipped = model.log_weight(shots[shot] ^ self._flip_masks[flip])
            ratios[flip, shot] = np.exp((flipped - unflipped[shot]) / 2)
        return np.stack([ratios, np.sqrt(ratios)])

"""Local values (O psi)(s) / psi(s) of Pauli operators, for the wavefunction sqrt(p).

    O_loc(s) = sum over s' of <s|O|s'> sqrt(p(s') / p(s))

Its mean over samples of p is <O>. Strings with an odd number of Ys have imaginary matrix elements,
so they contribute nothing in a real state.
"""

from collections.abc import Callable, Sequence

import numpy as np

from u1rnn.estimators.windows import Windows
from u1rnn.physics.pauli import Operator, PauliString, is_imaginary
from u1rnn.support.bits import distinct

LogWeight = Callable[[np.ndarray], np.ndarray]  # log p, up to a constant.
SPINS_IN_MEMORY = 2**22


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
        self._flips = _indicator(list(flips), sites)
        self._last_sites = np.zeros(len(flips), int)  # Of the strings that make each flip.
        last_sites = [max((site for site, _ in string), default=0) for string, _, _ in terms]
        np.maximum.at(self._last_sites, self._flip_of_part[list(part_of_term)], last_sites)
        self.rows_at_once = max(1, SPINS_IN_MEMORY // max(len(flips) * sites, len(terms)))

    def values(
        self, log_weight: LogWeight, shots: np.ndarray, windows: Windows | None = None
    ) -> np.ndarray:
        """The local values, (shots, operators). `windows` need shots drawn from the model."""
        # Equal shots are evaluated once, unless windows draw random numbers for each.
        rows, index = (shots, np.arange(len(shots))) if windows else distinct(shots)
        parts = np.split(rows, range(self.rows_at_once, len(rows), self.rows_at_once))
        return np.vstack([self._block(log_weight, part, windows) for part in parts])[index]

    def _block(
        self, log_weight: LogWeight, shots: np.ndarray, windows: Windows | None
    ) -> np.ndarray:
        signs = 1.0 - 2.0 * (self._sign_sites @ shots.T & 1)  # (terms, shots)
        elements = self._weights @ signs  # (parts, shots)
        needed = self._by_flip @ np.abs(elements) > 0  # (flips, shots)
        ratios = np.ones(needed.shape)
        entries = np.argwhere(needed[1:].T)
        unflipped = log_weight(shots) if len(entries) and not windows else np.empty(0)
        # Flipped shots are evaluated together, which lets the RNN kernels reuse common prefixes.
        at_once = max(1, SPINS_IN_MEMORY // shots.shape[1])
        for first in range(0, len(entries), at_once):
            shot, flip = (entries[first : first + at_once] + np.array([0, 1])).T
            flipped = shots[shot] ^ self._flips[flip]
            if windows:
                ratios[flip, shot] = windows.ratios(shots[shot], flipped, self._last_sites[flip])
            else:
                ratios[flip, shot] = np.exp((log_weight(flipped) - unflipped[shot]) / 2)
        return (self._by_operator @ (elements * ratios[self._flip_of_part])).T

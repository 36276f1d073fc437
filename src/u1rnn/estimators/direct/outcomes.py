"""The shots as packed bits, with equal ones sharing a row."""

from functools import reduce

import numpy as np

from u1rnn.estimators.design import AXIS, Design
from u1rnn.physics.pauli import PauliString
from u1rnn.shots.measurements import Measurements

_BITS = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")


class Outcomes:
    """counts, settings, groups: (rows,). A row's shots share their outcome, setting and group."""

    def __init__(
        self, data: Measurements, groups: np.ndarray | None, design: Design, spins: np.ndarray
    ) -> None:
        self._letters, self._spins = design.letters, spins
        self._aligned: dict[tuple[int, str], np.ndarray] = {}
        self._tables: dict[tuple[int, int], np.ndarray] = {}
        packed = np.packbits(data.shots, axis=1, bitorder="little")
        settings, width = len(design.sizes), packed.shape[1]
        kinds = settings * (1 if groups is None else int(groups.max()) + 1)
        if 8 * width + kinds.bit_length() > 63:  # So many sites that few shots repeat.
            self.counts, self.settings, self.groups = np.ones(len(data)), data.settings, groups
            self._bytes = np.ascontiguousarray(packed.T)
            return
        keys = data.settings.astype(np.int64) + (0 if groups is None else settings * groups)
        for byte in packed.T[::-1]:
            keys <<= 8
            keys |= byte
        keys, counts = np.unique(keys, return_counts=True)
        self.counts = counts.astype(float)
        self._bytes = np.array([(keys >> 8 * place).astype(np.uint8) for place in range(width)])
        keys >>= 8 * width
        self.settings, self.groups = keys % settings, None if groups is None else keys // settings

    def __len__(self) -> int:
        return len(self.counts)

    def aligned(self, string: PauliString) -> np.ndarray:
        """The rows that measure each of the string's sites along its letter."""
        for site, letter in string:
            if (site, letter) not in self._aligned:
                along = self._letters[:, site] == AXIS[letter]
                self._aligned[site, letter] = np.packbits(along[self.settings])
        bits = reduce(np.bitwise_and, map(self._aligned.__getitem__, string))
        return np.unpackbits(bits).view(bool).nonzero()[0]

    def _table(self, place: int, mask: int) -> np.ndarray:
        """(256,) for each value of a byte, the product of the spins that `mask` picks."""
        if (place, mask) not in self._tables:
            bits = np.flatnonzero(_BITS[mask])
            self._tables[place, mask] = self._spins[8 * place + bits, _BITS[:, bits]].prod(axis=1)
        return self._tables[place, mask]

    def products(self, sites: list[int], rows: np.ndarray) -> np.ndarray:
        """Of these sites' spins, in each of the rows."""
        masks: dict[int, int] = {}
        for site in sites:
            masks[site >> 3] = masks.get(site >> 3, 0) | 1 << (site & 7)
        factors = (
            self._table(place, mask).take(self._bytes[place].take(rows))
            for place, mask in masks.items()
        )
        return reduce(np.multiply, factors)

    def many_products(self, sites: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """(strings, rows) for the sites (strings, weight) of many strings."""
        used, places = np.unique(sites, return_inverse=True)
        bits = self._bytes[np.ix_(used >> 3, rows)] >> (used & 7).astype(np.uint8)[:, None] & 1
        spins = np.take_along_axis(self._spins[used], bits, axis=1)
        return reduce(np.multiply, (spins[own] for own in places.reshape(sites.shape).T))

"""Many Pauli strings at once in an MPS. Strings that begin or end alike share that work."""

from collections.abc import Iterator, Sequence

import numpy as np

from u1rnn.estimators.transfer import LETTERS, Tensors, mirrored, transfer
from u1rnn.physics.pauli import Operator, PauliString

ELEMENTS_AT_ONCE = 2**22  # Of environments, each a complex number.


def _sweep(
    tensors: Tensors, operators: np.ndarray, codes: np.ndarray, stops: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """At each bond: the strings that stop there, their environments' indices, and those."""
    rows, nodes, environments = np.arange(len(codes)), np.zeros(len(codes), int), np.ones((1, 1, 1))
    for site in range(stops.max() + 1):
        done = stops[rows] == site
        used, index = np.unique(nodes[done], return_inverse=True)
        yield rows[done], index, environments[used]
        rows, nodes = rows[~done], nodes[~done]
        if not len(rows):
            return
        prefixes, nodes = np.unique(4 * nodes + codes[rows, site], return_inverse=True)
        right = tensors[site].shape[3]
        longer = np.empty((len(prefixes), right, right), complex)
        for code in np.unique(prefixes % 4):
            chosen = prefixes % 4 == code
            shorter = environments[prefixes[chosen] // 4]
            longer[chosen] = transfer(shorter, tensors[site], operators[site, code])
        environments = longer


class StringTable:
    """The distinct strings of some operators.

    codes: (strings, sites) indices into IXYZ.
    weights: sparse (operators, strings).
    """

    def __init__(self, operators: Sequence[Operator], sites: int) -> None:
        from scipy.sparse import csr_array  # Slow to import.

        self.strings: list[PauliString] = sorted({s for operator in operators for s in operator})
        column = {string: index for index, string in enumerate(self.strings)}
        self.codes = np.zeros((len(column), sites), np.uint8)
        lengths = [len(string) for string in self.strings]
        self.codes[
            np.repeat(np.arange(len(lengths)), lengths),
            [site for string in self.strings for site, _ in string],
        ] = [LETTERS.index(letter) for string in self.strings for _, letter in string]
        self.weights = csr_array(
            (
                np.array([w for operator in operators for w in operator.values()], float),
                np.array([column[string] for operator in operators for string in operator], int),
                np.cumsum([0, *map(len, operators)]),
            ),
            shape=(len(operators), len(column)),
        )

    def values(self, tensors: Tensors, operators: np.ndarray) -> np.ndarray:
        """(strings,) in a normalised state, with (sites, 4, 2, 2) operators in place of IXYZ."""
        size = max(64, ELEMENTS_AT_ONCE // max(len(tensor) for tensor in tensors) ** 2)
        result, sites = np.empty(len(self.codes)), len(tensors)
        for start in range(0, len(result), size):
            codes, found = self.codes[start : start + size], result[start : start + size]
            # The two sweeps meet at the bond within each string that is nearest to the middle.
            first, end = (codes > 0).argmax(axis=1), sites - (codes[:, ::-1] > 0).argmax(axis=1)
            cuts = np.clip(sites // 2, first, end)
            rights = list(_sweep(mirrored(tensors), operators[::-1], codes[:, ::-1], sites - cuts))
            for bond, (rows, index, lefts) in enumerate(_sweep(tensors, operators, codes, cuts)):
                if len(rows):
                    _, other, ends = rights[sites - bond]
                    found[rows] = np.einsum("nab,nab->n", lefts[index], ends[other]).real
        return result

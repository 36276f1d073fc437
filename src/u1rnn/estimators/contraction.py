"""Exact expectations in a locally purified MPS.

Its tensors have the legs (left, spin, kraus, right), and the density matrix is the state with the
kraus legs traced out. A pure state has kraus legs of size 1. Any gauge and norm will do.
"""

from collections.abc import Collection, Sequence

import numpy as np

from u1rnn.estimators.sparse_vector import sparse_strings
from u1rnn.estimators.string_table import StringTable
from u1rnn.estimators.transfer import PAULIS, Tensors, mirrored, transfer, transfer_pair
from u1rnn.physics.mps import right_canonical
from u1rnn.physics.pauli import Operator

DENSE_SITES = 8  # Up to here, all Pauli coefficients cost less than two copies of the chain.
SWAP, TRACE = np.eye(4) / 2, np.diag([1.0, 0, 0, 0])


def _open_sites(environment: np.ndarray, tensors: Tensors, kept: Sequence[bool]) -> np.ndarray:
    """(4**kept, ket, bra), with the Pauli matrix of the last site met as the slowest index."""
    found = environment[None]
    for tensor, keep in zip(tensors, kept, strict=True):
        found = np.concatenate([transfer(found, tensor, p) for p in PAULIS[: 4 if keep else 1]])
    return found


class Contraction:
    def __init__(self, tensors: Tensors) -> None:
        # In this gauge every right environment is the identity.
        self.tensors = right_canonical(tensors)
        self.sites = len(self.tensors)
        self.pure = all(tensor.shape[2] == 1 for tensor in self.tensors)
        self._left = [np.ones((1, 1))]
        for tensor in self.tensors:
            self._left.append(transfer(self._left[-1], tensor, PAULIS[0]))

    def strings(self, table: StringTable, maps: np.ndarray | None = None) -> np.ndarray:
        """Each string's value, after the Pauli transfer matrices `maps` (sites, 4, 4) if given."""
        maps = np.tile(np.eye(4), (self.sites, 1, 1)) if maps is None else maps
        noiseless = self.pure and (maps == np.eye(4)).all()
        if noiseless and (found := sparse_strings(self.tensors, table.codes)) is not None:
            return found
        return table.values(self.tensors, np.tensordot(maps, PAULIS, 1))

    def expectations(self, operators: Sequence[Operator]) -> np.ndarray:
        table = StringTable(operators, self.sites)
        return np.asarray(table.weights @ self.strings(table))

    def product(self, operators: dict[int, np.ndarray]) -> float:
        """The value of a product of Hermitian (2, 2) operators on some sites."""
        left = self._left[min(operators)]
        for site in range(min(operators), max(operators) + 1):
            left = transfer(left, self.tensors[site], operators.get(site, PAULIS[0]))
        return float(np.trace(left).real)

    def coefficients(self, sites: Sequence[int]) -> np.ndarray:
        """(4, ..., 4) the value of every string of IXYZ on a few rising sites."""
        half = len(sites) // 2
        first, middle, end = sites[0], sites[half], sites[-1] + 1
        kept = [site in sites for site in range(end)]
        left = _open_sites(self._left[first], self.tensors[first:middle], kept[first:middle])
        edge = np.eye(self.tensors[end - 1].shape[3])
        right = _open_sites(edge, mirrored(self.tensors[middle:end]), kept[middle:][::-1])
        found = (left.reshape(len(left), -1) @ right.reshape(len(right), -1).T).real
        order = [*reversed(range(half)), *range(half, len(sites))]
        return np.asarray(found.reshape((4,) * len(sites)).transpose(order))

    def overlap(self, other: "Contraction", couplings: dict[int, np.ndarray]) -> float:
        """Σ Tr(ρ P) Tr(ρ' Q) Π couplings[site][P, Q], with every other site traced out.

        With SWAP on each site that is Tr(ρ ρ'). Memory goes as the fourth power of the bonds.
        """
        first, last = min(couplings), max(couplings)
        both = np.multiply.outer(self.left_environment(first), other.left_environment(first))
        for site in range(first, last + 1):
            coupling = couplings.get(site, TRACE)
            both = transfer_pair(both, self.tensors[site], other.tensors[site], coupling)
        return float(np.einsum("aacc->", both).real)

    def left_environment(self, bond: int) -> np.ndarray:
        return self._left[bond]

    def purity(self, subsystem: int | Collection[int]) -> float:
        """Tr(rho^2) of these sites, or of so many first sites."""
        sites = sorted(subsystem if isinstance(subsystem, Collection) else range(subsystem))
        choices = [sites]
        if self.pure:  # Then the other sites have the same purity.
            choices.append(sorted(set(range(self.sites)) - set(sites)))
            for part in choices:
                if part == list(range(len(part))):
                    return float(np.trace(self._left[len(part)] @ self._left[len(part)]).real)
        if len(fewest := min(choices, key=len)) <= DENSE_SITES:
            return float(np.square(self.coefficients(fewest)).sum() / 2 ** len(fewest))
        return self.overlap(self, dict.fromkeys(sites, SWAP))

    def fidelity(self, target: Tensors) -> float:
        """<t|rho|t>, for a normalised pure target with legs (left, spin, right)."""
        if not self.pure:
            other = Contraction([tensor[:, :, None] for tensor in target])
            return self.overlap(other, dict.fromkeys(range(self.sites), SWAP))
        left = np.ones((1, 1))  # (own, target)
        for own, tensor in zip(self.tensors, target, strict=True):
            half = np.tensordot(left, own[:, :, 0], (0, 0))  # (target, spin, own right)
            left = np.tensordot(half, tensor.conj(), ((0, 1), (0, 1)))
        return float(abs(left.item()) ** 2)

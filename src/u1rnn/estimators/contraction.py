"""Exact expectations in a locally purified MPS.

Its tensors have the legs (left, spin, kraus, right), and the density matrix is the state with the
kraus legs traced out. A pure state has kraus legs of size 1. Any gauge and norm will do.
"""

from collections.abc import Sequence

import numpy as np

from u1rnn.physics.mps import right_canonical
from u1rnn.physics.pauli import MATRICES, Operator, PauliString

Tensors = Sequence[np.ndarray]


def _transfer(left: np.ndarray, tensor: np.ndarray, letter: str | None = None) -> np.ndarray:
    """(ket, bra) environment -> the same one site further, with a Pauli matrix or none."""
    ket = np.tensordot(left, tensor, (0, 0))  # (bra, spin, kraus, right)
    if letter:
        ket = np.einsum("ts,bskr->btkr", MATRICES[letter], ket)
    return np.tensordot(ket, tensor.conj(), ((0, 1, 2), (0, 1, 2)))


class Contraction:
    def __init__(self, tensors: Tensors) -> None:
        # In this gauge every right environment is the identity.
        self.tensors = right_canonical(tensors)
        self._left = [np.ones((1, 1))]
        for tensor in self.tensors:
            self._left.append(_transfer(self._left[-1], tensor))

    def expectations(self, operators: Sequence[Operator]) -> np.ndarray:
        values: dict[PauliString, float] = {(): 1.0}
        known: dict[tuple[PauliString, int], np.ndarray] = {}
        # Sorted, so that strings with the same first factor share their environments.
        previous = None
        for string in sorted({string for operator in operators for string in operator} - {()}):
            if string[0] != previous:
                known, previous = {}, string[0]
            letters, left, seen = dict(string), self._left[string[0][0]], 0
            for site in range(string[0][0], string[-1][0] + 1):
                seen += site in letters
                if (key := (string[:seen], site)) not in known:
                    known[key] = _transfer(left, self.tensors[site], letters.get(site))
                left = known[key]
            values[string] = float(np.trace(left).real)
        return np.array([sum(w * values[s] for s, w in o.items()) for o in operators], float)

    def purity(self, cut: int) -> float:
        """Tr(rho^2) of the first `cut` sites."""
        if all(tensor.shape[2] == 1 for tensor in self.tensors[:cut]):
            return float(np.trace(self._left[cut] @ self._left[cut]).real)
        left = np.ones((1, 1, 1, 1))  # (ket, bra) of the first copy, (ket, bra) of the second
        for tensor in self.tensors[:cut]:
            left = np.einsum(
                "abcd,askA,btkB,ctlC,dslD->ABCD",
                *(left, tensor, tensor.conj(), tensor, tensor.conj()),
                optimize=["einsum_path", (0, 1), (0, 3), (0, 2), (0, 1)],
            )
        return float(np.einsum("aacc->", left).real)

    def fidelity(self, target: Tensors) -> float:
        """<t|rho|t>, for a normalised pure target with legs (left, spin, right)."""
        if all(tensor.shape[2] == 1 for tensor in self.tensors):
            left = np.ones((1, 1))  # (own, target)
            for own, other in zip(self.tensors, target, strict=True):
                half = np.tensordot(left, own[:, :, 0], (0, 0))  # (target, spin, own right)
                left = np.tensordot(half, other.conj(), ((0, 1), (0, 1)))
            return float(abs(left.item()) ** 2)
        both = np.ones((1, 1, 1, 1))  # (own, target) of the ket, (own, target) of the bra
        for own, other in zip(self.tensors, target, strict=True):
            both = np.einsum(
                "abcd,askA,bsB,ctkC,dtD->ABCD",
                *(both, own, other.conj(), own.conj(), other),
                optimize=["einsum_path", (0, 1), (0, 3), (0, 2), (0, 1)],
            )
        return float(both.real.item())

"""A density matrix as an MPS of its Pauli coefficients, with its exact values and its shots."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from u1rnn.physics.pauli import MATRICES, Operator

# After the identity, in the order of the codes of measurement bases.
ORDER = "IZXY"
PAULIS = np.array([np.eye(2), *(MATRICES[letter] for letter in ORDER[1:])])
CHUNK = 10_000


@dataclass(frozen=True, eq=False)
class PauliMPS:
    """Real tensors (left, Pauli, right), whose product along a string P is Tr(ρ P)."""

    tensors: tuple[np.ndarray, ...]

    @classmethod
    def normalised(cls, tensors: Sequence[np.ndarray]) -> "PauliMPS":
        scaled, left = [], np.ones(1)
        for tensor in tensors:
            left = left @ tensor[:, 0]
            scale = left[np.abs(left).argmax()]
            scaled.append(tensor / scale)
            left = left / scale
        return cls(tuple(scaled))

    def with_white_noise(self, share: float) -> "PauliMPS":
        """(1 - share) ρ + share 1/2^N"""
        padded = [np.pad(tensor, ((0, 1), (0, 0), (0, 1))) for tensor in self.tensors]
        for tensor in padded:
            tensor[-1, 0, -1] = 1
        padded[0] = np.tensordot([[1 - share, share]], padded[0], 1)
        padded[-1] = padded[-1].sum(axis=2, keepdims=True)
        return PauliMPS(tuple(padded))

    def expectation(self, operator: Operator) -> float:
        total = 0.0
        for string, weight in operator.items():
            letters, left = dict(string), np.ones(1)
            for site, tensor in enumerate(self.tensors):
                left = left @ tensor[:, ORDER.index(letters.get(site, "I"))]
            total += weight * left.item()
        return total

    def purity(self, subsystem: Collection[int]) -> float:
        """Tr ρ_A² = Σ Tr(ρ P)² / 2^|A|, over the strings P within A."""
        left = np.ones((1, 1))
        for site, tensor in enumerate(self.tensors):
            kept = tensor / 2**0.5 if site in subsystem else tensor[:, :1]
            left = np.tensordot(kept, np.tensordot(left, kept, 1), ([0, 1], [0, 1]))
        return float(left.item())

    def fidelity(self, pure: Sequence[np.ndarray]) -> float:
        """<ψ|ρ|ψ>, for the tensors (left, spin, right) of a normalised ψ."""
        left = np.ones((1, 1, 1))  # (bra, ket, ρ)
        for psi, tensor in zip(pure, self.tensors, strict=True):
            rho = np.einsum("lpr,pst->lstr", tensor, PAULIS / 2)
            left = np.tensordot(left, psi.conj(), (0, 0))  # (ket, ρ, s, bra)
            left = np.tensordot(left, rho, ([1, 2], [0, 1]))  # (ket, bra, t, ρ)
            left = np.tensordot(left, psi, ([0, 2], [0, 1])).transpose(0, 2, 1)
        return float(left.item().real)

    @cached_property
    def _traced(self) -> list[np.ndarray]:
        """Each site's (left, Pauli), with the sites after it traced out."""
        found, right = [], np.ones(1)
        for tensor in reversed(self.tensors):
            found.append(tensor @ right)
            right = found[-1][:, 0]
        return found[::-1]

    def sample(self, bases: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A shot for each row of `bases` (shots, sites), which has 0, 1 and 2 for Z, X and Y."""
        shots = np.empty(bases.shape, np.uint8)
        for start in range(0, len(bases), CHUNK):
            paulis, chunk = bases[start : start + CHUNK] + 1, shots[start : start + CHUNK]
            left, rows = np.ones((len(chunk), 1)), np.arange(len(chunk))
            for site, (tensor, traced) in enumerate(zip(self.tensors, self._traced, strict=True)):
                means = left @ traced
                mean = means[rows, paulis[:, site]] / means[:, 0]
                chunk[:, site] = rng.uniform(-1, 1, len(chunk)) >= mean
                outcomes = 2 * paulis[:, site] + chunk[:, site]
                extended = np.empty((len(chunk), tensor.shape[2]))
                for outcome in np.unique(outcomes).tolist():
                    projected = tensor[:, 0] + (-1) ** outcome * tensor[:, outcome // 2]
                    chosen = np.flatnonzero(outcomes == outcome)
                    extended[chosen] = (left[chosen] / means[chosen, :1]) @ projected
                left = extended
        return shots

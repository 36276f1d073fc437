"""Steps along a locally purified MPS, whose tensors have the legs (left, spin, kraus, right)."""

from collections.abc import Sequence

import numpy as np

from u1rnn.physics.mps import right_canonical
from u1rnn.physics.pauli import MATRICES

Tensors = Sequence[np.ndarray]
LETTERS = "IXYZ"
PAULIS = np.array([np.eye(2), *(MATRICES[letter] for letter in LETTERS[1:])])


def transfer(environments: np.ndarray, tensor: np.ndarray, operator: np.ndarray) -> np.ndarray:
    """(..., ket, bra) -> the same one site further, with a (2, 2) operator on that site."""
    left, right = len(tensor), tensor.shape[3]
    bra = environments.reshape(-1, left) @ tensor.conj().reshape(left, -1)
    ket = (operator @ tensor.reshape(left, 2, -1)).reshape(-1, right)  # (left spin kraus, right)
    return np.asarray(ket.T @ bra.reshape(*environments.shape[:-2], len(ket), right))


def mirrored(tensors: Tensors) -> list[np.ndarray]:
    """The chain from its other end, so that one routine sweeps both ways."""
    return [tensor.swapaxes(0, 3) for tensor in reversed(tensors)]


def transfer_pair(
    environment: np.ndarray, first: np.ndarray, second: np.ndarray, coupling: np.ndarray
) -> np.ndarray:
    """One site of Σ coupling[p, q] Tr(ρ σ_p) Tr(ρ' σ_q), for the tensors of ρ and of ρ'.

    The environment has the legs (ket, bra) of ρ, and then those of ρ'.
    """
    joint = np.einsum("pq,pts,qvu->stuv", coupling, PAULIS, PAULIS)
    step = np.tensordot(environment, first, (0, 0))  # (bra, ket', bra', s, kraus, KET)
    step = np.tensordot(step, first.conj(), ((0, 4), (0, 2)))  # (ket', bra', s, KET, t, BRA)
    step = np.tensordot(step, joint, ((2, 4), (0, 1)))  # (ket', bra', KET, BRA, u, v)
    step = np.tensordot(step, second, ((0, 4), (0, 1)))  # (bra', KET, BRA, v, kraus, KET')
    return np.tensordot(step, second.conj(), ((0, 3, 4), (0, 1, 2)))


def truncated(tensors: Tensors, bond: int, weight: float) -> Tensors:
    """Right-canonical tensors, cut to `bond` states and by up to `weight` of the norm at each."""
    result, carried = [], np.ones((1, 1))
    for tensor in tensors:
        tensor = np.tensordot(carried, tensor, 1)
        u, values, vh = np.linalg.svd(tensor.reshape(-1, tensor.shape[3]), full_matrices=False)
        tails = np.cumsum(values[::-1] ** 2)[::-1]
        kept = min(bond, int((tails > weight * tails[0]).sum()))
        result.append(u[:, :kept].reshape(*tensor.shape[:3], kept))
        carried = values[:kept, None] * vh[:kept] / values[0]
    return right_canonical(result)

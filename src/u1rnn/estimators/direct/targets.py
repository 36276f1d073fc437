"""The forms in which the direct fidelity needs its target."""

from collections.abc import Sequence

import numpy as np

from u1rnn.physics.mps import MPS, right_canonical
from u1rnn.physics.pauli import MATRICES
from u1rnn.support.errors import U1rnnError

Target = np.ndarray | Sequence[np.ndarray]  # 2^N amplitudes, or tensors (left, spin, right).


def as_tensors(target: Target, sites: int) -> tuple[np.ndarray, ...]:
    """Normalised and right-canonical."""
    dense = np.ndim(target[0]) == 0
    if len(target) != (2**sites if dense else sites):
        raise U1rnnError(
            f"the target has {len(target)} {'amplitudes' if dense else 'tensors'}, but the shots "
            f"have {sites} sites"
        )
    if dense:
        return MPS.from_amplitudes(np.asarray(target)).tensors
    return right_canonical(list(target))


def amplitudes_of(tensors: Sequence[np.ndarray]) -> np.ndarray:
    state = np.ones((1, 1), complex)
    for tensor in tensors:
        state = np.tensordot(state, tensor, axes=1).reshape(-1, tensor.shape[2])
    return state[:, 0]


def bloch_vectors_of(tensors: Sequence[np.ndarray]) -> np.ndarray | None:
    """(sites, 3) if the right-canonical tensors hold a product state."""
    vectors, left = [], np.ones(1)
    for tensor in tensors:
        spins, values, rights = np.linalg.svd(np.tensordot(left, tensor, 1), full_matrices=False)
        if values[1:].sum() > 1e-6:
            return None
        spin, left = spins[:, 0], rights[0]
        vectors.append([(spin.conj() @ matrix @ spin).real for matrix in MATRICES.values()])
    return np.array(vectors)

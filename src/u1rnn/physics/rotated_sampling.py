"""Perfect sampling of an MPS, with other rotations for every shot."""

from collections.abc import Sequence

import numpy as np

from u1rnn.physics.mps import right_canonical


def sample_rotated(
    tensors: Sequence[np.ndarray],
    rotations: np.ndarray,
    settings: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """One shot for each of `settings`, which are rows of `rotations` (settings, sites, 2, 2).

    The tensors have the legs (left, spin, kraus, right). A kraus leg is measured and forgotten.
    """
    count = len(settings)
    shots, left = np.empty((count, len(tensors)), np.uint8), np.ones((count, 1), complex)
    for site, tensor in enumerate(right_canonical(tensors)):
        spins = (left @ tensor.reshape(len(tensor), -1)).reshape(count, 2, -1)
        branches = (rotations[settings, site] @ spins).reshape(count, -1, tensor.shape[3])
        weights = np.einsum("nbr,nbr->nb", branches.view(float), branches.view(float))
        totals = weights.cumsum(axis=1)
        branch = (totals > rng.random((count, 1)) * totals[:, -1:]).argmax(axis=1)
        chosen = np.arange(count), branch
        left = branches[chosen] / np.sqrt(weights[chosen])[:, None]
        shots[:, site] = branch // tensor.shape[2]
    return shots

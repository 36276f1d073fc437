"""Pauli strings in a state with few non-zero amplitudes, where an MPS would need large bonds."""

import numpy as np

from u1rnn.estimators.transfer import Tensors
from u1rnn.physics.mps import MPS
from u1rnn.support.bits import index_of

MAX_SITES, MIN_STRINGS = 20, 500
ROUNDING = 1e-13  # Amplitudes below this are 0.
ELEMENTS_AT_ONCE = 2**20


def sparse_strings(tensors: Tensors, codes: np.ndarray) -> np.ndarray | None:
    """The values of (strings, sites) indices into IXYZ, or None where contraction is cheaper.

    The tensors are those of a normalised pure state. A string with the bit masks x on its X and
    Y sites and z on its Y and Z sites has the value i^(Ys) Σ_c (-1)^(z·c) conj(ψ[c ^ x]) ψ[c].
    """
    sites, bond = len(tensors), max(map(len, tensors))
    if sites > MAX_SITES or len(codes) < MIN_STRINGS or 2**sites > len(codes) * bond**2:
        return None
    amplitudes = MPS(tuple(tensor[:, :, 0] for tensor in tensors)).amplitudes()
    support = np.flatnonzero(np.abs(amplitudes) > ROUNDING)
    if len(support) > bond**3:
        return None
    flips, signs = index_of((codes == 1) | (codes == 2)), index_of(codes >= 2)
    values, order = np.empty(len(codes), complex), np.argsort(flips)
    for rows in np.split(order, np.flatnonzero(np.diff(flips[order])) + 1):
        products = amplitudes[support ^ flips[rows[0]]].conj() * amplitudes[support]
        for part in np.array_split(rows, 1 + len(rows) * len(support) // ELEMENTS_AT_ONCE):
            odd = np.bitwise_count(signs[part, None] & support) & 1
            values[part] = products.sum() - 2 * (odd @ products)
    return np.asarray((values * 1j ** (codes == 2).sum(axis=1)).real)

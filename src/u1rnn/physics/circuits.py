"""Brickwork circuits of two-site gates that conserve the number of down spins."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import expm

from u1rnn.physics.mps import MPS, right_canonical
from u1rnn.physics.pauli import MATRICES

_X, _Y, _Z = (MATRICES[letter] for letter in "XYZ")
HOPPING = (np.kron(_X, _X) + np.kron(_Y, _Y)) / 4
CURRENT = (np.kron(_X, _Y) - np.kron(_Y, _X)) / 4
INTERACTION = np.kron(_Z, _Z) / 4
IMBALANCE = (np.kron(_Z, np.eye(2)) - np.kron(np.eye(2), _Z)) / 4
# Fixes the fields and angles of the irregular circuits, which are part of their definition.
CIRCUIT_SEED = 2021

Gate = tuple[int, np.ndarray]  # The left site, and G of exp(-iG) on it and the next.


def evolve(
    product: np.ndarray, gates: Sequence[tuple[int, np.ndarray]], cutoff: float
) -> list[np.ndarray]:
    """The MPS, up to its norm, that matrices (d², d²) on neighbours make of a product (sites, d).

    Singular values under `cutoff` times the largest are dropped, in canonical form.
    """
    tensors, centre = [vector.reshape(1, -1, 1) for vector in product], 0
    size = product.shape[1]
    for site, matrix in gates:
        for here in range(centre, site):
            q, r = np.linalg.qr(tensors[here].reshape(-1, tensors[here].shape[2]))
            tensors[here] = q.reshape(-1, size, len(r))
            tensors[here + 1] = np.tensordot(r, tensors[here + 1], 1)
        for here in range(centre, site + 1, -1):
            q, r = np.linalg.qr(tensors[here].reshape(len(tensors[here]), -1).T)
            tensors[here] = q.T.reshape(len(r), size, -1)
            tensors[here - 1] = tensors[here - 1] @ r.T
        pair = np.tensordot(tensors[site], tensors[site + 1], 1)  # (left, d, d, right)
        pair = matrix @ pair.reshape(len(pair), size**2, -1)
        u, values, vh = np.linalg.svd(pair.reshape(len(pair) * size, -1), full_matrices=False)
        kept = int((values > cutoff * values[0]).sum())
        tensors[site] = u[:, :kept].reshape(-1, size, kept)
        tensors[site + 1] = (values[:kept, None] * vh[:kept] / values[0]).reshape(kept, size, -1)
        centre = site + 1
    return tensors


@dataclass(frozen=True, eq=False)
class Circuit:
    start: tuple[int, ...]  # The spins that it acts on, with 0 for up.
    gates: tuple[Gate, ...]

    @cached_property
    def ideal(self) -> MPS:
        """The state that it makes without any error."""
        unitaries = [(site, expm(-1j * generator)) for site, generator in self.gates]
        return MPS(right_canonical(evolve(np.eye(2)[list(self.start)], unitaries, 1e-7)))


def _brickwork(sites: int, layers: int, first: int = 0) -> Iterator[int]:
    for layer in range(first, first + layers):
        yield from range(layer % 2, sites - 1, 2)


def _from_neel(sites: int, gates: list[Gate]) -> Circuit:
    return Circuit(tuple(site % 2 for site in range(sites)), tuple(gates))


def xy_quench(sites: int, time: float = 1.5) -> Circuit:
    """The Néel state under H = -Σ (Sx Sx + Sy Sy), in five Trotter steps to this time."""
    return _from_neel(sites, [(site, -time / 5 * HOPPING) for site in _brickwork(sites, 10)])


def xxz_quench(sites: int) -> Circuit:
    """The Néel state under Σ (Sx Sx + Sy Sy + 0.8 Sz Sz) and random fields: three steps of 0.4."""
    gradients = np.random.default_rng(CIRCUIT_SEED).uniform(-1, 1, sites)
    bond = HOPPING + 0.8 * INTERACTION
    gates = [(site, 0.4 * (bond + gradients[site] * IMBALANCE)) for site in _brickwork(sites, 6)]
    return _from_neel(sites, gates)


def dimer_quench(sites: int) -> Circuit:
    """A layer that makes singlets, and four layers of the Heisenberg chain, in steps of 0.5."""
    singlets = [(site, np.pi / 2 * CURRENT) for site in _brickwork(sites, 1)]
    exchanges = [(site, 0.5 * (HOPPING + INTERACTION)) for site in _brickwork(sites, 4, first=1)]
    return _from_neel(sites, singlets + exchanges)


def random_circuit(sites: int) -> Circuit:
    """Four layers on the Néel state, with each gate's four angles uniform between -1 and 1."""
    rng, terms = np.random.default_rng(CIRCUIT_SEED), [HOPPING, CURRENT, INTERACTION, IMBALANCE]
    gates = [(site, np.tensordot(rng.uniform(-1, 1, 4), terms, 1)) for site in _brickwork(sites, 4)]
    return _from_neel(sites, gates)


CIRCUITS: dict[str, Callable[[int], Circuit]] = {
    "xy": xy_quench,
    "xxz": xxz_quench,
    "dimers": dimer_quench,
    "random": random_circuit,
}

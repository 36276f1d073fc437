"""Quantum mechanics by dense linear algebra, with none of the package's estimators."""

from functools import reduce

import numpy as np

PAULIS = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}


def kron(matrices):
    return reduce(np.kron, matrices)


def pauli(sites, text):
    """The matrix of one string, such as "X0 Z3"."""
    letters = {int(factor[1:]): factor[0] for factor in text.split()}
    return kron([PAULIS[letters.get(site, "I")] for site in range(sites)])


def density(state):
    return np.outer(state, state.conj()) if state.ndim == 1 else state


def expectation(state, text):
    rho = density(state)
    return np.trace(rho @ pauli(len(rho).bit_length() - 1, text)).real


def purity(state, cut):
    rho = density(state)
    rest = len(rho) >> cut
    part = np.einsum("arbr->ab", rho.reshape(2**cut, rest, 2**cut, rest))
    return np.trace(part @ part).real


def channel(rates):
    """(read, true) over all configurations."""
    return kron([np.array([[1 - up, down], [up, 1 - down]]) for up, down in rates])


def draw(probabilities, count, rng):
    numbers = rng.choice(len(probabilities), count, p=probabilities / probabilities.sum())
    sites = len(probabilities).bit_length() - 1
    return (numbers[:, None] >> np.arange(sites)[::-1] & 1).astype(np.uint8)


def lopsided_state(sites, down_spins):
    """A ground state with non-negative amplitudes that changes under both mirror and flip."""
    hamiltonian = sum(
        -(1 + 0.1 * i) * (pauli(sites, f"X{i} X{i + 1}") + pauli(sites, f"Y{i} Y{i + 1}")) / 4
        + 0.06 * i * pauli(sites, f"Z{i}")
        for i in range(sites - 1)
    ).real
    inside = np.array([n.bit_count() == down_spins for n in range(2**sites)])
    state = np.zeros(2**sites)
    state[inside] = np.abs(np.linalg.eigh(hamiltonian[inside][:, inside])[1][:, 0])
    return state


def through_device(rho, noise):
    """Jumps and dephasing by their Kraus operators, and then white noise. No readout errors."""
    sites = len(noise.flips)
    for site, ((to_1, to_0), flip) in enumerate(zip(noise.flips, noise.dephasing, strict=True)):
        jumps = np.sqrt([np.diag([1 - to_1, 1 - to_0]), np.diag([to_1], -1), np.diag([to_0], 1)])
        for step in (jumps, [(1 - flip) ** 0.5 * PAULIS["I"], flip**0.5 * PAULIS["Z"]]):
            whole = [kron([np.eye(2**site), k, np.eye(2 ** (sites - site - 1))]) for k in step]
            rho = sum(k @ rho @ k.T for k in whole)
    return (1 - noise.white) * rho + noise.white * np.eye(2**sites) / 2**sites

"""Designs of settings, and shots drawn in them from dense states."""

import itertools

import numpy as np
from scipy.stats import unitary_group

from u1rnn import Measurements
from u1rnn.shots.bases import LETTER_ROTATIONS, letter_codes


def words(*texts):
    return letter_codes(list(texts))


def complete(sites):
    return np.array(list(itertools.product(range(3), repeat=sites)), np.uint8)


def random_pauli(settings, sites, rng):
    return rng.integers(3, size=(settings, sites), dtype=np.uint8)


def haar(settings, sites, rng):
    return unitary_group.rvs(2, settings * sites, random_state=rng).reshape(settings, sites, 2, 2)


def with_flips(codes, rng):
    """The same axes as unitaries, with the outcomes of half of them exchanged."""
    rotations = LETTER_ROTATIONS[codes]
    return np.where(rng.random((*codes.shape, 1, 1)) < 0.5, rotations[:, :, ::-1], rotations)


def probabilities(mixture, table):
    """(settings, 2^N) for a list of (weight, amplitudes). What the weights lack is white noise."""
    rotations = LETTER_ROTATIONS[table] if table.ndim == 2 else table
    total = (1 - sum(weight for weight, _ in mixture)) / len(mixture[0][1])
    for weight, amplitudes in mixture:
        states = np.tile(amplitudes + 0j, (len(table), 1))
        for site in range(table.shape[1]):
            states = rotations[:, site, None] @ states.reshape(len(table), 2**site, 2, -1)
        total = total + weight * np.abs(states.reshape(len(table), -1)) ** 2
    return total


def density(mixture):
    size = len(mixture[0][1])
    white = (1 - sum(weight for weight, _ in mixture)) * np.eye(size) / size
    return white + sum(weight * np.outer(state, state.conj()) for weight, state in mixture)


def measure(mixture, table, shots, rng, readout=None):
    """`shots` in each setting."""
    chances = probabilities(mixture, table)
    counts = rng.multinomial(shots, chances / chances.sum(axis=1, keepdims=True))
    settings, numbers = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(counts.T))
    numbers = numbers[np.lexsort((rng.random(len(numbers)), settings))]
    bits = (numbers[:, None] >> np.arange(table.shape[1])[::-1] & 1).astype(np.uint8)
    bits = readout.misread(bits, rng) if readout else bits
    return Measurements.from_settings(bits, settings, table)


def subsystem_purity(rho, sites):
    count = len(rho).bit_length() - 1
    order = [*sites, *(site for site in range(count) if site not in sites)]
    legs = rho.reshape((2,) * 2 * count).transpose([*order, *(count + site for site in order)])
    inside, outside = 2 ** len(sites), 2 ** (count - len(sites))
    part = np.einsum("arbr->ab", legs.reshape(inside, outside, inside, outside))
    return np.trace(part @ part).real


def ghz(sites, sign=1):
    state = np.zeros(2**sites)
    state[[0, -1]] = 0.5**0.5, sign * 0.5**0.5
    return state


def skewed_state(sites, seed=0):
    """Entangled and complex, with a polarisation that differs from site to site."""
    rng, state = np.random.default_rng(seed), np.ones(1)
    for site in range(sites):
        state = np.kron(state, [1, (0.3 + 0.5 * site) * np.exp(1j * (site + 0.5))])
    state = state / np.linalg.norm(state)
    state = state + 0.5 * rng.normal(size=(2**sites, 2)) @ [1, 1j] / 2 ** ((sites + 1) / 2)
    return state / np.linalg.norm(state)

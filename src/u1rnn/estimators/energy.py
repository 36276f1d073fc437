"""Local estimators of operators that exchange two spins, for the wavefunction sqrt(p)."""

from collections.abc import Callable, Iterator

import numpy as np

from u1rnn.physics.hamiltonian import Hamiltonian
from u1rnn.support.bits import distinct

LogWeight = Callable[[np.ndarray], np.ndarray]  # log p, up to a constant.
SPINS_IN_MEMORY = 2**23


def exchange_ratios(
    log_weight: LogWeight, shots: np.ndarray, pairs: np.ndarray
) -> Iterator[tuple[slice, np.ndarray]]:
    """psi(shot with a pair exchanged) / psi(shot), or 0 where the pair's spins are parallel.

    Yields blocks of rows of the (shots, pairs) table, so that memory stays bounded. Exchanged
    shots are evaluated together, which lets the RNN kernels reuse every common prefix.
    """
    at_once = max(1, SPINS_IN_MEMORY // shots.shape[1])
    block = max(1, at_once // max(1, len(pairs)))
    own = log_weight(shots)
    for start in range(0, len(shots), block):
        rows = slice(start, start + block)
        antiparallel = shots[rows][:, pairs[:, 0]] != shots[rows][:, pairs[:, 1]]
        ratios, entries = np.zeros(antiparallel.shape), np.argwhere(antiparallel)
        for first in range(0, len(entries), at_once):
            shot, pair = entries[first : first + at_once].T
            exchanged = shots[rows][shot]
            exchanged[np.arange(len(shot))[:, None], pairs[pair]] ^= 1
            ratios[shot, pair] = np.exp((log_weight(exchanged) - own[rows][shot]) / 2)
        yield rows, ratios


def local_energies(
    log_weight: LogWeight, shots: np.ndarray, hamiltonian: Hamiltonian
) -> np.ndarray:
    """(shots,) terms of the paper's energy estimator. Equal shots are evaluated once."""
    unique, index = distinct(shots)
    bonds = np.array(hamiltonian.bonds).reshape(-1, 4)
    pairs, xy, zz = bonds[:, :2].astype(int), bonds[:, 2], bonds[:, 3]
    energies = np.empty(len(unique))
    for rows, ratios in exchange_ratios(log_weight, unique, pairs):
        parallel = unique[rows][:, pairs[:, 0]] == unique[rows][:, pairs[:, 1]]
        energies[rows] = (np.where(parallel, zz, -zz) / 4 - ratios * xy / 2).sum(axis=1)
    return energies[index]

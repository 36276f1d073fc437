"""The public trapped-ion data of Brydges et al., Science 364, 260 (2019); see docs/real-data.md."""

from pathlib import Path

import numpy as np
from scipy.io import loadmat
from scipy.linalg import expm

import u1rnn

IONS, DOWN_SPINS = 10, 5
TRAINING_SETTINGS = 400
NEEL = 0b1010101010


def read(folder: Path, milliseconds: int) -> u1rnn.Measurements:
    file = folder / f"unitaries_10_T_{milliseconds}_flr_1.mat"
    return u1rnn.read_measurements(file, sites=IONS, order="left-to-right", rotations="unitaries")


def split(data: u1rnn.Measurements) -> tuple[u1rnn.Measurements, u1rnn.Measurements]:
    """The settings to train on, and the rest."""
    training = data.settings < TRAINING_SETTINGS
    return data.select(training), data.select(~training)


def ideal_state(folder: Path, milliseconds: int) -> np.ndarray:
    """The Néel state under H = Σ_{i<j} (J_ij + J_ji)(σ⁺σ⁻ + h.c.), with J in rad/s."""
    (couplings,) = (v for k, v in loadmat(folder / "Jij_10.mat").items() if not k.startswith("__"))
    states, hamiltonian = np.arange(2**IONS), np.zeros((2**IONS, 2**IONS))
    for i, j in zip(*np.triu_indices(IONS, 1), strict=True):
        pair = 1 << IONS - 1 - i | 1 << IONS - 1 - j
        unequal = states[np.bitwise_count(states & pair) == 1]
        hamiltonian[unequal ^ pair, unequal] = couplings[i, j] + couplings[j, i]
    inside = states[np.bitwise_count(states) == DOWN_SPINS]
    state = np.zeros(2**IONS, complex)
    state[inside] = expm(-1e-3j * milliseconds * hamiltonian[np.ix_(inside, inside)]) @ (
        inside == NEEL
    )
    return state

"""A state vector: one free amplitude for each configuration of the sector."""

import math
from functools import lru_cache

import numpy as np

from u1rnn.physics.sector import Sector
from u1rnn.shots.bases import LETTER_ROTATIONS
from u1rnn.support.bits import all_configurations
from u1rnn.support.errors import U1rnnError

MAX_SITES, MAX_AMPLITUDES = 20, 2**16
MAX_NOISY_SITES = 16  # With noise, the likelihood sums over every outcome of every setting.
REAL, COMPLEX = 1, 2  # The real numbers in an amplitude.


def sector_dimension(sites: int, sector: Sector | None) -> int:
    if sector is None:
        return int(2**sites)
    return math.prod(math.comb(len(own), part.down_spins) for own, part in sector.parts(sites))


def check_size(sites: int, sector: Sector | None, *, noisy: bool) -> None:
    if sites > MAX_SITES:
        excess = f"{MAX_SITES} sites, and there are {sites}"
    elif noisy and sites > MAX_NOISY_SITES:
        excess = f"{MAX_NOISY_SITES} sites if the shots are noisy, and there are {sites}"
    elif (dimension := sector_dimension(sites, sector)) > MAX_AMPLITUDES:
        excess = f"{MAX_AMPLITUDES:,} amplitudes, and this one has {dimension:,}"
    else:
        return
    raise U1rnnError(
        f"a state vector is limited to {excess}. The MPS (the models u1mps and mps) works at any "
        "size, and so do direct values (the model none)"
    )


@lru_cache(maxsize=4)
def sector_configurations(sites: int, sector: Sector | None) -> np.ndarray:
    """(dimension, sites) in counting order."""
    configurations = all_configurations(sites)
    return configurations[sector.contains(configurations)] if sector else configurations


def _letters(rotations: np.ndarray) -> np.ndarray:
    """(3, settings, sites) whether each rotation measures Z, X and Y, whatever its phases."""
    overlaps = np.einsum("pk,nik->pni", LETTER_ROTATIONS[:, 0].conj(), rotations[:, :, 0])
    return np.asarray(np.abs(overlaps) > 1 - 1e-6)


def are_pauli(rotations: np.ndarray) -> bool:
    return bool(_letters(rotations).any(axis=0).all())


def pauli_sites(rotations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(settings, sites) twice: the sites in X or Y, and those in Y."""
    in_z, in_x, in_y = _letters(rotations)
    if not (in_z | in_x | in_y).all():
        raise U1rnnError(
            "a state vector takes settings in X, Y and Z only. The MPS (the models u1mps and mps) "
            "takes any rotations"
        )
    return ~in_z, in_y

"""The model that is fitted when the user names none."""

import numpy as np

from u1rnn.models.vector import (
    MAX_AMPLITUDES,
    MAX_NOISY_SITES,
    MAX_SITES,
    are_pauli,
    pauli_sites,
    sector_dimension,
)
from u1rnn.noise.noise_model import NoiseModel
from u1rnn.physics.sector import Sector
from u1rnn.shots.measurements import Measurements
from u1rnn.support.bits import distinct
from u1rnn.support.diagnostics import Check
from u1rnn.training.splits import ShotGroups
from u1rnn.training.vector_search import MIN_SHOTS_PER_AMPLITUDE, leaks

# A chain's few settings fix a state only with an MPS's locality. A molecule has far more.
MIN_SETTINGS_PER_SITE = 4
MIN_SITES = 8  # On fewer, an MPS holds any state with ease.
MIN_Z_SHOTS, DOMINANT_SHARE = 100, 0.1
CHECK = "model suits a molecule"


def _dominant_share(data: Measurements, sector: Sector | None) -> float:
    """The probability of the commonest configuration, or 0 if the shots do not show it."""
    shots = data.shots[data.in_z]
    if len(shots) >= MIN_Z_SHOTS:
        return float(np.bincount(distinct(shots)[1]).max() / len(shots))
    # Grouping by graph colouring, as in Qiskit, often leaves no setting that is Z on every site.
    # The sites are then taken as independent, which is too rough without the two given numbers.
    in_z = ~pauli_sites(data.setting_rotations)[0][data.settings]
    counts = in_z.sum(axis=0)
    if not (sector and sector.species) or counts.min() < MIN_Z_SHOTS:
        return 0.0
    occupations = data.shots.sum(axis=0, where=in_z) / counts
    return float(np.maximum(occupations, 1 - occupations).prod())


def _looks_like_molecule(data: Measurements, sector: Sector | None, groups: ShotGroups) -> bool:
    """Many designed Pauli settings, and one dominant configuration."""
    rotations = data.setting_rotations
    if groups.by_setting or len(rotations) < MIN_SETTINGS_PER_SITE * data.sites:
        return False
    if data.sites < MIN_SITES or not are_pauli(rotations):
        return False
    return _dominant_share(data, sector) >= DOMINANT_SHARE


def _obstacle(data: Measurements, sector: Sector | None, noise: NoiseModel) -> str:
    """To a state vector, or "" if there is none."""
    if not (sector and sector.species):
        return (
            "the numbers of α and β electrons are not known; give them, as in --down-spins 5,5 "
            "(down_spins in Python)"
        )
    dimension = sector_dimension(data.sites, sector)
    if data.sites > MAX_SITES or dimension > MAX_AMPLITUDES:
        return f"it is limited to {MAX_SITES} sites"
    if len(data) < MIN_SHOTS_PER_AMPLITUDE * dimension:
        return f"it needs {MIN_SHOTS_PER_AMPLITUDE} shots for each of {dimension:,} amplitudes"
    if data.sites > MAX_NOISY_SITES and (noise.readout or noise.learnt or leaks(data, sector)):
        return f"with noise it is limited to {MAX_NOISY_SITES} sites"
    return ""


def default_model(
    data: Measurements, *, sector: Sector | None, noise: NoiseModel, groups: ShotGroups, mixed: bool
) -> tuple[str, list[Check]]:
    prefix = "u1" if sector else ""
    if data.all_z:
        return prefix + "rnn", []
    if mixed or not _looks_like_molecule(data, sector, groups):
        return prefix + "mps", []
    obstacle = _obstacle(data, sector, noise)
    failure = (
        "Many Pauli settings and one dominant configuration suggest a molecule, whose small "
        "amplitudes an MPS can miss by more than its errors. A state vector finds them, but "
        f"{obstacle}. If this is a spin chain, the MPS suits it: choose it with --model "
        f"{prefix}mps (model in Python)."
    )
    success = "A state vector has a free amplitude for each configuration."
    check = Check.of(CHECK, failure=failure if obstacle else "", success=success)
    return prefix + ("mps" if obstacle else "vector"), [check]

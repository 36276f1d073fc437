"""The sector that shots in several bases show before any fit."""

import numpy as np

from u1rnn.estimators.design import measured_axes
from u1rnn.estimators.direct import DirectEstimator
from u1rnn.estimators.estimate import Estimate
from u1rnn.inference.evidence import Evidence
from u1rnn.noise.calibration import misread_sector
from u1rnn.noise.channel import Readout
from u1rnn.noise.noise_checks import leakage_check
from u1rnn.noise.noise_model import NoiseModel
from u1rnn.physics.pauli import Operator
from u1rnn.physics.sector import Sector
from u1rnn.shots.measurements import Measurements
from u1rnn.support.bits import count_down
from u1rnn.support.errors import U1rnnError
from u1rnn.training.splits import ShotGroups, blocks_of

MIN_Z_SHOTS = 100
CLEAR_SCORE, LARGE_BREAKING = 5.0, 0.03
MISREAD_VARIANCE = 0.06  # Of the number of down spins, for each site, that a channel may add.
MAX_DRIFT = 2.5  # Of the mean number of down spins from its sector.
ASYMMETRIC = "the shots in X and Y are not symmetric under rotations about Z"


def _readout_asymmetry(data: Measurements) -> Readout:
    """In a sector, outcomes across Z are even, so their bias is the difference of the rates."""
    across = (1 - measured_axes(data.setting_rotations)[:, :, 2] ** 2)[data.settings]
    bias = 1 - 2 * (across * data.shots).sum() / across.sum()
    return Readout(np.tile(np.clip([-bias, bias], 0, 0.45), (data.sites, 1)))


def _breaks_symmetry(direct: DirectEstimator) -> bool:
    sites = direct.design.sites
    operators: list[Operator] = [{((i, p),): 1} for i in range(sites) for p in "XY"]
    for i in range(sites - 1):
        operators.append({((i, "X"), (i + 1, "X")): 1, ((i, "Y"), (i + 1, "Y")): -1})
        operators.append({((i, "X"), (i + 1, "Y")): 1, ((i, "Y"), (i + 1, "X")): 1})
    found = filter(None, direct.expectations(operators))
    return any(abs(value) > LARGE_BREAKING + CLEAR_SCORE * error for value, error in found)


def _direct(data: Measurements, noise: NoiseModel, groups: ShotGroups) -> DirectEstimator:
    readout = noise.readout or (_readout_asymmetry(data) if noise else None)
    return DirectEstimator(data, blocks_of(len(data), groups.block), readout)


def _within_reach(mean: Estimate, variance: Estimate, sites: int) -> list[int]:
    """The numbers of down spins from which noise can lead to these moments, nearest first.

    Each flip moves the number by 1 and adds about 1 to its variance.
    """
    reach = min(max(variance.value + variance.error, 0) + 4 * mean.error, MAX_DRIFT)
    near = [count for count in range(sites + 1) if abs(count - mean.value) <= reach]
    return sorted(near, key=lambda count: abs(count - mean.value))


def sectors_within_reach(data: Measurements, noise: NoiseModel, groups: ShotGroups) -> list[Sector]:
    """Those that may lie beneath gate noise, if random settings tell."""
    moments = _direct(data, noise, groups).number_moments()
    return list(map(Sector, _within_reach(*moments, data.sites))) if moments else []


def _sector_of_z_shots(
    shots: np.ndarray, direct: DirectEstimator, noise: NoiseModel
) -> tuple[int | None, str]:
    counts = count_down(shots)
    if not np.ptp(counts):
        return int(counts[0]), f"every shot in Z has {counts[0]} down spins"
    if noise and (found := misread_sector(shots, len(shots))):
        if _breaks_symmetry(direct):
            return None, ASYMMETRIC
        return found.down_spins, f"the shots in Z look misread from {found.down_spins} down spins"
    return None, "the shots in Z lie in several sectors"


def infer_sector(
    data: Measurements, noise: NoiseModel, groups: ShotGroups
) -> tuple[int | None, str]:
    """The number of down spins if the shots show one, and the evidence either way."""
    direct = _direct(data, noise, groups)
    if data.in_z.sum() >= MIN_Z_SHOTS:
        found = _sector_of_z_shots(data.shots[data.in_z], direct, noise)
        if found[0] is not None or not (noise.gate_noise and groups.by_setting):
            return found
    if not groups.by_setting or (moments := direct.number_moments()) is None:
        return None, "these bases do not show the number of down spins"
    mean, variance = moments
    unknown_noise = noise.gate_noise or noise.learns_in_training
    sector, spare = round(mean.value), MISREAD_VARIANCE * data.sites * unknown_noise
    evidence = (
        f"the number of down spins is {mean.value:.2f} ± {mean.error:.2f}, with the variance "
        f"{variance.value:.2f} ± {variance.error:.2f}"
    )
    precise = mean.error < 0.2 and 3 * variance.error < max(0.5, data.sites / 20)
    whole = abs(mean.value - sector) < 4 * mean.error + 2 * spare * abs(sector / data.sites - 0.5)
    whole |= noise.gate_noise and bool(_within_reach(mean, variance, data.sites))
    if not (precise and whole and variance.value < 3.5 * variance.error + spare):
        return None, evidence
    if _breaks_symmetry(direct):
        return None, ASYMMETRIC
    return min(max(sector, 0), data.sites), evidence


def evidence_from_bases(
    data: Measurements,
    *,
    sector: Sector | None,
    symmetric: bool | None,
    noise: NoiseModel,
    groups: ShotGroups,
) -> Evidence:
    """`symmetric` says whether the user's model has a sector, and is None if none was named."""
    checks = [] if noise else [leakage_check(data.shots[data.in_z], int(data.in_z.sum()))]
    notes, reason = [], f"{sector} is given"
    if sector is None and symmetric is not False:
        down_spins, reason = infer_sector(data, noise, groups)
        if sector := Sector.optional(down_spins):
            notes.append(f"Took {sector}, as {reason}.")
            reason = "the state lies in one sector"
        elif symmetric:
            raise U1rnnError(
                f"a U(1) model needs a sector, but {reason}. Name it with --down-spins "
                "(down_spins in Python), or use the model mps"
            )
    return Evidence(sector, f"not all shots are in Z, and {reason}", noise, notes, checks)

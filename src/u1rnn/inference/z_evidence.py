"""The sector and the readout rates behind Z shots."""

import numpy as np

from u1rnn.inference.evidence import Evidence
from u1rnn.noise.calibration import check_readout, learn_readout
from u1rnn.noise.noise_checks import leakage_check
from u1rnn.noise.noise_model import NoiseModel
from u1rnn.physics.sector import Sector
from u1rnn.shots.measurements import Measurements
from u1rnn.support.bits import count_down
from u1rnn.support.errors import U1rnnError


def evidence_from_z_shots(
    data: Measurements,
    *,
    sector: Sector | None,
    symmetric: bool | None,
    noise: NoiseModel,
    effective_shots: int,
) -> Evidence:
    """`symmetric` says whether the user's model has a sector, and is None if none was named."""
    shots = data.shots
    count = len(np.unique(count_down(shots)))
    reason = f"the shots lie in {count} sectors"
    if not noise:
        if sector is None and (symmetric or count == 1):
            sector = Sector.commonest(shots)
        if sector:
            reason = f"every shot has {sector.down_spins} down spins"
        leakage = leakage_check(shots, effective_shots, only_z=True, symmetric=symmetric)
        return Evidence(sector, reason, noise, [], [leakage])
    if noise.readout:
        found = check_readout(shots, noise, sector, effective_shots)
    elif symmetric is False:
        raise U1rnnError(
            "Z shots tell their readout rates only through a conserved number of down spins. Use "
            "the model u1rnn, or give the rates"
        )
    else:
        found = learn_readout(shots, sector, effective_shots)
    if found.sector:
        reason = f"the shots are misread from {found.sector.down_spins} down spins"
    elif symmetric:
        raise U1rnnError(
            "readout errors on one sector do not explain these shots. Use the model rnn, or name "
            "the sector with --down-spins (down_spins in Python)"
        )
    return Evidence(found.sector, reason, found.noise, found.notes, found.checks)

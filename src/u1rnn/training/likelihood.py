"""The likelihood of measurements under a model, through its readout channel."""

import numpy as np

from u1rnn.models.architecture import Architecture
from u1rnn.models.interface import Bases, Engine, RotatingEngine, least_log_likelihood
from u1rnn.noise.channel import Readout
from u1rnn.noise.posterior import TrueShots
from u1rnn.physics.sector import Sector
from u1rnn.shots.measurements import Measurements, z_shots
from u1rnn.support.bits import all_configurations, index_of
from u1rnn.support.streams import Purpose, stream

ENUMERATED_SITES = 20
ROUGH_DRAWS, FINE_DRAWS = 8, 128


def _enumerated(engine: Engine, readout: Readout, sector: Sector | None) -> np.ndarray:
    """The probability of reading each configuration."""
    true_shots = all_configurations(len(readout.rates))
    inside = sector.contains(true_shots) if sector else slice(None)
    probabilities = np.zeros(len(true_shots))
    probabilities[inside] = np.exp(engine.log_weight(true_shots[inside]))
    for site, matrix in enumerate(readout.matrices):
        probabilities = matrix.T @ probabilities.reshape(2**site, 2, -1)
    return probabilities.ravel()


def log_likelihood(
    architecture: Architecture,
    engine: Engine,
    readout: Readout | None,
    data: Measurements,
    rough: bool = False,
) -> np.ndarray:
    """(shots,), up to the constant of `log_weight`. `rough` is finite, and serves to compare."""
    if isinstance(engine, RotatingEngine) and (architecture.phases or data.all_z):
        exact = engine.log_likelihood(data.shots, Bases(data.settings, data.setting_rotations))
        return np.maximum(exact, least_log_likelihood(data.sites)) if rough else exact
    shots = z_shots(data, "a model without phases", "fit it to shots in several bases")
    if readout is None:
        return engine.log_weight(shots)
    sector, draws = architecture.sector, ROUGH_DRAWS if rough else FINE_DRAWS
    if data.sites <= ENUMERATED_SITES and not (rough and 2**data.sites > draws * len(data)):
        with np.errstate(divide="ignore"):
            return np.log(_enumerated(engine, readout, sector)[index_of(shots)])
    # The same random numbers every time, so that differences between models are precise.
    return TrueShots(engine, readout, sector, stream(0, Purpose.READOUT)).log_likelihood(
        shots, draws
    )

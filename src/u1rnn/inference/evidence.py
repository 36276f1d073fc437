"""What the shots show of the sector and of the noise, before any model is trained."""

from typing import NamedTuple

from u1rnn.noise.noise_model import NoiseModel
from u1rnn.physics.sector import Sector
from u1rnn.support.diagnostics import Check


class Evidence(NamedTuple):
    sector: Sector | None
    reason: str  # For that sector or for none. It follows the word "as".
    noise: NoiseModel
    notes: list[str]
    checks: list[Check]

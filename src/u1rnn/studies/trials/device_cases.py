"""A circuit on a simulated noisy device, and independent data sets of it."""

import zlib
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from u1rnn.noise.channel import Readout
from u1rnn.physics.circuits import CIRCUITS
from u1rnn.physics.mps import MPS
from u1rnn.physics.noisy_device import GateNoise, run_circuit
from u1rnn.physics.pauli_mps import PauliMPS
from u1rnn.shots.measurements import Measurements
from u1rnn.support.errors import U1rnnError
from u1rnn.support.streams import Purpose, stream


@dataclass(frozen=True)
class DeviceCase:
    """docs/hardware.md explains the fields. The name seeds the data."""

    name: str
    circuit: str
    sites: int
    shots: int
    data_sets: int = 1
    settings: int | None = None
    noise: dict[str, float] = field(default_factory=dict)
    readout: tuple[float, float] = (0.01, 0.03)
    readout_spread: float = 0.0
    poor_qubit: float | None = None

    def __post_init__(self) -> None:
        if self.circuit not in CIRCUITS:
            raise U1rnnError(f"cases.{self.name}: the circuits are {', '.join(CIRCUITS)}")
        if self.shots < (self.settings or 1):
            raise U1rnnError(f"cases.{self.name}: it has fewer shots than settings")

    @cached_property
    def ideal(self) -> MPS:
        return CIRCUITS[self.circuit](self.sites).ideal

    @cached_property
    def state(self) -> PauliMPS:
        """What the device prepares, before it is read out."""
        return run_circuit(CIRCUITS[self.circuit](self.sites), GateNoise(**self.noise))

    @property
    def poor_site(self) -> int:
        return self.sites // 3

    def data_set(self, index: int) -> tuple[Measurements, Readout]:
        """With the readout channel that it passed through."""
        rng = stream(zlib.crc32(self.name.encode()), Purpose.SHOTS, index)
        codes = np.zeros((1, self.sites), np.uint8)
        if self.settings:
            codes = rng.integers(3, size=(self.settings, self.sites), dtype=np.uint8)
        settings = np.arange(self.shots) * len(codes) // self.shots
        rates = (1 + self.readout_spread * rng.uniform(-1, 1, (self.sites, 2))) * self.readout
        if self.poor_qubit is not None:
            rates[self.poor_site] = self.poor_qubit
        readout = Readout(rates)
        shots = readout.misread(self.state.sample(codes[settings], rng), rng)
        return Measurements.from_settings(shots, settings, codes), readout

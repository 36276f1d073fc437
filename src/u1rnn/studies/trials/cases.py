"""One kind of simulated experiment: its state, and independent data sets of it."""

import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from u1rnn.noise.channel import Readout
from u1rnn.physics.hamiltonian import chain
from u1rnn.physics.mps import MPS, sample_purified
from u1rnn.physics.pauli import MATRICES
from u1rnn.shots.bases import LETTER_ROTATIONS
from u1rnn.shots.measurements import Measurements
from u1rnn.support.errors import U1rnnError
from u1rnn.support.streams import Purpose, stream


@dataclass(frozen=True)
class Case:
    """docs/configuration.md explains the fields."""

    name: str
    sites: int
    shots: int
    data_sets: int = 1
    task: str = "estimate"
    anisotropy: float = 0.0
    alpha: float | None = None
    time: float | None = None
    dephasing: float = 0.0
    settings: int | None = None
    readout: tuple[float, float] | None = None
    readout_spread: float = 0.0
    mixed: bool = False

    def __post_init__(self) -> None:
        for wrong, cause in (
            (self.time and self.alpha is not None, "a quench needs nearest neighbours; drop alpha"),
            (
                (self.time or self.dephasing) and not self.settings,
                "Z shots miss its phases; give settings",
            ),
            (self.shots < (self.settings or 1), "it has fewer shots than settings"),
            (
                self.dephasing and self.task == "fit" and self.sites > 10,
                "a mixed fidelity takes at most 10 sites",
            ),
        ):
            if wrong:
                raise U1rnnError(f"cases.{self.name}: {cause}")

    @cached_property
    def pure_state(self) -> MPS:
        from u1rnn.physics import dmrg

        hamiltonian = chain(self.sites, anisotropy=self.anisotropy, alpha=self.alpha)
        if self.time is None:
            return dmrg.find_ground_state(hamiltonian, self.sites // 2).mps
        return dmrg.quench_neel(hamiltonian, self.time)

    @cached_property
    def tensors(self) -> list[np.ndarray]:
        """The true state, with the legs (left, spin, kraus, right)."""
        chance = self.dephasing
        kraus = [(1 - chance) ** 0.5 * np.eye(2), chance**0.5 * MATRICES["Z"].real]
        kept = np.array(kraus if chance else kraus[:1])
        return [np.einsum("kst,ltr->lskr", kept, tensor) for tensor in self.pure_state.tensors]

    def data_set(self, index: int) -> tuple[Measurements, Readout | None]:
        """With the readout channel that it passed through."""
        rng = stream(zlib.crc32(self.name.encode()), Purpose.SHOTS, index)
        codes = np.zeros((1, self.sites), np.uint8)
        if self.settings:
            codes = rng.integers(3, size=(self.settings, self.sites), dtype=np.uint8)
        settings = np.arange(self.shots) * len(codes) // self.shots
        parts = []
        for rotations, count in zip(LETTER_ROTATIONS[codes], np.bincount(settings), strict=True):
            rotations = rotations if self.settings else rotations.real
            rotated = [
                np.einsum("st,ltkr->lskr", *pair)
                for pair in zip(rotations, self.tensors, strict=True)
            ]
            parts.append(sample_purified(rotated, count, rng))
        shots, readout = np.vstack(parts), None
        if self.readout:
            factors = 1 + self.readout_spread * rng.uniform(-1, 1, (self.sites, 2))
            readout = Readout(factors * self.readout)
            shots = readout.misread(shots, rng)
        return Measurements.from_settings(shots, settings, codes), readout

"""A molecule's ground state on a simulated device, and what `estimate` gives on its shots."""

import time
import warnings
import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from u1rnn.api.estimating import estimate
from u1rnn.models.vector import MAX_SITES, sector_configurations
from u1rnn.physics.pauli import spell
from u1rnn.shots.measurements import Measurements
from u1rnn.studies.molecules import experiment
from u1rnn.studies.molecules.chemistry import Molecule, build_molecule
from u1rnn.studies.trials import device_trials
from u1rnn.support.errors import U1rnnError
from u1rnn.support.reports import U1rnnWarning
from u1rnn.support.streams import Purpose, stream

COLUMNS = (*device_trials.COLUMNS, "hartree_fock", "model", "amplitudes")
# Raise this with any change to what `estimate` gives, or to what a row holds.
TRIAL_VERSION = 1


class DataSet(NamedTuple):
    data: Measurements
    device_energy: float  # Before the readout.
    pure_energy: float  # Of the state beneath the incoherent noise.


@dataclass(frozen=True)
class MoleculeCase:
    """docs/molecules.md explains the fields. Cases that differ only in `charges` share shots."""

    name: str
    molecule: str
    atoms: str
    sites: int
    shots: int
    data_sets: int = 1
    basis: str = "sto-3g"
    charges: int = 2
    white: float = 0.0
    dephasing: float = 0.0
    phase_error: float = 0.0
    readout: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if self.sites > MAX_SITES:
            raise U1rnnError(f"cases.{self.name}: a molecule may have at most {MAX_SITES} sites")

    @cached_property
    def system(self) -> Molecule:
        found = build_molecule(self.atoms, self.basis)
        if found.sites != self.sites:
            raise U1rnnError(f"cases.{self.name}: this molecule has {found.sites} sites")
        return found

    @cached_property
    def ground_state(self) -> np.ndarray:
        return experiment.ground_state(self.system)

    def data_set(self, index: int) -> DataSet:
        system, kind = self.system, (self.atoms, self.shots, self.white, self.dephasing)
        rng = stream(zlib.crc32(f"{kind} {self.phase_error}".encode()), Purpose.SHOTS, index)
        angles = self.phase_error * rng.normal(size=self.sites)
        phases = np.exp(1j * (sector_configurations(self.sites, system.sector) @ angles))
        state = self.ground_state * phases
        data = experiment.with_noise(
            experiment.measure_groups(system, state, self.shots, rng),
            white=self.white,
            dephasing=self.dephasing,
            readout=self.readout or (0.0, 0.0),
            rng=rng,
        )
        noisy = experiment.after_noise(system, white=self.white, dephasing=self.dephasing)
        return DataSet(data, experiment.energy(noisy, state), experiment.energy(system, state))


def _options(case: MoleculeCase) -> dict[str, Any]:
    """Two charges are left to the defaults, unless leakage hides them."""
    sector, rates = case.system.sector, case.readout and np.tile(case.readout, (case.sites, 1))
    two = sector.describe() if case.white or case.readout else {}
    symmetry = {"model": "vector"}, {"model": "u1vector", "down_spins": sector.down_spins}, two
    return {"readout": rates} | symmetry[case.charges]


def molecule_rows(case: MoleculeCase, index: int) -> list[dict[str, Any]]:
    data, of_device, of_pure = case.data_set(index)
    terms = [
        f"{weight:+.17g} {spell(string)}" for string, weight in case.system.hamiltonian.items()
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", U1rnnWarning)
        started = time.process_time()
        result = estimate(data, hamiltonian=" ".join(terms), seed=index, **_options(case))
        seconds = round(time.process_time() - started, 1)
    failed = [check["name"] for check in result["checks"] if check["outcome"] == "failed"]
    shared = {
        "data_set": index,
        "warnings": len(result["warnings"]),
        "failed_checks": "; ".join(failed),
        "cpu_seconds": seconds,
        "peak_mb": device_trials.peak_mb(),
        "hartree_fock": case.system.hartree_fock,
        "model": result["model"],
        "amplitudes": "real" if any("chose real" in n for n in result["notes"]) else "complex",
    }
    energy = result["energy"]
    return [
        device_trials.entry_row("energy", "value", energy, of_device) | shared,
        device_trials.entry_row("energy", "purified", energy["purified"], of_pure) | shared,
    ]

"""Fits a state vector: real or complex, and with noise only if the shots show some."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from u1rnn.models.architecture import Charges, Weights
from u1rnn.models.vector import (
    COMPLEX,
    MAX_NOISY_SITES,
    REAL,
    pauli_sites,
    sector_configurations,
)
from u1rnn.physics.sector import Sector
from u1rnn.shots.measurements import Measurements
from u1rnn.support.bits import index_of
from u1rnn.support.diagnostics import Check
from u1rnn.support.errors import U1rnnError
from u1rnn.support.streams import Purpose, stream
from u1rnn.training.planner import Planner, Runs, Train
from u1rnn.training.recipes import Plan, Recipe
from u1rnn.training.restarts import ties, with_rivals

if TYPE_CHECKING:
    from u1rnn.training.trained import TrainedModel
    from u1rnn.training.trainer import Trainer

HELD_OUT = 0.2
FIRST_SPREAD = 0.1  # The norm of the random part of the first amplitudes.
NOISE_EVIDENCE = 2.0  # A gain in the log-likelihood of all shots.
NOISE_SHARES = np.geomspace(1e-4, 0.5, 13)
MIN_SHOTS_PER_AMPLITUDE = 5


@dataclass(frozen=True, kw_only=True)
class VectorPlanner(Planner):
    def plan(
        self, data: Measurements, size: int, charges: Charges = (), start: Weights | None = None
    ) -> Plan:
        """One epoch is one run of L-BFGS on all shots."""
        if self.device != "cpu":
            raise U1rnnError("a state vector is trained on the CPU only; leave out device")
        recipe = Recipe(
            "fast",
            epochs=1,
            hidden_units=size,
            learning_rate=1.0,
            batch_size=len(data),
            cell=None,
            held_out=HELD_OUT,
            block=self.block,
            by_setting=self.by_setting,
            keeps_last=True,
        )
        return replace(
            super().plan(data, size, start=start), recipe=replace(recipe, **self.changes)
        )

    def _channel(self, *, mps: bool) -> tuple[str | None, Weights]:
        return super()._channel(mps=True)  # It holds all the noise that an MPS does.

    def continued(self, data: Measurements, model: "TrainedModel", hold_out: bool = False) -> Plan:
        own = self if model.architecture.channel else replace(self, learn_noise=False)
        return Planner.continued(own, data, model, hold_out)


def leaks(data: Measurements, sector: Sector | None) -> bool:
    """Whether the Z sites of some shot fit no configuration of the sector."""
    rotated = pauli_sites(data.setting_rotations)[0][data.settings]
    for sites, part in sector.parts(data.sites) if sector else ():
        missing = part.down_spins - (data.shots & ~rotated)[:, sites].sum(axis=1, dtype=int)
        if ((missing < 0) | (missing > rotated[:, sites].sum(axis=1))).any():
            return True
    return False


def _shows_noise(model: "TrainedModel", data: Measurements) -> bool:
    """Whether the shots gain from some white noise, or from dephasing, which leaks nothing."""
    own, rotated = model.log_likelihood(data), pauli_sites(data.setting_rotations)[0][data.settings]
    dephased, flipped = np.zeros(len(data)), data.select(slice(None))
    for site in range(data.sites):
        flipped.shots = data.shots ^ (rotated & (np.arange(data.sites) == site))
        dephased += np.exp(model.log_likelihood(flipped) - own) / data.sites
    white = np.exp(-own) / 2**data.sites
    gains = (np.log1p(p * (ratios - 1)).sum() for ratios in (dephased, white) for p in NOISE_SHARES)
    return bool(max(gains) > NOISE_EVIDENCE)


def _first_amplitudes(planner: Planner, data: Measurements, attempt: int) -> np.ndarray:
    """The moduli that the Z shots give, with random phases."""
    numbers = index_of(sector_configurations(data.sites, planner.sector))
    seen = np.bincount(index_of(data.shots[data.in_z]), minlength=2**data.sites)[numbers]
    draws = stream(planner.seed, Purpose.WEIGHTS, attempt).normal(size=(len(numbers), COMPLEX))
    phases = draws / np.linalg.norm(draws, axis=1, keepdims=True)
    moduli = np.sqrt(seen / max(seen.sum(), 1))[:, None]
    return np.asarray(moduli * phases + FIRST_SPREAD * draws / np.linalg.norm(draws), np.float32)


def _nearest_real(weights: Weights) -> Weights:
    """The real part, under the global phase that makes it largest."""
    amplitudes = weights["psi"] @ [1, 1j]
    turned = amplitudes * np.exp(-0.5j * np.angle(amplitudes @ amplitudes))
    return weights | {"psi": turned.real[:, None].astype(np.float32)}


def _search(planner: Planner, data: Measurements, train: Train) -> "tuple[Runs, Trainer]":
    """With the first start's simplest fit.

    A real fit starts from a complex one, in which an amplitude can change its sign.
    """
    given = planner.changes.get("hidden_units")
    if given not in (None, REAL, COMPLEX):
        raise U1rnnError(
            f"hidden_units of a state vector is 1 for real amplitudes or 2 for complex, not {given}"
        )
    free = replace(
        planner, changes={k: v for k, v in planner.changes.items() if k != "hidden_units"}
    )
    free.plan(data, COMPLEX)  # Refuses a size before anything is enumerated.

    def runs(size: int, attempt: int) -> "list[Trainer]":
        start = {"psi": _first_amplitudes(planner, data, attempt)}
        found = [train(free.plan(data, COMPLEX, start=start))]
        if size == REAL:
            start = _nearest_real(found[0].model().weights)
            found.append(train(free.plan(data, REAL, start=start)))
        return found

    tried = runs(given or REAL, 0)
    first = tried[-1] if given else min(tried, key=lambda run: run.record.history[-1][1])
    size = first.plan.architecture.hidden_units
    # Real amplitudes with dephasing can pass for complex ones, so a tie must enter the errors.
    confounded = planner.learn_noise and planner.rivals
    tied = [run for run in tried if confounded and run is not first and ties(run, first)]
    wanted = planner.rivals - len(tied)
    best, others = with_rivals([first], wanted, lambda _, attempt: runs(size, attempt)[-1])
    model = train(planner.continued(data, best.model())).model()
    kind = "real" if size == REAL else "complex"
    notes = () if given else (f"The held-out shots chose {kind} amplitudes.",)
    return Runs(best, model, tuple(other.model() for other in others + tied), notes), tried[-1]


def _size_check(runs: Runs, shots: int) -> Check:
    amplitudes = len(runs.model.weights["psi"])
    found = f"There are {shots:,} shots for {amplitudes:,} amplitudes."
    failure = f"{found} That is too few: the fit can miss the state by more than its error bars."
    few = shots < MIN_SHOTS_PER_AMPLITUDE * amplitudes
    return Check.of("shots outnumber amplitudes", failure=failure if few else "", success=found)


def train_vector(planner: Planner, data: Measurements, train: Train) -> Runs:
    """With no sign of noise its rates are best left at 0, where the likelihood is far cheaper."""
    declared = planner.readout is not None or planner.learn_readout
    if not planner.learn_noise or declared or leaks(data, planner.sector):
        runs = _search(planner, data, train)[0]
        return runs._replace(checks=(_size_check(runs, len(data)),))
    (runs, real), failure = _search(replace(planner, learn_noise=False), data, train), ""
    if not _shows_noise(real.model(), real.training):  # Complex amplitudes could mimic dephasing.
        note = (
            "The shots show no noise, so none was fitted. Dephasing that is too weak to show "
            "stays in the purified values."
        )
        runs = runs._replace(notes=(*runs.notes, note))
    elif data.sites <= MAX_NOISY_SITES:
        runs = _search(planner, data, train)[0]
    else:
        failure = (
            "The shots show dephasing, or phases that look like it. A state vector has noise on "
            f"at most {MAX_NOISY_SITES} sites, so the purified values may keep all of it."
        )
    success = "The model has all the noise that the shots showed."
    modelled = Check.of("noise is modelled", failure=failure, success=success)
    return runs._replace(checks=(_size_check(runs, len(data)), modelled))

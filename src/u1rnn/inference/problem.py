"""The problem that `fit` and `estimate` solve: the shots, and all that is assumed of them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from u1rnn.estimators.design import are_random
from u1rnn.estimators.direct import DirectEstimator
from u1rnn.estimators.occupations import ridge_occupations
from u1rnn.inference.basis_evidence import evidence_from_bases
from u1rnn.inference.evidence import Evidence
from u1rnn.inference.identifiability import phase_check
from u1rnn.inference.model_choice import default_model
from u1rnn.inference.options import ModelOptions
from u1rnn.inference.rate_check import possible_rates_check
from u1rnn.inference.species import given_sector, with_species
from u1rnn.inference.z_evidence import evidence_from_z_shots
from u1rnn.noise.channel import LEARN
from u1rnn.noise.given_rates import read_readout
from u1rnn.noise.noise_checks import postselection_checks
from u1rnn.noise.noise_model import NoiseModel
from u1rnn.physics.sector import Sector
from u1rnn.shots.dependence import MIN_SHOTS, Dependence, measure_dependence
from u1rnn.shots.limits import check_size
from u1rnn.shots.measurements import Measurements, z_shots
from u1rnn.support.diagnostics import Check
from u1rnn.support.errors import U1rnnError
from u1rnn.support.plot_style import ALL_LABELS
from u1rnn.training.families import Family, family_of, is_symmetric
from u1rnn.training.planner import Planner
from u1rnn.training.splits import ShotGroups, blocks_of

NO_MODEL = "none"


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    data: Measurements  # After postselection.
    model: str
    sector: Sector | None
    mixed: bool
    noise: NoiseModel
    groups: ShotGroups
    postselected_out: int
    notes: tuple[str, ...]  # The choices that were made for the user, with their reasons.
    checks: tuple[Check, ...]

    @property
    def family(self) -> Family:
        return family_of(self.model)

    @cached_property
    def labels(self) -> np.ndarray:
        """(shots,) each shot's group."""
        return self.groups.labels(self.data)

    @property
    def blocks(self) -> np.ndarray:
        """(shots,) each shot's run of rows. Only shots of one run depend on each other in time."""
        return blocks_of(len(self.data), self.groups.block)

    @cached_property
    def direct(self) -> DirectEstimator:
        """Of the device's state, so only given rates are undone."""
        given = self.noise.given
        covariance = self.noise.covariance if given else None
        return DirectEstimator(self.data, self.blocks, given, covariance)

    def planner(
        self, *, seed: int, device: str = "cpu", recipe: str | None = None, **changes: Any
    ) -> Planner:
        return self.family.planner(
            model=self.model,
            sector=self.sector,
            seed=seed,
            device=device,
            phases=not self.data.all_z,
            mixed=self.mixed,
            readout=self.noise.readout,
            learn_readout=self.noise.learns_in_training,
            block=self.groups.block,
            by_setting=self.groups.by_setting,
            recipe=recipe,
            changes=changes,
            occupations=lambda: ridge_occupations(self.data, self.noise.readout),
        )


def _learns(options: ModelOptions) -> bool:
    return isinstance(options.readout, str) and options.readout == LEARN


def _check_options(data: Measurements, options: ModelOptions) -> None:
    check_size(*data.shots.shape)
    if len(data) < 2:
        raise U1rnnError(f"training needs at least 2 shots, but got {len(data)}")
    if options.model == NO_MODEL:
        if options.mixed:
            raise U1rnnError("direct values hold for mixed states too, so leave mixed out")
        if _learns(options) and not data.all_z:
            raise U1rnnError(
                "in several bases, readout rates are learnt by fitting a model. Leave out --model "
                "none (model in Python), or give the rates"
            )
    elif options.model is not None:
        family = family_of(options.model)
        family.architecture.check_suits(
            sites=data.sites, phases=not data.all_z, mixed=options.mixed
        )
        if options.readout is not None and not family.takes_readout:
            raise U1rnnError(
                f"the {ALL_LABELS[options.model]} cannot model readout errors; use an RNN"
            )
    if options.postselect and options.readout is not None:
        raise U1rnnError("postselection drops the shots that a readout channel explains; use one")
    if options.mixed and data.all_z:
        raise U1rnnError("Z shots cannot show that a state is mixed; that takes several bases")


def _noise_model(
    data: Measurements, options: ModelOptions
) -> tuple[NoiseModel, list[str], list[Check]]:
    """With the notes and the checks of any calibration."""
    learnt = _learns(options)
    if options.readout is None or learnt:
        if options.qubits is not None:
            raise U1rnnError("qubits picks rates from a calibration, so give one as readout")
        return NoiseModel(learnt=learnt), [], []
    given = read_readout(options.readout, sites=data.sites, qubits=options.qubits)
    checks = [Check("sound calibration", "failed", warning) for warning in given.warnings]
    return NoiseModel(readout=given.readout, covariance=given.covariance), given.notes, checks


def _dependence_check(data: Measurements, dependence: Dependence) -> Check:
    name = "independent shots"
    if not data.ordered:
        return Check.not_run(name, "Counts do not keep the order in which the shots were taken.")
    if len(data) < MIN_SHOTS:
        return Check.not_run(name, "There are too few shots.")
    success = "The order of the shots shows neither memory nor drift."
    return Check.of(name, failure=" ".join(dependence.warnings), success=success)


def build_problem(
    data: Measurements, options: ModelOptions, *, gate_noise: bool = False
) -> Problem:
    """For Z shots and rotated shots alike. Whatever the options leave open, the shots decide."""
    _check_options(data, options)
    all_shots, selection_checks = len(data), []
    given, notes = given_sector(data.shots[data.in_z], options.down_spins, options.species)
    total = given and Sector(given.down_spins)  # The leakage is judged by the sum of the numbers.
    if options.postselect:
        shots = z_shots(data, "postselection")
        inside, note = (given or Sector.commonest(shots)).postselect(shots)
        data, notes = data.select(inside), [*notes, note]
        selection_checks = postselection_checks(shots, total)
    dependence = measure_dependence(data)
    groups = ShotGroups(block=dependence.block, by_setting=not data.all_z and are_random(data))
    model, (noise, noise_notes, noise_checks) = options.model, _noise_model(data, options)
    noise = replace(noise, gate_noise=gate_noise)
    if noise.readout:
        noise_checks.append(possible_rates_check(data, noise, dependence.effective_shots))
    symmetric = None if model is None or model == NO_MODEL else is_symmetric(model)
    if model == NO_MODEL and (noise.readout or not data.all_z):  # Direct values need no sector.
        evidence = Evidence(None, "", noise, [], [])
    elif data.all_z:
        effective = dependence.effective_shots
        evidence = evidence_from_z_shots(
            data, sector=total, symmetric=symmetric, noise=noise, effective_shots=effective
        )
    else:
        evidence = evidence_from_bases(
            data, sector=total, symmetric=symmetric, noise=noise, groups=groups
        )
    notes += noise_notes + evidence.notes
    checks = [
        _dependence_check(data, dependence),
        *noise_checks,
        *selection_checks,
        *evidence.checks,
    ]
    sector = None if symmetric is False else evidence.sector
    if model == NO_MODEL and not (noise.learnt or options.postselect):
        sector = None
    elif sector and given:
        sector = given
    elif sector and (finer := with_species(data.shots[data.in_z], sector)).species:
        sector = finer
        notes.append(f"Every shot in Z lies in {finer}, so the model conserves both numbers.")
    if model is None:
        model, suits = default_model(
            data, sector=sector, noise=evidence.noise, groups=groups, mixed=options.mixed
        )
        checks += suits
        notes.append(f"Using the {ALL_LABELS[model]} ({model}), as {evidence.reason}.")
    elif given and not sector and not options.postselect:
        notes.append(f"The model {model} has no sector, and ignores down_spins.")
    if sector and not noise:
        sector.check_contains(data.shots[data.in_z])
    if model != NO_MODEL and not data.all_z:
        checks.append(phase_check(data, symmetric=bool(sector)))
    return Problem(
        data=data,
        model=model,
        sector=sector,
        mixed=bool(options.mixed),
        noise=evidence.noise,
        groups=groups,
        postselected_out=all_shots - len(data),
        notes=tuple(notes),
        checks=tuple(checks),
    )

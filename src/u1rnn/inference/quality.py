"""How well a fit matches the shots that it was made from, where no exact answer is known."""

import math
from dataclasses import dataclass

import numpy as np

from u1rnn.estimators.estimate import Estimate, mean_of
from u1rnn.shots.measurements import Measurements
from u1rnn.shots.statistics import zz_correlations
from u1rnn.support.diagnostics import Check
from u1rnn.support.streams import Purpose, stream
from u1rnn.training.trained import TrainedModel
from u1rnn.training.trainer import Trainer

MODEL_SAMPLES = 20_000
MAX_DATA_SHOTS = 100_000
MAX_MISREAD_SHOTS = 2000  # Their likelihood takes many evaluations each.
# A difference counts if it is both significant and large enough to matter.
STANDARD_ERRORS = 5
OCCUPATION_TOLERANCE, ZZ_TOLERANCE, NLL_TOLERANCE_PER_SITE = 0.02, 0.01, 0.01
FEW_SHOTS = 1000
FIT_ADVICE = "Try more epochs or hidden units, and check that any assumed symmetry holds."


@dataclass(frozen=True)
class Comparison:
    occupations: np.ndarray  # (2, sites): data, model
    occupation_errors: np.ndarray  # (2, sites)
    pairs: np.ndarray  # (2, count) of correlations: data, model
    pair_title: str
    correlations: np.ndarray | None  # (2, sites, sites) of ZZ, from Z shots: data, model
    checks: list[Check]


@dataclass(frozen=True)
class Quality:
    comparison: Comparison
    nll: Estimate | None
    held_out_nll: Estimate | None
    checks: list[Check]


def _mismatch(values: np.ndarray, error: float, tolerance: float, name: str, advice: str) -> Check:
    worst = np.abs(values[0] - values[1]).max()
    failure = f"poor fit: the model's {name} miss the data's by up to {worst:.3f}. {advice}"
    return Check.of(
        f"model matches the {name}",
        failure="" if worst <= max(tolerance, STANDARD_ERRORS * error) else failure,
        success=f"They differ from the data's by at most {worst:.3f}.",
    )


def _overfitting(trainer: Trainer, nll: Estimate | None, held_out: Estimate | None) -> Check:
    name, sites = "no overfitting", trainer.plan.architecture.sites
    if not (nll and held_out):
        return Check.not_run(name, "There is no held-out likelihood.")
    if trainer.plan.recipe.by_setting:
        return Check.not_run(name, "Held-out settings differ by more than their shots' errors.")
    gap = held_out.value - nll.value
    if gap <= max(NLL_TOLERANCE_PER_SITE * sites, 3 * math.hypot(nll.error, held_out.error)):
        return Check(name, "passed", f"The held-out NLL less the training NLL is {gap:.3f}.")
    failure = (
        f"poor fit: the held-out NLL is {gap:.2f} above the training NLL, so the model has learnt "
        "noise. More shots, a symmetry or fewer hidden units would help."
    )
    return Check(name, "failed", failure)


def enough_shots_check(shots: int, *, needed: int, failure: str) -> Check:
    success = f"{shots:,} shots are at least the {needed:,} that this method needs."
    return Check.of("enough shots", failure=failure if shots < needed else "", success=success)


def compare(data: np.ndarray, samples: np.ndarray, *, advice: str = FIT_ADVICE) -> Comparison:
    """Z shots beside a model's samples, which have passed through its readout channel."""
    data = data[:: math.ceil(len(data) / MAX_DATA_SHOTS)]
    both, counts = (data, samples), np.array([len(data), len(samples)])
    occupations = np.array([shots.mean(axis=0) for shots in both])
    correlations = np.array([zz_correlations(shots) for shots in both])
    # An occupation varies by at most 1/2 per shot, and a product of two spins by at most 1/4.
    spread = math.sqrt((1 / counts).sum())
    checks = [
        _mismatch(occupations, spread / 2, OCCUPATION_TOLERANCE, "occupations", advice),
        _mismatch(correlations, spread / 4, ZZ_TOLERANCE, "ZZ correlations", advice),
    ]
    errors = np.sqrt(occupations * (1 - occupations) / counts[:, None])
    pairs = correlations[:, *np.triu_indices(data.shape[1], 1)]
    return Comparison(occupations, errors, pairs, "ZZ of every pair of sites", correlations, checks)


def compare_with_samples(model: TrainedModel, shots: np.ndarray, seed: int) -> Comparison:
    rng = np.random.default_rng(seed)
    samples = model.sample(MODEL_SAMPLES, rng)
    return compare(shots, model.readout.misread(samples, rng) if model.readout else samples)


def possible_shots_check(model: TrainedModel, data: Measurements) -> Check:
    # Other models refuse such shots before they train.
    count = int(np.isinf(model.log_likelihood(data)).sum()) if model.architecture.rotates else 0
    failure = (
        f"{count} of {len(data)} shots are impossible in the model, and were left out of the fit. "
        "Check the sector, or model readout errors."
    )
    success = "The model gives every shot some probability."
    return Check.of("all shots possible", failure=failure if count else "", success=success)


def assess(trainer: Trainer, comparison: Comparison) -> Quality:
    model = trainer.model()
    order = stream(trainer.plan.seed, Purpose.EVALUATION).permutation(len(trainer.training))
    training = trainer.training.select(order[:MAX_DATA_SHOTS])
    sampled = model.readout and not model.architecture.rotates
    most = MAX_MISREAD_SHOTS if sampled else None
    nll, held_out = (
        mean_of(-model.log_likelihood(data.select(slice(most)), rough=not sampled))
        if model.normalised and len(data) > 1
        else None
        for data in (training, trainer.held_out)
    )
    shots = trainer.plan.shots
    few = (
        f"{shots} shots fix the state only roughly, and are too few to show a poor fit reliably. "
        "Expect errors larger than the error bars of `u1rnn measure`."
    )
    checks = [
        *comparison.checks,
        _overfitting(trainer, nll, held_out),
        enough_shots_check(shots, needed=FEW_SHOTS, failure=few),
    ]
    return Quality(comparison, nll, held_out, checks)

"""`estimate` for shots in several bases: an MPS and its noise, fitted again to halves of them."""

import math

import numpy as np

from u1rnn.estimators.estimate import Estimate, estimates
from u1rnn.inference.device_checks import (
    convergence_check,
    noise_strength_check,
    requested_values_check,
    starts_check,
    windows_check,
)
from u1rnn.inference.device_values import MISFIT_SHARE, DeviceValues
from u1rnn.inference.direct_checks import DEVICE_ADVICE, compare_locally
from u1rnn.inference.identifiability import refuse_undetermined, unfixed_by_bases
from u1rnn.inference.learnt_noise import describe_noise
from u1rnn.inference.problem import Problem
from u1rnn.inference.quality import enough_shots_check
from u1rnn.inference.refits import refit
from u1rnn.inference.runner import Runner
from u1rnn.inference.values import ModelEstimates, Request
from u1rnn.noise.channel import Readout
from u1rnn.support.errors import U1rnnError
from u1rnn.training.trained import TrainedModel

MIN_SHOTS, FEW_SHOTS_PER_SITE = 100, 300


def _assumption(problem: Problem) -> str:
    state = "a locally purified state" if problem.mixed else "a pure state"
    sector = f" in {problem.sector}" if problem.sector else ""
    parts = "the settings" if problem.groups.by_setting else "each setting's shots"
    return (
        f"Values from the model assume {state}{sector}, followed by learnt noise. Each error is "
        f"one standard error, from fits to halves of {parts}. For the device it also allows "
        "for the model's misfit. Purified values leave the learnt noise out; they keep coherent "
        "errors, and need not be the ideal ones."
    )


def half_sample(
    problem: Problem,
    request: Request,
    runner: Runner,
    *,
    seed: int,
    start: TrainedModel | None = None,
) -> ModelEstimates:
    data, noise, direct = problem.data, problem.noise, problem.direct
    if len(data) < MIN_SHOTS:
        raise U1rnnError(
            f"an estimate with phases needs {MIN_SHOTS} shots, but there are {len(data)}"
        )
    refuse_undetermined(request, direct, unfixed_by_bases(data, bool(problem.sector)))
    refits = refit(problem, runner, seed=seed, start=start)
    values = DeviceValues(problem, request)
    state, windows = values.state(refits.model), values.window_misfits(refits.model)
    starts = starts_check(refits)
    # Shots that leave the state open say as little of the noise on it.
    share = 1.0 if starts.outcome == "failed" else MISFIT_SHARE
    device = values.with_misfit(refits.estimates(values.device), refits.model, windows, share=share)
    purified = estimates(*refits.estimates(values.purified))

    comparison = compare_locally(state, direct, advice=DEVICE_ADVICE)
    matches, misses = requested_values_check(state, [e.error for e in device], request, direct)
    for found in (device, purified):
        for index, miss in enumerate(misses.tolist()):
            found[index] = Estimate(found[index].value, math.hypot(found[index].error, miss))

    readout = noise.given
    if noise.learnt:
        rates, errors = refits.estimates(values.rates)
        # Refits move slowly where the state and the noise trade, and a rate at 0 not at all.
        errors = np.hypot(errors, np.median(errors))
        readout = Readout(rates.reshape(-1, 2).clip(0), errors.reshape(-1, 2))
    few = (
        f"{len(data)} shots are few for phases on {data.sites} sites: the fit can miss the state "
        "by more than its error bars."
    )
    checks = [
        *refits.runs.checks,
        convergence_check(refits),
        starts,
        *comparison.checks,
        windows_check(windows),
        matches,
        noise_strength_check(state),
        enough_shots_check(len(data), needed=FEW_SHOTS_PER_SITE * data.sites, failure=few),
    ]
    # A mixed MPS has no pure state beneath it, only the state behind the learnt rates.
    has_purified = noise.learnt or not problem.mixed
    return ModelEstimates(
        device=request.values(
            device, mixed=problem.mixed or bool(refits.model.architecture.channel)
        ),
        purified=request.values(purified, mixed=problem.mixed) if has_purified else None,
        readout=readout,
        assumption=_assumption(problem),
        samples=0,
        notes=list(refits.runs.notes),
        checks=checks,
        comparison=comparison,
        model=refits.model,
        noise=describe_noise(refits.model, noise.given),
    )

"""`estimate` for shots in several bases: the model is fitted again to halves of the settings.

For fits a and b to two halves, Var = mean((a - b)²)/4, and bias = mean(a, b) - full fit.
docs/statistics.md derives both.
"""

from dataclasses import replace

import numpy as np

from u1rnn.estimators.estimate import estimates
from u1rnn.estimators.shadows import Shadows
from u1rnn.inference.direct_checks import compare_with_shadows, requested_values_check
from u1rnn.inference.fitting import train_model
from u1rnn.inference.identifiability import refuse_undetermined, unfixed_by_bases
from u1rnn.inference.problem import Problem
from u1rnn.inference.quality import enough_shots_check, possible_shots_check
from u1rnn.inference.runner import Runner
from u1rnn.inference.values import ModelEstimates, Request
from u1rnn.noise.channel import Readout
from u1rnn.shots.measurements import Measurements
from u1rnn.support.errors import U1rnnError
from u1rnn.support.streams import Purpose, stream
from u1rnn.training.recipes import Plan
from u1rnn.training.splits import halves
from u1rnn.training.trained import TrainedModel

SPLITS = 16
FEW_SPLITS_FACTOR = 1.06  # Student's t with 16 degrees of freedom, so that two errors cover 95%.
MIN_SHOTS, FEW_SHOTS_PER_SITE = 100, 300


def _assumption(problem: Problem) -> str:
    state = "a locally purified state" if problem.mixed else "a pure state"
    sector = f" in {problem.sector}" if problem.sector else ""
    parts = "the settings" if problem.groups.by_setting else "each setting's shots"
    return (
        f"These estimates assume {state}{sector}. Each error is one standard error, from fits to "
        f"halves of {parts}. Model-free values take the shots as read, with any readout errors."
    )


def half_sample(problem: Problem, request: Request, runner: Runner, *, seed: int) -> ModelEstimates:
    data, rng = problem.data, stream(seed, Purpose.FOLDS)
    if len(data) < MIN_SHOTS:
        raise U1rnnError(
            f"an estimate with phases needs {MIN_SHOTS} shots, but there are {len(data)}"
        )
    refuse_undetermined(request, problem.shadows, unfixed_by_bases(data, bool(problem.sector)))
    planner = problem.planner(seed=seed)
    fit = train_model(problem, planner, runner)
    model = fit.model
    parts = [rows for _ in range(SPLITS) for rows in halves(problem.labels, data.settings, rng)]

    def prepare(index: int) -> tuple[Plan, Measurements]:
        """The halves, and last the whole once more, which shows the noise of training."""
        if index == len(parts):
            return replace(planner, seed=seed + 1).continued(data, model), data
        part = data.select(parts[index])
        plan = planner.continued(part, model)
        if problem.family.forgets_start:
            plan = replace(plan, recipe=replace(plan.recipe, epochs=-(-plan.recipe.epochs // 2)))
        return plan, part

    def numbers(model: TrainedModel) -> np.ndarray:
        rates = model.readout.rates.ravel() if model.readout else np.empty(0)
        return np.append(request.contract(model.tensors), rates)

    found = np.array([numbers(m) for m in (model, *runner.train_all(len(parts) + 1, prepare))])
    whole, refits = (found[0] + found[-1]) / 2, found[1:-1]
    bias = refits.mean(axis=0) - whole
    variance = FEW_SPLITS_FACTOR**2 * np.mean((refits[::2] - refits[1::2]) ** 2, axis=0) / 4
    variance += (bias / 2) ** 2 + (found[0] - found[-1]) ** 2
    if fit.rival:  # What a larger bond would change.
        variance += (numbers(fit.rival) - numbers(fit.trainer.model())) ** 2
    count = len(whole) - 2 * data.sites * bool(model.readout)
    values, errors = whole - bias, np.sqrt(variance)
    state = request.values(estimates(values[:count], errors[:count]), mixed=problem.mixed)
    readout, learnt = model.readout, problem.noise.learnt
    if learnt:
        readout = Readout(values[count:].reshape(-1, 2).clip(0), errors[count:].reshape(-1, 2))
    comparison = compare_with_shadows(model, data, problem.labels)
    few = (
        f"{len(data)} shots are few for phases on {data.sites} sites: the fit can miss the state "
        "by more than its error bars."
    )
    checks = [
        *fit.checks,
        *comparison.checks,
        possible_shots_check(model, data),
        requested_values_check(model, state, request, Shadows(data, problem.labels, model.readout)),
        enough_shots_check(len(data), needed=FEW_SHOTS_PER_SITE * data.sites, failure=few),
    ]
    return ModelEstimates(
        device=None if learnt else state,
        purified=state if learnt else None,
        readout=readout,
        assumption=_assumption(problem),
        samples=0,
        notes=list(fit.notes),
        checks=checks,
        comparison=comparison,
        fitted_readout=model.readout,
    )

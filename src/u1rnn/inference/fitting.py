"""Trains one model of a problem, and checks it."""

from functools import partial
from typing import NamedTuple

from u1rnn.inference import warm_checks
from u1rnn.inference.direct_checks import compare_fit
from u1rnn.inference.options import ModelOptions, TrainingOptions
from u1rnn.inference.problem import NO_MODEL, Problem, build_problem
from u1rnn.inference.quality import Quality, assess, compare_with_samples, possible_shots_check
from u1rnn.inference.runner import Runner
from u1rnn.shots.measurements import Measurements
from u1rnn.support.checks import whole_number
from u1rnn.support.diagnostics import Check, failures
from u1rnn.support.errors import U1rnnError
from u1rnn.support.reports import tell, warn
from u1rnn.training.planner import Planner, Runs
from u1rnn.training.trained import TrainedModel


class Fit(NamedTuple):
    problem: Problem
    runs: Runs
    quality: Quality  # Of `runs.trainer`.
    notes: list[str]
    checks: list[Check]


def train_model(problem: Problem, planner: Planner, runner: Runner) -> Runs:
    data = problem.data
    runs = problem.family.train(planner, data, lambda plan: runner.train(plan, data))
    tell(runs.notes)
    return runs


def _checked(problem: Problem, runs: Runs, seed: int) -> Fit:
    """With the notes and the checks of these runs alone."""
    if runs.model.architecture.phases:
        comparison = compare_fit(runs.model, problem)
    else:
        comparison = compare_with_samples(runs.model, problem.data.shots, seed)
    quality = assess(runs.trainer, comparison)
    checks = [*runs.checks, *quality.checks, possible_shots_check(runs.model, problem.data)]
    return Fit(problem, runs, quality, list(runs.notes), checks)


def _fit_cold(problem: Problem, planner: Planner, runner: Runner) -> Fit:
    return _checked(problem, train_model(problem, planner, runner), planner.seed)


def _fit_from(start: TrainedModel, problem: Problem, planner: Planner, runner: Runner) -> Fit:
    """A warm fit if it passes its check, and otherwise exactly the cold one."""
    data, cause = problem.data, warm_checks.obstacle(problem, start)
    train = partial(runner.train, data=data)
    if not cause and (runs := problem.family.train_warm(planner, data, start, train)):
        fit = _checked(problem, runs, planner.seed)
        check = warm_checks.nearness_check(runs, data, fit.checks)
        if check.outcome == "passed":
            tell(fit.notes)
            return fit._replace(checks=[check, *fit.checks])
        note = "Fitting again from random weights, as the start is not near enough."
    else:
        note = f"The start was not used, as {cause or warm_checks.NO_PLAN}."
        check = Check.not_run(warm_checks.CHECK, note)
    tell([note])
    fit = _fit_cold(problem, planner, runner)
    return fit._replace(notes=[note, *fit.notes], checks=[check, *fit.checks])


def run_fit(
    data: Measurements, assumed: ModelOptions, training: TrainingOptions, runner: Runner
) -> Fit:
    """With the notes, progress and warnings that every caller gets."""
    if assumed.model == NO_MODEL:
        raise U1rnnError("fit needs a model. For direct values alone, use estimate with none")
    if (start := training.start) and start.sites != data.sites:
        raise U1rnnError(
            f"the start has {start.sites} sites, but the shots have {data.sites}. Give a model of "
            "the same sites, or leave the start out"
        )
    problem, seed = build_problem(data, assumed), whole_number("seed", training.seed, 0)
    planner = problem.planner(
        seed=seed, device=training.device, recipe=training.recipe, **training.changes()
    )
    tell(problem.notes)
    warn(failures(problem.checks))
    if start:
        fit = _fit_from(start, problem, planner, runner)
    else:
        fit = _fit_cold(problem, planner, runner)
    warn(failures(fit.checks))
    return fit._replace(notes=[*problem.notes, *fit.notes], checks=[*problem.checks, *fit.checks])

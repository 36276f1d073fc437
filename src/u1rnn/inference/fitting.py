"""Trains one model of a problem, and checks it."""

from typing import NamedTuple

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


def run_fit(
    data: Measurements, assumed: ModelOptions, training: TrainingOptions, runner: Runner
) -> Fit:
    """With the notes, progress and warnings that every caller gets."""
    if assumed.model == NO_MODEL:
        raise U1rnnError("fit needs a model. For direct values alone, use estimate with none")
    problem, seed = build_problem(data, assumed), whole_number("seed", training.seed, 0)
    planner = problem.planner(
        seed=seed, device=training.device, recipe=training.recipe, **training.changes()
    )
    tell(problem.notes)
    warn(failures(problem.checks))
    runs, data = train_model(problem, planner, runner), problem.data
    if runs.model.architecture.phases:
        comparison = compare_fit(runs.model, problem)
    else:
        comparison = compare_with_samples(runs.model, data.shots, seed)
    quality = assess(runs.trainer, comparison)
    checks = [*runs.checks, *quality.checks, possible_shots_check(runs.model, data)]
    warn(failures(checks))
    return Fit(problem, runs, quality, [*problem.notes, *runs.notes], [*problem.checks, *checks])

"""The models that `estimate` fits to shots in several bases, and what their scatter says.

For fits a and b to two halves, Var = mean((a - b)²)/4, and bias = mean(a, b) - full fit.
docs/statistics.md derives both.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from u1rnn.estimators.estimate import Estimates
from u1rnn.inference.fitting import train_model
from u1rnn.inference.problem import Problem
from u1rnn.inference.runner import Runner
from u1rnn.inference.warm_checks import obstacle
from u1rnn.models.architecture import DEVICE
from u1rnn.shots.measurements import Measurements
from u1rnn.support.reports import tell
from u1rnn.support.streams import Purpose, stream
from u1rnn.training.planner import Planner, Runs
from u1rnn.training.recipes import Plan, polishing_recipe
from u1rnn.training.restarts import NEGLIGIBLE_GAIN
from u1rnn.training.splits import halves
from u1rnn.training.trained import TrainedModel

SPLITS = 8
FEW_SPLITS_FACTOR = 1.15  # Student's t with 8 degrees of freedom, so that two errors cover 95%.
RIVALS = 2
ATTEMPTS = 3  # At convergence, each with longer training.
NEGLIGIBLE_LOG_LIKELIHOOD = 5.0  # Of all shots together.


@dataclass(frozen=True, eq=False, kw_only=True)
class Refits:
    runs: Runs
    wholes: tuple[TrainedModel, TrainedModel]  # The last two runs on all shots.
    halves: Sequence[TrainedModel]  # In pairs.
    converged: bool
    bias_error: float  # As a share of the bias.

    @property
    def model(self) -> TrainedModel:
        return self.wholes[-1]

    def estimates(self, numbers: Callable[[TrainedModel], np.ndarray]) -> Estimates:
        """Of any function of a model, with its bias taken out."""
        first, second = map(numbers, self.wholes)
        whole, parts = (first + second) / 2, np.array([*map(numbers, self.halves)])
        bias = parts.mean(axis=0) - whole
        variance = FEW_SPLITS_FACTOR**2 * np.mean((parts[::2] - parts[1::2]) ** 2, axis=0) / 4
        variance += (self.bias_error * bias) ** 2 + (first - second) ** 2
        if self.runs.rivals:
            chosen = numbers(self.runs.trainer.model())
            variance += np.mean([(numbers(m) - chosen) ** 2 for m in self.runs.rivals], axis=0)
        return Estimates(whole - bias, np.sqrt(variance))


def _polishing(planner: Planner, data: Measurements, model: TrainedModel) -> Plan:
    plan = planner.continued(data, model)
    if model.architecture.channel != DEVICE or not plan.recipe.adam:
        return plan
    return replace(plan, recipe=polishing_recipe(plan.recipe, len(data)))


def _converge(
    planner: Planner, data: Measurements, model: TrainedModel, runner: Runner
) -> tuple[TrainedModel, TrainedModel, bool]:
    """Two runs on all shots in turn, and whether the second gained nothing on the first."""
    seeds = (replace(planner, seed=seed) for seed in itertools.count(planner.seed + 1))
    for attempt in range(ATTEMPTS):
        if attempt:
            plan = next(seeds).continued(data, model)
            longer = replace(plan.recipe, epochs=plan.recipe.epochs * 2 ** (attempt + 1))
            model = runner.train(replace(plan, recipe=longer), data).model()
        before = model
        if attempt or model.architecture.channel == DEVICE:
            before = runner.train(_polishing(next(seeds), data, model), data).model()
        model = runner.train(_polishing(next(seeds), data, before), data).model()
        first, second = (m.log_likelihood(data, rough=True).mean() for m in (before, model))
        if second - first < NEGLIGIBLE_GAIN + NEGLIGIBLE_LOG_LIKELIHOOD / len(data):
            return before, model, True
    return before, model, False


def _first_runs(
    problem: Problem, planner: Planner, runner: Runner, start: TrainedModel | None
) -> Runs:
    data = problem.data
    if start and start.sites == data.sites and not obstacle(problem, start):
        train = partial(runner.train, data=data)
        if runs := problem.family.train_warm(planner, data, start, train):
            tell(runs.notes)
            return runs
    return train_model(problem, planner, runner)


def refit(
    problem: Problem, runner: Runner, *, seed: int, start: TrainedModel | None = None
) -> Refits:
    """A `start` that does not suit, or is far from this state, has no effect."""
    data, rng = problem.data, stream(seed, Purpose.FOLDS)
    planner = replace(problem.planner(seed=seed), learn_noise=True, rivals=RIVALS)
    runs = _first_runs(problem, planner, runner, start)
    before, model, converged = _converge(planner, data, runs.model, runner)
    parts = [rows for _ in range(SPLITS) for rows in halves(problem.labels, data.settings, rng)]

    def prepare(index: int) -> tuple[Plan, Measurements]:
        part = data.select(parts[index])
        plan = _polishing(replace(planner, seed=seed + index), part, model)
        if problem.family.forgets_start and model.architecture.channel != DEVICE:
            plan = replace(plan, recipe=replace(plan.recipe, epochs=-(-plan.recipe.epochs // 2)))
        return plan, part

    fitted = runner.train_all(len(parts), prepare)
    return Refits(
        runs=runs,
        wholes=(before, model),
        halves=fitted,
        converged=converged,
        bias_error=problem.family.bias_error,
    )

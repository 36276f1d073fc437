"""`estimate` for Z shots: each is held out once from a model, and scored by it."""

from dataclasses import dataclass, replace

import numpy as np

from u1rnn.estimators.cross_fit import Channel, Fold, combine, evaluate_fold
from u1rnn.estimators.entropy import swap_ratios
from u1rnn.estimators.estimate import Estimate, estimates
from u1rnn.estimators.local import LocalOperators, LogWeight, Wavefunction
from u1rnn.estimators.windows import LONG_CHAIN, windows_for
from u1rnn.inference.identifiability import refuse_imaginary
from u1rnn.inference.problem import Problem
from u1rnn.inference.quality import MAX_DATA_SHOTS, compare, enough_shots_check
from u1rnn.inference.runner import Runner
from u1rnn.inference.values import ModelEstimates, Request, Values
from u1rnn.noise.calibration import learnt_noise
from u1rnn.noise.channel import Readout
from u1rnn.noise.posterior import TrueShots
from u1rnn.physics.pauli import exchange
from u1rnn.shots.measurements import Measurements
from u1rnn.support.diagnostics import Check
from u1rnn.support.errors import U1rnnError
from u1rnn.support.progress import progress_bar
from u1rnn.support.streams import Purpose, stream
from u1rnn.support.threads import in_parallel
from u1rnn.training.recipes import Plan, fast_recipe
from u1rnn.training.splits import folds
from u1rnn.training.trained import TrainedModel

FOLDS = 4
MAX_EPOCHS = 40  # Longer training on few shots only makes the local values noisier.
LONG_CHAIN_EPOCHS, LONG_CHAIN_SHOTS = 20, 30_000  # The least, and the least over all epochs.
CALIBRATED_SITES = 50  # Up to here, errors cover without the bias beyond second order.
MIN_GROUPS = 5 * FOLDS
FEW_SHOTS = 500
PARTNERS = 3  # Of each shot, in the swap estimator.
MIN_SAMPLES = 4000
IMPUTATION_STEPS = 10
LARGE_BIAS = 0.03  # Of the neighbours' XX+YY, relative. The theory is of second order.
MISFIT = "Values that rest on the model can be further off than their errors."
ASSUMPTION = (
    "These estimates assume a pure state with non-negative amplitudes, which Z-basis shots cannot "
    "confirm. Each error is one standard error, and includes the finite data and the models' own."
)


@dataclass(frozen=True)
class _Directed:
    """A model that was trained on the sites in this order."""

    model: TrainedModel
    order: slice

    def log_weight(self, shots: np.ndarray) -> np.ndarray:
        return self.model.engine.log_weight(shots[:, self.order])

    def wavefunction(self, rng: np.random.Generator) -> Wavefunction:
        engine, mirrored = self.model.engine, self.order.step < 0
        windows = windows_for(engine, self.model.sites, rng, mirrored=mirrored)
        return Wavefunction(self.log_weight, windows)

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return np.ascontiguousarray(self.model.sample(count, rng)[:, self.order])

    def channel(self, rng: np.random.Generator) -> Channel | None:
        model, order = self.model, self.order
        if model.readout is None:
            return None
        true_shots = TrueShots(model.engine, model.readout, model.architecture.sector, rng)
        return Channel(
            Readout(model.readout.rates[order]),
            lambda shots: true_shots.infer(shots[:, order], IMPUTATION_STEPS)[:, order],
        )


def _order(fold: int) -> slice:
    return slice(None, None, -1 if fold % 2 else 1)


def epochs_for(data: Measurements, *, misread: bool) -> int:
    """All sites share the weights, so an epoch on a long chain teaches more."""
    epochs = min(MAX_EPOCHS, fast_recipe(len(data), misread).epochs)
    if misread:
        return epochs
    enough = MAX_EPOCHS * LONG_CHAIN // data.sites
    return min(epochs, max(enough, LONG_CHAIN_EPOCHS, LONG_CHAIN_SHOTS // len(data)))


class _Columns:
    """Local values of the operators, then of the purity, then of any fidelity."""

    def __init__(self, request: Request, model: _Directed, samples: np.ndarray) -> None:
        self._operators = LocalOperators(request.operators, request.sites)
        self._subsystem, self._target = request.subsystem, request.target
        if self._target:
            self._samples = samples
            self._target_weights = self._target.log_amplitude(samples) - model.log_weight(samples)

    def __call__(
        self,
        model: Wavefunction,
        shots: np.ndarray,
        groups: np.ndarray,
        known: np.ndarray | None = None,
    ) -> np.ndarray:
        overlaps = self._overlaps(model.log_weight, shots, groups)
        # The purity's local values depend on the other shots, so only the operators' are reused.
        parts = [] if known is None else [known[:, : -overlaps.shape[1]]]
        if len(rest := shots[sum(map(len, parts)) :]):
            parts.append(self._operators.of([model], rest)[0])
        return np.hstack([np.vstack(parts), overlaps])

    def compared(self, first: Wavefunction, second: Wavefunction, shots: np.ndarray) -> np.ndarray:
        def log_weights(rows: np.ndarray) -> np.ndarray:
            one, other = first.log_weight(rows), second.log_weight(rows)
            return np.stack([one, other, (one + other) / 2])

        overlaps = self._overlaps(log_weights, shots, np.arange(len(shots)))
        return np.concatenate([self._operators.of([first, second], shots), overlaps], axis=2)

    def _overlaps(self, log_weight: LogWeight, shots: np.ndarray, groups: np.ndarray) -> np.ndarray:
        """(..., shots, 1 or 2) the purity and any fidelity, for each row of `log_weight`."""
        # Partners lie a whole group apart, so that they are independent.
        step, own = np.unique(groups, return_counts=True)[1].max(), log_weight(shots)
        total = np.zeros(own.shape)
        for shift in range(step, (PARTNERS + 1) * step, step):
            partners, before = np.roll(shots, shift, axis=0), (own, np.roll(own, shift, axis=-1))
            ratios = swap_ratios(log_weight, shots, partners, self._subsystem, before)
            total += ratios + np.roll(ratios, -shift, axis=-1)
        columns = [total / (2 * PARTNERS)]
        if self._target:
            overlaps = np.exp(self._target_weights + log_weight(self._samples) / 2)
            ratios = np.exp(self._target.log_amplitude(shots) - own / 2)
            columns.append((ratios * overlaps.mean(axis=-1, keepdims=True).conj()).real)
        return np.stack(columns, axis=-1)


def _bias_check(request: Request, values: np.ndarray, biases: np.ndarray) -> Check:
    """By the neighbours' XX+YY, which every request holds."""
    neighbours = [exchange(site, site + 1) for site in range(request.sites - 1)]
    near = [request.operators.index(operator) for operator in neighbours]
    failure = (
        "The models disagree strongly on the amplitudes, so off-diagonal quantities can be "
        "further off than their error bars. The state needs more shots."
    )
    return Check.of(
        "models agree on the amplitudes",
        failure=failure if biases[near].sum() > LARGE_BIAS * values[near].sum() else "",
        success=f"The bias that was taken out of XX+YY is under {LARGE_BIAS:.0%}.",
    )


def _values(request: Request, values: np.ndarray, errors: np.ndarray, shots: int) -> Values:
    count = len(request.operators)
    # A value that never varied is still uncertain by what one other shot would do.
    largest = [max((abs(w) for s, w in op.items() if s), default=0) for op in request.operators]
    errors = np.maximum(errors, 2 * np.append(largest, np.ones(len(values) - count)) / shots)
    values = np.append(values[:count], values[count:].clip(0, 1))
    found = estimates(values, errors)
    purity, *fidelity = found[count:]
    if purity.value < 2 * purity.error:
        purity = Estimate(0.0, purity.error)
    return Values([*found[:count]], purity, None, fidelity[0] if fidelity else None)


def _one_state(
    problem: Problem, request: Request, runner: Runner, *, samples: int | None, seed: int
) -> ModelEstimates:
    """The state behind the problem's channel, be that given or learnt."""
    shots, readout, groups = problem.data.shots, problem.noise.readout, problem.labels
    refuse_imaginary(request)
    if groups[-1] + 1 < MIN_GROUPS:
        raise U1rnnError(
            f"an estimate needs at least {MIN_GROUPS} independent shots, but there are "
            f"{groups[-1] + 1}"
        )
    splits = list(folds(groups, FOLDS, stream(seed, Purpose.FOLDS)))
    each_samples = -(-(samples or max(MIN_SAMPLES, len(shots))) // FOLDS)

    def prepare(fold: int) -> tuple[Plan, Measurements]:
        order = _order(fold)
        data = Measurements(shots[splits[fold][0], order])
        epochs = epochs_for(data, misread=readout is not None)
        planner = problem.planner(seed=FOLDS * seed + fold, epochs=epochs)
        planner = replace(planner, readout=readout and Readout(readout.rates[order]))
        if problem.sector and order.step < 0:
            planner = replace(planner, sector=problem.sector.mirrored())
        return problem.family.plan(planner, data), data

    trained = runner.train_all(FOLDS, prepare)
    models = [_Directed(model, _order(fold)) for fold, model in enumerate(trained)]

    def evaluate(fold: int) -> tuple[Fold, np.ndarray]:
        model, other, rows = models[fold], models[(fold + 1) % FOLDS], splits[fold][1]
        rng = stream(seed, Purpose.EVALUATION, fold)
        drawn = model.sample(each_samples, rng)
        columns = _Columns(request, model, drawn)
        result = evaluate_fold(
            columns,
            model.wavefunction(rng),
            other.wavefunction(rng),
            drawn,
            shots[rows],
            groups[rows],
            model.channel(rng),
            rng,
        )
        drawn = drawn[: MAX_DATA_SHOTS // FOLDS]
        return result, readout.misread(drawn, rng) if readout else drawn

    evaluated = []
    with progress_bar("Evaluating the models") as progress:
        progress(0, FOLDS)
        for fold in in_parallel(evaluate, range(FOLDS), runner.threads):
            evaluated.append(fold)
            progress(len(evaluated), FOLDS)
    results, drawn = zip(*evaluated, strict=True)
    copies = np.where(np.arange(len(results[0].own)) < len(request.operators), 1, 2)
    sizes = [len(held_out) for _, held_out in splits]
    values, errors, biases = combine(
        list(results),
        sizes,
        copies,
        problem.noise.covariance,
        long_chain=request.sites > CALIBRATED_SITES,
    )
    state, learnt = _values(request, values, errors, len(shots)), problem.noise.learnt
    comparison = compare(shots, np.vstack(drawn), advice=MISFIT)
    few = (
        f"{len(shots)} shots are few: the error bars are themselves uncertain, above all those of "
        "distant correlations and of the entropy."
    )
    return ModelEstimates(
        device=None if learnt else state,
        purified=state if learnt else None,
        readout=readout,
        assumption=ASSUMPTION,
        samples=FOLDS * each_samples,
        notes=[],
        checks=[
            enough_shots_check(len(shots), needed=FEW_SHOTS, failure=few),
            _bias_check(request, values, biases),
            *comparison.checks,
        ],
        comparison=comparison,
    )


def cross_fit(
    problem: Problem, request: Request, runner: Runner, *, samples: int | None, seed: int
) -> ModelEstimates:
    """Where shots leak beyond given rates, only the purified state lies in a sector."""
    leakage = problem.noise.beyond_given
    if leakage is None or problem.sector is None:
        return _one_state(problem, request, runner, samples=samples, seed=seed)
    as_prepared = replace(problem, model="rnn", sector=None)
    device = _one_state(as_prepared, request, runner, samples=samples, seed=seed)
    beneath = replace(problem, noise=learnt_noise(problem.data.shots, leakage))
    found = _one_state(beneath, request, runner, samples=samples, seed=seed)
    checks = [
        Check(f"purified {check.name}", check.outcome, f"For the purified state: {check.reason}")
        for check in found.checks
        if check not in device.checks
    ]
    note = "The device's values come from the plain RNN (rnn), as it leaks beyond the given rates."
    return replace(device, purified=found.purified, notes=[note], checks=device.checks + checks)

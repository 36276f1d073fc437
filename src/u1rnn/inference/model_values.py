"""The quantities of one model: by contraction if it has phases, and else by sampling."""

from typing import Any

import numpy as np

from u1rnn.estimators.bounds import Relation, fidelity_relation
from u1rnn.estimators.entropy import swap_ratios
from u1rnn.estimators.estimate import Estimate, Sums, estimates, mean_of
from u1rnn.estimators.fidelity import ENUMERATED_SITES, Target, signed_fidelity
from u1rnn.estimators.local import LocalOperators
from u1rnn.estimators.windows import windows_for
from u1rnn.inference.entries import Number, number, report
from u1rnn.inference.identifiability import refuse_imaginary
from u1rnn.inference.quantities import Quantities
from u1rnn.inference.targets import Amplitudes
from u1rnn.inference.values import Request, Values
from u1rnn.kernels.annealing import anneal
from u1rnn.physics.mps import MPS
from u1rnn.support.bits import all_configurations, distinct
from u1rnn.support.errors import U1rnnError
from u1rnn.support.streams import Purpose, stream
from u1rnn.support.threads import in_parallel
from u1rnn.training.trained import ENUMERATED_NORM_SITES, TrainedModel

SAMPLES_AT_ONCE = 500
ASSUMPTION = (
    "These estimates assume a pure state with non-negative amplitudes, which Z-basis shots cannot "
    "confirm. The errors are one standard error of sampling the model; they leave out how far the "
    "model is from the true state, which is usually far more. `estimate` includes that, and says "
    "which values are bounds for any other state."
)
EXACT = (
    "These values are exact for the model, and so have no errors. They leave out how far the model "
    "is from the true state. `estimate` includes that."
)


def _has_phases(target: MPS, count: int, rng: np.random.Generator) -> bool:
    """Beyond the few wrong signs that truncation leaves in a ground state's tails."""
    return fidelity_relation(target.log_amplitude(target.sample(count, rng))) is Relation.UNKNOWN


def _phased_fidelity(
    model: TrainedModel, samples: np.ndarray, target: MPS | Amplitudes, rng: np.random.Generator
) -> Estimate:
    if not model.normalised:
        raise U1rnnError(
            f"an RBM of over {ENUMERATED_NORM_SITES} sites needs a ground state, or another MPS "
            "with non-negative amplitudes, as its target"
        )
    if isinstance(target, MPS) and model.sites > ENUMERATED_SITES:
        both = samples, target.sample(len(samples), rng)
        return signed_fidelity(*(target.log_amplitude(s) - model.log_prob(s) / 2 for s in both))
    values = target.amplitudes() if isinstance(target, MPS) else target.values
    overlap = np.exp(model.log_prob(all_configurations(model.sites)) / 2) @ values
    return Estimate(float(abs(overlap) ** 2), 0.0)


def _fidelity(
    model: TrainedModel, samples: np.ndarray, target: MPS | Amplitudes, seed: int
) -> Estimate:
    rng = stream(seed, Purpose.TARGET, 1)
    if isinstance(target, Amplitudes) or _has_phases(target, max(len(samples), 1000), rng):
        return _phased_fidelity(model, samples, target, rng)
    reference = Target(target, len(samples), stream(seed, Purpose.TARGET))
    if model.normalised:
        infidelity = reference.infidelity(model, samples)
    else:
        rng = stream(seed, Purpose.EVALUATION)
        annealed = anneal(model.architecture, model.weights, len(samples), rng)
        infidelity = reference.annealed_infidelity(annealed)
    return Estimate(1 - infidelity.value, infidelity.error)


def _sampled(model: TrainedModel, request: Request, count: int, seed: int, threads: int) -> Values:
    refuse_imaginary(request)
    rng = np.random.default_rng(seed)
    samples, target = model.sample(count, rng), request.target
    fidelity = None if target is None else _fidelity(model, samples, target, seed)
    operators, sums = LocalOperators(request.operators, model.sites), Sums()
    log_weight, cut = model.engine.log_weight, request.subsystem
    # Sorted, so that equal samples meet in one batch.
    ordered = samples[np.argsort(distinct(samples)[1])]
    size = min(SAMPLES_AT_ONCE, operators.rows_at_once)
    windows_seed = int(rng.integers(2**63))

    def local_values(start: int) -> np.ndarray:
        windows = windows_for(
            model.engine, model.sites, np.random.default_rng([windows_seed, start])
        )
        return operators.values(log_weight, ordered[start : start + size], windows)

    for values in in_parallel(local_values, range(0, count, size), threads):
        sums.add(values)
    halves = samples[: count // 2 * 2].reshape(2, count // 2, -1)
    parts = np.split(halves, range(SAMPLES_AT_ONCE, count // 2, SAMPLES_AT_ONCE), axis=1)
    swaps = in_parallel(lambda part: swap_ratios(log_weight, part[0], part[1], cut), parts, threads)
    purity = mean_of(np.concatenate(list(swaps)))
    return Values([*estimates(sums.mean, np.sqrt(sums.variance))], purity, None, fidelity)


def measure_model(
    model: TrainedModel, quantities: Quantities, *, samples: int, seed: int, threads: int
) -> dict[str, Any]:
    request, architecture = quantities.request, model.architecture
    if architecture.phases:
        exact = request.contract(model.tensors)
        values = request.values(estimates(exact, np.zeros_like(exact)), mixed=architecture.mixed)
        described = {"assumption": EXACT, "samples": 0}
    else:
        values = _sampled(model, request, samples, seed, threads)
        described = {"assumption": ASSUMPTION, "samples": samples}
    entries = [number(value) for value in values.flat(len(request.operators))]
    entries[-2] = entries[-2] or Number(value=1.0, error=None)  # The purity, assumed.
    return described | report(quantities, entries)

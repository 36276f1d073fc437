"""`measure`: what a reconstructed state gives beyond the shots."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from u1rnn.api.state import State, model_of
from u1rnn.estimators.entropy import swap_ratios
from u1rnn.estimators.estimate import Estimate, Sums, estimates, mean_of
from u1rnn.estimators.fidelity import Target
from u1rnn.estimators.local import LocalOperators
from u1rnn.estimators.windows import windows_for
from u1rnn.inference.quantities import Quantities
from u1rnn.inference.targets import Amplitudes
from u1rnn.kernels.annealing import anneal
from u1rnn.physics.mps import MPS
from u1rnn.support.bits import all_configurations, distinct
from u1rnn.support.checks import whole_number
from u1rnn.support.errors import U1rnnError
from u1rnn.support.streams import Purpose, stream
from u1rnn.support.threads import in_parallel, thread_count
from u1rnn.training.trained import ENUMERATED_NORM_SITES, TrainedModel

SAMPLES_AT_ONCE = 500
ASSUMPTION = (
    "These estimates assume a pure state with non-negative amplitudes, which Z-basis shots cannot "
    "confirm. The errors are one standard error of sampling the model; they leave out how far the "
    "model is from the true state, which is usually far more. `estimate` includes that."
)
EXACT = (
    "These values are exact for the model, and so have no errors. They leave out how far the model "
    "is from the true state. `estimate` includes that."
)


def _fidelity(
    model: TrainedModel, samples: np.ndarray, target: MPS | Amplitudes, seed: int
) -> Estimate:
    if isinstance(target, Amplitudes):
        if not model.normalised:
            raise U1rnnError(
                f"an RBM of over {ENUMERATED_NORM_SITES} sites needs a ground state as its target"
            )
        overlap = np.exp(model.log_prob(all_configurations(model.sites)) / 2) @ target.values
        return Estimate(float(abs(overlap) ** 2), 0.0)
    reference = Target(target, len(samples), stream(seed, Purpose.TARGET))
    if model.normalised:
        infidelity = reference.infidelity(model, samples)
    else:
        rng = stream(seed, Purpose.EVALUATION)
        annealed = anneal(model.architecture, model.weights, len(samples), rng)
        infidelity = reference.annealed_infidelity(annealed)
    return Estimate(1 - infidelity.value, infidelity.error)


def _sampled(
    model: TrainedModel, quantities: Quantities, count: int, seed: int, threads: int
) -> dict[str, Any]:
    quantities.refuse_phases()
    rng = np.random.default_rng(seed)
    samples, target = model.sample(count, rng), quantities.target
    fidelity = None if target is None else _fidelity(model, samples, target, seed)
    operators, sums = LocalOperators(quantities.operators, model.sites), Sums()
    log_weight, cut = model.engine.log_weight, quantities.cut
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
    return quantities.report(estimates(sums.mean, np.sqrt(sums.variance)), purity, fidelity)


def measure(
    state: State,
    *,
    samples: int = 10_000,
    seed: int = 0,
    coupling: float = 1.0,
    anisotropy: float = 0.0,
    alpha: float | None = None,
    cut: int | None = None,
    all_pairs: bool = False,
    target: Any = None,
    observables: Sequence[str] | None = None,
    threads: int | None = None,
) -> dict[str, Any]:
    """Off-diagonal quantities of a model: by sampling sqrt(p), or exactly if it has phases.

    This describes one model. For errors that cover the state that was measured, use `estimate`.
    Returns a dictionary in which each estimate has a "value" and an "error":

    energy, energy_per_site: under the open chain
        H = coupling Σ_{i<j} (-(Sx Sx + Sy Sy) + anisotropy Sz Sz) / |i - j|^alpha,
        with spin-1/2 operators, and with nearest neighbours only if alpha is None.
    xy_correlations: a list of <Sx Sx + Sy Sy>, each with its two "sites", counted from 0. It covers
        neighbours and the middle site with every other, or with `all_pairs` all of them.
    renyi2: the second Rényi entropy of the first `cut` sites (by default half), in nats; None if it
        is too large for this many samples.
    purity: of the whole state; 1 with the error None, unless the model is mixed.
    fidelity: to `target`, a ground state of the workflow, a QuCumber amplitude file or an array of
        amplitudes with the first site as the highest bit; else None.
    observables: one for each of `observables`, such as "X0 X5" or "0.5 Z0 Z1 - X3", by its text.

    `threads` limits the cores that are used, and does not change the result.
    """
    options = coupling, anisotropy, alpha, cut, all_pairs, observables, target
    quantities, count = Quantities(state.sites, *options), whole_number("samples", samples, 4)
    seed, threads = seed if seed is None else whole_number("seed", seed, 0), thread_count(threads)
    model = model_of(state)
    if not model.architecture.phases:
        result = _sampled(model, quantities, count, seed, threads)
        return {"assumption": ASSUMPTION, "samples": count} | result
    values = quantities.exactly(model.tensors)
    result = quantities.report_purified(
        estimates(values, np.zeros_like(values)), model.architecture.mixed
    )
    return {"assumption": EXACT, "samples": 0} | result

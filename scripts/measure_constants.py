"""Measures the five tuned constants of estimators/cross_fit.py, for docs/statistics.md.

It runs `estimate` on shots of exactly known ground states, records the four models of each call,
and compares their local values with the exact state's. It takes about three minutes on one core.
"""

import inspect
import logging
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import u1rnn
from u1rnn.estimators import cross_fit
from u1rnn.estimators.fidelity import Distribution
from u1rnn.estimators.local import Wavefunction
from u1rnn.inference import cross_fitting
from u1rnn.noise.channel import Readout
from u1rnn.physics.dmrg import find_ground_state
from u1rnn.physics.free_fermions import FreeFermions
from u1rnn.physics.hamiltonian import chain

# Sites, anisotropy, shots
CASES = [
    (10, 0, 200),
    (10, 0, 2000),
    (10, 0, 20_000),
    (16, 0.7, 2000),
    (20, 0, 2000),
    (50, 0, 1000),
]
DATA_SETS, EXACT_SAMPLES = 4, 1000
MISREAD_CASES, RATES = [(10, 10_000), (20, 10_000)], (0.01, 0.04)
ENERGY, CORRELATIONS = 0, slice(1, -1)  # Columns of the local values. The last is the purity.


class Comparison(NamedTuple):
    """One entry for each quantity. Q, D and L are as in docs/statistics.md."""

    bias: np.ndarray  # Q
    disagreement: np.ndarray  # D
    excess_variance: np.ndarray  # Of the model's local value minus the exact one.
    difference_variance: np.ndarray  # Of one model's local value minus the other's.
    first_order_error: np.ndarray  # L
    exact_variance: np.ndarray  # Of the exact local value.


def folds_of(shots: np.ndarray, **options: Any) -> Iterator[dict[str, Any]]:
    """The arguments of `evaluate_fold` for each model that `estimate` trains."""
    with mock.patch.object(cross_fitting, "evaluate_fold", wraps=cross_fit.evaluate_fold) as spy:
        u1rnn.estimate(shots, threads=1, **options)
    for call in spy.call_args_list:
        yield inspect.signature(cross_fit.evaluate_fold).bind(*call.args, **call.kwargs).arguments


class ExactState:
    """With one set of samples, on which every model is compared."""

    def __init__(self, state: Distribution, rng: np.random.Generator) -> None:
        self._state, self._known = state, dict[bytes, np.ndarray]()
        self.samples = state.sample(EXACT_SAMPLES, rng)

    def log_prob(self, shots: np.ndarray) -> np.ndarray:
        if (key := shots.tobytes()) not in self._known:
            self._known[key] = self._state.log_prob(shots)
        return self._known[key].copy()

    def compare(self, fold: dict[str, Any]) -> Comparison:
        log_q, samples = fold["model"].log_weight, self.samples

        def opposite_error(shots: np.ndarray) -> np.ndarray:
            # Outside the sector both are -inf, and so must the result be.
            return 2 * self.log_prob(shots) - np.nan_to_num(log_q(shots), neginf=0)

        exact, model, opposite = (
            fold["local_values"](Wavefunction(log_weight), samples, np.arange(len(samples)))
            for log_weight in (self.log_prob, log_q, opposite_error)
        )
        estimated = cross_fit.evaluate_fold(**fold)
        excess_weight = np.expm1(log_q(samples) - self.log_prob(samples))
        return Comparison(
            # The model with the opposite error has the same Q, and cancels the noise linear in it.
            bias=(model + opposite - 2 * exact).mean(axis=0) / 2,
            disagreement=estimated.disagreement,
            excess_variance=(model - exact).var(axis=0),
            difference_variance=estimated.difference_variance,
            first_order_error=excess_weight @ (exact - exact.mean(axis=0)) / len(samples),
            exact_variance=exact.var(axis=0),
        )


def model_constants(sites: int, anisotropy: float, shots: int) -> list[float]:
    rng, state = np.random.default_rng([sites, shots]), ground_state(sites, anisotropy)
    exact, data_sets = ExactState(state, rng), []
    for seed in range(DATA_SETS):
        folds = folds_of(state.sample(shots, rng), anisotropy=anisotropy, seed=seed)
        data_sets.append(np.mean([exact.compare(fold) for fold in folds], axis=0))
    found = Comparison(*np.swapaxes(data_sets, 0, 1))  # Each field is (data sets, quantities).
    bias = found.bias / found.disagreement
    noise = found.excess_variance / found.difference_variance
    standard_error = np.sqrt(found.exact_variance[:, CORRELATIONS] / shots)
    return [
        np.median(bias[:, ENERGY]),
        np.median(bias[:, CORRELATIONS]),
        np.median(bias[:, -1]),
        np.percentile(np.abs(bias / cross_fit.BIAS_OVER_DISAGREEMENT - 1), 68),
        np.median(noise[:, ENERGY]),
        np.median(noise[:, CORRELATIONS]),
        np.sqrt(np.mean((found.first_order_error[:, CORRELATIONS] / standard_error) ** 2)),
    ]


def ground_state(sites: int, anisotropy: float) -> Distribution:
    if not anisotropy:
        return FreeFermions(sites, sites // 2)
    return find_ground_state(chain(sites, anisotropy=anisotropy), sites // 2).mps


def rate_constant(sites: int, shots: int) -> float:
    """The change of B when the true rates go from 0.5 to 1.5 times those assumed, over the
    predicted change. It is a least-squares slope over the energy and the correlations."""
    rng, state = np.random.default_rng([sites, shots]), ground_state(sites, 0)
    rates, measured, predicted = np.tile(RATES, (sites, 1)), [], []
    recorded = Readout(rates).misread(state.sample(shots, rng), rng)
    for seed, fold in enumerate(folds_of(recorded, readout=RATES, down_spins=sites // 2)):
        exact, results = state.sample(shots // 2, rng), []
        for factor in (0.5, 1.5):
            # One seed for both, so that the lower rates flip a subset of the same spins.
            held_out = Readout(factor * rates).misread(exact, np.random.default_rng(seed))
            fold.update(held_out=held_out, groups=np.arange(len(held_out)))
            results.append(cross_fit.evaluate_fold(**fold))
        low, high = results
        errors = np.sqrt(low.local_variance)
        measured.append((high.held_out - low.held_out) / errors)
        predicted.append(
            rates.ravel() @ (low.rate_derivatives + high.rate_derivatives) / 2 / errors
        )
    y, x = (np.mean(changes, axis=0)[:-1] for changes in (measured, predicted))
    return float(x @ y / (x @ x))


def print_row(*cells: Any) -> None:
    texts = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", u1rnn.U1rnnWarning)
    logging.getLogger("u1rnn").setLevel(logging.WARNING)
    groups = ["κ_Q, energy", "correlations", "purity", "κ_u", "κ_V, energy", "correlations", "κ_L"]
    print_row("Sites", "Anisotropy", "Shots", *groups)
    for sites, anisotropy, shots in CASES:
        print_row(sites, anisotropy, shots, *model_constants(sites, anisotropy, shots))
    print()
    print_row("Sites", "Shots", "κ_R")
    for sites, shots in MISREAD_CASES:
        print_row(sites, shots, rate_constant(sites, shots))

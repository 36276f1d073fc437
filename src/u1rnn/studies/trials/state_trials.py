"""What `estimate` or `fit` gives on one data set of a known state, beside the truth."""

import math
import time
import warnings
from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np

from u1rnn.api.estimating import estimate
from u1rnn.api.fitting import fit
from u1rnn.api.state import model_of
from u1rnn.estimators.contraction import Contraction
from u1rnn.estimators.fidelity import Target
from u1rnn.physics.hamiltonian import chain
from u1rnn.physics.pauli import as_operator, exchange, parse_operator
from u1rnn.shots.measurements import Measurements
from u1rnn.studies.trials.cases import Case
from u1rnn.support.reports import U1rnnWarning
from u1rnn.support.streams import Purpose, stream
from u1rnn.training.trained import TrainedModel

COLUMNS = ("data_set", "quantity", "value", "error", "truth", "warnings", "cpu_seconds")
# Raise this with any change to what `estimate` or `fit` gives, or to what a row holds.
TRIAL_VERSION = 2
FIDELITY_SAMPLES = 10_000
Finding = tuple[str, float, float, float]  # The quantity, its value, its error and the truth.


def _estimates(case: Case, result: dict[str, Any], current: str) -> Iterator[Finding]:
    exact, middle = Contraction(case.tensors), (case.sites - 1) // 2
    if case.settings:
        asked = {"current": (result["observables"][current], parse_operator(current, case.sites))}
    else:
        pair = [middle, case.sites - 1]
        distant = next(entry for entry in result["xy_correlations"] if entry["sites"] == pair)
        energy = as_operator(chain(case.sites, anisotropy=case.anisotropy, alpha=case.alpha))
        asked = {"energy": (result["energy"], energy), "distant_xy": (distant, exchange(*pair))}
    for name, (entry, operator) in asked.items():
        yield name, entry["value"], entry["error"], float(exact.expectations([operator])[0])
    entropy = result["renyi2"] or {"value": math.nan, "error": math.nan}
    yield "entropy", entropy["value"], entropy["error"], -math.log(exact.purity(case.sites // 2))


def _purification(tensors: list[np.ndarray]) -> np.ndarray:
    """(spins, traced), normalised."""
    full = reduce(lambda a, b: np.tensordot(a, b, 1), tensors)[0, ..., 0]
    legs = list(range(full.ndim))
    matrix = full.transpose(legs[::2] + legs[1::2]).reshape(2 ** len(tensors), -1)
    return matrix / np.linalg.norm(matrix)


def _fit_findings(case: Case, model: TrainedModel, index: int) -> Iterator[Finding]:
    if not model.architecture.phases:
        rng = stream(index, Purpose.TARGET)
        target = Target(case.pure_state, FIDELITY_SAMPLES, rng)
        yield "infidelity", *target.infidelity(model, model.sample(FIDELITY_SAMPLES, rng)), 0.0
    elif case.dephasing:
        # Uhlmann's theorem.
        overlaps = _purification(model.tensors).conj().T @ _purification(case.tensors)
        yield "infidelity", float(1 - np.linalg.norm(overlaps, "nuc") ** 2), 0.0, 0.0
        found, true = (Contraction(t).purity(case.sites) for t in (model.tensors, case.tensors))
        yield "purity", found, 0.0, true
    else:
        yield (
            "infidelity",
            1 - Contraction(model.tensors).fidelity(case.pure_state.tensors),
            0.0,
            0.0,
        )


def _trial(case: Case, data: Measurements, index: int) -> tuple[Iterator[Finding], Any]:
    """The findings, which are computed only when read, and any learnt rates."""
    options: dict[str, Any] = {"readout": case.readout and "learn", "seed": index}
    options["mixed"] = case.mixed
    if case.task == "fit":
        return _fit_findings(case, model_of(fit(data, **options)), index), None
    i = (case.sites - 1) // 2
    current = f"X{i} Y{i + 1} - Y{i} X{i + 1}"
    options |= {"anisotropy": case.anisotropy, "alpha": case.alpha}
    result = estimate(data, observables=[current] if case.settings else [], **options)
    return _estimates(case, result, current), result["readout"]


def state_rows(case: Case, index: int) -> list[dict[str, Any]]:
    data, readout = case.data_set(index)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", U1rnnWarning)
        started = time.process_time()
        findings, learnt = _trial(case, data, index)
        seconds = round(time.process_time() - started, 1)
    found = list(findings)
    if learnt and readout:
        site = (case.sites - 1) // 2
        found.append(
            ("rate", learnt["rates"][site][1], learnt["errors"][site][1], readout.rates[site, 1])
        )
    count = sum(warning.category is U1rnnWarning for warning in caught)
    return [
        dict(
            zip(
                COLUMNS,
                (index, name, *(None if math.isnan(n) else n for n in numbers), count, seconds),
                strict=True,
            )
        )
        for name, *numbers in found
    ]

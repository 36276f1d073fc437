"""What `estimate` gives on one data set of a simulated device, beside the exact values."""

import math
import resource
import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from u1rnn.api.estimating import estimate
from u1rnn.estimators.contraction import Contraction
from u1rnn.noise.channel import Readout
from u1rnn.physics.pauli import parse_operator
from u1rnn.studies.trials.device_cases import DeviceCase
from u1rnn.support.reports import U1rnnWarning

COLUMNS = (
    *("data_set", "quantity", "estimator", "method", "value", "error", "truth"),
    *("warnings", "failed_checks", "cpu_seconds", "peak_mb"),
)
# Raise this with any change to what `estimate` gives, or to what a row holds.
TRIAL_VERSION = 2
Row = dict[str, Any]


def observables(sites: int) -> dict[str, str]:
    """The signs alternate as those of the Néel state do, or the sums would cancel."""
    bonds, signs = range(sites - 1), "+-" * sites
    return {
        "current": " ".join(
            f"{signs[i]} X{i} Y{i + 1} {signs[i + 1]} Y{i} X{i + 1}" for i in bonds
        ),
        "staggered": " ".join(f"{signs[i]} {1 / sites} Z{i}" for i in range(sites)),
        "zz": " + ".join(f"{1 / len(bonds)} Z{i} Z{i + 1}" for i in bonds),
        "parity": " ".join(f"Z{i}" for i in range(sites)),
    }


def entry_row(quantity: str, estimator: str, entry: Row | None, truth: float) -> Row:
    """An estimate that is absent keeps its row, and so counts as one that does not cover."""
    numbers = {key: (entry or {}).get(key) for key in ("method", "value", "error")}
    return {"quantity": quantity, "estimator": estimator, "truth": float(truth)} | numbers


def _rotated_rows(case: DeviceCase, result: Row, texts: dict[str, str]) -> Iterator[Row]:
    device, half = case.state, case.sites // 2
    ideal = Contraction([tensor[:, :, None] for tensor in case.ideal.tensors])
    compared = {}  # Each entry with the device's value and the ideal one.
    for name, text in texts.items():
        operator = parse_operator(text, case.sites)
        entry = result["observables"][text]
        compared[name] = entry, device.expectation(operator), ideal.expectations([operator])[0]
    entropies = -math.log(device.purity(range(half))), -math.log(ideal.purity(half))
    compared["entropy"] = result["renyi2"], *entropies
    compared["fidelity"] = result["fidelity"], device.fidelity(case.ideal.tensors), 1.0
    for name, (entry, of_device, of_ideal) in compared.items():
        yield entry_row(name, "value", entry, of_device)
        yield entry_row(name, "purified", entry and entry["purified"], of_ideal)
    yield entry_row("purity", "value", result["purity"], device.purity(range(case.sites)))


def _z_strings(sites: int) -> dict[str, str]:
    """Each Z, and each ZZ of neighbours, with the name of its kind."""
    singles = {f"Z{i}": "Z" for i in range(sites)}
    return singles | {f"Z{i} Z{i + 1}": "ZZ" for i in range(sites - 1)}


def _z_means(spins: np.ndarray) -> np.ndarray:
    z = 1 - 2.0 * spins
    return np.append(z.mean(axis=0), (z[:, :-1] * z[:, 1:]).mean(axis=0))


def _z_rows(case: DeviceCase, result: Row, shots: np.ndarray, readout: Readout) -> Iterator[Row]:
    strings = _z_strings(case.sites)
    ideal = Contraction([tensor[:, :, None] for tensor in case.ideal.tensors])
    truths = ideal.expectations([parse_operator(text, case.sites) for text in strings])
    found = {
        "raw": _z_means(shots),
        "postselected": _z_means(shots[shots.sum(axis=1) == case.sites // 2]),
        "inverted": _z_means(readout.corrected(shots)),
        "purified": np.array([result["observables"][text]["value"] for text in strings]),
    }
    for kind in ("Z", "ZZ"):
        chosen = np.array(list(strings.values())) == kind
        for estimator, values in found.items():
            miss = float(np.sqrt(np.mean((values - truths)[chosen] ** 2)))
            yield entry_row(f"rms miss of {kind}", estimator, {"value": miss}, 0.0)
    if case.poor_qubit is not None:
        rates, errors = (result["readout"][key][case.poor_site] for key in ("rates", "errors"))
        for name, rate, error in zip(("0 to 1", "1 to 0"), rates, errors, strict=True):
            yield entry_row(
                f"poor rate {name}", "learnt", {"value": rate, "error": error}, case.poor_qubit
            )


def peak_mb() -> int:
    """Of this process so far, with the simulation and the libraries."""
    unit = 1 if sys.platform == "darwin" else 1024
    return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6)


def device_rows(case: DeviceCase, index: int) -> list[Row]:
    """Rotated shots come with their true readout rates, and Z shots with none."""
    data, readout = case.data_set(index)
    texts = observables(case.sites)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", U1rnnWarning)
        started = time.process_time()
        result = estimate(
            data,
            readout=readout.rates if case.settings else "learn",
            observables=list(texts.values() if case.settings else _z_strings(case.sites)),
            target=list(case.ideal.tensors) if case.settings else None,
            seed=index,
        )
        seconds = round(time.process_time() - started, 1)
    failed = [check["name"] for check in result["checks"] if check["outcome"] == "failed"]
    shared = {
        "data_set": index,
        "warnings": len(result["warnings"]),
        "failed_checks": "; ".join(failed),
        "cpu_seconds": seconds,
        "peak_mb": peak_mb(),
    }
    if case.settings:
        return [row | shared for row in _rotated_rows(case, result, texts)]
    return [row | shared for row in _z_rows(case, result, data.shots, readout)]

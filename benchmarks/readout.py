"""All Z and neighbours' ZZ of a noisy device with known readout rates, beside mthree."""

from collections import Counter
from collections.abc import Callable
from functools import partial

import mthree
import numpy as np
from workloads import be_quiet, cpu_seconds_of, print_table, use_one_core

import u1rnn
from u1rnn.estimators.contraction import Contraction
from u1rnn.estimators.direct import DirectEstimator
from u1rnn.physics.pauli import parse_operator
from u1rnn.studies.trials.device_cases import DeviceCase

SITES, SHOTS, ROUNDS = 40, 10_000, 5
CASE = DeviceCase("readout", "xy", SITES, SHOTS, noise={"depolarising": 0.01}, readout_spread=0.75)
PAIRS = [[site, site + 1] for site in range(SITES - 1)]
SUPPORTS = [[site] for site in range(SITES)] + PAIRS
TEXTS = [" ".join(f"Z{site}" for site in support) for support in SUPPORTS]
OPERATORS = [parse_operator(text, SITES) for text in TEXTS]


def on_marginals(mitigation: mthree.M3Mitigation, counts: dict[str, int]) -> list[float]:
    """The pairs' marginals also give each Z, which halves the work."""
    marginals = [mthree.utils.marginal_distribution(counts, pair) for pair in PAIRS]
    found = mitigation.apply_correction(marginals, PAIRS)
    return [*found.expval("IZ"), found[-1].expval("ZI"), *found.expval("ZZ")]


def on_full_counts(mitigation: mthree.M3Mitigation, counts: dict[str, int]) -> list[float]:
    labels = ["".join("IZ"[site in own] for site in range(SITES))[::-1] for own in SUPPORTS]
    return list(mitigation.apply_correction(counts, list(range(SITES))).expval(labels))


def main() -> None:
    data, readout = CASE.data_set(0)
    device = np.array([CASE.state.expectation(operator) for operator in OPERATORS])
    ideal = Contraction([t[:, :, None] for t in CASE.ideal.tensors]).expectations(OPERATORS)
    counts = Counter("".join(map(str, shot[::-1])) for shot in data.shots.tolist())
    mitigation = mthree.M3Mitigation()
    mitigation.cals_from_matrices([np.array(m.T, np.float32, order="C") for m in readout.matrices])

    def direct(rates: object) -> list[float]:
        found = DirectEstimator(data, readout=readout if rates else None).expectations(OPERATORS)
        return [estimate.value for estimate in found if estimate]

    def whole_call(model: str | None) -> list[float]:
        result = u1rnn.estimate(data, readout=readout.rates, observables=TEXTS, model=model)
        entries = result["observables"].values()
        return [(entry if model else entry["purified"])["value"] for entry in entries]

    u1rnn.estimate(data.shots[:100, :4], readout=readout.rates[:4], samples=100)  # Compiles.
    works: list[tuple[str, Callable[[], list[float]], int]] = [
        ("No correction", partial(direct, False), 1),
        ("mthree on marginals", partial(on_marginals, mitigation, counts), ROUNDS),
        ("mthree on the full counts", partial(on_full_counts, mitigation, counts), 1),
        ("Our direct values, with errors", partial(direct, True), ROUNDS),
        ('The same from `estimate(model="none")`', partial(whole_call, "none"), ROUNDS),
        ("Our purified values, from `estimate`", partial(whole_call, None), 1),
    ]
    rows = []
    for name, work, rounds in works:
        seconds, values = zip(*(cpu_seconds_of(work) for _ in range(rounds)), strict=True)
        misses = [np.sqrt(np.mean((values[0] - truth) ** 2)) for truth in (device, ideal)]
        rows.append([name, f"{np.median(seconds):.3g} s", *(f"{miss:.4f}" for miss in misses)])
    print_table(["Method", "CPU time", "Miss from the device", "Miss from the ideal state"], rows)


if __name__ == "__main__":
    use_one_core()
    be_quiet()
    main()

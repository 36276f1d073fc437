"""Z shots from devices with poor qubits, gate noise and doubtful sectors."""

from pathlib import Path

import dense
import numpy as np
import pytest
from support import xy_shots

import u1rnn
from u1rnn.estimators.contraction import Contraction
from u1rnn.inference.options import ModelOptions
from u1rnn.inference.problem import build_problem
from u1rnn.noise.calibration import GIVEN_RATES
from u1rnn.noise.channel import Readout
from u1rnn.noise.explanation import explain
from u1rnn.noise.leakage import double_errors, mean_square_excess, order_kept
from u1rnn.noise.noise_checks import FLIPS, LEAKAGE, QUBITS, SECTOR
from u1rnn.noise.site_rates import sector_equations
from u1rnn.noise.tally import Tally
from u1rnn.physics.free_fermions import FreeFermions
from u1rnn.shots.reading import as_measurements
from u1rnn.studies.trials.device_cases import DeviceCase
from u1rnn.support.bits import all_configurations

INPUTS = Path(__file__).parent / "inputs"
RATES = np.column_stack([np.linspace(0.01, 0.08, 6), [0.1, 0.02, 0.62, 0.05, 0.03, 0.04]])
STATE = dense.lopsided_state(6, 2)


def problem_of(data, **options):
    return build_problem(as_measurements(data), ModelOptions(**options))


def failed(problem):
    return {check.name: check.reason for check in problem.checks if check.outcome == "failed"}


def from_file(name, **options):
    return problem_of(u1rnn.read_measurements(INPUTS / f"{name}.json"), **options)


def exact_tally(probabilities):
    counts = np.rint(probabilities * 1e6).astype(int)
    return Tally(all_configurations(6).repeat(counts, axis=0), 10**6)


def test_every_statistic_vanishes_at_the_true_rates_and_has_the_stated_slopes():
    tally, readout = exact_tally(dense.channel(RATES) @ STATE**2), Readout(RATES)
    values, slopes, _ = sector_equations(tally, readout, 2)
    np.testing.assert_allclose(values, 0, atol=2e-4)
    for statistic in (mean_square_excess, double_errors, order_kept):
        assert abs(statistic(tally, readout, 2).score) < 0.2
    change = 1e-5 * np.random.default_rng(1).normal(size=RATES.shape)
    moved = sector_equations(tally, Readout(RATES - change), 2).values
    np.testing.assert_allclose(moved - values, slopes @ change.ravel(), atol=5e-8)


def test_a_poor_qubit_is_found_and_named():
    problem = from_file("one_poor_qubit", readout="learn")
    assert problem.sector.down_spins == 10
    assert "site 15 reads a 0 as 1" in failed(problem)[QUBITS]
    assert failed(problem)[QUBITS].count("site") == 1
    readout = problem.noise.readout
    assert abs(readout.rates[15, 0] - 0.3) < 2 * readout.errors[15, 0] < 0.02


@pytest.mark.parametrize("options", [{"readout": "learn"}, {"postselect": True}])
def test_a_nearly_dead_qubit_makes_the_sector_doubtful_until_it_is_named(options):
    doubt = failed(from_file("one_dead_qubit", **options))[SECTOR]
    assert all(part in doubt for part in ("doubtful", "site 2 ", "10 down spins", "--down-spins"))
    named = from_file("one_dead_qubit", down_spins=10, **options)
    assert list(failed(named)) == [QUBITS]
    assert "site 2 reads a 1 as 0 with a probability of 61." in failed(named)[QUBITS]


@pytest.mark.parametrize("name", ["one_poor_qubit", "one_dead_qubit"])
def test_given_rates_settle_the_sector_however_poor_a_qubit_is(name):
    problem = from_file(name, readout=INPUTS / f"{name}_rates.txt")
    assert (problem.sector.down_spins, failed(problem)) == (10, {})


def test_a_qubit_that_reads_backwards_is_undone_too(rng):
    rates = np.vstack([RATES[:-1], [0.9, 0.95]])
    shots = dense.draw(dense.channel(rates) @ STATE**2, 4000, rng)
    state = u1rnn.fit(shots, readout=rates, epochs=15)
    assert (np.exp(state.log_prob(all_configurations(6)) / 2) @ STATE) ** 2 > 0.99


def test_a_nearly_dead_qubit_whose_spin_varies_leaves_no_doubt(rng):
    problem = problem_of(dense.draw(dense.channel(RATES) @ STATE**2, 20_000, rng), readout="learn")
    assert (problem.sector.down_spins, list(failed(problem))) == (2, [QUBITS])
    assert (np.abs(problem.noise.readout.rates - RATES) < 3 * problem.noise.readout.errors).all()


def test_a_refusal_names_a_qubit_that_may_be_dead():
    shots = xy_shots(10, 5000).copy()
    shots[:, 3] = 0
    with pytest.raises(u1rnn.U1rnnError, match="site 3, which hardly varies, is dead"):
        problem_of(shots, readout="learn")


def test_postselection_doubts_a_commonest_sector_that_is_not_the_source(rng):
    shots = Readout(np.tile([0.005, 0.12], (24, 1))).misread(xy_shots(24, 5000), rng)
    assert "misread from 12" in failed(problem_of(shots, postselect=True))[SECTOR]
    assert not failed(problem_of(shots, postselect=True, down_spins=12))
    even = rng.permutation(np.vstack([FreeFermions(8, k).sample(1000, rng) for k in (3, 4)]))
    assert SECTOR in failed(problem_of(even, postselect=True))


def test_white_noise_gets_a_warning_whose_advice_works(rng):
    shots = dense.draw(0.95 * STATE**2 + 0.05 / 64, 10_000, rng)
    warning = failed(problem_of(shots))[LEAKAGE]
    assert all(part in warning for part in ("2 down spins", "--readout learn", "--postselect"))
    assert list(failed(problem_of(shots, readout="learn"))) == [FLIPS]
    assert not failed(problem_of(shots, postselect=True))
    assert "with the model u1rnn" in failed(problem_of(shots, model="rnn"))[LEAKAGE]


def test_a_dominant_sector_of_a_mixture_is_not_sent_to_learn(rng):
    parts = [FreeFermions(8, k).sample(count, rng) for k, count in ((3, 1000), (4, 4000))]
    warning = failed(problem_of(rng.permutation(np.vstack(parts))))[LEAKAGE]
    assert "--postselect" in warning
    assert "learn" not in warning


def test_a_state_with_no_sector_raises_no_alarm(rng):
    shots = (rng.random((3000, 7)) < np.linspace(0.1, 0.7, 7)).astype(np.uint8)
    for options, name in (({}, LEAKAGE), ({"readout": (0.01, 0.03)}, GIVEN_RATES)):
        problem = problem_of(shots, **options)
        assert (problem.sector, failed(problem)) == (None, {})
        assert [check.outcome for check in problem.checks if check.name == name] == ["not run"]


@pytest.mark.parametrize(("sites", "count"), [(6, 500), (10, 4000)])
def test_plain_readout_errors_seldom_raise_an_alarm(sites, count, rng):
    exact, alarms = FreeFermions(sites, sites // 2 - 1), np.zeros(2)
    for _ in range(10):
        rates = [0.01, 0.04] * rng.uniform(0.25, 1.75, (sites, 2))
        shots = Readout(rates).misread(exact.sample(count, rng), rng)
        alarms += [bool(failed(problem_of(shots, readout=r))) for r in (rates, "learn")]
    assert alarms.max() <= 1


def z_and_zz(spins):
    z = 1 - 2.0 * spins
    return np.append(z.mean(axis=0), (z[:, 1:] * z[:, :-1]).mean(axis=0))


def test_under_gate_noise_the_purified_values_beat_postselection_and_the_true_rates():
    noise = {"depolarising": 0.015}
    case = DeviceCase("test_z", "xy", 8, 8000, noise=noise, readout_spread=0.75, poor_qubit=0.25)
    data, readout = case.data_set(0)
    texts = [f"Z{i}" for i in range(8)] + [f"Z{i} Z{i + 1}" for i in range(7)]
    operators = [{tuple((int(f[1:]), "Z") for f in text.split()): 1.0} for text in texts]
    ideal = Contraction([t[:, :, None] for t in case.ideal.tensors]).expectations(operators)
    result = u1rnn.estimate(data, readout=readout.rates, observables=texts)
    assert "gate noise" in " ".join(result["warnings"])
    entries = result["observables"].values()
    device = [case.state.expectation(operator) for operator in operators]
    assert all(abs(e["value"] - d) < 3.5 * e["error"] for e, d in zip(entries, device, strict=True))
    purified, inverted, postselected = (
        np.linalg.norm(values - ideal)
        for values in (
            [entry["purified"]["value"] for entry in entries],
            z_and_zz(readout.corrected(data.shots)),
            z_and_zz(data.shots[data.shots.sum(axis=1) == 4]),
        )
    )
    assert purified < min(inverted, postselected)


def test_a_nearly_dead_qubit_is_not_blamed_on_its_neighbours(rng):
    probabilities = dense.lopsided_state(8, 3) ** 2
    for _ in range(12):
        rates = [0.01, 0.03] * rng.uniform(0.25, 1.75, (8, 2))
        rates[2] = 0.02, 0.62
        shots = dense.draw(dense.channel(rates) @ probabilities, 6000, rng)
        np.testing.assert_allclose(explain(Tally(shots, 6000), asked=True).rates, rates, atol=0.08)

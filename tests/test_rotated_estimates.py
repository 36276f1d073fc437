"""`estimate` on shots in several bases: the model's errors, and the checks on the model."""

from dataclasses import replace

import dense
import designs
import numpy as np
import pytest
from test_rotated_fits import evolved

import u1rnn
from u1rnn.api.state import model_of
from u1rnn.estimators.contraction import Contraction
from u1rnn.estimators.direct import DirectEstimator
from u1rnn.estimators.estimate import Estimate, Estimates
from u1rnn.estimators.noisy_state import NoisyState, readout_maps
from u1rnn.inference.device_checks import requested_values_check, windows_check
from u1rnn.inference.device_values import DeviceValues, corrected
from u1rnn.inference.options import ModelOptions
from u1rnn.inference.problem import build_problem
from u1rnn.inference.refits import refit
from u1rnn.inference.runner import Runner
from u1rnn.inference.sector_choice import choose_sector
from u1rnn.inference.values import Request
from u1rnn.models.device_noise import DeviceNoise
from u1rnn.noise.channel import Readout
from u1rnn.physics.mps import MPS
from u1rnn.physics.pauli import parse_operator
from u1rnn.studies.trials.device_cases import DeviceCase


def request_of(sites, texts):
    operators = [parse_operator(text, sites) for text in texts]
    return Request(sites=sites, operators=operators, names=texts, subsystem=(0, 2), target=None)


def outcomes(result):
    return {check["name"]: check["outcome"] for check in result["checks"]}


def test_the_errors_of_refits_are_neither_too_small_nor_too_large(rng):
    """Over 120 values, errors of half or twice their size would fail this."""
    texts = [f"Z{i}" for i in range(5)] + [f"Z{i} Z{j}" for j in range(5) for i in range(j)]
    texts += [f"X{i} {p}{j}" for j in range(5) for i in range(j) for p in "XY"]
    texts += [f"X{i} Z{(i + 1) % 5} Y{(i + 2) % 5}" for i in range(5)]
    mixture, readout = [(0.9, evolved())], Readout(np.tile([0.01, 0.04], (5, 1)))
    truths = [dense.expectation(designs.density(mixture), text) for text in texts]
    pulls = []
    for seed in range(3):
        data = designs.measure(mixture, designs.random_pauli(200, 5, rng), 25, rng, readout)
        options = ModelOptions(down_spins=2, readout=readout.rates)
        problem = build_problem(data, options, gate_noise=True)
        values = DeviceValues(problem, request_of(5, texts))
        found = refit(problem, Runner(), seed=seed).estimates(values.device)
        pulls += [*(found.value[:-2] - truths) / found.error[:-2]]
    assert 0.6 < np.sqrt(np.mean(np.square(pulls))) < 1.15
    assert np.mean(np.abs(pulls) < 2) > 0.9


def test_a_long_noisy_chain_has_its_own_fidelity_and_a_purified_one():
    noise = {"depolarising": 0.01, "white": 0.1}
    case = DeviceCase("long", "xy", 16, 10_000, settings=250, noise=noise)
    (data, readout), parity = case.data_set(0), " ".join(f"Z{site}" for site in range(16))
    result = u1rnn.estimate(
        data, readout=readout.rates, down_spins=8, target=case.ideal.tensors, observables=[parity]
    )
    for entry, truth in [
        (result["fidelity"], case.state.fidelity(case.ideal.tensors)),
        (result["purity"], case.state.purity(range(16))),
        (result["observables"][parity], case.state.expectation(parse_operator(parity, 16))),
    ]:
        assert entry["method"] == "model"
        assert abs(entry["value"] - truth) < 3 * entry["error"] < 1 - truth
    assert result["fidelity"]["purified"]["value"] > 0.97
    assert not result["warnings"]


def test_damping_does_not_pass_for_another_sector():
    case = DeviceCase("damped", "xy", 10, 10_000, settings=400, noise={"damping": 0.016})
    data, readout = case.data_set(0)
    problem = build_problem(data, ModelOptions(readout=readout.rates), gate_noise=True)
    assert problem.sector.down_spins == 4
    assert choose_sector(problem, Runner(), seed=0).sector.down_spins == 5


def test_a_phase_that_the_settings_leave_open_warns_until_it_is_measured(rng):
    pairs = ("XX", "XY", "YX", "YY")
    words = ["ZZZZ"] + ["Z" * i + pair + "Z" * (2 - i) for i in range(3) for pair in pairs]
    state, text = [(1, designs.ghz(4, -1))], "Y0 Y1 X2 X3"
    result = u1rnn.estimate(
        designs.measure(state, designs.words(*words), 300, rng), observables=[text]
    )
    entry = result["observables"][text]
    assert outcomes(result)["independent starts agree"] == "failed"
    assert outcomes(result)["model matches short windows"] == "not run"
    assert abs(entry["value"] - 1) < 3 * entry["error"]

    data = designs.measure(state, designs.words(*words, "XXXX", "XXXY"), 300, rng)
    result = u1rnn.estimate(data, observables=[text])
    entry = result["observables"][text]
    assert entry["method"] == "model"
    assert abs(entry["value"] - 1) < 3 * entry["error"] < 0.3
    assert not result["warnings"]


def test_strong_noise_warns_about_the_purified_values_alone(rng):
    readout = Readout(np.full((3, 2), 0.15))
    data = designs.measure([(1, designs.skewed_state(3))], designs.complete(3), 200, rng, readout)
    checks = outcomes(u1rnn.estimate(data))
    assert [name for name in checks if checks[name] == "failed"] == ["noise weak enough to purify"]


@pytest.mark.parametrize(("angle", "outcome"), [(0.0, "failed"), (0.1, "passed")])
def test_a_fit_that_stays_at_one_determinant_misses_the_energy(angle, outcome, rng):
    """The two parts of the energy are off by more than their sum."""
    request = request_of(4, ["-0.5 Z0 - 0.5 Z1 + 0.5 Z2 + 0.5 Z3 - 0.2 X0 X1 X2 X3"])
    true, fitted = (np.eye(16)[[3, 12]].T @ [np.cos(a), np.sin(a)] for a in (0.1, angle))
    data = designs.measure([(1, true)], designs.words("ZZZZ", "XXXX"), 4000, rng)
    tensors, none = MPS.from_amplitudes(fitted).tensors, np.zeros((4, 2))
    state = NoisyState(
        Contraction([tensor[:, :, None] for tensor in tensors]),
        DeviceNoise.of_readout(none),
        readout_maps(none, none, np.ones((4, 3))),
    )
    check, misses = requested_values_check(state, [0.001], request, DirectEstimator(data))
    assert check.outcome == outcome
    assert (misses[0] > 0.02) == (outcome == "failed")


def test_windows_that_contradict_the_model_overrule_it():
    found, windows = Estimate(0.9, 0.001), Estimate(np.log(0.5), 0.03)
    value, error = corrected(found, 0.01, windows, share=0.25)
    assert abs(value - 0.45) < 0.01 < error
    assert windows_check([windows, windows]).outcome == "failed"
    # Noisy windows leave a clean state's small error as it is.
    value, error = corrected(found, 0.001, Estimate(0.05, 0.05), share=0.25)
    assert abs(value - 0.9) < error < 0.002


def test_a_qubit_that_is_mostly_misread_is_still_used(rng):
    rates = np.array([[0.01, 0.02], [0.02, 0.6], [0.01, 0.02]])
    psi = designs.skewed_state(3)
    data = designs.measure([(1, psi)], designs.complete(3), 400, rng, Readout(rates))
    state = u1rnn.fit(data, readout=rates, hidden_units=2)
    assert u1rnn.measure(state, target=psi)["fidelity"]["value"] > 0.99
    with pytest.raises(u1rnn.U1rnnError, match="needs the model mps"):
        u1rnn.fit(data, "rnn", readout=rates)


def test_a_mixed_model_covers_a_dephased_state_and_has_no_purified_one(rng):
    psi = evolved()
    mixture = [(0.8, psi), (0.2, dense.pauli(5, "Z2") @ psi)]
    settings = designs.random_pauli(100, 5, rng)
    data = designs.measure(mixture, settings[(settings != designs.words("XYXXZ")).any(1)], 30, rng)
    text = "X0 Y1 X2 X3 Z4"
    result = u1rnn.estimate(data, mixed=True, down_spins=2, observables=[text])
    entry = result["observables"][text]
    assert (entry["method"], entry["purified"]) == ("model", None)
    truth = dense.expectation(designs.density(mixture), text)
    assert abs(entry["value"] - truth) < 3 * entry["error"] < 0.3


def test_an_uncertain_calibration_widens_the_devices_errors(rng):
    """<Z0> = 1 is read as 1 - 2 r, so an error of 0.01 in the rate r moves it by about 0.02."""
    readout = Readout(np.full((3, 2), 0.02))
    data = designs.measure([(1, np.eye(8)[1])], designs.complete(3), 10, rng, readout)
    problem = build_problem(data, ModelOptions(down_spins=1, readout=readout.rates))
    model = model_of(u1rnn.fit(data, down_spins=1, readout=readout.rates, epochs=40))
    errors = []
    for covariance in (None, 0.01**2 * np.eye(6)):
        noise = replace(problem.noise, covariance=covariance)
        values = DeviceValues(replace(problem, noise=noise), request_of(3, ["Z0"]))
        exact = Estimates(values.device(model), np.zeros(3))
        errors.append(values.with_misfit(exact, model, [None, None], share=0.25)[0].error)
    assert errors == pytest.approx([0, 0.021], abs=0.007)

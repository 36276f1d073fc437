"""Users' Hamiltonians, subsystems and calibrations, through the functions and the commands."""

import json
from pathlib import Path

import dense
import numpy as np
import pytest
from test_targets import random_state
from typer.testing import CliRunner

import u1rnn
from u1rnn.cli.main import app
from u1rnn.noise.channel import Readout

INPUTS = Path(__file__).parent / "inputs"
LABELS = INPUTS / "operators" / "operator_labels.json"
JOB = INPUTS / "calibrations" / "state_and_calibration.json"
TERMS = {"": -1.25, "Z0": 0.5, "X0 Z1 X2": -0.25, "Y1 Y2": 0.125}


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_the_command_and_the_function_measure_the_given_hamiltonian(tmp_path):
    state = random_state("mps", 3)
    result = u1rnn.measure(
        state, hamiltonian=str(LABELS), operator_order="right-to-left", observables={"z": "IIZ"}
    )
    values = {text: dense.expectation(state.to_vector(), text) for text in TERMS}
    assert result["energy"]["value"] == pytest.approx(sum(TERMS[t] * values[t] for t in TERMS))
    assert result["observables"]["z"]["value"] == pytest.approx(values["Z0"])
    assert "XY chain" not in str(result) and "operator_labels.json" in str(result)

    state.save(tmp_path / "model")
    options = "--hamiltonian", LABELS, "--operator-order", "right-to-left", "--observables", "z=IIZ"
    assert json.loads(command("measure", tmp_path / "model", *options, "--json").stdout) == result


def test_the_default_chain_is_called_a_default_and_excludes_a_hamiltonian():
    state = random_state("mps", 3)
    assert "No Hamiltonian was given" in str(u1rnn.measure(state))
    assert "No Hamiltonian was given" not in str(u1rnn.measure(state, anisotropy=1))
    with pytest.raises(u1rnn.U1rnnError, match="one or the other"):
        u1rnn.measure(state, hamiltonian="Z0", coupling=2)


@pytest.mark.parametrize("model", ["rnn", "mps"])
def test_the_entropy_of_any_subsystem(model):
    state = random_state(model)
    tensor = state.to_vector().reshape((2,) * 5)
    exact = -np.log(dense.purity(tensor.transpose(1, 3, 0, 2, 4).ravel(), 2))
    found = u1rnn.measure(state, cut=[3, 1])["renyi2"]
    leading = u1rnn.measure(state, cut="2")["renyi2"]
    assert (found["cut"], leading["cut"]) == ([1, 3], 2)
    assert abs(found["value"] - exact) < 3 * found["error"] + 1e-6 < abs(leading["value"] - exact)
    for cut, cause in [([1, 1], "twice"), ("0-4", "both sides"), ([5], "0 to 4"), (1.5, "whole")]:
        with pytest.raises(u1rnn.U1rnnError, match=cause):
            u1rnn.measure(state, cut=cut)


def test_an_estimate_takes_the_entropy_of_the_named_sites(rng):
    pairs = rng.integers(2, size=(1500, 2), dtype=np.uint8)
    shots = np.hstack([pairs, pairs])  # Bell pairs of sites 0 and 2, and of 1 and 3.
    assert u1rnn.estimate(shots, cut=[0, 2])["renyi2"]["value"] < 0.1


def test_the_errors_cover_the_truth_when_the_calibration_is_the_larger_uncertainty(rng):
    channel, pulls = Readout(np.array([[0.05, 0.15], [0.1, 0.08], [0.03, 0.2]])), []
    for _ in range(60):
        circuits = [
            u1rnn.Measurements(channel.misread(np.full((300, 3), bit, np.uint8), rng))
            for bit in (0, 1)
        ]
        shots = channel.misread(np.tile(np.uint8([1, 0, 1]), (5000, 1)), rng)
        result = u1rnn.estimate(shots, readout=circuits, hamiltonian="Z0 + Z1 Z2", model="none")
        pulls.append((result["energy"]["value"] + 2) / result["energy"]["error"])
    assert 0.75 < np.sqrt(np.mean(np.square(pulls))) < 1.3


def test_the_command_reads_calibration_circuits_in_the_order_of_the_shots(tmp_path):
    options = "--model", "none", "--json", "--out", tmp_path, "--order", "left-to-right"
    for tasks in ([], ["--task", "all"], ["--task", "1-4"]):
        refused = command("estimate", JOB, *options, *tasks, "--readout", "tasks:4-5")
        assert "own tasks with --task" in str(refused.exception)
    run = command("estimate", JOB, *options, "--task", "1-3", "--readout", f"{JOB}:tasks:4,5")
    readout = json.loads(run.stdout)["readout"]
    np.testing.assert_allclose(readout["rates"], [[0.005, 0.005], [0.02, 0.05]])
    assert readout["errors"][1][1] == pytest.approx(0.022, rel=0.1)


def test_a_fit_takes_each_sites_rates_from_its_qubit(rng):
    shots, cals = rng.integers(2, size=(50, 2)), INPUTS / "calibrations" / "cals.json"
    state = u1rnn.fit(shots, "rnn", epochs=1, readout=cals, qubits=[1, 0])
    np.testing.assert_allclose(state.readout, [[0.02, 0.05], [0.01, 0.03]])


def test_the_command_postselects_two_conserved_numbers(tmp_path):
    (tmp_path / "shots").write_text("1 1 0 0\n" * 30 + "0 1 1 0\n" * 20 + "1 0 1 0\n" * 60)
    options = "--down-spins", "1,1", "--species", "alternating", "--postselect", "--model", "none"
    run = command("estimate", tmp_path / "shots", *options, "--json", "--out", tmp_path)
    assert json.loads(run.stdout)["shots"] == 50

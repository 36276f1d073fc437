"""The example data, their exact values, and the README's example."""

import math
import re
import shlex

import dense
import numpy as np
import pytest
from support import ROOT, python, u1rnn_command
from test_noisy_device import SITES, dense_state

import u1rnn
from u1rnn.physics.circuits import xxz_quench
from u1rnn.physics.free_fermions import FreeFermions
from u1rnn.physics.noisy_device import GateNoise

STRINGS = ["Z0", "Z3", "X0 Y1", "Y0 X1", "X1 Z2 X3"]


def printed(text, name):
    """The (value, error) of each table's row of that name."""
    rows = re.findall(rf"^{re.escape(name)} +[≥≤]? *(\S+) ± (\S+)", text, re.MULTILINE)
    return np.array(rows, float)


@pytest.mark.parametrize("ideal", [False, True])
def test_the_devices_exact_values_are_those_of_its_density_matrix(ideal):
    pure, noisy = (dense_state(xxz_quench(SITES), GateNoise(depolarising=p)) for p in (0, 0.01))
    rho = pure if ideal else noisy
    exact = u1rnn.example("device", sites=SITES, shots=2).exact(
        observables=STRINGS, hamiltonian="Z1 + 2", cut=3, ideal=ideal
    )
    found = [exact[key]["value"] for key in ("energy", "renyi2", "purity", "fidelity")]
    found += [exact["observables"][text]["value"] for text in STRINGS]
    truths = [dense.expectation(rho, "Z1") + 2, -math.log(dense.purity(rho, 3))]
    truths += [dense.purity(rho, SITES), np.trace(rho @ pure).real]
    truths += [dense.expectation(rho, text) for text in STRINGS]
    assert found == pytest.approx(truths, abs=1e-5)


@pytest.mark.parametrize("sites", [2, 5])
def test_the_chain_is_the_free_fermions_ground_state(sites):
    chain = u1rnn.example(sites=sites, shots=50)
    assert chain.exact()["energy"]["value"] == pytest.approx(FreeFermions(sites, sites // 2).energy)
    assert chain.readout is None
    assert chain.data.all_z
    assert chain.data.shots.sum(axis=1).tolist() == [sites // 2] * 50


def test_direct_estimates_cover_the_exact_values_only_with_the_true_readout_rates():
    scores = {True: [], False: []}
    for seed in range(8):
        device = u1rnn.example("device", sites=4, seed=seed)
        exact = device.exact(observables=STRINGS)["observables"]
        for calibrated, found in scores.items():
            readout = device.readout if calibrated else None
            result = u1rnn.estimate(device.data, readout=readout, observables=STRINGS, model="none")
            for text, entry in result["observables"].items():
                found.append((entry["value"] - exact[text]["value"]) / entry["error"])
    assert 0.7 < np.sqrt(np.mean(np.square(scores[True]))) < 1.3
    assert np.sqrt(np.mean(np.square(scores[False]))) > 2


def test_the_command_writes_the_same_example_and_the_command_that_it_prints_works(tmp_path):
    arguments = "device", "--out", "my folder", "--sites", 4, "--shots", 5000, "--seed", 3
    made = u1rnn_command("example", *arguments, "--observables", "-X0 Y1", cwd=tmp_path)
    assert made.returncode == 0, made.stderr
    folder, device = tmp_path / "my folder", u1rnn.example("device", sites=4, shots=5000, seed=3)
    data = u1rnn.read_measurements(folder / "shots.txt")
    assert np.array_equal(data.shots, device.data.shots)
    assert np.array_equal(data.bases, device.data.bases)
    assert np.array_equal(np.loadtxt(folder / "readout.txt"), device.readout)

    command = shlex.split(made.stdout.splitlines()[-1])[1:]
    estimated = u1rnn_command(*command, "--model", "none", cwd=tmp_path)
    assert estimated.returncode == 0, estimated.stderr
    for name in ("energy", "fidelity", "<-X0 Y1>"):
        ((value, error),) = printed(estimated.stdout, name)
        (noisy, _), (ideal, _) = printed((folder / "exact.txt").read_text(), name)
        assert abs(value - noisy) < 3 * error < abs(noisy)
        assert abs(noisy) < abs(ideal)


def test_the_command_replaces_no_file_unasked(tmp_path):
    (tmp_path / "readout.txt").write_text("mine")
    arguments = "example", "device", "--out", tmp_path, "--sites", 2, "--shots", 10
    assert "readout.txt exists" in u1rnn_command(*arguments).stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    assert u1rnn_command(*arguments, "--overwrite").returncode == 0
    assert np.loadtxt(tmp_path / "readout.txt").shape == (2, 2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"kind": "ring"}, "choose chain or device"),
        ({"sites": 1}, "sites must be a whole number of at least 2"),
        ({"sites": 51}, "at most 50"),
        ({"shots": 10**9}, "at most 10,000,000"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_bad_arguments_name_the_cause(options, cause):
    with pytest.raises(u1rnn.U1rnnError, match=cause):
        u1rnn.example(**options)


def test_the_readmes_example_runs_in_an_empty_folder_and_covers_the_exact_values(tmp_path):
    code = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    result = python("-c", code, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert "warning" not in result.stderr.lower()
    for name in ("energy", "Rényi-2 entropy", "<X0 X5>"):
        (value, error), (exact, _) = printed(result.stdout, name)
        assert abs(value - exact) < 3 * error < 0.1 * abs(exact)
    assert list(tmp_path.iterdir()) == []

import json

import numpy as np
import pandas as pd
import pytest
from support import python, u1rnn_command, xy_shots

import u1rnn
from u1rnn.physics.free_fermions import FreeFermions
from u1rnn.shots.writing import write_samples

NAME = r"my $\shots$ {x}.txt"  # Neither a formula nor a template.


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    write_samples(folder / NAME, xy_shots(8, 4000))
    result = u1rnn_command("fit", NAME, "--out", "fit", cwd=folder)
    assert result.returncode == 0, result.stderr
    return folder, result


def test_help_loads_no_heavy_library():
    result = python("-X", "importtime", "-m", "u1rnn", "--help")
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "reproduce" in result.stdout
    assert "numpy" in imported
    assert not imported & {"torch", "numba", "tenpy"}


def test_inspect_counts_shots_sectors_and_occupations(tmp_path):
    (tmp_path / "shots").write_text("011\n001\n101\n011\n")
    assert json.loads(u1rnn_command("inspect", tmp_path / "shots", "--json").stdout) == {
        "shots": 4,
        "sites": 3,
        "sectors": {"1": 1, "2": 3},
        "mean_occupation": [0.25, 0.5, 1.0],
        "dropped": 0,
        "z_shots": 4,
        "settings": 1,
        "bases": {"ZZZ": 4},
        "effective_shots": 4,
    }
    assert "shots: 4\nsites: 3" in u1rnn_command("inspect", tmp_path / "shots").stdout


def test_fit_writes_its_four_files_and_equals_the_python_fit(fitted):
    folder, result = fitted
    out = folder / "fit"
    names = {"model.safetensors", "metrics.csv", "summary.json", "fit.png"}
    assert {path.name for path in out.iterdir()} == names
    assert "Using the U(1)-RNN" in result.stderr
    summary, metrics = (
        json.loads((out / "summary.json").read_text()),
        pd.read_csv(out / "metrics.csv"),
    )
    assert (summary["shots"], summary["warnings"]) == (4000, [])
    assert list(metrics.epoch) == list(range(summary["epochs"] + 1))
    held_out = metrics.held_out_nll[summary["saved_epoch"]]
    assert summary["held_out_nll"]["value"] == pytest.approx(held_out)
    u1rnn.fit(u1rnn.read_samples(folder / NAME)).save(folder / "from python")
    assert (folder / "from python").read_bytes() == (out / "model.safetensors").read_bytes()


def test_fit_does_not_overwrite_unasked(fitted):
    folder, _ = fitted
    before = (folder / "fit/model.safetensors").read_bytes()
    result = u1rnn_command("fit", NAME, "--out", "fit", "--seed", 2, cwd=folder)
    assert result.returncode == 1
    assert "--overwrite" in result.stderr
    assert (folder / "fit/model.safetensors").read_bytes() == before


def test_a_poor_fit_warns(fitted):
    folder, _ = fitted
    result = u1rnn_command(
        "fit", NAME, "--out", "poor", "--model", "rbm", "--epochs", 1, cwd=folder
    )
    assert result.returncode == 0
    assert "warning: poor fit" in result.stderr


def test_shots_outside_the_sector_stop_the_fit_unless_postselected(tmp_path):
    shots = xy_shots(6, 100)
    shots[:7, 0] ^= 1
    write_samples(tmp_path / "shots", shots)
    command = ("fit", "shots", "--out", "fit", "--model", "u1rnn", "--epochs", 2)
    refused = u1rnn_command(*command, cwd=tmp_path)
    assert refused.stderr.startswith("error: 7 of 100 shots lie outside")
    assert not (tmp_path / "fit").exists()
    assert "dropped 7 of 100" in u1rnn_command(*command, "--postselect", cwd=tmp_path).stderr
    assert json.loads((tmp_path / "fit/summary.json").read_text())["dropped_outside_sector"] == 7


def test_sample_prints_the_models_shots(fitted):
    folder, _ = fitted
    lines = u1rnn_command("sample", folder / "fit", "--shots", 30, "--seed", 4).stdout.splitlines()
    expected = u1rnn.load(folder / "fit/model.safetensors").sample(30, seed=4)
    np.testing.assert_array_equal(np.loadtxt(lines), expected)


def test_measure_gives_the_energy_and_states_its_assumption(fitted):
    model = fitted[0] / "fit/model.safetensors"
    result = json.loads(u1rnn_command("measure", model, "--json").stdout)
    assert result["energy"]["value"] == pytest.approx(FreeFermions(8, 4).energy, abs=0.01)
    text = u1rnn_command("measure", model).stdout
    assert "pure state with non-negative amplitudes" in text
    assert f"{result['energy']['value']:.5f} ± {result['energy']['error']:.5f}" in text

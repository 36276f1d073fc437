"""Files that each released format version wrote still open. Never regenerate tests/stored/."""

import shutil

import numpy as np
import pandas as pd
import pytest
from support import ROOT, study_in

import u1rnn
from u1rnn.cli.main import app
from u1rnn.physics.free_fermions import FreeFermions
from u1rnn.physics.ground_state import load_ground_state
from u1rnn.studies import jobs
from u1rnn.studies.evaluation import Evaluation, evaluate_run
from u1rnn.studies.stamps import Ledger
from u1rnn.studies.trials.tables import read_trials, summarise
from u1rnn.support.bits import all_configurations
from u1rnn.support.files import read_json
from u1rnn.training.checkpoints import Checkpoints
from u1rnn.training.families import make_plan
from u1rnn.training.run import FinishedRun, train_in_folder

STORED = ROOT / "tests/stored/v1"
SHOTS = u1rnn.read_samples(STORED / "N4.txt")
RUNS = {"rnn": "paper", "u1rnn": "fast", "rbm": "paper"}
LATER = ROOT / "tests/stored/29ab1bd"
PROSE = ("assumption", "notes", "warnings")


def assert_holds(found, stored, tolerance, place=""):
    """All that was stored is there, with the same numbers. New keys and new wording are allowed."""
    if isinstance(stored, dict):
        assert set(stored) <= set(found), place
        for key in stored.keys() - PROSE:
            assert_holds(found[key], stored[key], tolerance, f"{place}/{key}")
    elif isinstance(stored, list):
        for index, pair in enumerate(zip(found, stored, strict=True)):
            assert_holds(*pair, tolerance, f"{place}/{index}")
    else:
        assert found == pytest.approx(stored, abs=tolerance), place


def command(*arguments):
    app([str(argument) for argument in arguments], standalone_mode=False)


def test_ground_state():
    ground, exact = load_ground_state(STORED / "N4.npz"), FreeFermions(4, 2)
    assert ground.energy == pytest.approx(exact.energy)
    assert ground.mps.log_prob(SHOTS) == pytest.approx(exact.log_prob(SHOTS))


@pytest.mark.parametrize("model", RUNS)
def test_model_and_snapshots_give_the_stored_metrics(model, tmp_path):
    folder = shutil.copytree(STORED / model, tmp_path / model)
    stored = pd.read_csv(folder / "metrics.csv")
    nll = -u1rnn.load(folder / "model.safetensors").log_prob(SHOTS).mean()
    assert nll == pytest.approx(stored.nll.iloc[-1], abs=1e-5)
    assert FinishedRun(folder).epochs == list(stored.epoch)
    evaluate_run(folder, SHOTS, STORED / "N4.npz", Evaluation(100, 10, 1))
    exact_columns = ["epoch", "nll", "infidelity"]
    found = pd.read_csv(folder / "metrics.csv")[exact_columns]
    pd.testing.assert_frame_equal(found, stored[exact_columns], atol=1e-5)


@pytest.mark.parametrize("model", RUNS)
def test_training_resumes_from_the_stored_checkpoint(model, tmp_path):
    folder, epochs = shutil.copytree(STORED / model, tmp_path / model), []
    next(folder.glob("checkpoints/*/epoch000002.safetensors")).unlink()
    plan = make_plan(SHOTS, model, RUNS[model], seed=1, epochs=2, hidden_units=3)
    train_in_folder(plan, SHOTS, folder, lambda done, total: epochs.append(done))
    found, stored = (u1rnn.load(run / "model.safetensors") for run in (folder, STORED / model))
    assert epochs[0] == 1
    assert found.log_prob(SHOTS) == pytest.approx(stored.log_prob(SHOTS), abs=1e-4)


@pytest.mark.parametrize("name", ["mps_learnt_rates", "mps_mixed", "rnn_phases", "rnn_readout"])
def test_a_model_with_phases_or_readout_gives_the_stored_numbers(name, tmp_path):
    stored = read_json(LATER / f"models/{name}.json")
    data = u1rnn.Measurements(
        **np.load(LATER / ("misread.npz" if name == "rnn_readout" else "rotated.npz"))
    )
    u1rnn.load(LATER / f"models/{name}.safetensors").save(tmp_path / "copy.safetensors")
    for path in (LATER / f"models/{name}.safetensors", tmp_path / "copy.safetensors"):
        state = u1rnn.load(path)
        found = {
            "model": state.model,
            "readout": None if state.readout is None else state.readout.tolist(),
            "probabilities": np.exp(state.log_prob(all_configurations(4))).tolist(),
            "log_likelihood": state.log_likelihood(data)[::30].tolist(),
            "measure": u1rnn.measure(state, observables=["Y0 Y1", "Z0"], samples=2000),
        }
        if name != "mps_mixed":
            amplitudes = np.exp(state.log_amplitude(all_configurations(4)))
            found["amplitudes"] = [amplitudes.real.tolist(), amplitudes.imag.tolist()]
        assert_holds(found, stored, 1e-4)


def test_the_model_of_a_finished_fit_gives_its_summary_and_is_kept(tmp_path):
    folder = shutil.copytree(LATER / "fit", tmp_path / "fit")
    summary, state = read_json(folder / "summary.json"), u1rnn.load(folder / "model.safetensors")
    share = summary["held_out_shots"] / summary["shots"]
    nll = (1 - share) * summary["nll"]["value"] + share * summary["held_out_nll"]["value"]
    assert -state.log_prob(np.loadtxt(LATER / "shots.txt")).mean() == pytest.approx(nll, abs=1e-5)
    arguments = "fit", LATER / "shots.txt", "--out", folder, "--hidden-units", 4, "--epochs", 5
    with pytest.raises(u1rnn.U1rnnError, match="overwrite"):
        command(*arguments)
    command(*arguments, "--overwrite")
    del (
        summary["format_version"],
        summary["training"]["cpu_seconds"],
        summary["training"]["environments"],
    )
    assert_holds(read_json(folder / "summary.json"), summary, 1e-3)
    stored = pd.read_csv(LATER / "fit/metrics.csv")
    found = pd.read_csv(folder / "metrics.csv")[stored.columns]
    pd.testing.assert_frame_equal(found, stored, atol=1e-3)


def test_an_interrupted_estimate_resumes_and_gives_the_stored_result(tmp_path, monkeypatch):
    folder = shutil.copytree(LATER / "interrupted_estimate", tmp_path / "out")
    keys, saved, save = {path.name for path in folder.glob("checkpoints/*")}, [], Checkpoints.save

    def record(self, path, *arguments, **options):
        saved.append(path)
        save(self, path, *arguments, **options)

    monkeypatch.setattr(Checkpoints, "save", record)
    command("estimate", LATER / "shots.txt", "--out", folder, "--anisotropy", 0.5, "--threads", 1)
    assert {path.parent.name for path in saved} == keys
    assert min(path.stem for path in saved) == "epoch000002"  # 0 and 1 are the stored ones.
    # The errors are about 0.01. Other CPUs round differently, and training amplifies that.
    stored = read_json(LATER / "estimate/estimate.json")
    del stored["format_version"]
    assert_holds(read_json(folder / "estimate.json"), stored, 2e-3)
    stored, found = (pd.read_csv(out / "estimate.csv") for out in (LATER / "estimate", folder))
    both = stored.merge(found, on=["quantity", "sites"])
    assert set(stored.columns) <= set(found.columns)
    assert both.value_y.to_numpy() == pytest.approx(stored.value, abs=2e-3)


def test_the_stamps_of_a_stored_study_are_current_until_a_file_changes(tmp_path):
    folder = shutil.copytree(LATER / "study", tmp_path / "study")
    study = study_in(folder, **read_json(LATER / "study_settings.json"))
    (run,) = study.runs()
    steps = {
        "ground_state": jobs.ground_state(study, 4),
        "samples": jobs.samples(study, 4),
        "train": jobs.train(study, run),
        "evaluate": jobs.evaluate(study, run),
        "landscape": jobs.scan_landscape(study, run),
    }

    def outdated():
        return [name for name, job in steps.items() if Ledger().must_run(job)]

    assert all(job.stamp_file.exists() for job in steps.values())
    assert outdated() == []
    study.ground_state_file(4).write_bytes(b"other")
    assert outdated() == ["ground_state", "samples", "evaluate"]


def test_stored_trials_give_their_summary():
    stored = pd.read_csv(LATER / "trials/summary.csv")
    found = summarise(read_trials(LATER / "trials/trials.csv"))
    pd.testing.assert_frame_equal(found[stored.columns], stored, check_dtype=False)

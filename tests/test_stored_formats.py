"""Files that each released format version wrote still open. Never regenerate tests/stored/."""

import shutil

import pandas as pd
import pytest
from support import ROOT

import u1rnn
from u1rnn.physics.free_fermions import FreeFermions
from u1rnn.physics.ground_state import load_ground_state
from u1rnn.studies.evaluation import Evaluation, evaluate_run
from u1rnn.training.recipes import make_plan
from u1rnn.training.run import FinishedRun, train_in_folder

STORED = ROOT / "tests/stored/v1"
SHOTS = u1rnn.read_samples(STORED / "N4.txt")
RUNS = {"rnn": "paper", "u1rnn": "fast", "rbm": "paper"}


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

"""The RBM's norm and fidelity by annealing, against sums over all configurations."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from support import ROOT, architecture, random_weights

from u1rnn import U1rnnError
from u1rnn.estimators import fidelity
from u1rnn.kernels import annealing
from u1rnn.physics.free_fermions import FreeFermions
from u1rnn.physics.ground_state import GroundState
from u1rnn.physics.hamiltonian import chain
from u1rnn.physics.mps import MPS
from u1rnn.studies.evaluation import Evaluation, complete_final_row, evaluate_run
from u1rnn.support.bits import all_configurations
from u1rnn.training.families import make_plan
from u1rnn.training.run import train_in_folder
from u1rnn.training.trained import load_model


def published_rbm(sites):
    return load_model(next(ROOT.glob(f"results/published/runs/rbm/N{sites}/*/model.safetensors")))


def enumerated(model):
    """The log of the norm, and the infidelity to the XY chain, from the paper's equations."""
    W, b, c = (model.weights[name] for name in "Wbc")
    shots, exact = all_configurations(model.sites), FreeFermions(model.sites, model.sites // 2)
    blocks = np.array_split(shots, 64)
    log_p = np.concatenate([s @ b + np.log1p(np.exp(s @ W + c)).sum(1, float) for s in blocks])
    log_norm, inside = np.logaddexp.reduce(log_p), shots.sum(axis=1) == model.sites // 2
    overlap = np.exp((log_p[inside] - log_norm + exact.log_prob(shots[inside])) / 2).sum()
    return log_norm, 1 - overlap**2


def estimates(model, chains, seed):
    rng = np.random.default_rng(seed)
    annealed = annealing.anneal(model.architecture, model.weights, chains, rng)
    target = fidelity.Target(FreeFermions(model.sites, model.sites // 2), chains, rng)
    return (annealed.log_norm, annealed.log_norm_error), target.annealed_infidelity(annealed)


@pytest.mark.parametrize("sites", [4, 16, 20])
def test_the_published_rbms_agree_with_enumeration(sites, monkeypatch):
    monkeypatch.setattr(fidelity, "ENUMERATED_SITES", 0)
    model = published_rbm(sites)
    for exact, (value, error) in zip(enumerated(model), estimates(model, 5000, 0), strict=True):
        assert abs(value - exact) < 4 * error < 0.03


def test_the_error_bars_cover_the_exact_values_as_often_as_they_should(monkeypatch):
    monkeypatch.setattr(fidelity, "ENUMERATED_SITES", 0)
    monkeypatch.setattr(annealing, "SCHEDULES", (25,))  # So that the norm's own error matters.
    model = published_rbm(16)
    found = np.array([estimates(model, 500, seed) for seed in range(200)])
    pulls = (found[..., 0] - enumerated(model)) / found[..., 1]
    assert np.abs(pulls.mean(axis=0)).max() < 0.25
    assert pulls.std(axis=0) == pytest.approx([1, 1], abs=0.15)
    assert (np.abs(pulls) < 2).mean(axis=0) == pytest.approx([0.95, 0.95], abs=0.045)


def test_uneven_weights_get_a_slower_schedule_or_no_number(monkeypatch, rng):
    shape = architecture("rbm", 12)
    weights = random_weights(shape, scale=2)
    monkeypatch.setattr(annealing, "SCHEDULES", (2,))
    with pytest.raises(U1rnnError, match="norm cannot be estimated"):
        annealing.anneal(shape, weights, 500, rng)
    monkeypatch.setattr(annealing, "SCHEDULES", (2, 400))
    assert annealing.anneal(shape, weights, 500, rng).log_norm_error < 0.05


def test_a_large_rbms_table_is_full_and_an_older_one_is_completed_alike(tmp_path, rng):
    sites, settings = 22, Evaluation(samples=500, gibbs_steps=5, seed=1)
    # Every configuration is equally likely, and the RBM below has hardly left that state.
    even = MPS(sites * (np.full((1, 2, 1), 0.5**0.5),))
    GroundState(chain(sites), 11, even, -1.0, 0.0).save(tmp_path / "ground.npz")
    shots, table = even.sample(200, rng), tmp_path / "metrics.csv"
    plan = make_plan(shots, "rbm", "paper", seed=1, epochs=1, hidden_units=2, gibbs_steps=1)
    train_in_folder(plan, shots, tmp_path)
    evaluate_run(tmp_path, shots, tmp_path / "ground.npz", settings)
    whole, rows = table.read_text(), pd.read_csv(table, dtype=str)
    assert float(rows.nll.iloc[-1]) == pytest.approx(sites * math.log(2), abs=0.15)
    assert 0 < float(rows.infidelity.iloc[-1]) < 0.1

    new_cells = ["nll", "infidelity", "infidelity_err"]
    rows.loc[rows.index[-1], new_cells] = None
    rows.to_csv(table, index=False)
    with pytest.raises(U1rnnError, match="trained on other shots"):
        complete_final_row(tmp_path, 1 - shots, tmp_path / "ground.npz", settings)
    complete_final_row(tmp_path, shots, tmp_path / "ground.npz", settings)
    assert table.read_text() == whole

    saved = next(tmp_path.glob("checkpoints/*/rows-*.json"))
    older = json.loads(saved.read_text())
    older["1"] = {name: value for name, value in older["1"].items() if name not in new_cells}
    saved.write_text(json.dumps(older))
    evaluate_run(tmp_path, shots, tmp_path / "ground.npz", settings)
    assert table.read_text() == whole

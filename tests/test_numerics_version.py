"""Training computes what it did when NUMERICS_VERSION was last raised.

If this fails after a deliberate change, raise NUMERICS_VERSION and add its values here.
"""

import numpy as np
import pytest
from support import ROOT

import u1rnn
from u1rnn.studies.landscape import flatten
from u1rnn.support.tensor_files import read_tensors
from u1rnn.training.families import make_plan
from u1rnn.training.recipes import NUMERICS_VERSION
from u1rnn.training.trainer import Trainer

SHOTS = np.array([np.roll([0, 0, 1, 0, 1, 1], n * n // 3) for n in range(240)], np.uint8)
RUNS = {
    "rnn": {"model": "rnn", "recipe": "paper", "learning_rate": 0.05, "batch_size": 2},
    "vanilla": {"model": "u1rnn", "recipe": "paper", "learning_rate": 0.05, "cell": "vanilla"},
    "fast": {"model": "u1rnn", "recipe": "fast", "flip": True, "mirror": True},
    "rbm": {"model": "rbm", "recipe": "paper", "learning_rate": 0.5, "gibbs_steps": 2},
}
# These go through `fit`, which plans them in several stages.
SMALL = {"hidden_units": 4, "epochs": 3}
FITS = {
    "readout": {"model": "u1rnn", "readout": (0.02, 0.06), "down_spins": 2},
    "phases": {"model": "u1rnn", "readout": (0.02, 0.06), "down_spins": 2},
    "mps": {"model": "mps"},
    "learnt rates": {"model": "u1mps", "readout": "learn", "down_spins": 2},
    "mixed": {"model": "mps", "mixed": True},
}
# The run's key, and a projection of its final weights.
EXPECTED = {
    1: {
        "rnn": ("c14615e6a900d6ce", 3.867942),
        "vanilla": ("475eebb7cb9abdf2", 1.425862),
        "fast": ("ce142442a6434a45", 2.885558),
        "rbm": ("b51f4877800fc6b9", -0.211831),
    }
}
# Projections only: a later stage's key hashes trained weights, which CPUs round differently.
EXPECTED_FITS = {
    1: {
        "readout": -1.739914,
        "phases": -2.774405,
        "mps": -3.310654,
        "learnt rates": -1.25125,
        "mixed": 5.569992,
    }
}


def projection_of(weights):
    values = flatten(weights)
    return float(values @ np.cos(np.arange(len(values))))


def outcome(name):
    trainer = Trainer(make_plan(SHOTS, seed=1, epochs=3, hidden_units=5, **RUNS[name]), SHOTS)
    while not trainer.finished:
        trainer.step()
    return trainer.plan.key, projection_of(trainer.engine.weights())


@pytest.mark.parametrize("name", RUNS)
def test_training_has_not_changed(name):
    key, projection = EXPECTED[NUMERICS_VERSION][name]
    assert outcome(name) == (key, pytest.approx(projection, abs=1e-4))


@pytest.mark.parametrize("name", FITS)
def test_fits_with_phases_or_readout_errors_have_not_changed(name, tmp_path):
    file = "misread.npz" if name == "readout" else "rotated.npz"
    data = u1rnn.Measurements(**np.load(ROOT / "tests/stored/29ab1bd" / file))
    u1rnn.fit(data, **SMALL, **FITS[name]).save(tmp_path / "model.safetensors")
    weights, _ = read_tensors(tmp_path / "model.safetensors", "model")
    assert projection_of(weights) == pytest.approx(EXPECTED_FITS[NUMERICS_VERSION][name], abs=1e-3)

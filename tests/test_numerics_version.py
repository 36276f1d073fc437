"""Training computes what it did when NUMERICS_VERSION was last raised.

If this fails after a deliberate change, raise NUMERICS_VERSION and add its values here.
"""

import numpy as np
import pytest

from u1rnn.studies.landscape import flatten
from u1rnn.training.recipes import NUMERICS_VERSION, make_plan
from u1rnn.training.trainer import Trainer

SHOTS = np.array([np.roll([0, 0, 1, 0, 1, 1], n * n // 3) for n in range(240)], np.uint8)
RUNS = {
    "rnn": {"model": "rnn", "recipe": "paper", "learning_rate": 0.05, "batch_size": 2},
    "vanilla": {"model": "u1rnn", "recipe": "paper", "learning_rate": 0.05, "cell": "vanilla"},
    "fast": {"model": "u1rnn", "recipe": "fast", "flip": True, "mirror": True},
    "rbm": {"model": "rbm", "recipe": "paper", "learning_rate": 0.5, "gibbs_steps": 2},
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


def outcome(name):
    trainer = Trainer(make_plan(SHOTS, seed=1, epochs=3, hidden_units=5, **RUNS[name]), SHOTS)
    while not trainer.finished:
        trainer.step()
    weights = flatten(trainer.engine.weights())
    return trainer.plan.key, float(weights @ np.cos(np.arange(len(weights))))


@pytest.mark.parametrize("name", RUNS)
def test_training_has_not_changed(name):
    key, projection = EXPECTED[NUMERICS_VERSION][name]
    assert outcome(name) == (key, pytest.approx(projection, abs=1e-4))

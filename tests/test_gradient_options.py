"""Gradient clipping and truncated backpropagation, against autograd."""

import numpy as np
import pytest
import torch
from support import architecture, random_shots

from u1rnn.models.interface import Batches
from u1rnn.models.torch_engine import torch_engine
from u1rnn.support.errors import U1rnnError
from u1rnn.training.engines import make_engine
from u1rnn.training.families import make_plan
from u1rnn.training.trainer import Trainer


def distance(first, second):
    return np.sqrt(sum(((first[name] - second[name]) ** 2).sum() for name in first))


@pytest.mark.parametrize("model", ["rnn", "u1rnn"])
@pytest.mark.parametrize("truncation", [1, 3, 7, 9, 20])
def test_truncated_gradient_is_that_of_separate_stretches(model, truncation, rng):
    shape = architecture(model, 9, 21)
    weights, shots = shape.initial_weights(rng), random_shots(shape, 40, rng)
    engine, reference = make_engine(shape, weights), torch_engine(shape)
    reference.set_weights(weights)
    module, spins = reference.module.double(), torch.tensor(shots).long()
    hidden = module.initial_hidden(len(shots))
    for first in range(0, 9, truncation):
        hidden, loss = torch.tensor(hidden.tolist(), dtype=torch.float64), 0
        for site in range(first, min(first + truncation, 9)):
            log_y, hidden = module.conditional(spins[:, :site], hidden)
            loss = loss - log_y.gather(1, spins[:, site, None]).mean()
        loss.backward()
    engine.train(Batches(shots, 40, np.zeros(1), truncation=truncation), rng)
    for name, found in engine.gradient().items():
        np.testing.assert_allclose(found, module.theta[name].grad, atol=1e-5, err_msg=name)


@pytest.mark.parametrize("adam", [False, True], ids=["sgd", "adam"])
@pytest.mark.parametrize("options", [{"clip_norm": 0.3}, {"truncation": 3}], ids=str)
def test_whole_steps_equal_torch(options, adam, rng):
    shape = architecture("rnn", 8, 20)
    weights, shots = shape.initial_weights(rng), random_shots(shape, 70, rng)
    engine, usual = make_engine(shape, weights), make_engine(shape, weights)
    reference = torch_engine(shape)
    reference.set_weights(weights)
    rates = np.full(7, 0.01 if adam else 0.1)
    for each in (engine, reference):
        each.train(Batches(shots, 10, rates, adam, **options), rng)
    usual.train(Batches(shots, 10, rates, adam), rng)
    assert distance(engine.weights(), reference.weights()) < 1e-4
    assert distance(engine.weights(), usual.weights()) > 1e-2


def trained(shots, model="rnn", **changes):
    plan = make_plan(shots, model, "paper", 1, epochs=1, learning_rate=1.0, **changes)
    trainer = Trainer(plan, shots)
    before = trainer.engine.weights()
    trainer.step()
    return plan, distance(before, trainer.engine.weights())


@pytest.mark.parametrize("model", ["rnn", "rbm"])
def test_a_recipe_clips_only_steps_that_are_too_long(model):
    shots = np.eye(6, dtype=np.uint8)
    _, step = trained(shots, model)
    assert trained(shots, model, clip_norm=step / 3)[1] == pytest.approx(step / 3, rel=1e-4)
    assert trained(shots, model, clip_norm=step * 2)[1] == step


def test_the_options_enter_a_plan_only_when_used():
    shots = np.eye(6, dtype=np.uint8)
    usual, step = trained(shots)
    truncated, shorter_step = trained(shots, truncation=2)
    assert not {"clip_norm", "truncation"} & set(usual.describe()["recipe"])
    assert len({usual.key, truncated.key, trained(shots, clip_norm=1.0)[0].key}) == 3
    assert shorter_step != step
    with pytest.raises(U1rnnError, match="only an RNN"):
        trained(shots, "rbm", truncation=2)
    with pytest.raises(U1rnnError, match="must be positive"):
        trained(shots, clip_norm=-1.0)

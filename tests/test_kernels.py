"""The kernels against autograd in float64, and against enumeration."""

import importlib
import itertools
import pkgutil
from dataclasses import replace

import numpy as np
import pytest
import torch
from hypothesis import example, given
from hypothesis import strategies as st
from numba.core.dispatcher import Dispatcher
from scipy.special import expit, softmax
from support import (
    architecture,
    assert_distributed_as,
    random_engine,
    random_shots,
    random_weights,
)

import u1rnn
from u1rnn import kernels
from u1rnn.estimators.windows import Windows
from u1rnn.kernels import bfloat16, rbm
from u1rnn.models.gibbs_chains import GibbsChains
from u1rnn.models.interface import Batches
from u1rnn.models.torch_engine import torch_engine
from u1rnn.support.bits import all_configurations
from u1rnn.support.errors import U1rnnError
from u1rnn.training.engines import make_engine
from u1rnn.training.families import make_plan
from u1rnn.training.trainer import Trainer


def reference_module(shape, weights):
    engine = torch_engine(shape)
    engine.set_weights(weights)
    return engine.module.double()


def assert_close(found, expected, tolerance):
    for name, values in expected.items():
        np.testing.assert_allclose(
            found[name], values, atol=tolerance, rtol=tolerance, err_msg=name
        )


def autograd(module, loss):
    loss.backward()
    return {name: value.grad.numpy() for name, value in module.theta.items()}


@st.composite
def rnn_shapes(draw):
    sites, hidden = draw(st.integers(1, 14)), draw(st.integers(1, 70))
    down_spins = draw(st.none() | st.integers(0, sites))
    return architecture("rnn" if down_spins is None else "u1rnn", sites, hidden, down_spins)


@given(rnn_shapes(), st.integers(1, 130), st.integers(0, 99))
@example(architecture("u1rnn", 50, 100), 50, 0)
@example(architecture("rnn", 10, 100), 50, 0)
def test_gru_loss_and_gradient_equal_autograd(shape, count, seed):
    rng = np.random.default_rng(seed)
    weights, shots = shape.initial_weights(rng), random_shots(shape, count, rng)
    engine, module = make_engine(shape, weights), reference_module(shape, weights)
    log_prob = module.log_weight(torch.tensor(shots).long())
    np.testing.assert_allclose(engine.log_weight(shots), log_prob.detach(), atol=2e-5)
    loss = engine.train(Batches(shots, count, np.zeros(1)), rng)
    assert loss == pytest.approx(-log_prob.mean().item(), abs=2e-5)
    assert_close(engine.gradient(), autograd(module, -log_prob.mean()), 1e-5)


@pytest.mark.skipif(not bfloat16.AVAILABLE, reason="this CPU has no dot product for bfloat16")
@given(rnn_shapes(), st.integers(1, 130), st.integers(0, 99))
@example(architecture("u1rnn", 50, 100), 50, 0)
@example(architecture("rnn", 9, 16), 7, 0)
@example(architecture("rnn", 9, 129), 1, 0)
def test_bfloat16_rounds_the_gradient_and_leaves_probabilities_alone(shape, count, seed):
    rng = np.random.default_rng(seed)
    weights, shots = shape.initial_weights(rng), random_shots(shape, count, rng)
    rounded, exact = make_engine(shape, weights, precision="bfloat16"), make_engine(shape, weights)
    for engine in (rounded, exact):
        engine.train(Batches(shots, count, np.zeros(1)), rng)
    np.testing.assert_array_equal(rounded.log_weight(shots), exact.log_weight(shots))
    for name, expected in exact.gradient().items():
        miss = np.linalg.norm(rounded.gradient()[name] - expected)
        assert miss <= 0.01 * np.linalg.norm(expected) + 3e-4, name
        assert miss > 0 or not (name == "U_h" and expected.any())


def test_bfloat16_is_refused_where_it_cannot_run(monkeypatch):
    shape = architecture("rnn", 4)
    with pytest.raises(U1rnnError, match="needs the cell gru"):
        make_engine(replace(shape, cell="vanilla"), {}, precision="bfloat16")
    monkeypatch.setattr(bfloat16, "AVAILABLE", False)
    with pytest.raises(U1rnnError, match="lacks its dot product"):
        Trainer(make_plan(np.eye(4), "rnn", "paper", 1, precision="bfloat16"), np.eye(4)).step()


@pytest.mark.parametrize("adam", [False, True], ids=["sgd", "adam"])
@pytest.mark.parametrize("model", ["rnn", "u1rnn"])
@pytest.mark.parametrize("batch_size", [10, 16, 500], ids=["even", "short last", "over the data"])
def test_whole_steps_equal_torch(model, batch_size, adam, rng):
    shape = architecture(model, 8, 20)
    weights, shots = shape.initial_weights(rng), random_shots(shape, 70, rng)
    engine, reference = make_engine(shape, weights), torch_engine(shape)
    reference.set_weights(weights)
    rates = np.linspace(1, 0.5, -(-70 // batch_size)) * (0.003 if adam else 0.1)
    for epoch in range(3):
        batches = Batches(shots, batch_size, rates, adam, updates_before=epoch * len(rates))
        assert engine.train(batches, rng) == pytest.approx(reference.train(batches, rng), abs=1e-5)
    assert_close(engine.weights(), reference.weights(), 2e-5)
    assert np.abs(engine.weights()["U_h"] - weights["U_h"]).max() > 1e-3


@pytest.mark.parametrize("model", ["rnn", "u1rnn"])
def test_gru_samples_follow_its_probabilities(model, rng):
    engine = random_engine(architecture(model, 7, down_spins=2 if model == "u1rnn" else None))
    probabilities = np.exp(engine.log_weight(all_configurations(7)))
    assert probabilities.sum() == pytest.approx(1, abs=1e-6)
    assert_distributed_as(engine.sample(50_000, rng), probabilities)


@given(st.integers(1, 40), st.data())
def test_u1_samples_never_leave_the_sector(sites, data):
    down_spins = data.draw(st.integers(0, sites))
    engine = random_engine(architecture("u1rnn", sites, down_spins=down_spins), scale=5)
    assert (engine.sample(300, np.random.default_rng(0)).sum(axis=1) == down_spins).all()


@pytest.mark.parametrize("model", ["rnn", "u1rnn", "rbm"])
@pytest.mark.parametrize(("sites", "scale"), [(10, 1000.0), (200, 0.1), (200, 3.0)])
def test_no_nan_at_saturated_weights_or_on_long_chains(model, sites, scale, rng):
    shape = architecture(model, sites)
    shots = random_shots(shape, 40, rng)
    engine = random_engine(shape, scale=scale, chains=GibbsChains(5, 9, shots))
    assert np.isfinite(engine.log_weight(shots)).all()
    assert np.isfinite(engine.log_weight(engine.sample(40, rng))).all()
    batches = Batches(shots, 20, np.full(2, 1e-3))
    engine.train(batches, rng)
    assert all(np.isfinite(values).all() for values in engine.weights().values())


@given(st.integers(1, 40), st.integers(1, 120), st.integers(1, 60), st.integers(0, 99))
@example(3, 1500, 5, 0)
def test_rbm_energy_and_update_equal_autograd(sites, hidden, count, seed):
    shape, rng = architecture("rbm", sites, hidden), np.random.default_rng(seed)
    weights, shots = random_weights(shape, seed, 0.3), random_shots(shape, count, rng)
    engine = make_engine(shape, weights, chains=GibbsChains(3, 7, shots))
    module = reference_module(shape, weights)
    expected = module.log_weight(torch.tensor(shots)).detach()
    np.testing.assert_allclose(engine.log_weight(shots), expected, rtol=1e-6, atol=1e-5)

    # The engine's draws, replayed: the generator's seed comes first, then the chains' starts.
    replay = np.random.default_rng(1)
    chains = engine._chains(7, replay)
    negative = shots[replay.integers(count, size=7)]
    rbm.gibbs(engine._theta, chains, negative, 3)
    batches = Batches(shots, 100, np.array([0.1]))
    engine.train(batches, np.random.default_rng(1))
    gradient = autograd(module, module.contrast(torch.tensor(shots), torch.tensor(negative)))
    assert_close(engine.gradient(), gradient, 1e-5)
    assert_close(engine.weights(), {k: weights[k] - 0.1 * gradient[k] for k in weights}, 1e-5)


@pytest.mark.parametrize(("sites", "hidden"), [(2, 10), (6, 4), (10, 100), (12, 23), (18, 40)])
def test_gibbs_chains_reach_the_enumerated_distribution(sites, hidden, rng):
    engine = random_engine(architecture("rbm", sites, hidden), scale=0.4, chains=GibbsChains(60))
    probabilities = softmax(engine.log_weight(all_configurations(sites)))
    assert_distributed_as(engine.sample(60_500, rng), probabilities)


@given(st.integers(1, 110), st.integers(1, 12), st.integers(0, 99), st.sampled_from([0.5, 5, 60]))
@example(50, 9, 0, 0.5)
@example(100, 3, 0, 0.5)
@example(100, 12, 0, 60)
@example(8, 8, 0, 60)
def test_one_gibbs_step_equals_the_sum_over_hidden_states(sites, hidden, seed, scale):
    shape, rng = architecture("rbm", sites, hidden), np.random.default_rng(seed)
    weights, start = random_weights(shape, seed, scale), random_shots(shape, 1, rng)
    W, b, c = (weights[name].astype(float) for name in "Wbc")
    states, on = all_configurations(hidden), expit(c + start @ W)
    expected = np.where(states, on, 1 - on).prod(axis=1) @ expit(b + states @ W.T)
    ends = make_engine(shape, weights).gibbs(np.repeat(start, 40_000, axis=0), 1, rng)
    np.testing.assert_allclose(ends.mean(axis=0), expected, atol=5 * 0.5 / np.sqrt(len(ends)))


def entry_points():
    """The kernels that Python calls, found so that a new one cannot be forgotten."""
    for found in pkgutil.iter_modules(kernels.__path__):
        module = importlib.import_module(f"{kernels.__name__}.{found.name}")
        for value in vars(module).values():
            if isinstance(value, Dispatcher) and value.targetoptions.get("nogil"):
                yield value


def layouts(shots):
    read_only = shots.copy()
    read_only.flags.writeable = False
    return shots, read_only, np.asfortranarray(shots), shots[::2], shots[:1]


def test_each_kernel_has_one_signature(rng):
    """Sharing the cache without a lock rests on this."""
    for model in ("rnn", "u1rnn", "rbm"):
        shape = architecture(model, 6)
        shots = random_shots(shape, 20, rng)
        engine = random_engine(shape, chains=GibbsChains(1, 1, shots))
        for rows in layouts(shots):
            engine.log_weight(rows)
            engine.train(Batches(rows, 50, np.ones(1)), rng)
        engine.sample(1, rng)
    shape = architecture("u1rnn", 6)
    for rows, mirrored in itertools.product(layouts(random_shots(shape, 20, rng)), (False, True)):
        wanted = np.ones((2, len(rows)), bool).T
        Windows(random_engine(shape), rng, mirrored).ratios(rows, ((0, 1), (2, 5)), wanted)
    shots = random_shots(architecture("u1rnn", 4), 60, rng)
    rotated = u1rnn.Measurements(shots, rng.choice(list("XYZ"), shots.shape))
    known = {"readout": (0.02, 0.05)}
    for data, options in (
        (shots, {"model": "rnn"} | known),
        (shots, {"model": "u1rnn", "down_spins": 2} | known),
        (shots, {"model": "u1mps"}),
        (rotated, {"model": "mps"} | known),
        (rotated, {"model": "mps", "mixed": True}),
        (rotated, {"model": "u1mps", "down_spins": 2, "mixed": True, "readout": "learn"}),
    ):
        state = u1rnn.fit(data, epochs=1, hidden_units=4, **options)
        for rows in (*layouts(shots), data):
            state.log_likelihood(rows)
    for options in ({}, {"readout": "learn"}):
        state = u1rnn.fit(rotated, model="vector", **options)
        for rows in (*layouts(shots), rotated):
            state.log_likelihood(rows)
    u1rnn.estimate(u1rnn.Measurements(np.tile(shots, (2, 1)), rng.choice(list("XYZ"), (120, 4))))
    signatures = {entry.__name__: len(entry.signatures) for entry in entry_points()}
    assert {"score_pure", "score_mixed", "propose", "update_once", "forward"} <= set(signatures)
    assert signatures == dict.fromkeys(signatures, 1)

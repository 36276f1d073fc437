"""The mechanism study's measurements against enumeration and finite differences."""

import numpy as np
import pytest
import torch
from support import architecture, assert_distributed_as, random_weights, xy_shots

from u1rnn.models.interface import Batches
from u1rnn.models.torch_engine import torch_engine
from u1rnn.physics.free_fermions import FreeFermions
from u1rnn.studies.mechanism import outputs
from u1rnn.studies.mechanism.gradients import backpropagated_signal, forced_sites, gradient_norms
from u1rnn.studies.mechanism.outputs import Comparison, with_projection
from u1rnn.support.bits import all_configurations
from u1rnn.training.engines import make_engine
from u1rnn.training.recipes import Recipe
from u1rnn.training.trained import TrainedModel

SITES, DOWN = 7, 3  # Not half filling, so that up and down cannot be confused.
EVERY = all_configurations(SITES)
INSIDE = EVERY.sum(axis=1) == DOWN


def model_of(name, scale=0.4):
    shape = architecture(name, SITES, down_spins=DOWN if name == "u1rnn" else None)
    return TrainedModel(shape, random_weights(shape, seed=3, scale=scale))


def enumerated(model):
    """The free, projected and postselected distributions, from the free one's marginals."""
    reference = torch_engine(architecture("rnn", SITES))
    reference.set_weights(model.weights)
    free = np.exp(reference.log_weight(EVERY))
    table, projected = free.reshape([2] * SITES), INSIDE.astype(float)
    for row in np.flatnonzero(INSIDE):
        spins = EVERY[row].tolist()
        for site in range(SITES):
            if spins[:site].count(1) < DOWN and spins[:site].count(0) < SITES - DOWN:
                projected[row] *= table[*spins[: site + 1]].sum() / table[*spins[:site]].sum()
    return free, projected, free * INSIDE / free[INSIDE].sum()


def true_infidelities(model):
    free, projected, postselected = enumerated(model)
    q = np.zeros(len(EVERY))
    q[INSIDE] = np.exp(FreeFermions(SITES, DOWN).log_prob(EVERY[INSIDE]))
    as_trained = free if model.architecture.sector is None else projected
    each = {"as_trained": as_trained, "projected": projected, "postselected": postselected}
    return {name: 1 - np.sqrt(p * q).sum() ** 2 for name, p in each.items()}, free[INSIDE].sum()


def test_projected_and_postselected_distributions_agree_with_enumeration(rng):
    model = model_of("rnn")
    _, projected, postselected = enumerated(model)
    assert np.abs(projected - postselected).sum() > 0.3
    found = with_projection(model, DOWN)
    np.testing.assert_allclose(np.exp(found.log_prob(EVERY)), projected, atol=1e-6)
    assert_distributed_as(found.sample(20_000, rng), projected)
    samples = with_projection(found, None).sample(50_000, rng)
    assert_distributed_as(samples[samples.sum(axis=1) == DOWN], postselected)


@pytest.mark.parametrize("name", ["rnn", "u1rnn"])
def test_infidelities_agree_with_enumeration(name, rng):
    expected, sector = true_infidelities(model_of(name))
    scores = Comparison(FreeFermions(SITES, DOWN), DOWN, 0, rng).scores(model_of(name), rng)
    assert {k: s.infidelity.value for k, s in scores.items()} == pytest.approx(expected, abs=1e-5)
    assert scores["postselected"].sector_probability.value == pytest.approx(sector, abs=1e-5)
    assert scores["projected"].sector_probability.value == pytest.approx(1, abs=1e-5)


def test_sampled_infidelities_miss_by_as_much_as_their_errors_say(monkeypatch, rng):
    monkeypatch.setattr(outputs, "ENUMERATED_SITES", 0)
    model, target, misses = model_of("rnn"), FreeFermions(SITES, DOWN), []
    expected, sector = true_infidelities(model)
    for _ in range(150):
        scores = Comparison(target, DOWN, 400, rng).scores(model, rng)
        pairs = [(scores[name].infidelity, truth) for name, truth in expected.items()]
        pairs.append((scores["postselected"].sector_probability, sector))
        misses.append([(found.value - truth) / found.error for found, truth in pairs])
    np.testing.assert_allclose(np.mean(misses, axis=0), 0, atol=0.3)
    np.testing.assert_allclose(np.std(misses, axis=0), 1, atol=0.2)


def test_no_sample_in_the_sector_gives_no_postselected_value(monkeypatch, rng):
    monkeypatch.setattr(outputs, "ENUMERATED_SITES", 0)
    model = model_of("rnn")
    model.weights["c"][:] = 30, -30
    scores = Comparison(FreeFermions(SITES, DOWN), DOWN, 50, rng).scores(model, rng)
    assert np.isnan(scores["postselected"].infidelity.value)
    assert scores["as_trained"].infidelity.value == pytest.approx(1)


def test_forced_sites_are_the_last_run_of_equal_spins():
    shots = np.array([[1, 1, 0, 0, 0], [0, 1, 0, 0, 1], [0, 0, 0, 1, 1]], np.uint8)
    expected = [[0, 0, 1, 1, 1], [0, 0, 0, 0, 1], [0, 0, 0, 1, 1]]
    np.testing.assert_array_equal(forced_sites(shots, 2), expected)


def test_gradient_norms_are_those_of_the_updates():
    model, shots = with_projection(model_of("rnn"), None), xy_shots(SITES, 60)
    options = {"clip_norm": 1.5, "truncation": 4}
    recipe = Recipe("paper", 1, 12, learning_rate=0.05, batch_size=10, **options)
    engine, rng = make_engine(model.architecture, model.weights), np.random.default_rng(0)
    expected = []
    for batch in np.split(rng.permutation(shots), 6):
        engine.train(Batches(batch, 10, np.array([0.05]), **options), rng)
        expected.append(np.sqrt(sum((g**2).sum() for g in engine.gradient().values())))
    found = gradient_norms(model, recipe, shots, np.random.default_rng(0))
    np.testing.assert_allclose(found, expected, rtol=1e-4)
    assert found.min() < found.max() == pytest.approx(1.5, rel=1e-4)


@pytest.mark.parametrize(("name", "truncation"), [("rnn", 0), ("rnn", 4), ("u1rnn", 0)])
def test_the_backpropagated_signal_equals_finite_differences(name, truncation):
    model, shots = model_of(name), EVERY[INSIDE][[0, 11, 20]]
    reference = torch_engine(model.architecture)
    reference.set_weights(model.weights)
    module, terms = reference.module.double().requires_grad_(False), {}
    nudges = 1e-6 * torch.cat([torch.zeros(1, 12), torch.eye(12)]).double()
    for shot, forced in zip(shots, forced_sites(shots, DOWN), strict=True):
        spins, h = torch.tensor(shot).long().repeat(13, 1), module.initial_hidden(13)
        for source in range(SITES):
            _, h = module.conditional(spins[:, :source], h)
            nudged = h + nudges
            for site in range(source, SITES):
                if site > source:
                    _, nudged = module.conditional(spins[:, :site], nudged)
                logits = nudged @ module.theta["V"].T + module.theta["c"]
                loss = -torch.log_softmax(logits, dim=1)[:, shot[site].item()]
                cut = truncation and source // truncation != site // truncation
                if name == "rnn" or not forced[site]:
                    norm = 0 if cut else float((loss[1:] - loss[0]).norm()) / 1e-6
                    terms.setdefault(site - source, []).append(norm)
    expected = [np.mean(terms[distance]) for distance in sorted(terms)]
    np.testing.assert_allclose(backpropagated_signal(model, shots, truncation), expected, rtol=1e-3)

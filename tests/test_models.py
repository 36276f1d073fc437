"""The torch modules, against the paper's equations."""

import math

import numpy as np
import pytest
import torch
from scipy.special import expit, logsumexp, softmax
from support import architecture, assert_distributed_as, random_shots, random_weights

from u1rnn.models.gibbs_chains import SAMPLING_CHAINS, GibbsChains
from u1rnn.models.interface import Batches
from u1rnn.models.torch_engine import torch_engine as untrained_engine
from u1rnn.support.bits import all_configurations
from u1rnn.training.engines import make_engine

RNNS = [
    architecture("rnn", 6),
    architecture("u1rnn", 6),
    architecture("u1rnn", 7, down_spins=5),
    architecture("u1rnn", 6, cell="vanilla"),
]


def torch_engine(shape, chains=SAMPLING_CHAINS):
    engine = untrained_engine(shape, chains=chains)
    engine.set_weights(random_weights(shape))
    return engine


def probability_by_the_paper(shape, w, shot):
    h, sigma, probability = np.zeros(shape.hidden_units), np.array([1, 0]), 1.0
    for site, spin in enumerate(shot):
        if shape.cell == "vanilla":
            h = np.tanh(w["W_h"] @ sigma + w["U_h"] @ h + w["b_h"])
        else:
            z = expit(w["W_z"] @ sigma + w["U_z"] @ h + w["b_z"])
            r = expit(w["W_r"] @ sigma + w["U_r"] @ h + w["b_r"])
            h = (1 - z) * h + z * np.tanh(w["W_h"] @ sigma + w["U_h"] @ (r * h) + w["b_h"])
        y = softmax(w["V"] @ h + w["c"])
        if shape.sector is not None:
            downs = int(shot[:site].sum())
            y *= np.heaviside(
                [
                    shape.sites - shape.sector.down_spins - site + downs,
                    shape.sector.down_spins - downs,
                ],
                0,
            )
        probability *= y[spin] / y.sum()
        sigma = np.eye(2)[spin]
    return probability


def test_the_papers_gru_has_31102_parameters():
    assert sum(map(math.prod, architecture("rnn", 10, 100).shapes().values())) == 31_102


@pytest.mark.parametrize("shape", RNNS)
def test_rnn_follows_the_papers_equations(shape, rng):
    shots = random_shots(shape, 10, rng)
    expected = [probability_by_the_paper(shape, random_weights(shape), shot) for shot in shots]
    np.testing.assert_allclose(np.exp(torch_engine(shape).log_weight(shots)), expected, rtol=1e-4)


@pytest.mark.parametrize("shape", RNNS)
def test_rnn_is_normalised_and_samples_its_probabilities(shape, rng):
    engine = torch_engine(shape)
    probabilities = np.exp(engine.log_weight(all_configurations(shape.sites)))
    assert probabilities.sum() == pytest.approx(1, abs=1e-5)
    assert_distributed_as(engine.sample(20_000, rng), probabilities)


@pytest.mark.parametrize("make", [torch_engine, lambda s: make_engine(s, random_weights(s))])
def test_later_sites_do_not_change_earlier_conditionals(make):
    long, short = (
        np.exp(make(architecture("rnn", n)).log_weight(all_configurations(n))) for n in (7, 4)
    )
    np.testing.assert_allclose(long.reshape(16, 8).sum(axis=1), short, rtol=1e-5)


def test_rbm_weight_is_the_sum_over_hidden_states_and_gibbs_samples_it(rng):
    shape = architecture("rbm", 5, 4)
    engine, w = torch_engine(shape, GibbsChains(30)), random_weights(shape)
    sigma, h = all_configurations(5), all_configurations(4)
    expected = logsumexp(sigma @ w["W"] @ h.T + (sigma @ w["b"])[:, None] + h @ w["c"], axis=1)
    np.testing.assert_allclose(engine.log_weight(sigma), expected, atol=1e-5)
    assert_distributed_as(engine.sample(20_000, rng), softmax(expected))


def test_torch_rbm_learns_a_biased_coin(rng):
    shots = (rng.random((4000, 3)) < 0.85).astype(np.uint8)
    engine = torch_engine(architecture("rbm", 3, 4), GibbsChains(20, 50, shots))
    batches = Batches(shots, 20, np.full(200, 0.1))
    engine.train(batches, rng)
    np.testing.assert_allclose(engine.sample(4000, rng).mean(axis=0), 0.85, atol=0.06)


@pytest.mark.skipif(torch.cuda.is_available(), reason="there is a GPU")
def test_cuda_without_a_gpu_is_a_clear_error():
    with pytest.raises(ValueError, match="finds no GPU"):
        make_engine(RNNS[0], random_weights(RNNS[0]), "cuda")

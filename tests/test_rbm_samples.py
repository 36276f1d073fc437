"""Samples of an RBM whose Gibbs chains stay in the peak that they first fall into."""

import itertools

import numpy as np
import pytest
from support import architecture

import u1rnn
from u1rnn.kernels import annealing
from u1rnn.models.gibbs_chains import GibbsChains
from u1rnn.training.trained import TrainedModel

UNITS, COUPLING = 4, 2.5


def two_peaks(sites):
    """Weights with peaks at all up and all down, and the exact chance of a down at each site."""
    fields = np.linspace(0, 3 / sites, sites)
    weights = {
        "W": np.full((sites, UNITS), COUPLING),
        "b": fields - COUPLING * UNITS / 2,
        "c": np.full(UNITS, -COUPLING * sites / 2),
    }
    # Given the hidden units, the sites are independent.
    hidden = np.array(list(itertools.product([0, 1], repeat=UNITS)))
    odds = np.exp(weights["b"] + hidden @ weights["W"].T)
    shares = np.exp(hidden @ weights["c"]) * (1 + odds).prod(axis=1)
    down = shares @ (odds / (1 + odds)) / shares.sum()
    return {name: values.astype(np.float32) for name, values in weights.items()}, down


@pytest.mark.parametrize("sites", [10, 24])
def test_the_peaks_get_their_true_shares(sites, rng):
    weights, down = two_peaks(sites)
    shape, count = architecture("rbm", sites, UNITS), 4000
    limit = 4 * np.sqrt(down * (1 - down) / count)
    from_random_starts = TrainedModel(shape, weights).engine.sample(count, rng)
    assert (np.abs(from_random_starts.mean(axis=0) - down) > 5 * limit).all()
    samples = u1rnn.State(shape, weights).sample(count, seed=1)
    assert (samples.shape, samples.dtype) == ((count, sites), np.uint8)
    assert (np.abs(samples.mean(axis=0) - down) < limit).all()


def test_annealed_samples_scatter_like_independent_ones(monkeypatch, rng):
    monkeypatch.setattr(annealing, "MIN_CHAINS", 0)
    (weights, down), count = two_peaks(24), 200
    model = TrainedModel(architecture("rbm", 24, UNITS), weights, chains=GibbsChains(10))
    means = np.array([model.sample(count, rng)[:, 0].mean() for _ in range(150)])
    pulls = (means - down[0]) / np.sqrt(down[0] * (1 - down[0]) / count)
    assert abs(pulls.mean()) < 0.3
    assert pulls.std() == pytest.approx(1, abs=0.2)
    assert (np.abs(pulls) < 2).mean() > 0.9


def test_chains_are_chosen_by_weight_and_in_no_order(rng):
    shares = np.array([0, 0.5, 3, 0.5, 0.25, 1.75])
    annealed = annealing.Annealed(np.arange(6), shares, 0.0, np.zeros_like)
    chosen = np.array([annealed.choose(3, rng) for _ in range(4000)])
    for position in chosen.T:
        assert np.bincount(position) / 4000 == pytest.approx(shares / 6, abs=0.03)


def test_samples_that_annealing_cannot_vouch_for_come_with_a_warning(monkeypatch):
    monkeypatch.setattr(annealing, "SCHEDULES", (1,))
    state = u1rnn.State(architecture("rbm", 24, UNITS), two_peaks(24)[0])
    with pytest.warns(u1rnn.U1rnnWarning, match="may be far off"):
        assert state.sample(3, seed=1).shape == (3, 24)

"""What the paper's explanation is about: the size of gradients, and how far they reach back."""

import math

import numpy as np
import torch

from u1rnn.models.architecture import RnnArchitecture
from u1rnn.models.interface import Batches
from u1rnn.models.rnn import RNN
from u1rnn.training.engines import make_engine
from u1rnn.training.recipes import Recipe
from u1rnn.training.trained import TrainedModel


def forced_sites(shots: np.ndarray, down_spins: int) -> np.ndarray:
    """(shots, sites): whether the spins before a site leave it no choice in the sector."""
    downs = np.cumsum(shots, axis=1, dtype=int) - shots
    ups = np.arange(shots.shape[1]) - downs
    return (downs >= down_spins) | (ups >= shots.shape[1] - down_spins)


def gradient_norms(
    model: TrainedModel, recipe: Recipe, shots: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """(batches,) the norms of the gradients that one more epoch of SGD applies.

    The weights move as in training. Held fixed, they would hide any oscillation of the updates.
    """
    engine = make_engine(model.architecture, model.weights, model.device)
    shots, before, norms = rng.permutation(shots), engine.weights(), []
    for start in range(0, len(shots), recipe.batch_size):
        batch = Batches(
            shots=shots[start : start + recipe.batch_size],
            batch_size=recipe.batch_size,
            rates=np.array([recipe.learning_rate]),
            clip_norm=recipe.clip_norm,
            truncation=recipe.truncation,
        )
        engine.train(batch, rng)
        after = engine.weights()
        step = math.sqrt(sum(np.square(after[name] - before[name]).sum() for name in after))
        norms.append(step / recipe.learning_rate)
        before = after
    return np.array(norms)


def backpropagated_signal(model: TrainedModel, shots: np.ndarray, truncation: int) -> np.ndarray:
    """By distance d, the mean of |∂ℓ_i / ∂h_(i-d)| over the shots and the sites i in their loss.

    ℓ_i = -log p(σ_i | σ_<i), and h_i is the hidden vector that gives it. The result ends at the
    largest distance that any term has.
    """
    assert isinstance(model.architecture, RnnArchitecture)
    module = RNN(model.architecture).requires_grad_(False)
    module.theta.load_state_dict({name: torch.tensor(w) for name, w in model.weights.items()})
    spins, sector = torch.tensor(shots, dtype=torch.long), model.architecture.sector
    in_loss = ~forced_sites(shots, sector.down_spins) if sector else np.ones(shots.shape, bool)
    hidden = [module.initial_hidden(len(shots)).requires_grad_()]
    totals, terms = np.zeros(model.sites), np.zeros(model.sites)
    for site in range(model.sites):
        log_y, h = module.conditional(spins[:, :site], hidden[-1])
        hidden.append(h)
        reached = hidden[::-1][: 1 + site % (truncation or model.sites)]
        loss = -log_y.gather(1, spins[:, site, None]).sum()
        for distance, signal in enumerate(torch.autograd.grad(loss, reached, retain_graph=True)):
            totals[distance] += float(signal.double().norm(dim=1).sum())
        terms[: site + 1] += in_loss[:, site].sum()
    return totals[terms > 0] / terms[terms > 0]

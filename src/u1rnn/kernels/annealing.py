"""An RBM's partition function and samples at any size, by annealed importance sampling.

Chains start from the uniform distribution, which is the RBM with all weights scaled to 0, and take
Gibbs steps while the scale rises to 1. A chain's importance weight is the product of the ratios of
its unnormalised probability at successive scales. The mean weight is an unbiased estimate of the
partition function, however poorly the chains mix.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from u1rnn.models.architecture import Architecture, Weights
from u1rnn.models.gibbs_chains import GibbsChains
from u1rnn.support.errors import U1rnnError
from u1rnn.support.reports import warn

if TYPE_CHECKING:
    from u1rnn.kernels.rbm_engine import RbmEngine

SCHEDULES = (100, 400, 1600, 6400)  # Numbers of scales, tried in turn.
GIBBS_STEPS = 5  # At each scale.
# With more uneven weights than this, a few chains decide the result and its error is too small.
MIN_EFFECTIVE_SHARE = 0.5
CHAINS_PER_SAMPLE = 2  # So that few samples descend from the same chain.
MIN_CHAINS = 1000  # With fewer, resampling them by weight is biased.


class AnnealingError(U1rnnError):
    """Even the slowest schedule gives no reliable partition function."""


@dataclass(frozen=True, eq=False)
class Annealed:
    """Weighted samples of a model, and its partition function."""

    shots: np.ndarray
    shares: np.ndarray  # (chains,) the weights, with a mean of 1
    log_norm: float
    log_weight: Callable[[np.ndarray], np.ndarray]

    @property
    def log_norm_error(self) -> float:
        return float(self.shares.std(ddof=1) / math.sqrt(len(self.shares)))

    def log_prob(self, shots: np.ndarray) -> np.ndarray:
        return self.log_weight(shots) - self.log_norm

    def choose(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Systematic resampling, which repeats only the shots of largest weight."""
        edges = np.cumsum(self.shares)
        points = (np.arange(count) + rng.random()) * edges[-1] / count
        return self.shots[rng.permutation(np.searchsorted(edges[:-1], points))]


def _engine(architecture: Architecture) -> "RbmEngine":
    from u1rnn.kernels.rbm_engine import RbmEngine  # Numba takes long to load.

    return RbmEngine(architecture, GibbsChains(GIBBS_STEPS))


def _anneal_once(
    architecture: Architecture, weights: Weights, chains: int, scales: int, rng: np.random.Generator
) -> Annealed:
    engine = _engine(architecture)
    shots = rng.integers(2, size=(chains, architecture.sites), dtype=np.uint8)
    # At scale 0, a shot's weight over its probability is 2^sites. The hidden units' factor cancels.
    log_weights = np.full(chains, architecture.sites * math.log(2))
    for step in range(1, scales + 1):
        engine.set_weights({name: values * (step / scales) for name, values in weights.items()})
        log_weights += engine.log_weight(shots)
        shots = engine.gibbs(shots, GIBBS_STEPS, rng)
        if step < scales:
            log_weights -= engine.log_weight(shots)
    log_norm = float(np.logaddexp.reduce(log_weights)) - math.log(chains)
    return Annealed(shots, np.exp(log_weights - log_norm), log_norm, engine.log_weight)


def anneal(
    architecture: Architecture, weights: Weights, chains: int, rng: np.random.Generator
) -> Annealed:
    """By the fastest schedule that leaves the chains' weights even."""
    for scales in SCHEDULES:
        annealed = _anneal_once(architecture, weights, chains, scales, rng)
        effective_share = 1 / np.mean(annealed.shares**2)
        if effective_share >= MIN_EFFECTIVE_SHARE:
            return annealed
    raise AnnealingError(
        f"the RBM's norm cannot be estimated: after {scales} steps of annealing, only "
        f"{effective_share:.0%} of the chains count. Its weights are too large for Gibbs sampling."
    )


def annealed_samples(
    architecture: Architecture, weights: Weights, count: int, steps: int, rng: np.random.Generator
) -> np.ndarray:
    """Gibbs chains that start in equilibrium, which from a random start they may never reach."""
    try:
        chains = max(CHAINS_PER_SAMPLE * count, MIN_CHAINS)
        starts = anneal(architecture, weights, chains, rng).choose(count, rng)
    except AnnealingError as error:
        warn([f"The samples, and all measured on them, may be far off, because {error}"])
        starts = rng.integers(2, size=(count, architecture.sites), dtype=np.uint8)
    engine = _engine(architecture)
    engine.set_weights(weights)
    return engine.gibbs(starts, steps, rng)

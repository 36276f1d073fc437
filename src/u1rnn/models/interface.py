"""What training, metrics and storage need of a model, on kernels and on torch alike."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from u1rnn.models.architecture import Weights

ADAM_BETAS = (0.9, 0.999)
ADAM_EPSILON = 1e-8


@dataclass(frozen=True)
class Batches:
    """Consecutive batches, with their order and learning rates already decided."""

    shots: np.ndarray  # (shots, sites), in the order of the batches
    batch_size: int
    rates: np.ndarray  # (batches,)
    adam: bool = False
    updates_before: int = 0


class Engine(Protocol):
    """A model's weights, and the arithmetic on them."""

    def weights(self) -> Weights: ...

    def set_weights(self, weights: Weights) -> None: ...

    def moments(self) -> tuple[Weights, Weights]:
        """Adam's running means of the gradient and of its square."""

    def set_moments(self, mean: Weights, square: Weights) -> None: ...

    def train(self, batches: Batches, rng: np.random.Generator) -> float | None:
        """Update on each batch in turn. Returns the mean loss met, where the model has one."""

    def log_weight(self, shots: np.ndarray) -> np.ndarray:
        """(shots,) log p, up to a constant for the RBM."""

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """(count, sites) independent samples."""

"""What training, metrics and storage need of a model, on kernels and on torch alike."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from u1rnn.models.architecture import Weights

ADAM_BETAS = (0.9, 0.999)
ADAM_EPSILON = 1e-8


def least_log_likelihood(sites: int) -> float:
    """A shot below this counts as impossible, and is left out of the gradient."""
    return -20.0 - 3 * sites * math.log(2)


class Bases(NamedTuple):
    settings: np.ndarray  # (shots,) each shot's row of `rotations`
    rotations: np.ndarray  # (settings, sites, 2, 2)

    @classmethod
    def all_z(cls, shots: np.ndarray) -> "Bases":
        identity = np.tile(np.eye(2, dtype=complex), (1, shots.shape[1], 1, 1))
        return cls(np.zeros(len(shots), np.intp), identity)

    def of(self, rows: np.ndarray | slice) -> "Bases":
        return Bases(self.settings[rows], self.rotations)


@dataclass(frozen=True)
class Batches:
    """Consecutive batches, with their order and learning rates already decided."""

    shots: np.ndarray  # (shots, sites), in the order of the batches
    batch_size: int
    rates: np.ndarray  # (batches,)
    adam: bool = False
    updates_before: int = 0
    bases: Bases | None = None  # By default all are Z.
    clip_norm: float = 0.0  # This and the next are those of `Recipe`.
    truncation: int = 0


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
        """(count, sites) independent samples. An RBM's need not have reached equilibrium."""


Flips = tuple[tuple[int, ...], ...]  # The sites of each, rising.


class Roulette(NamedTuple):
    """A flip is followed with the probability r ((|dh| / distance)² + (dL / change)²), up to 1.

    r is its ratio of amplitudes so far, dh its change of the hidden vector, and dL the linear
    effect of that on log p of the later sites.
    """

    distance: float
    change: float
    least_ratio: float
    least_survival: float


@runtime_checkable
class WindowEngine(Engine, Protocol):
    """One that saves time by following a flip only part of the way along the chain."""

    def flip_ratios(
        self,
        shots: np.ndarray,
        flips: Flips,
        wanted: np.ndarray,
        roulette: Roulette,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """(shots, flips, 2) unbiased estimates of psi(flipped) / psi(shot) and of its square root.

        They are 0 for a flip that is empty, or that is not `wanted` (shots, flips).
        """


@runtime_checkable
class RotatingEngine(Engine, Protocol):
    """That of a model with amplitudes, which can be measured in any basis."""

    def log_likelihood(self, shots: np.ndarray, bases: Bases) -> np.ndarray:
        """(shots,) log P, through the rotations and the model's readout channel."""

    def tensors(self) -> list[np.ndarray]:
        """The state as an MPS with the legs (left, spin, kraus, right), in any gauge and norm."""

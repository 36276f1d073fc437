"""SGD and Adam on a flat vector of parameters, and the engines' storage for them."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from u1rnn.kernels.compiler import LANES, kernel, merged
from u1rnn.kernels.simd import lane_sum, load, zeros
from u1rnn.models.architecture import Architecture, Weights
from u1rnn.models.interface import ADAM_BETAS, ADAM_EPSILON, Batches


class Optimiser(NamedTuple):
    rates: np.ndarray  # (batches,)
    adam: bool
    updates_before: int
    mean: np.ndarray
    square: np.ndarray
    clip_norm: float
    betas: tuple[float, float] = ADAM_BETAS
    epsilon: float = ADAM_EPSILON


@merged
def _adam(theta: np.ndarray, gradient: np.ndarray, optimiser: Optimiser, batch: int) -> None:
    mean, square = optimiser.mean, optimiser.square
    beta1, beta2 = optimiser.betas
    updates = float(optimiser.updates_before + batch + 1)
    rate = np.float32(optimiser.rates[batch] / (1 - beta1**updates))
    unbias = np.float32(1 / math.sqrt(1 - beta2**updates))
    epsilon = np.float32(optimiser.epsilon)
    for i in range(len(theta)):
        mean[i] += np.float32(1 - beta1) * (gradient[i] - mean[i])
        square[i] += np.float32(1 - beta2) * (gradient[i] * gradient[i] - square[i])
        theta[i] -= rate * mean[i] / (np.sqrt(square[i]) * unbias + epsilon)


@merged
def _clip(gradient: np.ndarray, largest_norm: float) -> None:
    squares = zeros()
    whole = len(gradient) - len(gradient) % LANES
    for i in range(0, whole, LANES):
        squares += load(gradient, i) * load(gradient, i)
    total = float(lane_sum(squares))
    for i in range(whole, len(gradient)):
        total += gradient[i] * gradient[i]
    if total > largest_norm * largest_norm:
        factor = np.float32(largest_norm / math.sqrt(total))
        for i in range(len(gradient)):
            gradient[i] *= factor


@merged
def update(theta: np.ndarray, gradient: np.ndarray, optimiser: Optimiser, batch: int) -> None:
    if optimiser.clip_norm:
        _clip(gradient, optimiser.clip_norm)
    if optimiser.adam:
        _adam(theta, gradient, optimiser, batch)
    else:
        rate = np.float32(optimiser.rates[batch])
        for i in range(len(theta)):
            theta[i] -= rate * gradient[i]


@kernel
def update_once(theta: np.ndarray, gradient: np.ndarray, optimiser: Optimiser, batch: int) -> None:
    """`update`, for an engine that loops over its batches in Python."""
    update(theta, gradient, optimiser, batch)


class PackedParameters(ABC):
    """Weights, gradient and moments in a kernel's padded layout."""

    def __init__(self, architecture: Architecture) -> None:
        self.architecture = architecture
        self._theta, self._gradient, self._mean, self._square = (self._allocate() for _ in range(4))

    @abstractmethod
    def _allocate(self) -> Any:
        """A named bundle of zeros, with all of them in its field `flat`."""

    @abstractmethod
    def _views(self, packed: Any) -> Weights:
        """The paper's parameters, as views into a bundle."""

    def weights(self) -> Weights:
        return self._unpack(self._theta)

    def set_weights(self, weights: Weights) -> None:
        self._pack(weights, self._theta)

    def gradient(self) -> Weights:
        """The gradient of the last batch."""
        return self._unpack(self._gradient)

    def moments(self) -> tuple[Weights, Weights]:
        return self._unpack(self._mean), self._unpack(self._square)

    def set_moments(self, mean: Weights, square: Weights) -> None:
        self._pack(mean, self._mean)
        self._pack(square, self._square)

    def _optimiser(self, batches: Batches) -> Optimiser:
        return Optimiser(
            rates=np.array(batches.rates, np.float64),
            adam=batches.adam,
            updates_before=batches.updates_before,
            mean=self._mean.flat,
            square=self._square.flat,
            clip_norm=float(batches.clip_norm),
        )

    def _pack(self, weights: Weights, packed: Any) -> None:
        for name, view in self._views(packed).items():
            view[...] = weights[name]

    def _unpack(self, packed: Any) -> Weights:
        return {name: view.copy() for name, view in self._views(packed).items()}

"""A reconstructed state: what `fit` returns and `load` opens."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from u1rnn.models.architecture import Architecture, Weights
from u1rnn.support.checks import as_shots, whole_number
from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import PathLike
from u1rnn.training.trained import TrainedModel, load_model


class State:
    """The wavefunction sqrt(p) of a trained model. Get one from `fit` or `load`."""

    def __init__(
        self,
        architecture: Architecture,
        weights: Weights,
        training: dict[str, Any] | None = None,
        device: str = "cpu",
    ) -> None:
        self._trained = TrainedModel(architecture, weights, training or {}, device)

    def __repr__(self) -> str:
        return f"<u1rnn.State: {self.model} on {self.sites} sites>"

    @property
    def model(self) -> str:
        """`rnn`, `u1rnn` or `rbm`."""
        return self._trained.architecture.model

    @property
    def sites(self) -> int:
        return self._trained.sites

    def log_prob(self, shots: ArrayLike) -> np.ndarray:
        """(shots, sites) -> log p, (shots,); -inf outside a U(1)-RNN's sector.

        For an RBM of more than 20 sites, this is log p plus an unknown constant.
        """
        array = as_shots(shots)
        if array.shape[1] != self.sites:
            raise U1rnnError(f"the shots have {array.shape[1]} sites, the model {self.sites}")
        return self._trained.log_prob(array)

    def sample(self, count: int, seed: int | None = None) -> np.ndarray:
        """New independent shots, uint8 (count, sites)."""
        rng = np.random.default_rng(None if seed is None else whole_number("seed", seed, 0))
        return self._trained.sample(whole_number("count", count, 1), rng)

    def save(self, path: PathLike) -> None:
        self._trained.save(path)


def state_of(model: TrainedModel) -> State:
    return State(model.architecture, model.weights, model.training)


def model_of(state: State) -> TrainedModel:
    return state._trained  # noqa: SLF001 (this is its own module)


def load(path: PathLike) -> State:
    """Open a model that `State.save`, `u1rnn fit` or the workflow wrote."""
    return state_of(load_model(path))

"""A reconstructed state: what `fit` returns and `load` opens."""

from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from u1rnn.bits import all_configurations
from u1rnn.checks import as_shots, whole_number
from u1rnn.engines import make_engine
from u1rnn.errors import U1rnnError
from u1rnn.files import PathLike
from u1rnn.models.architecture import Architecture, Weights
from u1rnn.models.interface import SAMPLING_GIBBS_STEPS, Engine
from u1rnn.tensor_files import read_tensors, write_tensors

NORMALISED_RBM_SITES = 20


class State:
    """The wavefunction sqrt(p) of a trained model. Get one from `fit` or `load`."""

    def __init__(
        self,
        architecture: Architecture,
        weights: Weights,
        training: dict[str, Any] | None = None,
        device: str = "cpu",
    ) -> None:
        self._architecture = architecture
        self._weights = weights
        self._training = training or {}
        self._device = device

    def __repr__(self) -> str:
        return f"<u1rnn.State: {self.model} on {self.sites} sites>"

    @property
    def model(self) -> str:
        """`rnn`, `u1rnn` or `rbm`."""
        return self._architecture.model

    @property
    def sites(self) -> int:
        return self._architecture.sites

    def log_prob(self, shots: ArrayLike) -> np.ndarray:
        """(shots, sites) -> log p, (shots,); -inf outside a U(1)-RNN's sector.

        For an RBM of more than 20 sites, this is log p plus an unknown constant.
        """
        array = as_shots(shots)
        if array.shape[1] != self.sites:
            raise U1rnnError(f"the shots have {array.shape[1]} sites, the model {self.sites}")
        return self._engine.log_weight(array) - self._log_partition

    def sample(self, count: int, seed: int | None = None) -> np.ndarray:
        """New independent shots, uint8 (count, sites)."""
        rng = np.random.default_rng(None if seed is None else whole_number("seed", seed, 0))
        return self._engine.sample(whole_number("count", count, 1), rng, SAMPLING_GIBBS_STEPS)

    def save(self, path: PathLike) -> None:
        details = {"architecture": asdict(self._architecture), "training": self._training}
        write_tensors(path, "model", self._weights, details)

    @cached_property
    def _engine(self) -> Engine:
        return make_engine(self._architecture, self._weights, self._device)

    @property
    def _normalised(self) -> bool:
        return self._architecture.autoregressive or self.sites <= NORMALISED_RBM_SITES

    @cached_property
    def _log_partition(self) -> float:
        if self._architecture.autoregressive or not self._normalised:
            return 0.0
        return float(np.logaddexp.reduce(self._engine.log_weight(all_configurations(self.sites))))


def load(path: PathLike) -> State:
    """Open a model that `State.save`, `u1rnn fit` or the workflow wrote."""
    weights, details = read_tensors(path, "model")
    try:
        architecture = Architecture(**details["architecture"])
    except (KeyError, TypeError, U1rnnError) as error:
        raise U1rnnError(f"{path} does not describe a model: {error}") from error
    if {name: tensor.shape for name, tensor in weights.items()} != architecture.shapes():
        raise U1rnnError(f"{path} is damaged: its weights do not fit its {architecture.model}")
    return State(architecture, weights, details.get("training"))

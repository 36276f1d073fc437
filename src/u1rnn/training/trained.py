"""A model with its weights: what training returns, and what its file holds."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from u1rnn.models.architecture import Architecture, Weights
from u1rnn.models.gibbs_chains import SAMPLING_CHAINS, GibbsChains
from u1rnn.models.interface import Engine
from u1rnn.models.readout import Readout
from u1rnn.shots.measurements import Measurements
from u1rnn.support.bits import all_configurations
from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import PathLike
from u1rnn.support.records import describe
from u1rnn.support.tensor_files import read_tensors, write_tensors
from u1rnn.training.engines import make_engine
from u1rnn.training.likelihood import log_likelihood

ENUMERATED_NORM_SITES = 20


@dataclass(frozen=True, eq=False)
class TrainedModel:
    """Takes arrays as they are; `State` checks those of users."""

    architecture: Architecture
    weights: Weights
    training: dict[str, Any] = field(default_factory=dict)  # The plan that it came from.
    device: str = "cpu"
    chains: GibbsChains = SAMPLING_CHAINS

    @property
    def sites(self) -> int:
        return self.architecture.sites

    @property
    def normalised(self) -> bool:
        """Otherwise `log_prob` is log p plus an unknown constant."""
        return self.architecture.autoregressive or self.sites <= ENUMERATED_NORM_SITES

    @cached_property
    def readout(self) -> Readout | None:
        description = self.training.get("readout")
        return description and Readout.from_description(description)

    @cached_property
    def engine(self) -> Engine:
        return make_engine(self.architecture, self.weights, self.device, self.chains)

    def log_prob(self, shots: np.ndarray) -> np.ndarray:
        return self.engine.log_weight(shots) - self._log_partition

    def log_likelihood(self, data: Measurements) -> np.ndarray:
        log_weight = log_likelihood(self.architecture, self.engine, self.readout, data)
        return log_weight - self._log_partition

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return self.engine.sample(count, rng)

    def save(self, path: PathLike) -> None:
        details = {"architecture": describe(self.architecture), "training": self.training}
        write_tensors(path, "model", self.weights, details)

    @cached_property
    def _log_partition(self) -> float:
        if self.architecture.autoregressive or not self.normalised:
            return 0.0
        return float(np.logaddexp.reduce(self.engine.log_weight(all_configurations(self.sites))))


def load_model(path: PathLike) -> TrainedModel:
    weights, details = read_tensors(path, "model")
    try:
        architecture = Architecture(**details["architecture"])
    except (KeyError, TypeError, U1rnnError) as error:
        raise U1rnnError(f"{path} does not describe a model: {error}") from error
    if {name: tensor.shape for name, tensor in weights.items()} != architecture.shapes():
        raise U1rnnError(f"{path} is damaged: its weights do not fit its {architecture.model}")
    return TrainedModel(architecture, weights, details.get("training") or {})

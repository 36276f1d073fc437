"""A model with its weights: what training returns, and what its file holds."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from u1rnn.kernels.annealing import annealed_samples
from u1rnn.models.architecture import (
    Architecture,
    Weights,
    make_architecture,
    rates_from_logits,
)
from u1rnn.models.device_noise import DeviceNoise
from u1rnn.models.gibbs_chains import SAMPLING_CHAINS, GibbsChains
from u1rnn.models.interface import Engine, RotatingEngine
from u1rnn.noise.channel import Readout
from u1rnn.physics.mps import MPS, right_canonical
from u1rnn.shots.measurements import Measurements
from u1rnn.support.bits import all_configurations
from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import PathLike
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
        if description := self.training.get("readout"):
            return Readout.from_description(description)
        logits = self.weights.get("readout")
        return None if logits is None else Readout(rates_from_logits(logits))

    @cached_property
    def noise(self) -> DeviceNoise:
        """All that lies between the state and its shots."""
        if self.architecture.device_noise:
            return DeviceNoise.from_weights(self.weights["noise"], self.weights["white"])
        rates = self.readout.rates if self.readout else np.zeros((self.sites, 2))
        return DeviceNoise.of_readout(rates)

    @cached_property
    def tensors(self) -> list[np.ndarray]:
        """Of a model that rotates: its state as an MPS with legs (left, spin, kraus, right)."""
        assert isinstance(self.engine, RotatingEngine)
        return self.engine.tensors()

    @cached_property
    def engine(self) -> Engine:
        return make_engine(self.architecture, self.weights, self.device, self.chains)

    def log_prob(self, shots: np.ndarray) -> np.ndarray:
        return self.engine.log_weight(shots) - self._log_partition

    def log_amplitude(self, shots: np.ndarray) -> np.ndarray:
        if self.architecture.mixed:
            raise U1rnnError("a mixed state has no amplitudes; log_prob gives its probabilities")
        if not self.architecture.phases:
            return self.log_prob(shots) / 2 + 0j
        result = MPS(right_canonical([tensor[:, :, 0] for tensor in self.tensors])).log_amplitude(
            shots
        )
        if sector := self.architecture.sector:
            result[~sector.contains(shots)] = -np.inf
        return result

    def log_likelihood(self, data: Measurements, rough: bool = False) -> np.ndarray:
        log_weight = log_likelihood(self.architecture, self.engine, self.readout, data, rough)
        return log_weight - self._log_partition

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        if self.architecture.autoregressive:
            return self.engine.sample(count, rng)
        if not self.normalised:
            return annealed_samples(self.architecture, self.weights, count, self.chains.steps, rng)
        shares = np.exp(self._all_log_weights - self._log_partition)
        rows = rng.choice(len(shares), count, p=shares / shares.sum())
        return all_configurations(self.sites)[rows]

    def save(self, path: PathLike) -> None:
        details = {"architecture": self.architecture.describe(), "training": self.training}
        write_tensors(path, "model", self.weights, details)

    @cached_property
    def _all_log_weights(self) -> np.ndarray:
        return self.engine.log_weight(all_configurations(self.sites))

    @cached_property
    def _log_partition(self) -> float:
        if self.architecture.autoregressive or not self.normalised:
            return 0.0
        return float(np.logaddexp.reduce(self._all_log_weights))


def load_model(path: PathLike) -> TrainedModel:
    weights, details = read_tensors(path, "model")
    try:
        architecture = make_architecture(**details["architecture"])
    except (KeyError, TypeError, U1rnnError) as error:
        raise U1rnnError(f"{path} does not describe a model: {error}") from error
    if {name: tensor.shape for name, tensor in weights.items()} != architecture.shapes():
        raise U1rnnError(f"{path} is damaged: its weights do not fit its {architecture.model}")
    return TrainedModel(architecture, weights, details.get("training") or {})

"""A reconstructed state: what `fit` returns and `load` opens."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from u1rnn.inference import exports
from u1rnn.models.architecture import Architecture, Weights
from u1rnn.shots.measurements import Measurements
from u1rnn.shots.reading import as_measurements
from u1rnn.support.checks import whole_number
from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import PathLike
from u1rnn.training.trained import TrainedModel, load_model


class State:
    """The quantum state of a trained model. Get one from `fit` or `load`.

    From Z shots alone, its amplitudes are the square roots of the model's probabilities.
    """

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
        """The kind of model: `rnn`, `u1rnn`, `rbm`, `mps`, `u1mps`, `vector` or `u1vector`."""
        return self._trained.architecture.model

    @property
    def sites(self) -> int:
        """The number of sites."""
        return self._trained.sites

    @property
    def readout(self) -> np.ndarray | None:
        """The rates (sites, 2) of reading 0 as 1 and 1 as 0, or None if they are not modelled."""
        readout = self._trained.readout
        return None if readout is None else readout.rates.copy()

    def log_prob(self, shots: ArrayLike) -> np.ndarray:
        """The log-probability of each configuration in the Z basis, before any readout error.

        Args:
            shots: An array (shots, sites) with 0 for up and 1 for down.

        Returns:
            An array (shots,), which is -inf outside a U(1) model's sector. For an RBM of more than
            20 sites, it is log p plus an unknown constant.
        """
        return self._trained.log_prob(self._checked(Measurements(shots)).shots)

    def log_amplitude(self, shots: ArrayLike) -> np.ndarray:
        """The logarithm of each configuration's amplitude in the Z basis. A mixed state has none.

        Args:
            shots: An array (shots, sites) with 0 for up and 1 for down.

        Returns:
            A complex array (shots,), whose real part is half of `log_prob`.
        """
        return self._trained.log_amplitude(self._checked(Measurements(shots)).shots)

    def log_likelihood(self, data: Any) -> np.ndarray:
        """The log-probability of each shot as it was read, in its basis and with readout errors.

        Args:
            data: The shots, in any form that `fit` takes.

        Returns:
            An array (shots,). For an RNN of more than 20 sites, the sum over the readout errors is
            sampled.
        """
        return self._trained.log_likelihood(self._checked(data))

    def sample(self, count: int, seed: int | None = None) -> np.ndarray:
        """Draw independent Z shots, free of readout errors.

        Args:
            count: The number of shots.
            seed: The same seed gives the same shots. With None, each call gives new ones.

        Returns:
            A uint8 array (count, sites) with 0 for up and 1 for down.
        """
        rng = np.random.default_rng(None if seed is None else whole_number("seed", seed, 0))
        return self._trained.sample(whole_number("count", count, 1), rng)

    def to_vector(self) -> np.ndarray:
        """The amplitudes of a pure state of up to 20 sites, or 24 for an MPS.

        Returns:
            A normalised complex array (2**sites,), with site 0 as the highest bit.
        """
        return exports.to_vector(self._trained)

    def to_mps(self) -> list[np.ndarray]:
        """A pure state as an exact MPS. For other models than an MPS, up to 20 sites.

        Returns:
            Right-canonical complex tensors with the legs (left, spin, right), where spin 0 is up.
        """
        return exports.to_mps(self._trained)

    def save(self, path: PathLike) -> None:
        """Write the model to a safetensors file, which `load` opens.

        Args:
            path: The file. One that exists is replaced.
        """
        self._trained.save(path)

    def _checked(self, shots: Any) -> Measurements:
        data = as_measurements(shots)
        if data.sites != self.sites:
            raise U1rnnError(f"the shots have {data.sites} sites, the model {self.sites}")
        return data


def state_of(model: TrainedModel) -> State:
    return State(model.architecture, model.weights, model.training)


def model_of(state: State) -> TrainedModel:
    return state._trained  # noqa: SLF001 (this is its own module)


def load(path: PathLike) -> State:
    """Open a model that `State.save`, `u1rnn fit` or the workflow wrote.

    Args:
        path: Its safetensors file.

    Returns:
        The state, on the CPU.
    """
    return state_of(load_model(path))

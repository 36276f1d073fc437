"""What is known of the readout errors before any training."""

from dataclasses import dataclass

import numpy as np

from u1rnn.noise.channel import Readout
from u1rnn.noise.explanation import Explanation


@dataclass(frozen=True, eq=False, kw_only=True)
class NoiseModel:
    readout: Readout | None = None
    covariance: np.ndarray | None = None  # Of the flattened rates, unless they are exact.
    learnt: bool = False  # Whether the rates come from the shots themselves.
    gate_noise: bool = False  # Whether the model also allows for noise before the readout.
    # All the errors that Z shots show, where the given rates do not explain them.
    beyond_given: Explanation | None = None

    @property
    def given(self) -> Readout | None:
        """The rates of a calibration. Only these are undone in the device's values."""
        return None if self.learnt else self.readout

    @property
    def learns_in_training(self) -> bool:
        return self.learnt and self.readout is None

    def __bool__(self) -> bool:
        return self.learnt or self.gate_noise or self.readout is not None

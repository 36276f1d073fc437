"""The noise that a model of a device puts between its state and its shots.

Each site relaxes and dephases. With some probability the whole state is then replaced by the
maximally mixed one. Last, each site is rotated, measured and perhaps misread.
"""

from dataclasses import dataclass

import numpy as np

# A probability is limit * sin(ANGLE_SCALE * weight)^2. Unlike a logit, an angle reaches 0, and its
# Fisher information does not vanish there, so a short refit moves small rates as well as large.
ANGLE_SCALE = 1.5
SITE_LIMITS = np.array([0.99, 0.99, 0.5, 0.5, 0.5])  # Of the readout, the flips and the dephasing.
WHITE_LIMIT = 0.99
LEAST_WHITE = 1e-12  # So that no shot is impossible.
FIRST_RATE = 0.005


def _probabilities(weights: np.ndarray, limit: np.ndarray | float) -> np.ndarray:
    return limit * np.sin(ANGLE_SCALE * weights.astype(float)) ** 2


def _weights(probabilities: np.ndarray, limit: np.ndarray | float) -> np.ndarray:
    return (np.arcsin(np.sqrt((probabilities / limit).clip(max=1))) / ANGLE_SCALE).astype(
        np.float32
    )


def _slopes(weights: np.ndarray, limit: np.ndarray | float) -> np.ndarray:
    return limit * ANGLE_SCALE * np.sin(2 * ANGLE_SCALE * weights.astype(float))


@dataclass(frozen=True, eq=False)
class DeviceNoise:
    readout: np.ndarray  # (sites, 2) the probabilities that 0 is read as 1, and 1 as 0
    flips: np.ndarray  # (sites, 2) those of the jumps 0 -> 1 and 1 -> 0 before the rotation
    dephasing: np.ndarray  # (sites,) that of a Z error
    white: float  # The weight of the maximally mixed state.

    @classmethod
    def of_readout(cls, rates: np.ndarray) -> "DeviceNoise":
        return cls(rates, np.zeros_like(rates), np.zeros(len(rates)), 0.0)

    @classmethod
    def first_guess(cls, readout: np.ndarray) -> "DeviceNoise":
        """Every rate is above 0, where its gradient would vanish."""
        rates, sites = readout.clip(FIRST_RATE, 0.95), len(readout)
        return cls(rates, np.full((sites, 2), FIRST_RATE), np.full(sites, FIRST_RATE), FIRST_RATE)

    @classmethod
    def from_weights(cls, noise: np.ndarray, white: np.ndarray) -> "DeviceNoise":
        rates = _probabilities(noise, SITE_LIMITS)
        weight = float(_probabilities(white, WHITE_LIMIT)[0])
        return cls(rates[:, :2], rates[:, 2:4], rates[:, 4], weight)

    def weights(self) -> dict[str, np.ndarray]:
        rates = np.column_stack([self.readout, self.flips, self.dephasing])
        white = _weights(np.array([self.white]), WHITE_LIMIT)
        return {"noise": _weights(rates, SITE_LIMITS), "white": white}

    @property
    def coherence(self) -> np.ndarray:
        """(sites,) the factor on each site's off-diagonal elements."""
        return np.sqrt((1 - self.flips).prod(axis=1)) * (1 - 2 * self.dephasing)

    def log_white(self, shots: np.ndarray) -> np.ndarray:
        """(shots,) the log probability of each in the maximally mixed state."""
        bias = self.readout[:, 1] - self.readout[:, 0]
        zero, one = np.log((1 + bias) / 2), np.log((1 - bias) / 2)
        return shots @ (one - zero) + zero.sum()


def site_gradient(
    weights: np.ndarray, noise: DeviceNoise, by_readout: np.ndarray, by_relaxation: np.ndarray
) -> np.ndarray:
    """(sites, 5) the chain rule, from the slopes by `readout` and `relaxation` to the weights."""
    by_log_coherence = by_relaxation[:, 2] * noise.coherence
    by_flips = by_relaxation[:, :2] - by_log_coherence[:, None] / (2 * (1 - noise.flips))
    by_dephasing = -2 * by_relaxation[:, 2] * np.sqrt((1 - noise.flips).prod(axis=1))
    return np.column_stack([by_readout, by_flips, by_dephasing]) * _slopes(weights, SITE_LIMITS)


def white_gradient(weights: np.ndarray, by_white: float) -> np.ndarray:
    return by_white * _slopes(weights, WHITE_LIMIT)

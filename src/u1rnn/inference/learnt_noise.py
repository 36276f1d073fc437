"""The entry "noise" of a result: what the model of a noisy device has learnt, by site.

Shots cannot tell depolarisation from symmetric readout errors, so the model's five probabilities
of a site are reported as the four combinations that its outcomes depend on. They have no
errors: the state and the noise trade against each other, and the scatter of refits misses that.
"""

from typing import Any

import numpy as np

from u1rnn.models.device_noise import DeviceNoise
from u1rnn.noise.channel import Readout
from u1rnn.training.trained import TrainedModel

SITE_KINDS = ("depolarising", "damping", "dephasing", "readout_bias")
GATE_KINDS = ("damping", "dephasing", "white")  # A model of readout errors alone has none of them.
TINY = 1e-6


def site_noise(noise: DeviceNoise, given: np.ndarray) -> np.ndarray:
    """(4, sites) the depolarising p, damping g, dephasing q and bias b, with `given` rates undone.

    They map the Bloch vector to (1 - p) (c x, c y, (1 - |g|) z + g), with c = (1 - 2q) √(1 - |g|),
    and add b to the mean of the outcomes ±1 in every basis.
    """
    contrast = 1 - given.sum(axis=1)
    kept = (1 - 2 * noise.flips.min(axis=1)).clip(TINY)
    damping = np.diff(noise.flips)[:, 0] / kept
    dephasing = (1 - noise.coherence / (kept * np.sqrt((1 - np.abs(damping)).clip(TINY)))) / 2
    depolarising = 1 - kept * (1 - noise.readout.sum(axis=1)) / contrast
    bias = np.diff(noise.readout - given)[:, 0] / contrast
    return np.array([depolarising, damping, dephasing, bias])


def describe_noise(model: TrainedModel, given: Readout | None) -> dict[str, Any] | None:
    """A list by site for each kind, and one number for the white noise."""
    if not model.architecture.channel:
        return None
    rates = given.rates if given else np.zeros((model.sites, 2))
    found = dict(zip(SITE_KINDS, site_noise(model.noise, rates).tolist(), strict=True))
    found["white"] = model.noise.white
    return found if model.architecture.device_noise else found | dict.fromkeys(GATE_KINDS)

"""Rough occupations from any settings, by which an MPS allots its bonds to charge sectors."""

import numpy as np

from u1rnn.estimators.design import measured_axes
from u1rnn.noise.channel import Readout
from u1rnn.shots.measurements import Measurements


def ridge_occupations(data: Measurements, readout: Readout | None) -> np.ndarray:
    """(sites,) by least squares for each Bloch vector, shrunk so that it is 1/2 if unmeasured."""
    shots = readout.corrected(data.shots) if readout else data.shots
    spins = 1 - 2 * shots.T.astype(np.float32, order="C")
    axes, sizes = measured_axes(data.setting_rotations), np.bincount(data.settings)
    sums = np.array([np.bincount(data.settings, own) for own in spins])
    frames = np.einsum("n,nip,niq->ipq", sizes, axes, axes) + np.eye(3)
    bloch = np.linalg.solve(frames, np.einsum("in,nip->ip", sums, axes)[..., None])
    return (1 - bloch[:, 2, 0]) / 2

"""Reads a file of shots."""

import numpy as np

from u1rnn.files import PathLike


def read_samples(path: PathLike) -> np.ndarray:
    return np.loadtxt(path, np.uint8, ndmin=2)

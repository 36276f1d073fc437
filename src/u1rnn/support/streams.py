"""Independent random streams.

A stream is a function of its seed, its purpose and a counter such as the epoch. Nothing is carried
from one epoch to the next, so a seed and an epoch number restore every stream exactly.
"""

from enum import IntEnum

import numpy as np


class Purpose(IntEnum):
    SHOTS = 0
    WEIGHTS = 1
    EPOCH = 2
    SPLIT = 3
    EVALUATION = 4
    TARGET = 5
    LANDSCAPE = 6
    READOUT = 16
    FOLDS = 17


def stream(seed: int, purpose: Purpose, *counters: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(purpose, *counters)))

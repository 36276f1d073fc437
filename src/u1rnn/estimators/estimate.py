"""A value with its standard error."""

import math
from typing import NamedTuple

import numpy as np


class Estimate(NamedTuple):
    value: float
    error: float


def mean_of(terms: np.ndarray) -> Estimate:
    """Of independent terms."""
    return Estimate(float(terms.mean()), float(terms.std(ddof=1) / math.sqrt(len(terms))))

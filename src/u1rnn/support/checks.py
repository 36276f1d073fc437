"""Checks of the arguments that users pass from Python."""

import numbers
from typing import Any

import numpy as np

from u1rnn.support.errors import U1rnnError


def whole_number(name: str, value: Any, minimum: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < minimum:
        raise U1rnnError(f"{name} must be a whole number of at least {minimum}, not {value!r}")
    return int(value)


def as_shots(shots: Any) -> np.ndarray:
    """A uint8 array (shots, sites) of 0 and 1."""
    try:
        array = np.asarray(shots)
    except ValueError as error:
        raise U1rnnError("the shots differ in length; each needs one value per site") from error
    if array.ndim != 2 or array.shape[1] == 0:
        raise U1rnnError(
            f"shots must be an array of shape (shots, sites), not {array.shape}. "
            "u1rnn.read_samples reads one from a file."
        )
    if array.dtype.kind not in "biuf" or not ((array == 0) | (array == 1)).all():
        raise U1rnnError("shots must hold only the numbers 0 (up) and 1 (down)")
    return np.ascontiguousarray(array, np.uint8)

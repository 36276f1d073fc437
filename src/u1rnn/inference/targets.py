"""The state to which a fidelity is taken: a ground state of the workflow, or amplitudes."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from u1rnn.physics.ground_state import load_ground_state
from u1rnn.physics.mps import MPS
from u1rnn.shots.amplitudes import parse_amplitudes
from u1rnn.shots.sources import read_content
from u1rnn.support.bits import index_of
from u1rnn.support.errors import U1rnnError


@dataclass(frozen=True, eq=False)
class Amplitudes:
    values: np.ndarray  # (2**sites,) normalised, with the first site as the highest bit

    @cached_property
    def tensors(self) -> tuple[np.ndarray, ...]:
        return MPS.from_amplitudes(self.values).tensors

    def log_amplitude(self, shots: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.log(self.values[index_of(shots)] + 0j)


def _from_array(target: Any, sites: int) -> Amplitudes:
    try:
        values = np.asarray(target, complex)
    except (TypeError, ValueError) as error:
        raise U1rnnError("target must be the path of a file, or an array of amplitudes") from error
    if values.shape != (2**sites,) or not 0 < np.linalg.norm(values) < np.inf:
        raise U1rnnError(
            f"target must be 2**{sites} finite amplitudes, not all zero, but has the shape "
            f"{values.shape} and the norm {np.linalg.norm(values):g}"
        )
    return Amplitudes(values / np.linalg.norm(values))


def read_target(target: Any, sites: int) -> MPS | Amplitudes:
    if not isinstance(target, str | os.PathLike):
        return _from_array(target, sites)
    try:
        content = read_content(Path(target))
        if not content.startswith(b"PK"):
            return Amplitudes(parse_amplitudes(content, sites))
    except U1rnnError as error:
        raise U1rnnError(f"{target}: {error}") from error
    mps = load_ground_state(target).mps
    if mps.sites != sites:
        raise U1rnnError(f"{target} has {mps.sites} sites, but the model has {sites}")
    return mps

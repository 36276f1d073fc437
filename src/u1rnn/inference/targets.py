"""The state to which a fidelity is taken: amplitudes, MPS tensors, or a workflow's ground state."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from u1rnn.physics.ground_state import load_ground_state
from u1rnn.physics.mps import MPS, right_canonical
from u1rnn.shots.amplitudes import parse_amplitudes
from u1rnn.shots.arrays.npy import parse_npy
from u1rnn.shots.containers.archives import open_archive
from u1rnn.shots.sources import NPY_MAGIC, ZIP_MAGIC, read_content
from u1rnn.support.bits import index_of
from u1rnn.support.errors import U1rnnError

_FORMS = (
    "target must be the path of a file, an array of amplitudes, a Statevector of Qiskit, or a list "
    "of MPS tensors (left, spin, right)"
)


@dataclass(frozen=True, eq=False)
class Amplitudes:
    values: np.ndarray  # (2**sites,) normalised, with the first site as the highest bit

    @cached_property
    def tensors(self) -> tuple[np.ndarray, ...]:
        return MPS.from_amplitudes(self.values).tensors

    def log_amplitude(self, shots: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.log(self.values[index_of(shots)] + 0j)


def _complex(values: Any) -> np.ndarray:
    try:
        return np.asarray(values.detach().cpu() if hasattr(values, "detach") else values, complex)
    except (TypeError, ValueError) as error:
        raise U1rnnError(_FORMS) from error


def _from_array(target: Any, sites: int) -> Amplitudes:
    values = _complex(target)
    if values.shape != (2**sites,) or not 0 < np.linalg.norm(values) < np.inf:
        raise U1rnnError(
            f"target must be 2**{sites} finite amplitudes, not all zero, but has the shape "
            f"{values.shape} and the norm {np.linalg.norm(values):g}"
        )
    return Amplitudes(values / np.linalg.norm(values))


def _from_qiskit(state: Any, sites: int) -> Amplitudes:
    """Qiskit's qubit 0 is the lowest bit."""
    if np.ndim(state.data) != 1:
        raise U1rnnError("target must be a pure state; to_statevector() converts a density matrix")
    if tuple(state.dims()) != (2,) * sites:
        raise U1rnnError(f"target has the dimensions {state.dims()}, but there are {sites} qubits")
    return _from_array(np.reshape(state.data, (2,) * sites).T.ravel(), sites)


def _from_tensors(given: Sequence[Any], sites: int) -> MPS:
    if len(given) != sites:
        raise U1rnnError(f"target has {len(given)} MPS tensors, but there are {sites} sites")
    tensors, bond = [_complex(tensor) for tensor in given], 1
    for site, tensor in enumerate(tensors):
        right = 1 if site == sites - 1 else max(1, *tensor.shape[-1:], 0)
        if tensor.shape != (bond, 2, right):
            raise U1rnnError(
                f"target's tensor {site} has the shape {tensor.shape}, but its legs (left, spin, "
                f"right) need ({bond}, 2, {1 if site == sites - 1 else 'any'}). The outer bonds "
                "have the size 1"
            )
        bond = right
    with np.errstate(all="ignore"):
        canonical = right_canonical([tensor / np.abs(tensor).max() for tensor in tensors])
    if not all(np.isfinite(tensor).all() for tensor in canonical):
        raise U1rnnError("target's MPS tensors must be finite, and their state must not vanish")
    return MPS(canonical)


def _from_archive(path: Path, content: bytes, sites: int) -> MPS:
    entries = open_archive(content)
    if "format_version" in entries:
        mps = load_ground_state(path).mps
        if mps.sites != sites:
            raise U1rnnError(f"it has {mps.sites} sites, but the model has {sites}")
        return mps
    stem = re.sub(r"\d+$", "", next(iter(entries), ""))
    names = [f"{stem}{site}" for site in range(len(entries))]
    if set(names) != set(entries):
        raise U1rnnError(
            "it is no ground state of u1rnn, nor MPS tensors as numpy.savez(file, *tensors) saves"
        )
    return _from_tensors([entries[name].load() for name in names], sites)


def _from_file(path: Path, sites: int) -> MPS | Amplitudes:
    content = read_content(path)
    if content.startswith(ZIP_MAGIC):
        return _from_archive(path, content, sites)
    if content.startswith(NPY_MAGIC):
        return _from_array(parse_npy(content), sites)
    return Amplitudes(parse_amplitudes(content, sites))


def read_target(target: Any, sites: int) -> MPS | Amplitudes:
    if isinstance(target, str | os.PathLike):
        try:
            return _from_file(Path(target), sites)
        except U1rnnError as error:
            raise U1rnnError(f"{target}: {error}") from error
    if hasattr(target, "reverse_qargs"):
        return _from_qiskit(target, sites)
    if isinstance(target, list | tuple) and target and _complex(target[0]).ndim > 1:
        return _from_tensors(target, sites)
    return _from_array(target, sites)

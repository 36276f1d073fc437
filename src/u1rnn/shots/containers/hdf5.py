"""HDF5, including MATLAB's version 7.3, which stores every array with its axes reversed."""

import io
from functools import partial
from typing import Any

import numpy as np

from u1rnn.shots.bases import BASIS_NAMES
from u1rnn.shots.containers.entries import (
    Entry,
    entry_of,
    optional,
    reporting_damage,
    stack_cells,
)
from u1rnn.shots.limits import check_bytes
from u1rnn.support.errors import U1rnnError

# Smaller datasets are loaded at once, to see whether they hold bases.
_SMALL_BYTES = 2**20


def _load(dataset: Any) -> np.ndarray:
    if dataset.external or dataset.is_virtual:
        raise U1rnnError(f"its dataset {dataset.name!r} is stored in other files; copy it into one")
    check_bytes(dataset.nbytes)
    with reporting_damage("HDF5 data"):
        array, matlab = np.asarray(dataset[()]), dataset.attrs.get("MATLAB_class")
        if array.dtype.names == ("real", "imag"):
            array = array["real"] + 1j * array["imag"]
        if matlab is None:
            return np.array(array.tolist()) if array.dtype.kind == "O" else array
        array = array.T
        if matlab == b"char":
            return np.array(["".join(map(chr, row)) for row in array])
        if matlab != b"cell":
            return array
        cells = [dataset.file[reference] for reference in array.flat]
        check_bytes(sum(cell.nbytes for cell in cells))
        return stack_cells([_load(cell) for cell in cells], array.shape)


def _entry(dataset: Any) -> Entry:
    own = not (dataset.external or dataset.is_virtual)
    if own and dataset.nbytes < _SMALL_BYTES and not dataset.dtype.names:
        return entry_of(_load(dataset))
    shape = dataset.shape[::-1] if "MATLAB_class" in dataset.attrs else dataset.shape
    is_rotations = len(shape) > 3 and shape[-2:] == (2, 2)
    return Entry(partial(_load, dataset), shape, dataset.dtype.kind in "biufSO", is_rotations)


def open_hdf5(content: bytes) -> dict[str, Entry]:
    h5py = optional("h5py", "HDF5")
    entries: dict[str, Entry] = {}

    def visit(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and item.shape is not None and not name.startswith("#"):
            entries[name] = _entry(item)
        for key in filter(BASIS_NAMES.fullmatch, item.attrs):
            value = np.array(np.asarray(item.attrs[key]).tolist())
            entries[f"{name}/{key}".lstrip("/")] = entry_of(value)._replace(may_be_shots=False)

    with reporting_damage("HDF5 data"):
        file = h5py.File(io.BytesIO(content), "r")
        visit("", file)
        file.visititems(visit)
    return entries

"""A calibration's numbers as rates: pairs, 2x2 matrices, mthree's and IBM's records."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from u1rnn.shots.cells import whole
from u1rnn.support.errors import U1rnnError

FORMS = (
    'give "learn", the probabilities of 0 -> 1 and 1 -> 0 as in (0.01, 0.04), such a pair or a 2x2 '
    "matrix for each site, a file, or calibration circuits"
)
IBM_NAMES = ("prob_meas1_prep0", "prob_meas0_prep1")
ROUNDING = 0.002  # By which probabilities that were printed may miss a sum of 1.


class RateTable(NamedTuple):
    rates: np.ndarray  # (qubits, 2) of 0 -> 1 and 1 -> 0, NaN where unknown; or (2,) for all
    shots: int | None = None  # Behind each rate, where the calibration says so.
    note: str = ""


def _floats(values: Any) -> np.ndarray:
    try:
        if isinstance(values, list | tuple):
            blank = next((np.full(np.shape(v), np.nan) for v in values if v is not None), np.nan)
            values = [blank if value is None else value for value in values]
        if np.iscomplexobj(values):
            raise TypeError
        return np.array(values, float)
    except (TypeError, ValueError, OverflowError) as error:
        raise U1rnnError(f"readout is {str(values)[:60]!r}; {FORMS}") from error


def _misses(matrices: np.ndarray) -> tuple[float, float]:
    """How far the columns, and the rows, are from adding up to 1."""
    columns, rows = (np.nan_to_num(np.abs(matrices.sum(axis) - 1)).max() for axis in (-2, -1))
    return float(columns), float(rows)


def _from_matrices(matrices: np.ndarray) -> RateTable:
    """The sums tell a matrix from its transpose. Where they cannot, the two are equal."""
    columns, rows = _misses(matrices)
    if min(columns, rows) > ROUNDING:
        raise U1rnnError(
            "a readout matrix holds probabilities, so either its columns or its rows must add up "
            "to 1, and in the same way for every qubit"
        )
    layout, summed = "[read][prepared]", "columns"
    if rows < columns:
        matrices, layout, summed = matrices.swapaxes(-1, -2), "[prepared][read]", "rows"
    rates = np.stack([matrices[..., 1, 0], matrices[..., 0, 1]], axis=-1)
    return RateTable(rates, note=f"Read the matrices as {layout}, as their {summed} add up to 1.")


def _are_matrices(rows: np.ndarray) -> bool:
    """For (n, 2) numbers. Rates have no value near 1 in every row, and never add up to 1."""
    if len(rows) % 2 or (rows < 0.5).all():
        return False
    matrices = rows.reshape(-1, 2, 2)
    heavy_diagonal = (matrices.diagonal(axis1=1, axis2=2) >= 0.5).all()
    return bool(heavy_diagonal or min(_misses(matrices)) <= ROUNDING)


def from_numbers(values: Any) -> RateTable:
    array = _floats(values)
    if not array.size or np.isnan(array).all():
        raise U1rnnError(f"readout holds no rates; {FORMS}")
    match array.shape:
        case (2, 2) if _are_matrices(array):
            return _from_matrices(array)
        case (_, 2) if _are_matrices(array):
            return _from_matrices(array.reshape(-1, 2, 2))
        case (2,) | (_, 2):
            return RateTable(array)
        case (_, 2, 2) | (_, 4):
            return _from_matrices(array.reshape(-1, 2, 2))
    raise U1rnnError(f"readout has the shape {array.shape}; {FORMS}")


def _from_mthree(cals: Any, shots: Any) -> RateTable:
    matrices = _floats(cals)
    if matrices.shape[1:] != (2, 2) or _misses(matrices)[0] > ROUNDING:
        raise U1rnnError("mthree's cals must be 2x2 matrices whose columns add up to 1")
    count = whole(str(shots)) or 0
    return _from_matrices(matrices)._replace(shots=count if count > 1 else None, note="")


def _from_ibm(qubits: Sequence[Any]) -> RateTable:
    try:
        values = [{entry["name"]: entry["value"] for entry in qubit} for qubit in qubits]
    except (KeyError, TypeError) as error:
        raise U1rnnError("its qubits are not listed as in IBM's backend properties") from error
    rates = _floats([[qubit.get(name) for name in IBM_NAMES] for qubit in values])
    if np.isnan(rates).all():
        raise U1rnnError(
            f"these backend properties lack {' and '.join(IBM_NAMES)}. Their readout_error is only "
            "the mean of the two; to take it for both, give it twice for each site"
        )
    return RateTable(rates, note="IBM's properties give no uncertainty, so they count as exact.")


def from_record(record: Any) -> RateTable | None:
    """From JSON or an SDK's object, or None if it is no calibration's record."""
    if hasattr(record, "single_qubit_cals"):
        return _from_mthree(record.single_qubit_cals or [], getattr(record, "cal_shots", None))
    if hasattr(record, "readout_error") and hasattr(record, "to_dict"):
        record = record.to_dict()
    elif callable(getattr(record, "properties", None)):
        raise U1rnnError("give backend.properties() from the time of the run, not the backend")
    if not isinstance(record, Mapping):
        return None
    if "cals" in record:
        return _from_mthree(record["cals"], record.get("shots"))
    if isinstance(record.get("qubits"), list):
        return _from_ibm(record["qubits"])
    raise U1rnnError(
        "it has neither mthree's key cals nor the key qubits of IBM's backend properties. For "
        "calibration circuits, give --readout FILE:tasks:1-2, or in Python a list of them"
    )

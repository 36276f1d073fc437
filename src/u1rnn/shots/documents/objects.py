"""Python objects in the forms that the readers of files know.

An SDK's result becomes the document that the SDK saves, so that it is read in the same bit order.
Objects are recognised by their attributes, and no SDK is imported.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from u1rnn.shots.documents.literals import without_repeats
from u1rnn.support.errors import U1rnnError


def _has(value: Any, *names: str) -> bool:
    return all(hasattr(value, name) for name in names)


def _qiskit_bits(bits: Any) -> Any:
    return {"array": np.asarray(bits.array), "num_bits": int(bits.num_bits)}


def _qiskit_data(data: Any) -> Any:
    fields = {name: _qiskit_bits(item) for name, item in data.items() if _has(item, "num_bits")}
    return {"__type__": "DataBin", "fields": fields, "shape": list(data.shape)}


def _qiskit_pub(result: Any) -> Any:
    return {"data": as_document(result.data), "metadata": as_document(result.metadata)}


def _ibm_executor(result: Any) -> Any:
    return {
        "schema_version": "",
        "data": [{"results": dict(item.items())} for item in result],
        "passthrough_data": as_document(result.passthrough_data),
    }


def _cirq(result: Any) -> Any:
    records = {
        key: {
            "packed_digits": np.packbits(digits.astype(bool)).tobytes().hex(),
            "binary": bool(digits.max(initial=0) <= 1),
            "shape": list(digits.shape),
        }
        for key, digits in result.records.items()
    }
    return {"records": records, "params": as_document(result.params.param_dict)}


def _braket_gates(result: Any) -> Any:
    document = {
        "measuredQubits": list(map(int, result.measured_qubits or [])),
        "additionalMetadata": getattr(result, "additional_metadata", None),
    }
    # Where a device gives only probabilities, the SDK makes up shots in no real order.
    if getattr(result, "measurements_copied_from_device", None) is False:
        document["measurementProbabilities"] = result.measurement_probabilities
        document["taskMetadata"] = {"shots": len(result.measurements)}
    else:
        document["measurements"] = result.measurements
    return as_document(document)


def _braket_program(entry: Any) -> Any:
    results = [
        {**as_document(result), "inputsIndex": index} for index, result in enumerate(entry.entries)
    ]
    return {"source": as_document(entry.program), "executableResults": results}


def _braket_atoms(result: Any) -> Any:
    shots = [
        {
            "shotMetadata": {"shotStatus": getattr(shot.status, "value", shot.status)},
            "shotResult": {"preSequence": shot.pre_sequence, "postSequence": shot.post_sequence},
        }
        for shot in result.measurements or []
    ]
    return as_document({"measurements": shots, "additionalMetadata": result.additional_metadata})


def _pennylane_shadow(shadow: Any) -> Any:
    letters = np.array(list("XYZ"))[np.asarray(shadow.recipes)]
    return as_document({"bits": shadow.bits, "bases": letters})


def _series(series: Any) -> Any:
    is_counts = series.index.dtype.kind == "O" and series.dtype.kind in "iuf"
    return as_document(series.to_dict() if is_counts else series.tolist())


# The attributes by which each kind of object is known, the most specific first.
_CONVERTERS: tuple[tuple[tuple[str, ...], Callable[[Any], Any]], ...] = (
    (("array", "num_bits"), _qiskit_bits),
    (("index", "value_counts", "tolist"), _series),
    (("items", "shape", "ndim"), _qiskit_data),
    (("analysis_results", "data"), lambda experiment: as_document(experiment.data())),
    (("passthrough_data", "__iter__", "__len__"), _ibm_executor),
    (("join_data", "data", "metadata"), _qiskit_pub),
    (("records", "params"), _cirq),
    (("measured_qubits", "measurements"), _braket_gates),
    (("entries", "program"), _braket_program),
    (("entries", "task_metadata"), lambda programs: as_document(programs.entries)),
    (("measurements", "get_avg_density"), _braket_atoms),
    (("bits", "recipes"), _pennylane_shadow),
    (("get_counts", "to_dict"), lambda result: as_document(result.to_dict())),  # Qiskit, pytket
    (("model_dump",), lambda model: as_document(model.model_dump())),  # Pydantic 2, as IQM's
    (("dict", "json"), lambda model: as_document(model.dict())),  # Pydantic 1, as Braket's
    (("metadata", "__iter__", "__len__"), lambda results: as_document(list(results))),
)


def _as_key(key: Any) -> str:
    if isinstance(key, int | np.integer):
        return hex(key)
    return f"({', '.join(map(str, key))})" if isinstance(key, tuple) else str(key)


def as_array(value: Any) -> np.ndarray | None:
    """An array or a tensor of any library as NumPy's, or None for other objects."""
    if _has(value, "detach", "cpu"):
        value = value.detach().cpu()
        return np.asarray(value.float() if "bfloat" in str(value.dtype) else value)
    is_array = _has(value, "__array__", "shape") and not _has(value, "index")
    return np.asarray(value) if is_array else None


def as_document(value: Any) -> Any:
    """In JSON's types, apart from large arrays of bits. Unknown objects stay as they are."""
    if value is None or type(value) in (str, int, float, bool):
        return value
    if isinstance(value, Mapping):
        return without_repeats([(_as_key(key), as_document(item)) for key, item in value.items()])
    if isinstance(value, list | tuple):
        return [item if type(item) in (str, int) else as_document(item) for item in value]
    if (array := as_array(value)) is not None:
        return as_document(array.tolist()) if array.dtype.kind == "O" else array.tolist()
    convert = next((convert for names, convert in _CONVERTERS if _has(value, *names)), None)
    return value if convert is None else convert(value)


def _as_table(frame: Any) -> np.ndarray | bytes:
    """A DataFrame is read like its CSV file, so the names of its columns count."""
    names = [str(name) for name in frame.columns]
    is_numbered = all(name.isdecimal() for name in names)
    has_labels = frame.index.dtype.kind == "O"
    is_numeric = all(getattr(dtype, "kind", "O") in "biuf" for dtype in frame.dtypes)
    if is_numbered and is_numeric and not has_labels:
        array = np.asarray(frame)
        return frame.to_numpy(float, na_value=np.nan) if array.dtype.kind == "O" else array
    header = [f"q{name}" for name in names] if is_numbered else names
    return str(frame.to_csv(index=has_labels, header=header, na_rep="nan")).encode()


def as_content(source: Any) -> Any:
    """An array, the bytes of a text table, or a document."""
    try:
        if _has(source, "to_csv", "columns"):
            return _as_table(source)
        array = as_array(source)
        if array is not None and array.dtype.kind in "biufc":
            return array
        document = as_document(source)
    except U1rnnError:
        raise
    except (AttributeError, TypeError, ValueError, IndexError, RecursionError) as error:
        raise U1rnnError(f"cannot take shots from this {type(source).__name__}: {error}") from error
    if not isinstance(document, dict | list) or not document:
        raise U1rnnError(
            "shots come from a path, an array, a DataFrame, a dictionary of counts, a list of bit "
            f"strings or the result of a job, not from {str(source)[:40]!r}"
        )
    return document

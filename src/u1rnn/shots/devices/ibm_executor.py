"""IBM's executor, whose result is what SamplerV2 downloads in qiskit-ibm-runtime 0.52.

A register is a boolean tensor (..., shots, bits) with bit 0 first. With twirling, the first axis
counts randomisations, and `measurement_flips.NAME` holds the flips that must be undone. Sources:
ibm-quantum-schemas' `CompressedTensorModel`, and qiskit-ibm-runtime's `undo_twirling`.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from u1rnn.shots.devices.fields import field, from_base64, inflate
from u1rnn.shots.devices.ibm import parameter_tasks
from u1rnn.shots.documents.metadata import with_bases, with_fields
from u1rnn.shots.limits import MAX_SPINS, check_tasks
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.tasks import Task
from u1rnn.support.errors import U1rnnError

FLIPS = "measurement_flips."
NOTE = "Read IBM's executor result, with bit 0 taken as the rightmost, as Qiskit prints it."
TWIRLED = (
    " Undid the flips of measurement twirling, so each qubit's two readout error rates are both "
    "their mean."
)


def _shape(name: str, tensor: Any) -> tuple[int, ...]:
    shape = list(tensor.shape) if isinstance(tensor, np.ndarray) else field(tensor, "shape")
    is_shape = isinstance(shape, list) and all(type(size) is int and size > 0 for size in shape)
    if not is_shape or not 2 <= len(shape) <= 32:
        raise U1rnnError(f"its register {name!r} has the shape {str(shape)[:40]}")
    if math.prod(shape) > MAX_SPINS:
        raise U1rnnError(f"its register {name!r} has more bits than the limit of {MAX_SPINS:,}")
    return tuple(shape)


def _unpack(name: str, tensor: Any, compressed: bool) -> np.ndarray:
    shape, is_array = _shape(name, tensor), isinstance(tensor, np.ndarray)
    if (dtype := str(tensor.dtype if is_array else tensor.get("dtype"))) != "bool":
        raise U1rnnError(f"its register {name!r} has the dtype {dtype[:20]!r}, but bits are 'bool'")
    if is_array:
        return np.asarray(tensor, np.uint8)
    packed, size = from_base64(tensor.get("data")), -(-math.prod(shape) // 8)
    if compressed or len(packed) != size:
        packed = inflate(packed, size)
    bits = np.unpackbits(np.frombuffer(packed, np.uint8), count=math.prod(shape), bitorder="little")
    return bits.reshape(shape)


def _item_tasks(
    tensors: dict[str, Any], place: str, twirled: bool, compressed: bool, options: ReadOptions
) -> list[Task]:
    names = [name for name in tensors if not name.startswith(FLIPS)]
    if not names or any(name.removeprefix(FLIPS) not in names for name in tensors):
        raise U1rnnError(f"{place} has no registers, or flips of a register that it lacks")
    leading = _shape(names[0], tensors[names[0]])[:-2]
    twirled = twirled and bool(leading)
    count = math.prod(leading[twirled:])
    check_tasks(count)

    @cache
    def parameter_sets(name: str) -> np.ndarray:
        bits = _unpack(name, tensors[name], compressed)
        if bits.shape[:-2] != leading:
            raise U1rnnError(f"its registers {names[0]!r} and {name!r} differ in shape")
        if FLIPS + name in tensors:
            flips = _unpack(FLIPS + name, tensors[FLIPS + name], compressed)
            if flips.shape not in (bits.shape, (*leading, 1, bits.shape[-1])):
                raise U1rnnError(f"the flips of its register {name!r} have another shape than it")
            bits = bits ^ flips
        bits = np.moveaxis(bits, 0, -3) if twirled else bits
        return bits.reshape(count, -1, bits.shape[-1])[..., ::-1]

    def bits_of(name: str, index: int) -> np.ndarray:
        return np.asarray(parameter_sets(name)[index])

    note = NOTE + TWIRLED * (len(names) < len(tensors))
    return parameter_tasks(bits_of, names, count, place, note, options)


def find(node: dict[str, Any], place: str, options: ReadOptions) -> list[Task]:
    items = node.get("data")
    if "schema_version" not in node or not isinstance(items, list):
        return []
    results = [field(item, "results") for item in items]
    if not all(isinstance(tensors, dict) and tensors for tensors in results) or not all(
        isinstance(tensor, np.ndarray) or field(tensor, "dtype") is not None
        for tensors in results
        for tensor in tensors.values()
    ):
        return []
    sampler = field(node, "passthrough_data", "post_processor")
    stated, circuits = field(sampler, "twirling"), field(sampler, "circuits_metadata")
    compressed = str(node["schema_version"]) >= "v2"
    tasks: list[Task] = []
    for index, tensors in enumerate(results):
        # Only the sampler is known to put the randomisations on the first axis.
        has_flips = any(name.startswith(FLIPS) for name in tensors)
        twirled = stated or (has_flips and node.get("semantic_role") == "sampler_v2")
        own = _item_tasks(tensors, f"{place}.data[{index}]", bool(twirled), compressed, options)
        if isinstance(circuits, list) and len(circuits) == len(results):
            metadata = {"metadata": circuits[index]}
            own = with_bases(with_fields(own, metadata), metadata, options)
        tasks += own
        check_tasks(len(tasks))
    return tasks

"""The layout of an array: what each of its axes counts."""

import math

import numpy as np

from u1rnn.shots.limits import check_size
from u1rnn.shots.parsing.counts import expand
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.outcomes import from_integers, need_sites, unpack_integers
from u1rnn.shots.parsing.values import Reading
from u1rnn.support.errors import U1rnnError


def arrange(array: np.ndarray, axes: tuple[str, ...]) -> np.ndarray:
    """The array as (tasks, shots, entries of a shot). Axes of one name are flattened row-major."""
    if len(axes) != array.ndim:
        raise U1rnnError(
            f"--axes names {len(axes)} axes, but its array has the shape {array.shape}"
        )
    groups = [
        [axis for axis, name in enumerate(axes) if name in names]
        for names in (("task",), ("shot",), ("site", "byte", "outcome"))
    ]
    shape = [math.prod(array.shape[axis] for axis in group) for group in groups]
    return array.transpose([axis for group in groups for axis in group]).reshape(shape)


def layout_advice(array: np.ndarray) -> str:
    """The usual layouts of such an array, each with the case in which it is the right one."""
    leading = ",".join(["task"] * (array.ndim - 2) + ["shot"])
    if array.ndim == 1:
        layouts = ["shot (with --sites) for one number a shot"]
    elif array.ndim == 2:
        layouts = ["task,shot (with --sites) for one number a shot"]
    else:
        layouts = [
            f"{leading},site for several tasks, such as settings (see --bases) or a sweep",
            f"{leading.removeprefix('task,')},site,site for images of a lattice",
        ]
    if array.ndim > 1 and array.dtype.kind in "iu" and array.min() >= 0 and array.max() < 256:
        layouts.append(f"{leading},byte for packed bits")
    if array.dtype.kind != "b" and array.shape[-1].bit_count() == 1 and array.shape[-1] > 2:
        layouts.append(f"{'task,' * (array.ndim - 1)}outcome for counts or probabilities")
    return f"Name each axis of the shape {array.shape} with --axes. For example, " + (
        "; or ".join(layouts) + ". The axes may come in any order"
    )


def from_bytes(packed: np.ndarray, options: ReadOptions) -> Reading:
    """From (shots, bytes), whose highest bit is leftmost. Padding follows the last site."""
    sites = need_sites(options.sites, "packed bytes")
    if options.order is None:
        raise U1rnnError(
            "packed bytes do not show their order. Give --order left-to-right for numpy.packbits "
            "with its default bitorder, or --order right-to-left for Qiskit's BitArray.array"
        )
    check_size(len(packed), sites)
    if packed.dtype.kind not in "iu" or packed.min() < 0 or packed.max() > 255:
        raise U1rnnError("its packed shots are not bytes, which are whole numbers from 0 to 255")
    if packed.shape[1] != -(-sites // 8):
        raise U1rnnError(f"{sites} sites take {-(-sites // 8)} bytes, but it has {packed.shape[1]}")
    bits = unpack_integers(packed.astype(np.uint8), 8 * packed.shape[1])
    shots = bits[:, :sites] if options.order == "left-to-right" else bits[:, -sites:]
    if np.count_nonzero(shots) < np.count_nonzero(bits):
        raise U1rnnError(
            f"its bytes have bits set beyond {sites} sites in the order {options.order}; check "
            "--sites and --order"
        )
    return Reading(shots, bit_strings=True)


def from_histogram(values: np.ndarray, options: ReadOptions) -> Reading:
    """From one count or probability for each of the 2^N outcomes."""
    if len(values).bit_count() != 1 or len(values) < 2:
        raise U1rnnError(f"it has {len(values)} outcomes, but N sites have 2^N")
    if options.order is None:
        raise U1rnnError(
            "the index of an outcome does not show its order. Give --order left-to-right if the "
            "first site is its highest bit, as in PennyLane, Braket and Cirq, or --order "
            "right-to-left if it is the lowest, as in Qiskit"
        )
    seen = np.flatnonzero(values)
    return expand(
        lambda: from_integers(seen, len(values).bit_length() - 1),
        values[seen].astype(float),
        options.total_shots,
        lambda row: f"outcome {seen[row]} has {values[seen[row]]}",
    )

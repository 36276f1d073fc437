"""Lists of sites or qubits, counted from 0, from Python and from the command alike."""

import numbers
import re
from collections.abc import Iterable, Mapping, Set
from typing import Any

from u1rnn.support.errors import U1rnnError

_ITEM = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?")


def _ranges(value: Any) -> list[range] | None:
    if isinstance(value, str):
        items = [_ITEM.fullmatch(item) for item in re.split(r"[,\s]+", value.strip("[](), "))]
        ranges = [range(int(item[1]), int(item[2] or item[1]) + 1) for item in items if item]
        return ranges if len(ranges) == len(items) and all(ranges) else None
    if isinstance(value, Mapping) and set(value) == set(range(len(value))):
        value = [value[place] for place in range(len(value))]
    if not isinstance(value, Iterable) or isinstance(value, Mapping | Set):
        return None
    listed = list(value)
    if any(isinstance(n, bool) or not isinstance(n, numbers.Integral) for n in listed):
        return None
    return [range(n, n + 1) for n in listed]


def index_list(name: str, value: Any, count: int) -> list[int]:
    """Distinct indices below `count`, in their order, from a list or a text such as "3,0,5-7"."""
    ranges = _ranges(value)
    if not ranges:
        raise U1rnnError(
            f"{name} is {str(value)[:60]!r}; give a list of whole numbers, as in 3,0,5-7"
        )
    indices: dict[int, None] = {}
    for index in (index for part in ranges for index in part):
        if not 0 <= index < count:
            raise U1rnnError(f"{name} has {index}, but they run from 0 to {count - 1}")
        if index in indices:
            raise U1rnnError(f"{name} has {index} twice")
        indices[index] = None
    return list(indices)

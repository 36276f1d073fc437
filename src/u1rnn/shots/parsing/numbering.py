"""Numbered things: lists such as "2-5,7", and names such as q0, q1, q10."""

import re
from collections.abc import Sequence

_NUMBER = re.compile(r"\d+(?:\.\d+)?")


def parse_ranges(text: str, count: int) -> list[int] | None:
    """Indices from 0 for a text such as "2-5,7"; None unless it has distinct numbers 1..count."""
    indices: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,9})(?:\s*-\s*(\d{1,9}))?\s*", part)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= count or len(indices) >= count:
            return None
        indices += range(first - 1, last)
    return indices if len(set(indices)) == len(indices) else None


def family(name: str) -> str | None:
    """What q0, q1 and q12 have in common, or None for a name without a number."""
    return _NUMBER.sub("#", name) if re.search(r"\d", name) else None


def numeric_order(names: Sequence[str]) -> list[int] | None:
    """The permutation that sorts names by their numbers, or None if they differ in other ways."""
    families = set(map(family, names))
    if len(families) != 1 or None in families:
        return None
    numbers = [[float(n) for n in _NUMBER.findall(name)] for name in names]
    return sorted(range(len(names)), key=numbers.__getitem__)


def sorted_by_number(names: Sequence[str]) -> list[str]:
    return [names[index] for index in numeric_order(names) or range(len(names))]

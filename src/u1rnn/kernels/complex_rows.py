"""Sparse complex matrices times rows of many shots. A row is (2, length): real, then imaginary.

The shots lie along the vectors, so a matrix's zeros, such as those that U(1) demands, cost nothing.
"""

from typing import NamedTuple

import numpy as np

from u1rnn.kernels.compiler import LANES, helper, inlined
from u1rnn.kernels.simd import Vector, lane_sum, load, store, zeros

Complex = tuple[Vector, Vector]
# Two ways to read a tensor as a matrix. An open leg is a row (spin, bond).
OPEN_RIGHT, CLOSE_LEFT = np.arange(2)  # Plain ints compile separately.


class Layout(NamedTuple):
    sizes: np.ndarray  # (sites + 1,) of the bonds
    starts: np.ndarray  # (sites + 1,) each site's first entry
    entries: np.ndarray  # (2, 3, entries) each one's row of the values, the target and the source


@inlined
def load_complex(row: np.ndarray, start: int) -> Complex:
    return load(row[0], start), load(row[1], start)


@inlined
def store_complex(row: np.ndarray, start: int, value: Complex) -> None:
    store(row[0], start, value[0])
    store(row[1], start, value[1])


@inlined
def add_times(total: Complex, a: Complex, b: Complex) -> Complex:
    return total[0] + a[0] * b[0] - a[1] * b[1], total[1] + a[0] * b[1] + a[1] * b[0]


@inlined
def times(a: Complex, b: Complex) -> Complex:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@helper
def clear_rows(rows: np.ndarray, count: int, length: int) -> None:
    for row in range(count):
        for j in range(0, length, LANES):
            store_complex(rows[row], j, (zeros(), zeros()))


@helper
def add_product(
    target: np.ndarray,
    source: np.ndarray,
    values: np.ndarray,
    layout: Layout,
    kind: int,
    site: int,
    length: int,
) -> None:
    entries = layout.entries[kind]
    for entry in range(layout.starts[site], layout.starts[site + 1]):
        value = values[entries[0, entry], 0], values[entries[0, entry], 1]
        out, row = target[entries[1, entry]], source[entries[2, entry]]
        for j in range(0, length, LANES):
            store_complex(out, j, add_times(load_complex(out, j), value, load_complex(row, j)))


@helper
def add_gradient(
    target: np.ndarray,
    source: np.ndarray,
    gradient: np.ndarray,
    layout: Layout,
    kind: int,
    site: int,
    length: int,
) -> None:
    """The gradient of 2 Re(target · matrix · source) by each entry's real and imaginary part."""
    entries = layout.entries[kind]
    for entry in range(layout.starts[site], layout.starts[site + 1]):
        out, row = target[entries[1, entry]], source[entries[2, entry]]
        total = zeros(), zeros()
        for j in range(0, length, LANES):
            term = times(load_complex(out, j), load_complex(row, j))
            total = total[0] + term[0], total[1] + term[1]
        gradient[entries[0, entry], 0] += 2 * lane_sum(total[0])
        gradient[entries[0, entry], 1] -= 2 * lane_sum(total[1])

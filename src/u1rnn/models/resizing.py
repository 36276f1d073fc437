"""Truncates an MPS to its largest Schmidt weights, or gives its bonds spare states to grow into."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from u1rnn.models import bonds
from u1rnn.models.architecture import Charges, MpsArchitecture, Weights

NEGLIGIBLE_SCHMIDT_VALUE = 1e-6
NEW_AMPLITUDE = 0.01  # Of a spare state. At exactly 0, half of its entries would have no gradient.

Tensors = Sequence[np.ndarray]  # With the legs (left, spin, kraus, right).


def _sweep(tensors: Tensors, charges: Charges, size: int) -> tuple[Tensors, Charges]:
    """Right-canonical, by an SVD for each charge. A bond keeps its `size` largest values."""
    result, kept_charges, carried = [], [charges[-1]], np.ones((1, 1))
    for tensor, bond in zip(tensors[::-1], charges[-2::-1], strict=True):
        matrix = (tensor @ carried).reshape(len(tensor), -1)
        matrix /= np.linalg.norm(matrix)
        states = []
        for charge in sorted(set(bond)):  # A bond's states are sorted by charge.
            block = slice(bisect_left(bond, charge), bisect_right(bond, charge))
            _, values, vh = np.linalg.svd(matrix[block], full_matrices=False)
            states += [(s, charge, row) for s, row in zip(values, vh, strict=True)]
        states = sorted(states, key=lambda state: -state[0])[:size]
        states = sorted((s for s in states if s[0] > NEGLIGIBLE_SCHMIDT_VALUE), key=lambda s: s[1])
        rows = np.array([row for _, _, row in states])
        kept_charges.append(tuple(charge for _, charge, _ in states))
        carried = matrix @ rows.conj().T * np.equal.outer(bond, kept_charges[-1])
        result.append(rows.reshape(len(rows), *tensor.shape[1:3], -1))
    return result[::-1], tuple(kept_charges[::-1])


def _mirrored(tensors: Tensors, charges: Charges) -> tuple[Tensors, Charges]:
    return [tensor.swapaxes(0, 3) for tensor in reversed(tensors)], charges[::-1]


def _schmidt_form(shape: MpsArchitecture, weights: Weights, size: int) -> tuple[Tensors, Charges]:
    backwards = _mirrored(shape.tensors(weights), shape.charges)
    left_canonical = _mirrored(*_sweep(*backwards, shape.hidden_units))
    return _sweep(*left_canonical, size)


def _padded(tensors: Tensors, charges: Charges, to: MpsArchitecture) -> np.ndarray:
    """Each state takes the first free place of its charge."""
    places = [
        [new.index(charge) + k - old.index(charge) for k, charge in enumerate(old)]
        for old, new in zip(charges, to.charges, strict=True)
    ]
    padded = np.zeros(to.shapes()["A"][:-1], complex)
    for site, tensor in enumerate(tensors):
        left, right = np.ix_(places[site], places[site + 1])
        padded[site][left, :, :, right] = tensor.transpose(0, 3, 1, 2)
    return padded


def _as_weights(padded: np.ndarray, shape: MpsArchitecture) -> Weights:
    allowed = padded * shape.allowed_entries()
    return {"A": np.stack([allowed.real, allowed.imag], axis=-1).astype(np.float32)}


def truncated(
    shape: MpsArchitecture, weights: Weights, size: int
) -> tuple[MpsArchitecture, Weights]:
    tensors, charges = _schmidt_form(shape, weights, size)
    to = replace(shape, hidden_units=size, charges=charges)
    return to, weights | _as_weights(_padded(tensors, charges, to), to)


def widened(
    shape: MpsArchitecture, weights: Weights, size: int, rng: np.random.Generator
) -> tuple[MpsArchitecture, Weights]:
    """Nearly the same state. The spare states have the charges that a cold fit would try."""
    tensors, charges = _schmidt_form(shape, weights, size)
    shares = bonds.charge_weights(shape, weights)
    wanted, wider = bonds.bond_charges(size, shape.mixed, shape.sector, shares), []
    for old, new in zip(charges, wanted, strict=True):
        missing = list((Counter(new) - Counter(old)).elements())
        wider.append(tuple(sorted([*old, *rng.permutation(missing).tolist()][:size])))
    to = replace(shape, hidden_units=size, charges=tuple(wider))
    padded, allowed = _padded(tensors, charges, to), to.allowed_entries()
    spare = np.abs(padded).sum(axis=(2, 3, 4)) == 0  # (sites, left)
    random = rng.normal(size=(*allowed.shape, 2)) @ [1, 1j]
    random /= np.sqrt(2 * allowed.sum(axis=(2, 3, 4), keepdims=True).clip(1))
    padded[spare] = random[spare]
    padded[:-1] += NEW_AMPLITUDE * random[:-1] * spare[1:, None, None, None]
    return to, weights | _as_weights(padded, to)

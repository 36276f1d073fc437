"""The states on an MPS's bonds: which charges they carry."""

import heapq
import math
from collections.abc import Iterable

import numpy as np

from u1rnn.models.architecture import Charges, MpsArchitecture, Weights
from u1rnn.physics.sector import Sector

FIRST_SPREAD = 0.5  # The variance of the charge at a bond, before any model shows it.
# The weights to expect of a charge's next state, and of a new charge beside an old one.
NEXT_STATE, NEXT_CHARGE = 0.06, 0.02

ChargeWeights = list[dict[int, float]]  # For each bond.


def first_charge_weights(occupations: np.ndarray, sector: Sector | None) -> ChargeWeights:
    """Around the mean number of down spins before each bond."""
    # Shifted until they add up to the sector's number, so that the bonds' charges join.
    occupations, shifts = occupations.clip(0, 1), np.linspace(-1, 1, 201)
    totals = (occupations + shifts[:, None]).clip(0, 1).sum(axis=1)
    down_spins = sector.down_spins if sector else 0
    occupations = (occupations + np.interp(down_spins, totals, shifts)).clip(0, 1)
    return [
        {
            q: math.exp(-((q - mean) ** 2) / (2 * FIRST_SPREAD))
            for q in range(round(mean) - 3, round(mean) + 4)
        }
        for mean in np.append(0, occupations.cumsum()).tolist()
    ]


def charge_weights(architecture: MpsArchitecture, weights: Weights) -> ChargeWeights:
    """The probability of each number of down spins before each bond."""

    def environments(tensors: Iterable[np.ndarray]) -> list[np.ndarray]:
        found = [np.ones((1, 1))]
        for tensor in tensors:
            matrix = np.tensordot(
                np.tensordot(found[-1], tensor, (0, 0)), tensor.conj(), ((0, 1, 2), (0, 1, 2))
            )
            found.append(matrix / np.trace(matrix))
        return found

    tensors = architecture.tensors(weights)
    rights = environments(tensor.swapaxes(0, 3) for tensor in reversed(tensors))[::-1]
    result = []
    for charges, left, right in zip(
        architecture.charges, environments(tensors), rights, strict=True
    ):
        chances = np.bincount(charges, (left * right).sum(axis=1).real)
        result.append({charge: chances[charge] / chances.sum() for charge in set(charges)})
    return result


def _states(weights: dict[int, float], room: dict[int, int], size: int) -> tuple[int, ...]:
    queue = []
    for charge, most in room.items():
        beside = max(weights.get(charge - 1, 0), weights.get(charge + 1, 0))
        weight = max(weights.get(charge, 0), NEXT_CHARGE * beside)
        queue += [(-weight * NEXT_STATE**n, charge) for n in range(min(most, size))]
    return tuple(sorted(charge for _, charge in heapq.nsmallest(size, queue)))


def bond_charges(size: int, mixed: bool, sector: Sector | None, weights: ChargeWeights) -> Charges:
    """Allots each bond's `size` states to charge sectors by expected Schmidt weight.

    A sector gets no more states than its dimension on either side of the bond.
    """
    charges, legs, sites = [], 1 + mixed, len(weights) - 1
    for before in range(sites + 1):
        after = sites - before
        if sector is None:
            charges.append((0,) * min(size, (2 * legs) ** min(before, after, 8)))
            continue
        near = range(min(weights[before]) - 1, max(weights[before]) + 2)
        room = {
            q: min(
                math.comb(before, q) * legs**before,
                math.comb(after, sector.down_spins - q) * legs**after,
            )
            for q in near
            if 0 <= q <= sector.down_spins
        }
        charges.append(_states(weights[before], room, size))
    return tuple(charges)

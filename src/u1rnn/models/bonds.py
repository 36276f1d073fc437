"""The states on an MPS's bonds: which charges they carry."""

import heapq
import itertools
import math
from collections.abc import Iterable

import numpy as np

from u1rnn.models.architecture import Charges, MpsArchitecture, Weights
from u1rnn.physics.sector import Sector

FIRST_SPREAD = 0.5  # The variance of the charge at a bond, before any model shows it.
# The weights to expect of a charge's next state, and of a new charge beside an old one.
NEXT_STATE, NEXT_CHARGE = 0.06, 0.02

Charge = tuple[int, ...]  # The down spins of each species before a bond.
ChargeWeights = list[dict[Charge, float]]  # For each bond.


def _mean_charges(occupations: np.ndarray, sites: np.ndarray, down_spins: int) -> list[float]:
    """At each bond, of the species on these sites."""
    # Shifted until they add up to the sector's number, so that the bonds' charges join.
    own, shifts = occupations[sites].clip(0, 1), np.linspace(-1, 1, 201)
    totals = (own + shifts[:, None]).clip(0, 1).sum(axis=1)
    steps = np.zeros(len(occupations))
    steps[sites] = (own + np.interp(down_spins, totals, shifts)).clip(0, 1)
    return np.append(0, steps.cumsum()).tolist()


def first_charge_weights(occupations: np.ndarray, sector: Sector | None) -> ChargeWeights:
    """Around the mean numbers of down spins before each bond."""
    parts = (sector or Sector(0)).parts(len(occupations))
    means = [_mean_charges(occupations, sites, part.down_spins) for sites, part in parts]
    return [
        {
            charge: math.exp(
                -sum((q - m) ** 2 for q, m in zip(charge, mean, strict=True)) / (2 * FIRST_SPREAD)
            )
            for charge in itertools.product(*(range(round(m) - 3, round(m) + 4) for m in mean))
        }
        for mean in zip(*means, strict=True)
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
    result, base = [], architecture.sites + 1
    species = len((architecture.sector or Sector(0)).numbers)
    for charges, left, right in zip(
        architecture.charges, environments(tensors), rights, strict=True
    ):
        shares = np.bincount(charges, (left * right).sum(axis=1).real)
        result.append(
            {divmod(q, base)[::-1][:species]: shares[q] / shares.sum() for q in set(charges)}
        )
    return result


def _states(weights: dict[Charge, float], room: dict[Charge, int], size: int) -> list[Charge]:
    queue = []
    for charge, most in room.items():
        beside = max(
            weights.get((*charge[:k], q + step, *charge[k + 1 :]), 0)
            for k, q in enumerate(charge)
            for step in (-1, 1)
        )
        weight = max(weights.get(charge, 0), NEXT_CHARGE * beside)
        queue += [(-weight * NEXT_STATE**n, charge) for n in range(min(most, size))]
    return [charge for _, charge in heapq.nsmallest(size, queue)]


def _dimension(sites: np.ndarray, charge: Iterable[int], legs: int) -> int:
    """Of the states with this charge, on so many sites of each species."""
    counts = (math.comb(n, q) if q >= 0 else 0 for n, q in zip(sites.tolist(), charge, strict=True))
    return math.prod(counts) * legs ** int(sites.sum())


def bond_charges(size: int, mixed: bool, sector: Sector | None, weights: ChargeWeights) -> Charges:
    """Allots each bond's `size` states to charge sectors by expected Schmidt weight.

    A sector gets no more states than its dimension on either side of the bond.
    """
    legs, sites = 1 + mixed, len(weights) - 1
    if sector is None:
        nearest_end = (min(bond, sites - bond, 8) for bond in range(sites + 1))
        return tuple((0,) * min(size, (2 * legs) ** count) for count in nearest_end)
    charges, labels, numbers = [], sector.labels(sites), np.array(sector.numbers)
    for bond, known in enumerate(weights):
        before, after = (np.bincount(s, minlength=len(numbers)) for s in np.split(labels, [bond]))
        near = (range(min(own) - 1, max(own) + 2) for own in zip(*known, strict=True))
        room = {
            q: min(_dimension(before, q, legs), _dimension(after, (numbers - q).tolist(), legs))
            for q in itertools.product(*near)
        }
        states = _states(known, room, size)
        stored = (sum(n * (sites + 1) ** k for k, n in enumerate(q)) for q in states)
        charges.append(tuple(sorted(stored)))
    return tuple(charges)

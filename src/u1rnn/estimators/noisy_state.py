"""The state of a noisy device: a fitted MPS, and the noise that was fitted with it.

    ρ = (1 - w) Λ(ρ_MPS) + w τ

Λ is one Pauli transfer matrix for each site, and τ the maximally mixed state as it is read.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from u1rnn.estimators.contraction import DENSE_SITES, SWAP, Contraction
from u1rnn.estimators.string_table import StringTable
from u1rnn.estimators.transfer import PAULIS, truncated
from u1rnn.models.device_noise import DeviceNoise

# Two copies of a chain cost the fifth power of its bond. So the factor by which noise lowers an
# overlap is taken from the state cut to this bond, and by this weight at each.
OVERLAP_BOND, DISCARDED_WEIGHT = 16, 1e-4


def readout_maps(learnt: np.ndarray, given: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """(sites, 4, 4) what is left of the learnt readout errors once the given ones are undone.

    Unequal rates add a constant to every outcome. `offsets` (sites, 3) is the Bloch vector that
    the settings infer from a constant of 1: ones for Pauli settings, and nearly 0 for Haar's.
    """
    contrast = 1 - given.sum(axis=1)
    maps = np.eye(4) * ((1 - learnt.sum(axis=1)) / contrast)[:, None, None]
    maps[:, 0, 0] = 1
    maps[:, 1:, 0] = np.diff(learnt - given) / contrast[:, None] * offsets
    return maps


def _relaxation_maps(noise: DeviceNoise) -> np.ndarray:
    maps = np.tile(np.eye(4), (len(noise.flips), 1, 1))
    maps[:, 1, 1] = maps[:, 2, 2] = noise.coherence
    maps[:, 3, 3] -= noise.flips.sum(axis=1)
    maps[:, 3, 0] = noise.flips[:, 1] - noise.flips[:, 0]
    return maps


def for_overlaps(state: Contraction) -> Contraction:
    return Contraction(truncated(state.tensors, OVERLAP_BOND, DISCARDED_WEIGHT))


def _restored(noisy: float, rough: float, exact: float) -> float:
    """What the truncation took from an overlap without noise is lowered like the rest."""
    return noisy + (exact - rough) * (noisy / rough if rough > noisy > 0 else 1.0)


class NoisyState:
    def __init__(self, state: Contraction, noise: DeviceNoise, readout: np.ndarray) -> None:
        """`readout` is from `readout_maps`."""
        self.state, self.white = state, noise.white
        self.maps = readout @ _relaxation_maps(noise)
        self._white_sites = readout[:, :, 0]  # (sites, 4) the Pauli coefficients of τ.

    @property
    def error_rate(self) -> float:
        """The probability that a site's noise flips its outcome, averaged over sites and axes."""
        return max(0.0, float(1 - np.einsum("ipp->ip", self.maps)[:, 1:].mean()) / 2)

    def strings(self, table: StringTable) -> np.ndarray:
        white = np.ones(len(table.codes))
        for values, codes in zip(self._white_sites, table.codes.T, strict=True):
            white *= values[codes]
        return (1 - self.white) * self.state.strings(table, self.maps) + self.white * white

    def coefficients(self, sites: Sequence[int]) -> np.ndarray:
        """As `Contraction.coefficients`."""
        own, white = self.state.coefficients(sites), np.ones(())
        for site in sites:
            own = np.tensordot(own, self.maps[site], (0, 1))
            white = np.multiply.outer(white, self._white_sites[site])
        return (1 - self.white) * own + self.white * white

    def purity(self, sites: Sequence[int]) -> float:
        """Of rising sites."""
        if len(sites) <= DENSE_SITES:
            return float(np.square(self.coefficients(sites)).sum() / 2 ** len(sites))
        rough, maps, white = self._rough, self.maps, self.white
        own = rough.overlap(rough, {site: maps[site].T @ SWAP @ maps[site] for site in sites})
        own *= self.state.purity(sites) / rough.purity(sites)
        both = self._with_white(self.state, maps, sites)
        alone = np.prod(np.square(self._white_sites[list(sites)]).sum(axis=1) / 2)
        return float((1 - white) ** 2 * own + 2 * white * (1 - white) * both + white**2 * alone)

    def fidelity(self, target: Contraction, rough_target: Contraction) -> float:
        """To a pure state, which comes with its `for_overlaps`."""
        sites = range(self.state.sites)
        own = self._rough.overlap(rough_target, {i: self.maps[i].T @ SWAP for i in sites})
        rough, exact = (
            state.fidelity([tensor[:, :, 0] for tensor in other.tensors])
            for state, other in ((self._rough, rough_target), (self.state, target))
        )
        white = self._with_white(target, np.tile(np.eye(4), (len(sites), 1, 1)), sites)
        return (1 - self.white) * _restored(own, rough, exact) + self.white * white

    @cached_property
    def _rough(self) -> Contraction:
        return for_overlaps(self.state)

    def _with_white(self, state: Contraction, maps: np.ndarray, sites: Sequence[int]) -> float:
        """Tr(τ maps(state)) on these sites."""
        operators = np.einsum("ip,ipq,qst->ist", self._white_sites / 2, maps, PAULIS)
        return state.product({site: operators[site] for site in sites})

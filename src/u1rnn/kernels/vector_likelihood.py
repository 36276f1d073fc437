"""The likelihood of a state vector, on the counts of distinct pairs of a setting and an outcome."""

from typing import NamedTuple

import numpy as np

from u1rnn.kernels.vector_sums import block_sums, channel_sums
from u1rnn.models.device_noise import LEAST_WHITE, DeviceNoise
from u1rnn.models.interface import Bases
from u1rnn.models.vector import pauli_sites
from u1rnn.support.bits import index_of


class Slopes(NamedTuple):
    """Of Σ counts log P, beside each row's P."""

    probabilities: np.ndarray
    state: np.ndarray  # By the real and the imaginary parts, as one complex number.
    readout: np.ndarray | None = None  # This and the next two are by those of `DeviceNoise`.
    relaxation: np.ndarray | None = None
    white: float = 0.0


class Counts:
    """Its rows are sorted by setting, then by the outcome on the Z sites."""

    def __init__(self, shots: np.ndarray, bases: Bases) -> None:
        self.sites = sites = shots.shape[1]
        self.rotated, in_y = pauli_sites(bases.rotations)
        self.masks, self.y_masks = index_of(self.rotated), index_of(in_y)
        outcomes = index_of(shots)
        blocks = bases.settings << sites | outcomes & ~self.masks[bases.settings]
        keys, self.row_of_shot, counts = np.unique(
            blocks << sites | outcomes, return_inverse=True, return_counts=True
        )
        self.counts, self.blocks = counts.astype(float), keys >> sites
        self.outcomes, self.settings = keys % 2**sites, keys >> 2 * sites


def _ranges(sorted_keys: np.ndarray) -> list[tuple[int, slice]]:
    keys, starts, sizes = np.unique(sorted_keys, return_index=True, return_counts=True)
    return [(key, slice(a, a + size)) for key, a, size in zip(keys, starts, sizes, strict=True)]


class NoiselessLikelihood:
    """Its cost is the number of rows times the amplitudes that each one mixes."""

    def __init__(self, configurations: np.ndarray, counts: Counts) -> None:
        self.counts, numbers = counts, index_of(configurations)
        blocks, rows = np.unique(counts.blocks, return_counts=True)
        block_of, members, turns, sizes = np.full(2**counts.sites, -1, np.int32), [], [], []
        for setting, own in _ranges(blocks >> counts.sites):
            z_parts = blocks[own] % 2**counts.sites
            block_of[z_parts] = np.arange(len(z_parts))
            found = block_of[numbers & ~counts.masks[setting]]
            block_of[z_parts] = -1
            inside = np.flatnonzero(found >= 0)
            inside = inside[np.argsort(found[inside], kind="stable")]
            members.append(inside)
            turns.append(np.bitwise_count(numbers[inside] & counts.y_masks[setting]) % 4)
            sizes.append(np.bincount(found[inside], minlength=len(z_parts)))
        self._members, self._turns = np.concatenate(members), np.concatenate(turns)
        self._keys, self._member_ends = numbers[self._members], np.concatenate(sizes).cumsum()
        self._row_ends, self._work = rows.cumsum(), np.empty((4, max(len(numbers), rows.max())))
        self._scales = 0.5 ** counts.rotated.sum(axis=1)[blocks >> counts.sites]
        self._outcomes = counts.outcomes & counts.masks[counts.settings]

    def slopes(self, state: np.ndarray, noise: DeviceNoise) -> Slopes:
        """Of the noise, only a fixed white part counts."""
        found = Slopes(np.empty(len(self._outcomes)), np.zeros_like(state))
        block_sums(
            state,
            self._outcomes,
            self.counts.counts,
            self._row_ends,
            self._members,
            self._keys,
            self._turns,
            self._member_ends,
            (1 - noise.white) * self._scales,
            max(noise.white, LEAST_WHITE) / 2**self.counts.sites,
            self._work,
            found.probabilities,
            found.state,
        )
        return found


def _flip_matrices(rates: np.ndarray) -> np.ndarray:
    """(sites, after, before), from (sites, 2) probabilities of 0 -> 1 and 1 -> 0."""
    up, down = rates.T
    return np.array([[1 - up, down], [up, 1 - down]]).transpose(2, 0, 1)


def _by_flips(by_matrices: np.ndarray) -> np.ndarray:
    return (by_matrices[..., 1, :] - by_matrices[..., 0, :]) * [1, -1]


class NoisyLikelihood:
    """In a Pauli setting, all noise on a site acts as flips of its outcome.

    Its cost is the number of settings times sites 2^sites.
    """

    def __init__(self, configurations: np.ndarray, counts: Counts) -> None:
        self.counts, sites, numbers = counts, counts.sites, index_of(configurations)
        self._shots = counts.outcomes[:, None] >> np.arange(sites)[::-1] & 1
        self._settings = []
        for setting, rows in _ranges(counts.settings):
            rotated = counts.rotated[setting]
            first, last = (np.argsort(key, kind="stable") for key in (~rotated, rotated))
            places = index_of(configurations[:, first]).astype(np.int32)
            turns = np.bitwise_count(numbers & counts.y_masks[setting]) % 4
            outcomes, kinds = index_of(self._shots[rows][:, last]), rotated[last].astype(int)
            self._settings.append((rows, places, turns, outcomes, (kinds, last), int(kinds.sum())))
        self._shots = self._shots.astype(float)
        self._work = np.empty((4, 2**sites), np.float32)

    def slopes(self, state: np.ndarray, noise: DeviceNoise) -> Slopes:
        counts, sites, readout = (
            self.counts.counts,
            self.counts.sites,
            _flip_matrices(noise.readout),
        )
        across = np.repeat((1 - noise.coherence[:, None]) / 2, 2, axis=1)
        before = np.array([_flip_matrices(noise.flips), _flip_matrices(across)])
        channels = readout @ before  # (Z or rotated, sites, read, true)
        single, neighbours = channels.astype(np.float32), np.zeros_like(channels)
        mixed, weight = np.exp(noise.log_white(self._shots)), max(noise.white, LEAST_WHITE)
        probabilities, by_state, white = np.empty(len(counts)), np.zeros_like(state), weight * mixed
        for rows, places, turns, outcomes, order, rotated in self._settings:
            own = np.zeros((sites, 2, 2))
            channel_sums(
                state,
                places,
                turns,
                rotated,
                single[order],
                outcomes,
                counts[rows],
                1 - weight,
                white[rows],
                self._work,
                probabilities[rows],
                by_state,
                own,
            )
            neighbours[order] += own
        # The inverse of a site's channel takes the neighbours back to its true outcomes.
        by_channels = neighbours @ np.linalg.pinv(channels).swapaxes(2, 3)
        by_flips, by_across = _by_flips(readout.swapaxes(1, 2) @ by_channels)
        by_readout = _by_flips(by_channels @ before.swapaxes(2, 3)).sum(axis=0)
        white_counts, bias = counts * white / probabilities, np.diff(noise.readout)[:, 0]
        ones, total = white_counts @ self._shots, white_counts.sum()
        by_readout += np.outer((total - ones) / (1 + bias) - ones / (1 - bias), [-1, 1])
        by_relaxation = np.column_stack([by_flips, -by_across.sum(axis=1) / 2])
        by_white = total / weight - (counts.sum() - total) / (1 - weight)
        return Slopes(probabilities, by_state, by_readout, by_relaxation, by_white)

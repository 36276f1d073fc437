"""The design of an experiment: the axis along which each setting measures each site."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from u1rnn.physics.pauli import MATRICES
from u1rnn.shots.measurements import Measurements

AXIS = {letter: index for index, letter in enumerate(MATRICES)}
OBLIQUE = 3  # In `Design.letters`: along none of X, Y and Z.
MIN_RANDOM_SETTINGS = 50
MIN_HAAR_SETTINGS = 25  # They scatter less, so a departure from randomness shows sooner.
_ALIGNED = 1 - 1e-6


def measured_axes(rotations: np.ndarray) -> np.ndarray:
    """(settings, sites, 3) the Bloch vector of each site's outcome 0."""
    up, down = rotations[:, :, 0, 0], rotations[:, :, 0, 1]
    across = 2 * up * down.conj()
    return np.stack([across.real, across.imag, np.abs(up) ** 2 - np.abs(down) ** 2], axis=2)


class Design:
    """Nothing here depends on an outcome.

    sizes: (settings,) the number of shots.
    letters: (settings, sites) 0, 1 and 2 for X, Y and Z, or OBLIQUE.
    signs: (settings, sites) -1 where outcome 0 is that letter's eigenvalue -1; None if nowhere.
    """

    def __init__(self, data: Measurements) -> None:
        self.sites, self.sizes = data.sites, np.bincount(data.settings)
        one_shot_each = np.empty(len(self.sizes), np.intp)
        one_shot_each[data.settings] = np.arange(len(data))
        self._axes: np.ndarray | None = None
        self.signs: np.ndarray | None = None
        if (bases := data.select(one_shot_each).bases) is not None:
            self.letters = (bases.view(np.uint32) - ord("X")).astype(np.uint8)
        else:
            self._axes = measured_axes(data.setting_rotations)
            along = np.abs(self._axes) > _ALIGNED
            self.letters = np.where(along.any(2), along.argmax(2), OBLIQUE).astype(np.uint8)
            if (opposite := (self._axes < -_ALIGNED).any(axis=2)).any():
                self.signs = np.where(opposite, -1.0, 1.0)
        self._oblique_sites = set(np.flatnonzero((self.letters == OBLIQUE).any(axis=0)).tolist())

    def axes(self, sites: Sequence[int]) -> np.ndarray:
        """(settings, len(sites), 3)"""
        if self._axes is None:
            return np.eye(3)[self.letters[:, list(sites)]]
        return self._axes[:, list(sites)]

    def is_pauli(self, sites: Sequence[int]) -> bool:
        """Whether every setting measures each of these sites along X, Y or Z."""
        return self._oblique_sites.isdisjoint(sites)

    @cached_property
    def effective_settings(self) -> float:
        return float(self.sizes.sum() ** 2 / (self.sizes @ self.sizes))

    @cached_property
    def random(self) -> bool:
        """Whether the axes look drawn independently for each site, evenly over directions."""
        pauli = not self._oblique_sites
        if self.effective_settings < (MIN_RANDOM_SETTINGS if pauli else MIN_HAAR_SETTINGS):
            return False
        axes, shares = self.axes(range(self.sites)), self.sizes / self.sizes.sum()
        # The standard deviation of a squared component, and the standard error of its mean.
        spread = (2 / 9 if pauli else 1 / 9) ** 0.5
        error = spread / self.effective_settings**0.5
        frames = np.einsum("n,nip,niq->ipq", shares, axes, axes) - np.eye(3) / 3
        if max(np.abs(frames).max(), np.abs(frames.mean(0)).max() * self.sites**0.5) > 5 * error:
            return False
        squares = axes**2 - 1 / 3
        neighbours = np.einsum("n,nip,niq->ipq", shares, squares[:, 1:], squares[:, :-1])
        # The mean squared cosine between two sites' axes shows a pattern that repeats.
        cosines = np.zeros((self.sites, self.sites))
        for p, q in zip(*np.triu_indices(3), strict=True):
            products = axes[:, :, p] * axes[:, :, q]
            cosines += (1 if p == q else 2) * (shares * products.T) @ products
        return bool(
            np.abs(neighbours).max(initial=0) < 5 * spread * error
            and np.abs(np.triu(cosines - 1 / 3, 1)).max() < 6 * error
        )


def are_random(data: Measurements) -> bool:
    """Whether one setting is as good as another, so that a part of them says the same as all."""
    design = Design(data)
    return design.effective_settings >= MIN_RANDOM_SETTINGS and design.random

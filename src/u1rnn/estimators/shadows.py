"""Classical shadows: expectations and purities straight from the shots, with no model."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from u1rnn.estimators.estimate import Estimate, mean_of
from u1rnn.noise.channel import Readout
from u1rnn.physics.pauli import MATRICES, Operator, PauliString
from u1rnn.shots.measurements import Measurements

MIN_GROUPS = 8  # That see a string, or its error would be a guess.
MIN_RANDOM_SETTINGS = 50
MAX_PURITY_SITES = 12  # Its variance grows exponentially.
_AXIS = {letter: index for index, letter in enumerate(MATRICES)}


def measured_axes(rotations: np.ndarray) -> np.ndarray:
    """(settings, sites, 3) the Bloch vector of each site's outcome 0."""
    bras = rotations[:, :, 0]
    return np.einsum("nis,pst,nit->nip", bras, np.array([*MATRICES.values()]), bras.conj()).real


def are_random(data: Measurements) -> bool:
    """Whether the settings look drawn independently for each site, evenly over directions.

    Only then is one setting as good as another, so that a part of them says the same as all.
    """
    sizes, axes = np.bincount(data.settings), measured_axes(data.setting_rotations)
    shares = sizes / len(data)
    settings = 1 / (shares @ shares)
    if settings < MIN_RANDOM_SETTINGS:
        return False
    frames = np.einsum("n,nip,niq->ipq", shares, axes, axes) - np.eye(3) / 3
    squares = axes**2 - 1 / 3
    neighbours = np.einsum("n,nip,niq->ipq", shares, squares[:, 1:], squares[:, :-1])
    # Five standard errors of random Pauli settings, which scatter the most.
    most = 5 / settings**0.5
    return bool(
        np.abs(frames).max() < 0.47 * most and np.abs(neighbours).max(initial=0) < 0.22 * most
    )


class Shadows:
    """`groups` (shots,) are independent of each other. A readout channel is undone if given."""

    def __init__(
        self, data: Measurements, groups: np.ndarray, readout: Readout | None = None
    ) -> None:
        self._data, self._groups, self._readout = data, groups, readout
        self._axes = measured_axes(data.setting_rotations)
        self.random = are_random(data)
        self._along_axes = bool(np.allclose(np.abs(self._axes).max(axis=2), 1))

    @cached_property
    def _signs(self) -> np.ndarray:
        """(sites, shots)"""
        shots = self._readout.corrected(self._data.shots) if self._readout else self._data.shots
        return 1 - 2 * shots.T.astype(np.float32, order="C")

    def _string(self, string: PauliString) -> tuple[float, np.ndarray] | None:
        """The least-squares value, and each group's share of its error.

        In Pauli settings that is the plain mean of the shots that measured the string.
        """
        overlaps = np.prod([self._axes[:, site, _AXIS[letter]] for site, letter in string], axis=0)
        overlaps = overlaps[self._data.settings]
        signs = self._signs[[site for site, _ in string]].prod(axis=0)
        squares = np.bincount(self._groups, overlaps**2)
        if squares.sum() < 1e-9 or squares.sum() ** 2 < MIN_GROUPS * (squares @ squares):
            return None
        sums = np.bincount(self._groups, overlaps * signs)
        value = sums.sum() / squares.sum()
        return value, (sums - value * squares) / (squares.sum() - squares)

    def expectation(self, operator: Operator) -> Estimate | None:
        """None where the bases do not give it."""
        if not (self.random or self._along_axes):
            return None
        value, shares = operator.get((), 0.0), np.zeros(self._groups.max() + 1)
        for string in filter(None, operator):
            if (found := self._string(string)) is None:
                return None
            value, shares = (
                value + operator[string] * found[0],
                shares + operator[string] * found[1],
            )
        # A value that never varied is still uncertain by what one other shot would do.
        least = 2 * max(map(abs, operator.values()), default=0) / len(self._data)
        return Estimate(float(value), max(float(np.linalg.norm(shares)), least))

    def occupations(self) -> np.ndarray:
        """(sites,) the chance of a down spin, by least squares; 1/2 if no setting shows it."""
        sizes = np.bincount(self._data.settings)
        sums = np.array([np.bincount(self._data.settings, signs) for signs in self._signs])
        frames = np.einsum("n,nip,niq->ipq", sizes, self._axes, self._axes) + np.eye(3)
        bloch = np.linalg.solve(frames, np.einsum("in,nip->ip", sums, self._axes)[..., None])
        return (1 - bloch[:, 2, 0]) / 2

    def down_spins(self) -> tuple[Estimate, Estimate] | None:
        """The mean and the variance of their number, from random settings."""
        if not self.random:
            return None
        occupations, along_z = self.occupations(), self._axes[:, :, 2]
        # Less each site's own mean, or it would matter how often a setting measures it along Z.
        own = (along_z * (1 - 2 * occupations))[self._data.settings]
        spins = (
            (along_z / np.mean(along_z**2, axis=0))[self._data.settings] * (own - self._signs.T) / 2
        )
        excess, sizes = spins.sum(axis=1), np.bincount(self._groups)
        square = excess**2 - (spins**2).sum(axis=1) + occupations @ (1 - occupations)
        mean, variance = (mean_of(np.bincount(self._groups, v) / sizes) for v in (excess, square))
        return Estimate(float(occupations.sum()), mean.error), variance

    def purity(self, sites: Sequence[int]) -> Estimate | None:
        """From pairs of shots in one random setting, as Brydges et al., Science 364, 260 (2019)."""
        settings = self._data.settings
        sizes = np.bincount(settings)
        if (
            not self.random
            or len(sites) > MAX_PURITY_SITES
            or (sizes > 1).sum() < MIN_RANDOM_SETTINGS
        ):
            return None
        signs = self._signs[list(sites)]
        outcomes = self._data.shots[:, sites] @ (1 << np.arange(len(sites))[::-1])
        own = np.bincount(settings, ((1 + 3 * signs**2) / 2).prod(axis=0))
        both = np.tile([[0], [1]], self._data.sites)
        values = 1 - 2 * (self._readout.corrected(both) if self._readout else both).T[list(sites)]
        terms = []
        for setting, rows in enumerate(
            np.split(np.argsort(settings, kind="stable"), sizes.cumsum()[:-1])
        ):
            if len(rows) > 1:
                counts = paired = np.bincount(outcomes[rows], minlength=2 ** len(sites))
                for place, pair in enumerate(values):
                    paired = (1 + 3 * np.outer(pair, pair)) / 2 @ paired.reshape(2**place, 2, -1)
                terms.append(
                    (counts @ paired.ravel() - own[setting]) / (len(rows) * (len(rows) - 1))
                )
        return mean_of(np.array(terms))

"""One Pauli string as a weighted sum over shots. The design alone chooses the weights."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from u1rnn.estimators.design import AXIS, Design
from u1rnn.estimators.direct.outcomes import Outcomes
from u1rnn.physics.pauli import PauliString

MAX_REGRESSION_SITES = 4  # A string on k sites is fitted together with 3^k - 1 others.
MIN_DRAWS = 8  # Settings that weigh on a string, or their scatter would be a guess.
MAX_LEVERAGE = 0.9
MAX_BATCHED_SETTINGS = 1024  # Of more, two strings are rarely measured by just the same.


@dataclass(frozen=True, eq=False)
class Mean:
    """The plain mean of the shots that measure the string itself."""

    rows: np.ndarray
    counts: np.ndarray
    weights: np.ndarray | float  # ±1 / shots
    shots: float
    drawn = False

    @property
    def variance(self) -> float:
        """If each shot had the variance 1."""
        return 1 / self.shots

    def fit(self, products: np.ndarray) -> tuple[float, np.ndarray]:
        """The value, and the share of its error that each shot of a row has."""
        shares = self.weights * products
        value = float(shares @ self.counts)
        shares -= value / self.shots
        shares *= (self.shots / max(1, self.shots - 1)) ** 0.5
        return value, shares


@dataclass(frozen=True, eq=False)
class Regression:
    """Least squares over all shots, for oblique axes.

    It is `drawn` if strings on the same sites are left out, and so average out over the settings.
    """

    rows: np.ndarray
    counts: np.ndarray
    settings: np.ndarray
    overlaps: np.ndarray  # (settings, strings) of each setting's product of spins with each string
    solver: np.ndarray  # (settings, strings) the weight of one shot
    leverages: np.ndarray  # (settings,) the factor that undoes the shrinking of a residual
    column: int
    shots: float  # That a plain mean would need for the same shot noise.
    variance: float
    drawn: bool

    @property
    def weights(self) -> np.ndarray:
        return self.solver[:, self.column][self.settings]

    def fit(self, products: np.ndarray) -> tuple[float, np.ndarray]:
        values = np.bincount(self.settings, self.counts * products) @ self.solver
        residuals = products - (self.overlaps @ values)[self.settings]
        weights = self.solver[:, self.column] * self.leverages
        return float(values[self.column]), weights[self.settings] * residuals


Rule = Mean | Regression


def _solve(design: Design, sites: tuple[int, ...]) -> tuple[np.ndarray, ...]:
    sizes = design.sizes
    overlaps = np.ones((len(sizes), 1))
    for axes in design.axes(sites).swapaxes(0, 1):
        overlaps = (overlaps[:, :, None] * axes[:, None]).reshape(len(sizes), -1)
    frame = (sizes * overlaps.T) @ overlaps
    inverse = np.linalg.pinv(frame, rtol=1e-9, hermitian=True)
    solver = overlaps @ inverse
    leverages = (1 - (solver * overlaps).sum(axis=1).clip(0, MAX_LEVERAGE)) ** -0.5
    determined = np.abs(inverse @ frame - np.eye(len(frame))).max(axis=1) < 1e-3
    return overlaps, solver, leverages, np.where(determined, inverse.diagonal(), np.inf)


class Rules:
    """Chooses, for a string, the unbiased rule with the least variance."""

    def __init__(self, design: Design, outcomes: Outcomes) -> None:
        self._design, self._outcomes = design, outcomes
        self._least_squares = lru_cache(maxsize=4)(partial(_solve, design))
        self._settings_along: dict[tuple[int, str], int] = {}
        self._last_mean: tuple[int, Mean | None] = 0, None
        self._few_letters = (
            len(design.sizes) <= MAX_BATCHED_SETTINGS
            and design.signs is None
            and design.is_pauli(range(design.sites))
        )

    def batches(self, strings: Iterable[PauliString]) -> list[list[PauliString]]:
        """Strings of one weight that the same settings measure, and which so share their rule."""
        if not self._few_letters:
            return [[string] for string in strings]
        batches = defaultdict(list)
        for string in strings:
            batches[self._measuring(string), len(string)].append(string)
        return list(batches.values())

    def _measuring(self, string: PauliString) -> int:
        """A bit for each setting that measures it."""
        settings, along = -1, self._settings_along
        for factor in string:
            if factor not in along:
                bits = np.packbits(self._design.letters[:, factor[0]] == AXIS[factor[1]])
                along[factor] = int.from_bytes(bits.tobytes())
            settings &= along[factor]
        return settings

    def __call__(self, string: PauliString) -> Rule | None:
        sites = [site for site, _ in string]
        if self._few_letters:
            if not (settings := self._measuring(string)):
                return None
            if (last := self._last_mean)[0] != settings:  # With one setting, all strings share it.
                last = self._last_mean = settings, self._mean(string, sites)
            return last[1]
        mean = self._mean(string, sites)
        if self._design.is_pauli(sites):
            return mean
        rules = [mean, self._regression(string, sites), self._projection(string, sites)]
        usable = [rule for rule in rules if rule and rule.variance <= 1]
        return min(usable, key=lambda rule: rule.variance, default=None)

    def _mean(self, string: PauliString, sites: list[int]) -> Mean | None:
        if not len(rows := self._outcomes.aligned(string)):
            return None
        counts, signs = self._outcomes.counts.take(rows), self._design.signs
        shots = float(counts.sum())
        sign = 1 if signs is None else signs[:, sites].prod(1)[self._outcomes.settings[rows]]
        return Mean(rows, counts, sign / shots, shots)

    def _regression(self, string: PauliString, sites: list[int]) -> Regression | None:
        if len(sites) > MAX_REGRESSION_SITES:
            return None
        overlaps, solver, leverages, variances = self._least_squares(tuple(sites))
        column = int(np.ravel_multi_index([AXIS[p] for _, p in string], (3,) * len(sites)))
        return Regression(
            rows=np.arange(len(self._outcomes)),
            counts=self._outcomes.counts,
            settings=self._outcomes.settings,
            overlaps=overlaps,
            solver=solver,
            leverages=leverages,
            column=column,
            shots=1 / variances[column],
            variance=variances[column],
            drawn=False,
        )

    def _projection(self, string: PauliString, sites: list[int]) -> Regression | None:
        if not self._design.random:
            return None
        letters = [AXIS[letter] for _, letter in string]
        overlaps = self._design.axes(sites)[:, np.arange(len(sites)), letters].prod(axis=1)
        shots = float(self._design.sizes @ overlaps**2)
        if shots < 1:
            return None
        shares = self._design.sizes * overlaps**2 / shots
        if MIN_DRAWS * (shares @ shares) > 1:
            return None
        # The strings left out give a setting's mean a variance of up to about (2/3)^k.
        draw = (2 / 3) ** len(sites) / 2 * (self._design.sizes @ shares) / shots
        return Regression(
            rows=np.arange(len(self._outcomes)),
            counts=self._outcomes.counts,
            settings=self._outcomes.settings,
            overlaps=overlaps[:, None],
            solver=overlaps[:, None] / shots,
            leverages=1 / (1 - shares),
            column=0,
            shots=shots,
            variance=1 / shots + draw,
            drawn=True,
        )

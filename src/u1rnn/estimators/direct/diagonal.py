"""What Z shows: occupations, connected correlations, and the number of particles (of 1s)."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from u1rnn.estimators.design import AXIS, Design
from u1rnn.estimators.direct.correction import Correction
from u1rnn.estimators.direct.expectations import Expectations
from u1rnn.estimators.direct.variances import rare_outcome_error
from u1rnn.estimators.estimate import Estimate, Estimates, mean_of
from u1rnn.shots.measurements import Measurements

CHUNK = 4096  # Shots held as floating-point numbers at once.
BATCHES = 100  # Dependent groups are merged into this many, each of which costs a matrix.


class Diagonal:
    def __init__(
        self,
        data: Measurements,
        *,
        groups: np.ndarray | None,
        design: Design,
        correction: Correction,
        expectations: Expectations,
    ) -> None:
        self._data, self._groups, self._design = data, groups, design
        self._correction, self._expectations = correction, expectations
        self._along_z = design.letters == AXIS["Z"]

    def _batches(self, rows: np.ndarray) -> Iterator[list[np.ndarray]]:
        """The rows in independent batches, each cut into chunks."""
        batches = [rows]
        if self._groups is not None:
            labels = np.unique(self._groups[rows], return_inverse=True)[1]
            labels = labels * BATCHES // (labels.max() + 1)
            batches = [rows[labels == label] for label in np.unique(labels)]
        for batch in batches:
            yield np.array_split(batch, math.ceil(len(batch) / CHUNK))

    def _spins(self, rows: np.ndarray) -> np.ndarray:
        """(rows, sites) along each site's own letter, with the readout errors undone."""
        zero, one = self._correction.spins.T
        spins = zero + (one - zero) * self._data.shots[rows]
        signs = self._design.signs
        return spins if signs is None else spins * signs[self._data.settings[rows]]

    def occupations(self) -> Estimates:
        sites = range(self._data.sites)
        found = [self._expectations({(): 0.5, ((site, "Z"),): -0.5}) for site in sites]
        value, error = np.array([entry or (np.nan, np.nan) for entry in found]).T
        return Estimates(value, error)

    def connected_zz(self, occupations: Estimates) -> Estimates:
        means, errors = 1 - 2 * occupations.value, 2 * occupations.error
        pauli = self._design.is_pauli(range(len(means)))
        value, error = self._covariances(means) if pauli else self._oblique_covariances(means)
        np.fill_diagonal(value, 1 - means**2)
        np.fill_diagonal(error, np.hypot(2 * means * errors, 2**0.5 * errors**2))
        return Estimates(value, error)

    def _covariances(self, means: np.ndarray) -> Estimates:
        """Over the shots that have both sites in Z, by products of matrices."""
        along, size = self._along_z.astype(float), len(means)
        shots = (self._design.sizes * along.T) @ along
        sums, squares, batch_squares, batch_cross, batch_sizes = np.zeros((5, size, size))
        for batch in self._batches(np.arange(len(self._data))):
            own, own_shots = np.zeros((2, size, size))
            for rows in batch:
                in_z = self._along_z[self._data.settings[rows]]
                centred = np.where(in_z, self._spins(rows) - means, 0).astype(np.float32)
                own += centred.T @ centred
                centred *= centred
                squares += centred.T @ centred
                if self._groups is not None:
                    in_z = in_z.astype(np.float32)
                    own_shots += in_z.T @ in_z
            sums += own
            batch_squares += own**2
            batch_cross += own * own_shots
            batch_sizes += own_shots**2
        shots[shots < 2] = np.nan
        value, inflation = sums / shots, self._expectations.inflation
        variance = inflation * (squares / shots - value**2).clip(0) / (shots - 1)
        if self._groups is not None:
            scatter = batch_squares - 2 * value * batch_cross + value**2 * batch_sizes
            variance = np.maximum(variance, scatter / np.maximum(shots**2 - batch_sizes, shots))
        gains = 1 / self._correction.contrasts
        variance += (np.outer(gains, gains) * rare_outcome_error(shots / inflation)) ** 2
        # Centring on means from the same shots shrinks a covariance by this factor.
        each = 1 / shots.diagonal()
        value /= 1 - each - each[:, None] + shots * np.outer(each, each)
        if (covariance := self._correction.covariance) is not None:
            # The value is the one as read, divided by both sites' contrasts.
            relative = covariance.reshape(size, 2, size, 2).sum((1, 3)) * np.outer(gains, gains)
            own = relative.diagonal()
            variance += value**2 * (own + own[:, None] + 2 * relative)
        return Estimates(value, np.sqrt(variance))

    def _oblique_covariances(self, means: np.ndarray) -> Estimates:
        value, error = np.full((2, len(means), len(means)), np.nan)
        for i, j in itertools.combinations(np.flatnonzero(np.isfinite(means)).tolist(), 2):
            first, second = (i, "Z"), (j, "Z")
            if math.isfinite(self._expectations.noise((first, second))):
                product = {(first,): -means[j], (second,): -means[i], (): means[i] * means[j]}
                found = self._expectations(product | {(first, second): 1.0})
                assert found is not None
                value[i, j], error[i, j] = value[j, i], error[j, i] = found
        return Estimates(value, error)

    def _numbers(self, ones: np.ndarray, sites: list[int]) -> tuple[np.ndarray, np.ndarray]:
        """Each shot's weight on each number, and their sum's derivatives by the rates.

        The weights are the coefficients of the product of 1 + n (z - 1) over the sites, where n is
        the corrected occupation. `ones` (shots, sites) are the outcomes as read.
        """
        size = len(sites) + 1
        steps = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size) - 1
        occupied = (1 - self._correction.spins[sites].T[:, :, None]) / 2  # (outcome, site, 1)
        factors = 1 + occupied * steps
        logs = np.log(factors)
        exponents = (ones @ (logs[1] - logs[0]).view(float)).view(complex) + logs[0].sum(axis=0)
        products, slopes = np.exp(exponents), np.zeros((2 * len(sites), size))
        if self._correction.covariance is not None:
            with_one = (ones.T @ products.view(float)).view(complex)
            rest = np.array([products.sum(axis=0) - with_one, with_one]) * steps / factors
            by_rate = np.stack([(rest * (occupied - 1)).sum(0), (rest * occupied).sum(0)], axis=1)
            by_rate /= self._correction.contrasts[sites, None, None]
            slopes = np.fft.irfft(by_rate, size).reshape(-1, size)
        return np.fft.irfft(products, size), slopes

    def number_distribution(self, sites: list[int]) -> Estimates | None:
        usable = self._along_z[:, sites].all(axis=1)
        if self._design.signs is not None:
            usable &= (self._design.signs[:, sites] > 0).all(axis=1)
        if not len(rows := np.flatnonzero(usable[self._data.settings])):
            return None
        count, size = len(rows), len(sites) + 1
        squares, slopes = np.zeros(size), np.zeros((2 * len(sites), size))
        sums, sizes = [], []
        for batch in self._batches(rows):
            sums.append(np.zeros(size))
            sizes.append(sum(map(len, batch)))
            for chunk in batch:
                ones = self._data.shots[chunk][:, sites]
                if self._correction.trivial and self._correction.covariance is None:
                    counts = np.bincount(ones.sum(axis=1, dtype=np.intp), minlength=size)
                    sums[-1] += counts
                    squares += counts
                else:
                    weights, own_slopes = self._numbers(ones.astype(float), sites)
                    sums[-1] += weights.sum(axis=0)
                    squares += np.square(weights).sum(axis=0)
                    slopes += own_slopes / count
        value, inflation = np.sum(sums, axis=0) / count, self._expectations.inflation
        variance = inflation * (squares / count - value**2).clip(0) / max(1, count - 1)
        if len(sums) > 1:
            scatter = np.square(np.array(sums) - np.outer(sizes, value)).sum(axis=0)
            variance = np.maximum(variance, scatter / (count**2 - np.dot(sizes, sizes)))
        variance += (rare_outcome_error(count / inflation) / 2) ** 2
        variance += [self._correction.variance(gradient, sites) for gradient in slopes.T]
        return Estimates(value, np.sqrt(variance))

    def number_moments(self) -> tuple[Estimate, Estimate] | None:
        """From random settings, whose scatter gives the errors."""
        if not self._design.random:
            return None
        settings, sizes = self._data.settings, self._design.sizes
        occupations = np.nan_to_num(self.occupations().value, nan=0.5)
        excess, own_squares = np.zeros((2, len(settings)))
        for site, occupation in enumerate(occupations):
            along_z = self._design.axes([site])[:, 0, 2]
            # Less the site's own mean, or it would matter how often it is measured along Z.
            spins = self._correction.spins[site][self._data.shots[:, site]]
            centred = (along_z * (1 - 2 * occupation))[settings] - spins
            part = (along_z / np.average(along_z**2, weights=sizes))[settings] * centred / 2
            excess, own_squares = excess + part, own_squares + part**2
        square = excess**2 - own_squares + occupations @ (1 - occupations)
        # Settings of a complete set come up unequally often, so each is weighted by its shots.
        mean, variance = (
            mean_of(v.mean() + np.bincount(settings, v - v.mean()) / sizes.mean())
            for v in (excess, square)
        )
        return Estimate(float(occupations.sum()), mean.error), variance

"""The direct estimator, which chooses among its methods by the design alone."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from u1rnn.estimators.design import Design
from u1rnn.estimators.direct.correction import Correction
from u1rnn.estimators.direct.diagonal import Diagonal
from u1rnn.estimators.direct.expectations import Expectations
from u1rnn.estimators.direct.fidelity import (
    FidelityByCounting,
    FidelityByShadows,
    FidelityByStrings,
    FidelityByTomogram,
)
from u1rnn.estimators.direct.marginals import MAX_ENTRIES, Marginal
from u1rnn.estimators.direct.outcomes import Outcomes
from u1rnn.estimators.direct.purity import PurityByPairs, PurityByStrings, PurityByTomogram
from u1rnn.estimators.direct.strings import MAX_REGRESSION_SITES
from u1rnn.estimators.direct.targets import Target, amplitudes_of, as_tensors, bloch_vectors_of
from u1rnn.estimators.direct.tomogram import MAX_TOMOGRAM_SITES, Tomogram
from u1rnn.estimators.estimate import Estimate, Estimates
from u1rnn.noise.channel import Readout
from u1rnn.physics.pauli import Operator
from u1rnn.shots.dependence import MIN_INFLATION
from u1rnn.shots.measurements import Measurements
from u1rnn.support.errors import U1rnnError

REACH = 0.1  # The largest predicted error of a purity or a fidelity that counts as direct.
HEAVY_TAILS = 0.2  # Beyond this, rare settings dominate, and the scatter seen is too small.
MAX_TABLE_SITES = 14
THINNING = 3  # Shots this many times the inflation apart count as independent.


class Method(Protocol):
    @property
    def noise(self) -> float: ...

    def estimate(self) -> Estimate: ...


def _best(methods: list[Method]) -> Method | None:
    possible = [method for method in methods if math.isfinite(method.noise)]
    return min(possible, key=lambda method: method.noise, default=None)


def _estimate(method: Method | None) -> Estimate | None:
    if method is None:
        return None
    value, error = method.estimate()
    return Estimate(value, max(error, method.noise) if method.noise > HEAVY_TAILS else error)


class DirectEstimator:
    """Estimates for any state, from any design of settings. Values are not clipped to their range.

    groups: (shots,) blocks of shots that depend on each other, or None if all are independent.
    readout: rates that are undone.
    rate_covariance: of the flattened (sites, 2) rates, if they are uncertain.
    """

    def __init__(
        self,
        data: Measurements,
        groups: np.ndarray | None = None,
        readout: Readout | None = None,
        rate_covariance: np.ndarray | None = None,
    ) -> None:
        independent = groups is None or np.bincount(groups).max() == 1
        self._data, self._groups = data, None if independent else groups
        self.design = Design(data)
        self._correction = Correction(data.sites, readout, rate_covariance)
        # Not `lru_cache`, whose reference cycle would keep large tables alive after their use.
        self._last_purities: dict[tuple[int, ...], Method | None] = {}
        self._last_target: tuple[Target, Method | None] | None = None

    @cached_property
    def _expectations(self) -> Expectations:
        outcomes = Outcomes(self._data, self._groups, self.design, self._correction.spins)
        return Expectations(self.design, outcomes, self._correction)

    @cached_property
    def _diagonal(self) -> Diagonal:
        return Diagonal(
            self._data,
            groups=self._groups,
            design=self.design,
            correction=self._correction,
            expectations=self._expectations,
        )

    @cached_property
    def _occupations(self) -> Estimates:
        return self._diagonal.occupations()

    def expectation(self, operator: Operator) -> Estimate | None:
        """An unmeasured term counts as 0, and adds |weight| to the error. None if all are so."""
        return self._expectations(operator)

    def expectations(self, operators: Iterable[Operator]) -> list[Estimate | None]:
        return list(map(self._expectations, operators))

    def split(self, operator: Operator) -> tuple[Operator, Operator]:
        """The constant with the terms that the settings measure well enough, and the rest."""
        return self._expectations.split(operator)

    def unmeasured(self, operator: Operator) -> Operator:
        noises = self._expectations.noises(operator)
        return {s: weight for s, weight in operator.items() if s and math.isinf(noises[s])}

    def occupations(self) -> Estimates:
        """(sites,) the probability of a 1 in Z."""
        return self._occupations

    def connected_zz(self) -> Estimates:
        """(sites, sites) <Z_i Z_j> - <Z_i><Z_j>."""
        return self._diagonal.connected_zz(self.occupations())

    def number_distribution(self, sites: Sequence[int] | None = None) -> Estimates | None:
        """The probability of each number of 1s on these sites, from shots with all of them in Z."""
        chosen = range(self._data.sites) if sites is None else sites
        return self._diagonal.number_distribution(list(self._checked(chosen)))

    def number_moments(self) -> tuple[Estimate, Estimate] | None:
        """The mean and the variance of the number of 1s, from random settings."""
        return self._diagonal.number_moments()

    def purity(self, sites: Sequence[int]) -> Estimate | None:
        return _estimate(self._purity_method(self._checked(sites)))

    def purity_noise(self, sites: Sequence[int]) -> float:
        """The error that the design predicts for a pure product state, which is a hard case."""
        method = self._purity_method(self._checked(sites))
        return method.noise if method else math.inf

    def reaches_purity(self, sites: Sequence[int]) -> bool:
        return self.purity_noise(sites) <= REACH

    def fidelity(self, target: Target) -> Estimate | None:
        """`target` is 2^N amplitudes, or MPS tensors (left, spin, right)."""
        return _estimate(self._fidelity_method(target))

    def fidelity_noise(self, target: Target) -> float:
        method = self._fidelity_method(target)
        return method.noise if method else math.inf

    def reaches_fidelity(self, target: Target) -> bool:
        return self.fidelity_noise(target) <= REACH

    def _checked(self, sites: Sequence[int]) -> tuple[int, ...]:
        chosen = tuple(sorted(set(map(int, sites))))
        if (
            not chosen
            or len(chosen) < len(sites)
            or chosen[0] < 0
            or chosen[-1] >= self._data.sites
        ):
            raise U1rnnError(
                f"a subsystem needs distinct sites from 0 to {self._data.sites - 1}, not {sites}"
            )
        return chosen

    def _tomogram(self, sites: list[int], stride: int = 1) -> Tomogram:
        return Tomogram(
            design=self.design,
            sites=sites,
            shots=self._data.shots[::stride],
            settings=self._data.settings[::stride],
            groups=None if self._groups is None else self._groups[::stride],
        )

    def _marginal(self, sites: list[int], stride: int = 1) -> Marginal:
        return Marginal(
            shots=self._data.shots[::stride, sites],
            settings=self._data.settings[::stride],
            setting_count=len(self.design.sizes),
            groups=None if self._groups is None else self._groups[::stride],
        )

    def _allows_tables(self, sites: list[int]) -> bool:
        entries = len(self.design.sizes) * 2 ** len(sites)
        return len(sites) <= MAX_TABLE_SITES and entries <= MAX_ENTRIES and self.design.random

    def _purity_method(self, sites: tuple[int, ...]) -> Method | None:
        last = self._last_purities
        method = last.pop(sites) if sites in last else self._choose_for_purity(sites)
        self._last_purities = dict([*last.items(), (sites, method)][-2:])
        return method

    def _choose_for_purity(self, chosen: tuple[int, ...]) -> Method | None:
        sites, design, correction = list(chosen), self.design, self._correction
        # Two shots that depend on each other would agree too often.
        memory = self._expectations.memory
        stride = 1 if memory < MIN_INFLATION else math.ceil(THINNING * memory)
        pauli = design.is_pauli(sites)
        methods: list[Method] = []
        if pauli and len(sites) <= MAX_TOMOGRAM_SITES:
            method = PurityByTomogram(
                self._tomogram(sites, stride),
                design=design,
                sites=sites,
                correction=correction,
                inflation=max(1, self._expectations.inflation / stride),
            )
            return _best([method])
        if len(sites) <= MAX_REGRESSION_SITES:
            methods.append(PurityByStrings(self._expectations, sites=sites))
        if self._allows_tables(sites):
            marginal = self._marginal(sites, stride)
            methods.append(PurityByPairs(marginal, pauli=pauli, sites=sites, correction=correction))
        return _best(methods)

    def _fidelity_method(self, target: Target) -> Method | None:
        if self._last_target is None or self._last_target[0] is not target:
            self._last_target = target, self._choose_for_fidelity(target)
        return self._last_target[1]

    def _choose_for_fidelity(self, target: Target) -> Method | None:
        data, design, correction = self._data, self.design, self._correction
        tensors, sites = as_tensors(target, data.sites), list(range(data.sites))
        inflation = self._expectations.inflation
        methods: list[Method] = []
        if (vectors := bloch_vectors_of(tensors)) is not None:
            methods.append(
                FidelityByCounting(
                    data,
                    bloch_vectors=vectors,
                    design=design,
                    groups=self._groups,
                    correction=correction,
                    inflation=inflation,
                )
            )
        if design.is_pauli(sites) and len(sites) <= MAX_TOMOGRAM_SITES:
            methods.append(
                FidelityByTomogram(
                    self._tomogram(sites),
                    amplitudes=amplitudes_of(tensors),
                    design=design,
                    correction=correction,
                    inflation=inflation,
                )
            )
            return _best(methods)
        if len(sites) <= MAX_REGRESSION_SITES:
            methods.append(FidelityByStrings(self._expectations, amplitudes=amplitudes_of(tensors)))
        if self._allows_tables(sites):
            methods.append(
                FidelityByShadows(
                    self._marginal(sites),
                    amplitudes=amplitudes_of(tensors),
                    rotations=data.setting_rotations,
                    correction=correction,
                )
            )
        return _best(methods)

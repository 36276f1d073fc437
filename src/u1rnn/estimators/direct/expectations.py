"""Expectations of sums of Pauli strings, from every shot that bears on each term."""

import math
from functools import cached_property

import numpy as np

from u1rnn.estimators.design import Design
from u1rnn.estimators.direct.correction import Correction
from u1rnn.estimators.direct.outcomes import Outcomes
from u1rnn.estimators.direct.strings import Rule, Rules
from u1rnn.estimators.direct.variances import rare_outcome_error, sum_variance
from u1rnn.estimators.estimate import Estimate
from u1rnn.physics.pauli import Operator, PauliString
from u1rnn.shots.dependence import MIN_INFLATION

MAX_TERM_NOISE = 0.2  # As from 25 shots.
SCATTER_SITES = 8


class Expectations:
    def __init__(self, design: Design, outcomes: Outcomes, correction: Correction) -> None:
        self._design, self._outcomes, self._correction = design, outcomes, correction
        self._rules = Rules(design, outcomes)
        self._gains = (1 / np.abs(correction.contrasts)).tolist()

    def _gain(self, string: PauliString) -> float:
        """The factor by which undoing the readout errors enlarges a string's noise."""
        return math.prod([self._gains[site] for site, _ in string])

    def noise(self, string: PauliString) -> float:
        """The error that the design predicts for a string whose expectation is 0."""
        rule = self._rules(string)
        return self._gain(string) * rule.variance**0.5 if rule else math.inf

    def split(self, operator: Operator) -> tuple[Operator, Operator]:
        noises = {string: self.noise(string) for string in operator if string}
        variances = {string: (operator[string] * noise) ** 2 for string, noise in noises.items()}
        poor = {string for string, noise in noises.items() if noise > MAX_TERM_NOISE}
        # Poorly measured terms stay as long as, together, they at most double the variance.
        room = sum(variance for string, variance in variances.items() if string not in poor)
        seen = [string for string in noises if string in poor and noises[string] < math.inf]
        for string in sorted(seen, key=variances.__getitem__):
            if (room := room - variances[string]) >= 0:
                poor.remove(string)
        return (
            {string: weight for string, weight in operator.items() if string not in poor},
            {string: weight for string, weight in operator.items() if string in poor},
        )

    def _scatter(self, groups: np.ndarray) -> tuple[float, float]:
        """The variance of single spins between groups over their shot noise, and its own error."""
        found, freedoms = 0.0, []
        for site in range(0, self._design.sites, math.ceil(self._design.sites / SCATTER_SITES)):
            for rule in filter(None, (self._rules(((site, letter),)) for letter in "XYZ")):
                shares = rule.fit(self._outcomes.products([site], rule.rows))[1]
                if (independent := rule.counts @ shares**2) > 1e-12 / rule.shots:
                    own = groups[rule.rows]
                    sums = np.bincount(own, rule.counts * shares)
                    sizes = np.bincount(own, rule.counts * rule.weights**2)
                    effective_groups = sizes.sum() ** 2 / (sizes @ sizes)
                    found += effective_groups * (sums @ sums) / independent
                    freedoms.append(effective_groups - 1)
        if sum(freedoms) < 1:
            return 1.0, math.inf
        # As if the sites were fully correlated.
        return float(found / sum(freedoms)), math.sqrt(2 / np.mean(freedoms))

    @cached_property
    def memory(self) -> float:
        """The factor by which the dependence within groups raises the variance of single spins."""
        groups = self._outcomes.groups
        return 1.0 if groups is None else max(1.0, self._scatter(groups)[0])

    @cached_property
    def _dispersion(self) -> float:
        """The same for settings, where they clearly disagree on single spins, as under drift."""
        if self._design.sizes.max() == 1 or len(self._design.sizes) == 1:
            return 1.0
        ratio, error = self._scatter(self._outcomes.settings)
        return ratio if ratio > max(MIN_INFLATION, 1 + 3 * error) else 1.0

    @cached_property
    def inflation(self) -> float:
        return max(self.memory, self._dispersion)

    def _add_slopes(
        self, gradient: np.ndarray, rule: Rule, sites: list[int], terms: np.ndarray
    ) -> None:
        """`terms` are what each row adds to the value."""
        whole = terms.sum()
        for site in sites:
            without_site = (terms / self._outcomes.products([site], rule.rows)).sum()
            gradient[site] += self._correction.slopes(site, whole, without_site)

    def _draw_variance(self, shares: np.ndarray) -> float:
        """What the scatter between settings has beyond the shot noise."""
        totals = self._outcomes.counts * shares
        sums = np.bincount(self._outcomes.settings, totals)
        return max(0.0, float(sums @ sums - totals @ shares))

    def _variance(self, shares: np.ndarray, drawn_shares: np.ndarray | None) -> float:
        outcomes = self._outcomes
        variance = sum_variance(
            shares, groups=outcomes.groups, inflation=self.memory, counts=outcomes.counts
        )
        if drawn_shares is not None:
            variance += self._draw_variance(drawn_shares)
        if self._dispersion == 1:
            return variance
        between_settings = sum_variance(
            shares, groups=outcomes.settings, inflation=self._dispersion, counts=outcomes.counts
        )
        return max(variance, between_settings)

    def string(self, string: PauliString) -> tuple[float, float] | None:
        """The value, and an unbiased estimate of its variance from the shots and the draw."""
        if not (rule := self._rules(string)):
            return None
        value, shares = rule.fit(self._outcomes.products([site for site, _ in string], rule.rows))
        draw = self._draw_variance(shares) if rule.drawn else 0.0
        return value, float(rule.counts @ shares**2) * self.inflation + draw

    def __call__(self, operator: Operator) -> Estimate | None:
        outcomes, uncertain_rates = self._outcomes, self._correction.covariance is not None
        value, unmeasured, measured = operator.get((), 0.0), 0.0, False
        shares, drawn_shares = np.zeros(len(outcomes)), None
        gradient, rare_variance, floor = np.zeros((self._design.sites, 2)), 0.0, 0.0
        for string, weight in operator.items():
            if not string:
                continue
            if not (rule := self._rules(string)):
                unmeasured += abs(weight)
                continue
            sites, measured = [site for site, _ in string], True
            products = outcomes.products(sites, rule.rows)
            mean, own_shares = rule.fit(products)
            value += weight * mean
            own_shares *= weight
            np.add.at(shares, rule.rows, own_shares)
            if rule.drawn:
                drawn_shares = own_shares + (0 if drawn_shares is None else drawn_shares)
            if uncertain_rates:
                terms = weight * rule.weights * rule.counts * products
                self._add_slopes(gradient, rule, sites, terms)
            gain = self._gain(string)
            rare = abs(weight) * float(rare_outcome_error(rule.shots / self.inflation))
            rare_variance += (rare * min(gain, abs(mean))) ** 2
            floor = max(floor, rare * gain)
        if unmeasured and not measured:
            return None
        variance = rare_variance + self._variance(shares, drawn_shares)
        if uncertain_rates:
            touched = np.flatnonzero(gradient.any(axis=1)).tolist()
            variance += self._correction.variance(gradient[touched], touched)
        return Estimate(float(value), float(max(variance**0.5, floor) + unmeasured))

"""Expectations of sums of Pauli strings, from every shot that bears on each term."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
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
MIN_BATCH, BATCH_ENTRIES = 16, 2**18  # Terms that are worth a matrix, and the size of one.


@dataclass(kw_only=True)
class Tally:
    """What the terms of a sum have given so far."""

    value: float
    shares: np.ndarray  # (rows,) each shot's share of the error
    gradient: np.ndarray  # (sites, 2) by the readout rates
    drawn_shares: np.ndarray | None = None  # Those of the terms that depend on the draw.
    rare_variance: float = 0.0
    floor: float = 0.0


class Expectations:
    def __init__(self, design: Design, outcomes: Outcomes, correction: Correction) -> None:
        self._design, self._outcomes, self._correction = design, outcomes, correction
        self._rules = Rules(design, outcomes)
        self._gains = (1 / np.abs(correction.contrasts)).tolist()

    def _gain(self, string: PauliString) -> float:
        """The factor by which undoing the readout errors enlarges a string's noise."""
        return 1.0 if self._correction.trivial else math.prod([self._gains[i] for i, _ in string])

    def noises(self, strings: Iterable[PauliString]) -> dict[PauliString, float]:
        """The error that the design predicts for each string but the identity, were its mean 0."""
        found = {}
        for batch in self._rules.batches(filter(None, strings)):
            rule = self._rules(batch[0])
            noise = rule.variance**0.5 if rule else math.inf
            found.update({string: self._gain(string) * noise for string in batch})
        return found

    def noise(self, string: PauliString) -> float:
        return self.noises([string])[string]

    def split(self, operator: Operator) -> tuple[Operator, Operator]:
        noises = self.noises(operator)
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

    def _sum(self, rule: Rule, terms: Operator) -> tuple[np.ndarray, np.ndarray]:
        """Of many terms that share a plain mean: each row's sum, and each term's mean."""
        sites = np.array([[site for site, _ in string] for string in terms])
        weights, step = np.array([*terms.values()]), BATCH_ENTRIES // len(rule.rows)
        total, means = np.zeros(len(rule.rows)), []
        for start in range(0, len(terms), step):
            products = self._outcomes.many_products(sites[start : start + step], rule.rows)
            total += np.einsum("t,tr->r", weights[start : start + step], products)
            means.append(np.einsum("tr,r->t", products, rule.counts) / rule.shots)
        return total, np.concatenate(means)

    def _add(self, tally: Tally, rule: Rule, terms: Operator) -> None:
        """Terms that share their rule."""
        uncertain_rates = self._correction.covariance is not None
        many = min(len(terms), BATCH_ENTRIES // len(rule.rows)) >= MIN_BATCH
        if many and not uncertain_rates:
            total, each = self._sum(rule, terms)
            means = each.tolist()
        else:
            total, means = np.zeros(len(rule.rows)), []
            for string, weight in terms.items():
                sites = [site for site, _ in string]
                products = self._outcomes.products(sites, rule.rows)
                total += weight * products
                means.append(float((rule.weights * products) @ rule.counts))
                if uncertain_rates:
                    parts = weight * rule.weights * rule.counts * products
                    self._add_slopes(tally.gradient, rule, sites, parts)
        value, shares = rule.fit(total)
        tally.value += value
        np.add.at(tally.shares, rule.rows, shares)
        if rule.drawn:
            tally.drawn_shares = shares + (0 if tally.drawn_shares is None else tally.drawn_shares)
        rare = float(rare_outcome_error(rule.shots / self.inflation))
        for (string, weight), mean in zip(terms.items(), means, strict=True):
            gain = self._gain(string)
            tally.rare_variance += (weight * rare * min(gain, abs(mean))) ** 2
            tally.floor = max(tally.floor, abs(weight) * rare * gain)

    def __call__(self, operator: Operator) -> Estimate | None:
        tally = Tally(
            value=operator.get((), 0.0),
            shares=np.zeros(len(self._outcomes)),
            gradient=np.zeros((self._design.sites, 2)),
        )
        unmeasured, measured = 0.0, False
        for strings in self._rules.batches(filter(None, operator)):
            terms = {string: operator[string] for string in strings}
            if rule := self._rules(strings[0]):
                self._add(tally, rule, terms)
                measured = True
            else:
                unmeasured += sum(map(abs, terms.values()))
        if unmeasured and not measured:
            return None
        variance = tally.rare_variance + self._variance(tally.shares, tally.drawn_shares)
        if touched := np.flatnonzero(tally.gradient.any(axis=1)).tolist():
            variance += self._correction.variance(tally.gradient[touched], touched)
        return Estimate(float(tally.value), float(max(variance**0.5, tally.floor) + unmeasured))

"""Three distributions from one RNN's weights, and their infidelities to a state in the sector."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from u1rnn.estimators.estimate import Estimate, mean_of
from u1rnn.estimators.fidelity import ENUMERATED_SITES, Distribution, weighted_infidelity
from u1rnn.physics.sector import Sector
from u1rnn.support.bits import all_configurations, count_down
from u1rnn.training.trained import TrainedModel

EVALUATIONS = ("as_trained", "projected", "postselected")


class Score(NamedTuple):
    infidelity: Estimate
    sector_probability: Estimate  # Before any postselection.


def with_projection(model: TrainedModel, down_spins: int | None) -> TrainedModel:
    """The same weights under the paper's projection on this sector, or under none."""
    architecture = replace(model.architecture, sector=Sector.optional(down_spins))
    return TrainedModel(architecture, model.weights, device=model.device)


class Comparison:
    """With a target q that lies in the sector S. Small chains are enumerated, others sampled."""

    def __init__(
        self, target: Distribution, down_spins: int, samples: int, rng: np.random.Generator
    ) -> None:
        self._target, self._down_spins, self._samples = target, down_spins, samples
        self._enumerated = target.sites <= ENUMERATED_SITES
        if self._enumerated:
            every = all_configurations(target.sites)
            self._shots = every[count_down(every) == down_spins]
        else:
            self._shots = target.sample(samples, rng)
        self._log_q = target.log_prob(self._shots)

    def scores(self, model: TrainedModel, rng: np.random.Generator) -> dict[str, Score]:
        """By evaluation. Postselection always starts from the network without its projection."""
        free, postselected = self._before_and_after(with_projection(model, None), rng)
        projected, _ = self._before_and_after(with_projection(model, self._down_spins), rng)
        as_trained = free if model.architecture.sector is None else projected
        return dict(zip(EVALUATIONS, (as_trained, projected, postselected), strict=True))

    def _before_and_after(self, p: Distribution, rng: np.random.Generator) -> tuple[Score, Score]:
        """The scores of p, and of p(σ) / p(S) on S."""
        log_p = p.log_prob(self._shots)
        if self._enumerated:
            sector = Estimate(min(float(np.exp(log_p).sum()), 1.0), 0.0)
            fidelity = float(np.exp((log_p + self._log_q) / 2).sum()) ** 2
            before = Estimate(max(0.0, 1 - fidelity), 0.0)
            after = Estimate(max(0.0, 1 - fidelity / sector.value), 0.0)
            return Score(before, sector), Score(after, sector)
        samples = p.sample(self._samples, rng)
        inside = count_down(samples) == self._down_spins
        sector, on_q = mean_of(inside), log_p - self._log_q
        on_p = np.full(len(samples), np.inf)  # log(p / q), and q vanishes outside the sector.
        if inside.any():
            on_p[inside] = p.log_prob(samples[inside]) - self._target.log_prob(samples[inside])
        before = weighted_infidelity(on_p, np.ones(len(samples)), on_q)
        after = Estimate(math.nan, math.nan)
        if inside.any():
            # Postselection weights each sample by 1[σ in S] / p(S), so the error holds p(S)'s too.
            log_norm = math.log(sector.value)
            after = weighted_infidelity(on_p - log_norm, inside / sector.value, on_q - log_norm)
        return Score(before, sector), Score(after, sector)

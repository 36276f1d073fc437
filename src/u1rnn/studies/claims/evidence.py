"""The measurements that rules look at, and what makes a study fit to judge a claim."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from u1rnn.studies.mechanism.tables import MechanismTables
from u1rnn.studies.pool import Member, by_seed
from u1rnn.studies.study import PAPER_MODELS, Run

PAPER_SIZES = (2, 4, 6, 8, 10, 16, 20, 30, 40, 50)


class NotCovered(Exception):
    """The study lacks what a rule needs."""


class Finding(NamedTuple):
    measured: str
    holds: bool
    margin: float = math.inf  # By which it holds, as a share of the rule's threshold.


@dataclass(frozen=True)
class Evidence:
    """Medians over all seeds, or with `seed` that seed's runs of the models in `seeded`."""

    members: list[Member]
    awaited: list[Run]  # Planned by a published study, but not yet there.
    mechanism: MechanismTables | None = None
    seeded: tuple[str, ...] = PAPER_MODELS
    seed: int | None = None
    # The seeds of each group of runs that a rule has asked for.
    seeds_seen: list[set[int]] = field(default_factory=list)

    def chosen(self, members: list[Member], epochs: int) -> list[Member]:
        """Of runs alike but for their seed, those that went at least this far."""
        first = members[0].run
        if (longest := max(member.epochs for member in members)) < epochs:
            raise NotCovered(f"{first.model} at N={first.sites} has {longest} of {epochs} epochs")
        seeds = by_seed([member for member in members if member.epochs >= epochs])
        if first.model not in self.seeded:
            return list(seeds.values())
        self.seeds_seen.append(set(seeds))
        return list(seeds.values()) if self.seed is None else [seeds[self.seed]]

    def on_task(self, model: str, sites: int) -> list[Member]:
        """With the paper's data and evaluation, and any hyperparameters."""
        members = [m for m in self.members if (m.run.model, m.run.sites) == (model, sites)]
        if not members:
            raise NotCovered(f"no {model} at N={sites}")
        if all(member.other_task for member in members):
            raise NotCovered(members[0].other_task)
        return [member for member in members if not member.other_task]

    def as_in_paper(self, model: str, sites: int) -> list[Member]:
        members = self.on_task(model, sites)
        if all(member.changes for member in members):
            raise NotCovered(f"{next(iter(members[0].changes))} of {model} is not the paper's")
        return [member for member in members if not member.changes]

    def runs(self, model: str, sites: int, epochs: int) -> list[Member]:
        return self.chosen(self.as_in_paper(model, sites), epochs)

    def curves(self, model: str, sites: int, epochs: int) -> pd.DataFrame:
        """Medians over seeds, by epoch, of runs that went at least this far."""
        runs = self.runs(model, sites, epochs)
        return pd.concat(member.metrics for member in runs).groupby("epoch").median()

    def all_curves(
        self, models: Iterable[str], sites: int, epochs: int
    ) -> tuple[pd.DataFrame, ...]:
        return tuple(self.curves(model, sites, epochs) for model in models)

    def paths(self, model: str, sites: int, epochs: int) -> list[pd.DataFrame]:
        members = [member for member in self.as_in_paper(model, sites) if member.path is not None]
        if not members:
            raise NotCovered(f"no landscape of {model} at N={sites}")
        return [member.path for member in self.chosen(members, epochs)]


Rule = Callable[[Evidence], Finding]


@dataclass(frozen=True)
class Claim:
    name: str
    section: str
    statement: str
    rule: str
    judge: Rule | Mapping[str, Rule]  # Several, by name, if the words have several readings.
    seeded: tuple[str, ...] = PAPER_MODELS  # The models whose seeds are judged one by one.
    by_size: bool = False  # Whether the several rules are for several sizes instead.


def first_epoch_below(values: pd.Series, threshold: float) -> float:
    below = values.index[values < threshold]
    return float(below[0]) if len(below) else math.inf


def settling_epoch(path: pd.DataFrame) -> float:
    """When the weights come within a quarter of their initial distance from the final ones."""
    return first_epoch_below(path.distance / path.distance[0], 0.25)


def detour(path: pd.DataFrame) -> float:
    """The length of the path over the distance between its ends."""
    return float(path.travelled.iloc[-1] / path.distance[0])


def epoch_text(epoch: float) -> str:
    return "not by the end" if math.isinf(epoch) else f"epoch {epoch:g}"


def within_factor_two(measured: str, first: float, second: float, error: float = 0.0) -> Finding:
    """Also holds if two standard errors cover the difference."""
    low, high = sorted((first, second))
    if not math.isfinite(high):
        return Finding(measured, False)
    limits = ((high, 2 * low), (high - low, 2 * error))
    margin = max((1 - value / limit for value, limit in limits if limit), default=math.inf)
    return Finding(measured, any(value <= limit for value, limit in limits), margin)

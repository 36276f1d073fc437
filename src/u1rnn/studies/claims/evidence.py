"""The measurements that rules look at, and what makes a study fit to judge a claim."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from u1rnn.studies.study import PAPER_MODELS, Run
from u1rnn.studies.tables import Tables
from u1rnn.training.recipes import paper_recipe

PAPER_SIZES = (2, 4, 6, 8, 10, 16, 20, 30, 40, 50)
PAPER_SHOTS, PAPER_SAMPLES = 20_000, 10_000
PAPER_HAMILTONIAN = {"coupling": 1, "anisotropy": 0, "alpha": None, "filling": 0.5}


class NotCovered(Exception):
    """The study lacks what a rule needs."""


class Finding(NamedTuple):
    measured: str
    holds: bool


class Evidence:
    def __init__(self, tables: Tables) -> None:
        self.tables, self.study = tables, tables.study
        self._metrics = tables.metrics(self.study.runs(PAPER_MODELS))
        settings = self.study.settings
        if settings["hamiltonian"] != PAPER_HAMILTONIAN:
            self._departure = "the Hamiltonian is not the paper's"
        elif (settings["shots"], settings["evaluation"]["samples"]) != (PAPER_SHOTS, PAPER_SAMPLES):
            self._departure = "the numbers of shots or samples are not the paper's"
        else:
            self._departure = ""

    def check_protocol(self, run: Run) -> None:
        if self._departure:
            raise NotCovered(self._departure)
        if str(run.sites) in self.study.settings["sample_files"]:
            raise NotCovered(f"the shots at N={run.sites} come from a file")
        paper = vars(paper_recipe(run.model, run.sites))
        for key, value in self.study.training(run).items():
            if key != "epochs" and paper.get(key, value) != value:
                raise NotCovered(f"{key} of {run.model} is not the paper's")

    def curves(self, model: str, sites: int, epochs: int) -> pd.DataFrame:
        """Medians over seeds, by epoch, of runs that went at least this far."""
        runs = self.study.runs([model], [sites])
        if not runs:
            raise NotCovered(f"no {model} at N={sites}")
        self.check_protocol(runs[0])
        rows = self._metrics[(self._metrics.model == model) & (self._metrics.sites == sites)]
        if rows.epoch.max() < epochs:
            raise NotCovered(f"{model} at N={sites} has {rows.epoch.max()} of {epochs} epochs")
        return rows.drop(columns="model").groupby("epoch").median()

    def all_curves(
        self, models: Iterable[str], sites: int, epochs: int
    ) -> tuple[pd.DataFrame, ...]:
        return tuple(self.curves(model, sites, epochs) for model in models)

    def path(self, model: str, sites: int, epochs: int) -> pd.DataFrame:
        self.curves(model, sites, epochs)
        for run in self.study.landscape_runs():
            if (run.model, run.sites) == (model, sites):
                return self.tables.path(run).query("plane == 'random'").set_index("epoch")
        raise NotCovered(f"no landscape of {model} at N={sites}")


@dataclass(frozen=True)
class Claim:
    name: str
    section: str
    statement: str
    rule: str
    judge: Callable[[Evidence], Finding]


def first_epoch_below(values: pd.Series, threshold: float) -> float:
    below = values.index[values < threshold]
    return float(below[0]) if len(below) else math.inf


def epoch_text(epoch: float) -> str:
    return "not by the end" if math.isinf(epoch) else f"epoch {epoch:g}"


def within_factor_two(first: float, second: float, error: float = 0.0) -> bool:
    """Also true if two standard errors cover the difference."""
    low, high = sorted((first, second))
    return math.isfinite(high) and (high <= 2 * low or high - low <= 2 * error)

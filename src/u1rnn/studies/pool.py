"""The runs of a study and of those that extend it, and how each departs from the paper."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from u1rnn.studies.study import FAST, Run
from u1rnn.studies.tables import Tables
from u1rnn.training.families import paper_recipe

PAPER_SHOTS, PAPER_SAMPLES = 20_000, 10_000
PAPER_HAMILTONIAN = {"coupling": 1, "anisotropy": 0, "alpha": None, "filling": 0.5}


@dataclass(frozen=True, eq=False)
class Member:
    tables: Tables
    run: Run

    @cached_property
    def metrics(self) -> pd.DataFrame:
        """By epoch, and numbers only."""
        return self.tables.metrics([self.run]).set_index("epoch").select_dtypes("number")

    @cached_property
    def path(self) -> pd.DataFrame | None:
        """Of the weights, by epoch; None if the run has no landscape."""
        if self.run not in self.tables.study.landscape_runs():
            return None
        return self.tables.path(self.run).query("plane == 'random'").set_index("epoch")

    @property
    def epochs(self) -> int:
        return int(self.metrics.index[-1])

    @cached_property
    def changes(self) -> dict[str, Any]:
        """The hyperparameters that are not the paper's."""
        training = self.tables.study.training(self.run)
        if self.run.model == FAST:
            return {"recipe": training["recipe"]}
        paper = vars(paper_recipe(self.run.model, self.run.sites))
        return {k: v for k, v in training.items() if k != "epochs" and paper.get(k, v) != v}

    @property
    def other_data(self) -> str:
        """Why its data are not the paper's; empty if they are."""
        settings = self.tables.study.settings
        if settings["hamiltonian"] != PAPER_HAMILTONIAN:
            return "the Hamiltonian is not the paper's"
        if settings["shots"] != PAPER_SHOTS:
            return "the number of shots is not the paper's"
        if str(self.run.sites) in settings["sample_files"]:
            return f"the shots at N={self.run.sites} come from a file"
        return ""

    @property
    def other_task(self) -> str:
        """The same for its data and its evaluation."""
        if self.tables.study.settings["evaluation"]["samples"] != PAPER_SAMPLES:
            return self.other_data or "the number of samples is not the paper's"
        return self.other_data


def pool(tables: Tables) -> list[Member]:
    every = [Tables(study) for study in tables.study.with_extensions()]
    return [Member(each, run) for each in every for run in each.study.pooled_runs()]


def by_seed(members: list[Member]) -> dict[int, Member]:
    """Of runs alike but for their seed. One seed's runs repeat each other; the longest counts."""
    longest_first = sorted(members, key=lambda member: -member.epochs)
    seeds = sorted({member.run.seed for member in members})
    return {seed: next(m for m in longest_first if m.run.seed == seed) for seed in seeds}

"""The mechanism study's tables, and the numbers that its claims and its figure take from them."""

from functools import cached_property

import numpy as np
import pandas as pd

from u1rnn.studies.mechanism.measuring import COLUMNS, recorded_study
from u1rnn.studies.study import MECHANISM_TABLES, Study
from u1rnn.studies.tables import read_table

PLAIN, U1, CLIPPED, TRUNCATED = "plain", "u1", "clipped", "truncated"
HEAD_START_EPOCHS = (30, 40, 50, 75, 100)
SIGNAL_DISTANCE = 5

Output = tuple[str, str]  # A training and an evaluation.


def _geometric_mean(by_seed_and_epoch: pd.Series) -> pd.Series:
    return np.exp(np.log(by_seed_and_epoch).groupby("seed").mean())


class MechanismTables:
    """Each method gives a number for each seed that all of the runs in it have."""

    def __init__(self, study: Study) -> None:
        """`study` is the one recorded beside the tables."""
        self.study = study
        self.infidelities, self.norms, self.signals = (
            read_table(study.folder / name, COLUMNS[name]) for name in MECHANISM_TABLES
        )

    @cached_property
    def _decays(self) -> pd.DataFrame:
        signal = self.signals.pivot(
            index=["sites", "training", "seed", "epoch"], columns="distance", values="signal"
        ).reindex(columns=[0, SIGNAL_DISTANCE])
        return (signal[SIGNAL_DISTANCE] / signal[0]).rename("decay").reset_index()

    def log_gain(self, sites: int, before: Output, after: Output) -> pd.Series:
        """ln(I_before / I_after) by seed and epoch, where both have an epoch of the head start."""
        rows = self.infidelities
        rows = rows[(rows.sites == sites) & rows.epoch.isin(HEAD_START_EPOCHS)]
        first, second = (
            rows[(rows.training == training) & (rows.evaluation == evaluation)]
            .set_index(["seed", "epoch"])
            .infidelity
            for training, evaluation in (before, after)
        )
        return np.log(first / second).dropna()

    def factor(self, sites: int, before: Output, after: Output) -> pd.Series:
        """I_before / I_after."""
        return np.exp(self.log_gain(sites, before, after).groupby("seed").mean())

    def share(self, sites: int, before: Output, after: Output) -> pd.Series:
        """ln(I_before / I_after) / ln(I_plain / I_u1), both over the same epochs."""
        gains = {
            "part": self.log_gain(sites, before, after),
            "whole": self.log_gain(sites, (PLAIN, "as_trained"), (U1, "as_trained")),
        }
        means = pd.DataFrame(gains).dropna().groupby("seed").mean()
        return means.part / means.whole

    def large_norm(self, sites: int, training: str) -> pd.Series:
        """The 99th percentile of the gradient's norm."""
        return _geometric_mean(self._of(self.norms, sites, training).norm_p99)

    def tail(self, sites: int, training: str) -> pd.Series:
        """That percentile over the median."""
        norms = self._of(self.norms, sites, training)
        return _geometric_mean(norms.norm_p99 / norms.norm_p50)

    def decay(self, sites: int, training: str) -> pd.Series:
        """The share of the backpropagated signal that is left after SIGNAL_DISTANCE sites."""
        return _geometric_mean(self._of(self._decays, sites, training).decay)

    @staticmethod
    def _of(table: pd.DataFrame, sites: int, training: str) -> pd.DataFrame:
        return table[(table.sites == sites) & (table.training == training)].set_index("seed")


def mechanism_tables(study: Study) -> MechanismTables | None:
    """Those of a mechanism study, or of the one that is published in this study's folder."""
    recorded = recorded_study(study.folder) if study.mechanism_runs() else None
    return MechanismTables(recorded) if recorded else None

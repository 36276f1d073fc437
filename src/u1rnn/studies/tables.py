"""A study's tables, as figures and claims read them."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from u1rnn.studies.evaluation import COLUMNS
from u1rnn.studies.run_records import read_record
from u1rnn.studies.study import FINAL_EPOCH, Run, Study
from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import read_json

PAULI = 4  # Pauli matrices are twice the spin operators, and H has products of two.
THRESHOLD = 0.003  # The paper's "small" energy error.


def read_table(path: Path, columns: Iterable[str]) -> pd.DataFrame:
    try:
        return pd.read_csv(path, usecols=list(columns))
    except (OSError, ValueError) as error:
        raise U1rnnError(f"cannot read the table {path}: {error}") from error


class Tables:
    def __init__(self, study: Study) -> None:
        self.study = study

    @classmethod
    def read(cls, description: Path) -> "Tables":
        return cls(Study.from_description(read_json(description), description.parent))

    def metrics(self, runs: list[Run]) -> pd.DataFrame:
        """The rows of these runs, with the fields of `Run` and epsilon_err added as columns."""
        tables = [
            read_table(self.study.folder / run.folder / "metrics.csv", COLUMNS).assign(
                **run._asdict()
            )
            for run in runs
        ]
        metrics = pd.concat(tables or [pd.DataFrame(columns=[*COLUMNS, *Run._fields])])
        return metrics.assign(epsilon_err=metrics.energy_err / metrics.sites).reset_index(drop=True)

    def figure_metrics(self, figure: str) -> pd.DataFrame:
        return self.metrics(self.study.figure_runs(figure))

    def surface(self, run: Run) -> pd.DataFrame:
        return read_table(self.study.landscape_tables(run)[0], ["plane", "alpha", "beta", "nll"])

    def path(self, run: Run) -> pd.DataFrame:
        columns = ["plane", "epoch", "alpha", "beta", "distance", "travelled"]
        return read_table(self.study.landscape_tables(run)[1], columns)

    def provenance(self, run: Run) -> dict[str, Any]:
        return read_record(self.study.folder / run.folder)


def final_rows(metrics: pd.DataFrame) -> pd.DataFrame:
    """Each run at epoch 2000, where the paper compares them, or at its end if that is earlier."""
    rows = metrics[metrics.epoch <= FINAL_EPOCH]
    return rows.loc[rows.groupby(list(Run._fields)).epoch.idxmax()]

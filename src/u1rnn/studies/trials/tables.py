"""A study's one table of trials, and its summary."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from u1rnn.physics.noisy_device import GateNoise
from u1rnn.support.files import check_format_version, write_csv

# Version 2 adds the rows of simulated devices. A table without them is still written as version 1.
FORMAT_VERSION = 2


def write_table(path: Path, table: pd.DataFrame) -> None:
    write_csv(path, list(table.columns), table.astype(object).to_dict("records"))


def collect_cases(cases: list[dict[str, Any]], tables: list[Path], out: Path) -> None:
    """Each row names its case's settings, so that the table stands alone."""
    parts = []
    for case, table in zip(cases, tables, strict=True):
        settings = case | dict(
            zip(("rate_0_to_1", "rate_1_to_0"), case["readout"] or (0.0, 0.0), strict=True)
        )
        name, _, _ = (settings.pop(key) for key in ("name", "readout", "data_sets"))
        version = 1
        if "circuit" in settings:
            noise = asdict(GateNoise(**case["noise"]))
            del settings["noise"]
            settings, version = settings | noise | {"task": "estimate"}, 2
        if "atoms" in settings:
            settings, version = settings | {"task": "estimate"}, 2
        rows = pd.read_csv(table).assign(**settings, format_version=version)
        rows.insert(0, "case", name)
        parts.append(rows)
    write_table(out, pd.concat(parts))


def _should_cover(table: pd.DataFrame) -> pd.Series:
    """The errors of a purified value, for one, make no promise about the ideal state.

    A molecule's noise lies within the model, so there they do.
    """
    of_molecule = table.reindex(columns=["atoms"]).atoms.notna()
    return (table.task == "estimate") & ((table.get("estimator", "value") == "value") | of_molecule)


def read_trials(path: Path) -> pd.DataFrame:
    """With each estimate's `miss`, and that in units of its error, the `pull`."""
    table = pd.read_csv(path, dtype={"case": str})
    check_format_version(path, int(table.format_version.max()), FORMAT_VERSION)
    miss = table.value - table.truth
    if "estimator" in table:
        table["estimator"] = table.estimator.fillna("value")
    return table.assign(miss=miss, pull=(miss / table.error).where(_should_cover(table)))


def summarise(trials: pd.DataFrame) -> pd.DataFrame:
    def rms(values: pd.Series) -> float:
        return float(np.sqrt((values**2).mean()))

    keys, of_devices = ["case", "task", "quantity"], {}
    if "estimator" in trials:
        keys.append("estimator")
        of_devices = {
            "direct": ("method", lambda methods: (methods == "direct").sum()),
            "largest_pull": ("pull", lambda pulls: pulls.abs().max()),
            "mean_truth": ("truth", "mean"),
            "peak_mb": ("peak_mb", "max"),
        }
    if "atoms" in trials:
        keys.insert(1, "atoms")
    summary = (
        trials.groupby(keys, sort=False, dropna=False)
        .agg(
            data_sets=("value", "size"),
            covered=("pull", lambda pulls: (pulls.abs() <= 2).sum()),
            mean_miss=("miss", "mean"),
            rms_miss=("miss", rms),
            largest_miss=("miss", lambda misses: misses.abs().max()),
            rms_error=("error", rms),
            warned=("warnings", lambda counts: (counts > 0).sum()),
            cpu_seconds=("cpu_seconds", "median"),
            **of_devices,
        )
        .reset_index()
    )
    return summary.assign(covered=summary.covered.where(_should_cover(summary)))

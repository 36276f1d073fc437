"""What a run's files say was done, and how that differs from what a study asks for."""

import csv
import io
from pathlib import Path
from typing import Any

import numpy as np

from u1rnn.studies.study import Run, Study
from u1rnn.support.files import check_format_version, read_bytes, read_json
from u1rnn.training.families import make_plan
from u1rnn.training.run import FORMAT_VERSION


def read_record(run_folder: Path) -> dict[str, Any]:
    path = run_folder / "run.json"
    content = read_json(path)
    check_format_version(path, content.get("format_version"), FORMAT_VERSION)
    return content


def read_rows(table: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(read_bytes(table).decode(errors="replace"))))


def differences(
    record: dict[str, Any], study: Study, run: Run, shots: np.ndarray | None = None
) -> dict[str, tuple[Any, Any]]:
    """The recorded and the wanted value, by name. Without shots, only their number is compared."""
    names = ["seed", "device", "shots", "numerics_version"]
    if shots is None:
        own_file = str(run.sites) in study.settings["sample_files"]
        count = record["shots"] if own_file else study.settings["shots"]
        shots = np.tile(np.arange(run.sites) < study.down_spins(run.sites), (count, 1))
    else:
        names.append("data_sha256")
    recorded, wanted = (
        plan["recipe"] | plan["architecture"] | {name: plan[name] for name in names}
        for plan in (record, make_plan(shots, **study.training(run)).describe())
    )
    # A field that recipes gained later has a default that keeps the old behaviour.
    return {k: (v, wanted.get(k)) for k, v in recorded.items() if v != wanted.get(k)}

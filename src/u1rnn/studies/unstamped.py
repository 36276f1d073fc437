"""Whether results without stamps, as the first release wrote them, are current.

Each is judged by its own content as far as that goes. For the rest, the study.json that came with
them says which settings they were made with.
"""

import math
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from u1rnn.physics.ground_state import load_ground_state
from u1rnn.physics.hamiltonian import chain
from u1rnn.shots.reading import read_samples
from u1rnn.studies import evaluation
from u1rnn.studies.run_records import differences, read_record, read_rows
from u1rnn.studies.shot_source import study_shots
from u1rnn.studies.study import Run, Study
from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import read_bytes, read_json, write_bytes
from u1rnn.training.run import FinishedRun
from u1rnn.training.trained import load_model

KEPT_DESCRIPTION = "stamps/unstamped-study.json"
UNSTAMPED_ROW_VERSION = 1


def _description(folder: Path) -> Path | None:
    if (folder / KEPT_DESCRIPTION).exists():
        return folder / KEPT_DESCRIPTION
    stamped = (folder / "stamps/study.json.json").exists()
    return folder / "study.json" if (folder / "study.json").exists() and not stamped else None


def keep_description(folder: Path) -> None:
    """Before a job replaces study.json: results that no target needs today are judged later."""
    if (path := _description(folder)) == folder / "study.json":
        write_bytes(folder / KEPT_DESCRIPTION, read_bytes(path))


def _described_alike(study: Study, *keys: str) -> bool:
    path = _description(study.folder)
    earlier = read_json(path)["settings"] if path else {}
    return all(earlier.get(key) == study.settings[key] for key in keys)


@lru_cache(maxsize=16)
def _shots(path: Path, changed_at: int) -> np.ndarray:
    return read_samples(path)


def ground_state(study: Study, sites: int) -> bool:
    path, dmrg = study.ground_state_file(sites), study.settings["dmrg"]
    if not path.exists():
        return _described_alike(study, "hamiltonian", "dmrg")
    ground = load_ground_state(path)
    bonds, wanted = np.array(ground.hamiltonian.bonds), np.array(chain(**study.chain(sites)).bonds)
    return (
        (_description(study.folder) is None or _described_alike(study, "dmrg"))
        and bonds.shape == wanted.shape
        and np.allclose(bonds, wanted, rtol=1e-12, atol=0)
        and ground.down_spins == study.down_spins(sites)
        and ground.truncation_error <= dmrg["tolerance"]
    )


def samples(study: Study, sites: int, source: Path, settings: dict[str, Any]) -> bool:
    path = study.samples_file(sites)
    if not (path.exists() and source.exists()):
        drawn = not settings.get("own_file")
        return drawn and _described_alike(study, "shots", "shot_seed", "sample_files")
    return np.array_equal(_shots(path, path.stat().st_ctime_ns), study_shots(source, settings)[0])


def training(study: Study, run: Run) -> bool:
    folder, path = study.folder / run.folder, study.samples_file(run.sites)
    record, trained = read_record(folder), load_model(folder / "model.safetensors").training
    shots = _shots(path, path.stat().st_ctime_ns) if path.exists() else None
    one_run = all(record.get(key) == value for key, value in trained.items())
    return one_run and not differences(record, study, run, shots)


def metrics(study: Study, run: Run, settings: dict[str, Any]) -> bool:
    folder, ground = study.folder / run.folder, study.ground_state_file(run.sites)
    rows = read_rows(folder / "metrics.csv")
    if not rows or rows[-1].get("epoch") != str(read_record(folder)["recipe"]["epochs"]):
        return False
    try:
        file = evaluation.saved_rows(FinishedRun(folder), ground, evaluation.Evaluation(**settings))
    except U1rnnError:
        same_rows = evaluation.ROW_VERSION == UNSTAMPED_ROW_VERSION
        return same_rows and _described_alike(study, "evaluation", "hamiltonian")
    saved = read_json(file)
    return all(
        row["infidelity"]
        and row["epoch"] in saved
        and row["energy"] == f"{saved[row['epoch']]['energy']:.10g}"
        for row in rows
    )


def landscape(study: Study, run: Run) -> bool:
    surface, path = (read_rows(table) for table in study.landscape_tables(run))
    final = read_rows(study.folder / run.folder / "metrics.csv")
    centre = [
        float(row["nll"])
        for row in surface
        if row["plane"] == "random" and float(row["alpha"]) == float(row["beta"]) == 0
    ]
    return (
        _described_alike(study, "landscape")
        and len(surface) == 2 * study.settings["landscape"]["points"] ** 2
        and [row["epoch"] for row in path[-1:]] == [row["epoch"] for row in final[-1:]]
        and all(math.isclose(nll, float(final[-1]["nll"]), abs_tol=1e-4) for nll in centre)
    )

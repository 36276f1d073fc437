"""A run's three tables, from its snapshots, and the study's, from those of its runs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from u1rnn.physics.ground_state import GroundState, load_ground_state
from u1rnn.studies.evaluation import Evaluation
from u1rnn.studies.mechanism.outputs import Comparison
from u1rnn.studies.run_records import read_record, read_rows
from u1rnn.studies.settings import LATER_KEYS
from u1rnn.studies.study import MECHANISM_RECORD, MECHANISM_TABLES, Study
from u1rnn.support.files import check_format_version, read_json, write_csv, write_json
from u1rnn.support.progress import Progress, silent
from u1rnn.support.streams import Purpose, stream
from u1rnn.training.recipes import Recipe
from u1rnn.training.run import FinishedRun

MECHANISM_VERSION = 1  # Raise this with any change to what the tables hold.
FORMAT_VERSION = 1  # Of mechanism.json, and of the tables beside it.
INFIDELITY_EPOCHS = (1, 2, 5, 10, 20, 30, 40, 50, 75, 100)
GRADIENT_EPOCHS = (0, 2, 10, 30, 100)
PERCENTILES = (1, 10, 25, 50, 75, 90, 99, 100)
SIGNAL_SHOTS = 200

KEYS = ("sites", "seed", "epoch", "training")
INFIDELITY_COLUMNS = (
    *KEYS,
    "evaluation",
    "infidelity",
    "infidelity_err",
    "sector_probability",
    "sector_probability_err",
)
NORM_COLUMNS = (*KEYS, "forced_share", *(f"norm_p{percentile}" for percentile in PERCENTILES))
SIGNAL_COLUMNS = (*KEYS, "distance", "signal")
COLUMNS = dict(
    zip(MECHANISM_TABLES, (INFIDELITY_COLUMNS, NORM_COLUMNS, SIGNAL_COLUMNS), strict=True)
)

Row = dict[str, Any]


def _infidelity_rows(run: FinishedRun, ground: GroundState, settings: Evaluation) -> Iterator[Row]:
    seed = run.final.training["seed"]
    rng = stream(settings.seed, Purpose.TARGET, seed)
    comparison = Comparison(ground.mps, ground.down_spins, settings.samples, rng)
    for epoch in sorted({*INFIDELITY_EPOCHS, run.epochs[-1]} & set(run.epochs)):
        rng = stream(settings.seed, Purpose.EVALUATION, seed, epoch)
        for evaluation, score in comparison.scores(run.model_at(epoch), rng).items():
            yield {
                "epoch": epoch,
                "evaluation": evaluation,
                "infidelity": score.infidelity.value,
                "infidelity_err": score.infidelity.error,
                "sector_probability": score.sector_probability.value,
                "sector_probability_err": score.sector_probability.error,
            }


def _gradient_rows(
    run: FinishedRun, shots: np.ndarray, down_spins: int, settings: Evaluation
) -> tuple[list[Row], list[Row]]:
    # Imported late, because the Snakefile reads this module and must not load torch.
    from u1rnn.studies.mechanism import gradients

    seed, recipe = run.final.training["seed"], Recipe(**run.final.training["recipe"])
    forced_share = float(gradients.forced_sites(shots, down_spins).mean())
    norm_rows, signal_rows = [], []
    for epoch in sorted(set(GRADIENT_EPOCHS) & set(run.epochs)):
        model, rng = run.model_at(epoch), stream(settings.seed, Purpose.EVALUATION, seed, epoch, 2)
        norms = np.percentile(gradients.gradient_norms(model, recipe, shots, rng), PERCENTILES)
        cells = {f"norm_p{p}": float(norm) for p, norm in zip(PERCENTILES, norms, strict=True)}
        norm_rows.append({"epoch": epoch, "forced_share": forced_share} | cells)
        chosen = rng.permutation(shots)[:SIGNAL_SHOTS]
        signal = gradients.backpropagated_signal(model, chosen, recipe.truncation)
        signal_rows += [
            {"epoch": epoch, "distance": distance, "signal": value}
            for distance, value in enumerate(signal.tolist())
        ]
    return norm_rows, signal_rows


def measure_run(
    folder: Path,
    training: str,
    shots: np.ndarray,
    ground_state_file: Path,
    settings: Evaluation,
    progress: Progress = silent,
) -> None:
    """Write the tables into the run's folder. `training` is the name of its variant."""
    run, ground = FinishedRun(folder, settings.device), load_ground_state(ground_state_file)
    progress(0, 2)
    infidelities = list(_infidelity_rows(run, ground, settings))
    progress(1, 2)
    norms, signals = _gradient_rows(run, shots, ground.down_spins, settings)
    keys = {"sites": run.final.sites, "seed": run.final.training["seed"], "training": training}
    for name, rows in zip(MECHANISM_TABLES, (infidelities, norms, signals), strict=True):
        write_csv(folder / name, COLUMNS[name], (keys | row for row in rows))
    progress(2, 2)


def collect_runs(study: Study) -> None:
    """Join the runs' tables, and record the settings and each run's provenance beside them."""
    folders = {run.folder: study.folder / run.folder for run in study.runs()}
    for name, columns in COLUMNS.items():
        rows = (row for folder in folders.values() for row in read_rows(folder / name))
        write_csv(study.folder / name, columns, rows)
    record = {
        "format_version": FORMAT_VERSION,
        "name": study.name,
        "settings": study.settings,
        "runs": {name: read_record(folder) for name, folder in folders.items()},
    }
    write_json(study.folder / MECHANISM_RECORD, record)


def recorded_study(folder: Path) -> Study | None:
    """The study whose tables lie in this folder, if any do."""
    path = folder / MECHANISM_RECORD
    if not path.exists():
        return None
    record = read_json(path)
    check_format_version(path, record.get("format_version"), FORMAT_VERSION)
    return Study(record["name"], LATER_KEYS | record["settings"], folder)

"""A run's metrics.csv, from its snapshots."""

import hashlib
import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from u1rnn.estimators.energy import local_energies
from u1rnn.estimators.estimate import mean_of
from u1rnn.estimators.fidelity import ENUMERATED_SITES, Target
from u1rnn.models.gibbs_chains import GibbsChains
from u1rnn.physics.ground_state import GroundState, load_ground_state
from u1rnn.support.bits import count_down
from u1rnn.support.files import read_bytes, read_json, write_csv, write_json
from u1rnn.support.progress import Progress, silent
from u1rnn.support.streams import Purpose, stream
from u1rnn.training.run import FinishedRun
from u1rnn.training.trained import TrainedModel

COLUMNS = (
    "epoch",
    "nll",
    "energy",
    "energy_err",
    "epsilon",
    "infidelity",
    "infidelity_err",
    "out_of_sector",
)
# Raise this with any change to what a row holds, so that no saved row is reused across it.
ROW_VERSION = 1


@dataclass(frozen=True)
class Evaluation:
    samples: int
    gibbs_steps: int
    seed: int
    device: str = "cpu"


def measure_snapshot(
    model: TrainedModel, samples: np.ndarray, shots: np.ndarray, ground: GroundState, target: Target
) -> dict[str, float]:
    energy = mean_of(local_energies(model.log_prob, samples, ground.hamiltonian))
    row = {
        "energy": energy.value,
        "energy_err": energy.error,
        "epsilon": abs(energy.value - ground.energy) / model.sites,
        "out_of_sector": float((count_down(samples) != ground.down_spins).mean()),
    }
    if model.normalised:
        row["nll"] = float(-model.log_prob(shots).mean())
    if model.architecture.autoregressive or model.sites <= ENUMERATED_SITES:
        row["infidelity"], row["infidelity_err"] = target.infidelity(model, samples)
    return row


def saved_rows(run: FinishedRun, ground_state_file: Path, settings: Evaluation) -> Path:
    digest = hashlib.sha256(json.dumps([ROW_VERSION, asdict(settings)]).encode())
    digest.update(read_bytes(ground_state_file))
    return run.checkpoints.folder / f"rows-{digest.hexdigest()[:16]}.json"


def evaluate_run(
    folder: Path,
    shots: np.ndarray,
    ground_state_file: Path,
    settings: Evaluation,
    progress: Progress = silent,
) -> None:
    """Write metrics.csv. Each row is saved as it is finished, and never computed twice."""
    run, ground = FinishedRun(folder, settings.device), load_ground_state(ground_state_file)
    saved = saved_rows(run, ground_state_file, settings)
    rows = read_json(saved) if saved.exists() else {}
    training_seed = run.final.training["seed"]
    target_rng = stream(settings.seed, Purpose.TARGET, training_seed)
    target = Target(ground.mps, settings.samples, target_rng)
    for done, epoch in enumerate(run.epochs):
        if str(epoch) not in rows:
            progress(done, len(run.epochs))
            model = replace(run.model_at(epoch), chains=GibbsChains(settings.gibbs_steps))
            rng = stream(settings.seed, Purpose.EVALUATION, training_seed, epoch)
            samples = model.sample(settings.samples, rng)
            rows[str(epoch)] = measure_snapshot(model, samples, shots, ground, target)
            write_json(saved, rows)
    table = [{"epoch": epoch} | rows[str(epoch)] for epoch in run.epochs]
    write_csv(folder / "metrics.csv", COLUMNS, table)
    progress(len(run.epochs), len(run.epochs))

"""A run's metrics.csv, from its snapshots."""

import hashlib
import json
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from u1rnn.bits import count_down
from u1rnn.files import read_bytes, read_json, write_csv, write_json
from u1rnn.metrics.energy import local_energies
from u1rnn.metrics.estimate import mean_of
from u1rnn.metrics.fidelity import ENUMERATED_SITES, Target
from u1rnn.physics.ground_state import GroundState, load_ground_state
from u1rnn.progress import Progress, silent
from u1rnn.state import State
from u1rnn.streams import Purpose, stream
from u1rnn.training.run import FinishedRun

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
    state: State, samples: np.ndarray, shots: np.ndarray, ground: GroundState, target: Target
) -> dict[str, float]:
    energy = mean_of(local_energies(state.log_prob, samples, ground.hamiltonian))
    row = {
        "energy": energy.value,
        "energy_err": energy.error,
        "epsilon": abs(energy.value - ground.energy) / state.sites,
        "out_of_sector": float((count_down(samples) != ground.down_spins).mean()),
    }
    if state._normalised:
        row["nll"] = float(-state.log_prob(shots).mean())
    if state._architecture.autoregressive or state.sites <= ENUMERATED_SITES:
        row["infidelity"], row["infidelity_err"] = target.infidelity(state, samples)
    return row


def evaluate_run(
    folder: Path,
    shots: np.ndarray,
    ground_state_file: Path,
    settings: Evaluation,
    progress: Progress = silent,
) -> None:
    """Write metrics.csv. Each row is saved as it is finished, and never computed twice."""
    run, ground = FinishedRun(folder, settings.device), load_ground_state(ground_state_file)
    digest = hashlib.sha256(json.dumps([ROW_VERSION, asdict(settings)]).encode())
    digest.update(read_bytes(ground_state_file))
    saved = run.checkpoints.folder / f"rows-{digest.hexdigest()[:16]}.json"
    rows = read_json(saved) if saved.exists() else {}
    training_seed = run.final._training["seed"]
    target_rng = stream(settings.seed, Purpose.TARGET, training_seed)
    target = Target(ground.mps, settings.samples, target_rng)
    for done, epoch in enumerate(run.epochs):
        if str(epoch) not in rows:
            progress(done, len(run.epochs))
            state = run.state_at(epoch)
            rng = stream(settings.seed, Purpose.EVALUATION, training_seed, epoch)
            samples = state._engine.sample(settings.samples, rng, settings.gibbs_steps)
            rows[str(epoch)] = measure_snapshot(state, samples, shots, ground, target)
            write_json(saved, rows)
    table = [{"epoch": epoch} | rows[str(epoch)] for epoch in run.epochs]
    write_csv(folder / "metrics.csv", COLUMNS, table)
    progress(len(run.epochs), len(run.epochs))

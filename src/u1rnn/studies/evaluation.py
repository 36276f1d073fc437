"""A run's metrics.csv, from its snapshots."""

import hashlib
import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from u1rnn.estimators.energy import local_energies
from u1rnn.estimators.estimate import mean_of
from u1rnn.estimators.fidelity import ENUMERATED_SITES, Target
from u1rnn.estimators.windows import windows_for
from u1rnn.kernels.annealing import AnnealingError, anneal
from u1rnn.models.gibbs_chains import GibbsChains
from u1rnn.physics.ground_state import GroundState, load_ground_state
from u1rnn.studies.run_records import read_rows
from u1rnn.support.bits import count_down, fingerprint
from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import read_bytes, read_json, write_csv, write_json
from u1rnn.support.progress import Progress, silent
from u1rnn.support.reports import tell
from u1rnn.support.streams import Purpose, stream
from u1rnn.training.run import FinishedRun
from u1rnn.training.trained import TrainedModel, load_model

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
RBM_SAMPLER_VERSION = 2  # The same for the RBM's rows alone.


@dataclass(frozen=True)
class Evaluation:
    samples: int
    gibbs_steps: int
    seed: int
    device: str = "cpu"


def row_version(model: str) -> int | list[int]:
    return [ROW_VERSION, RBM_SAMPLER_VERSION] if model == "rbm" else ROW_VERSION


def needs_annealing(model: TrainedModel) -> bool:
    return not model.architecture.autoregressive and model.sites > ENUMERATED_SITES


def measure_snapshot(
    model: TrainedModel,
    samples: np.ndarray,
    shots: np.ndarray,
    ground: GroundState,
    target: Target,
    rng: np.random.Generator,
) -> dict[str, float]:
    windows = windows_for(model.engine, model.sites, rng)
    energy = mean_of(local_energies(model.log_prob, samples, ground.hamiltonian, windows))
    row = {
        "energy": energy.value,
        "energy_err": energy.error,
        "epsilon": abs(energy.value - ground.energy) / model.sites,
        "out_of_sector": float((count_down(samples) != ground.down_spins).mean()),
    }
    if model.normalised:
        row["nll"] = float(-model.log_prob(shots).mean())
    if not needs_annealing(model):
        row["infidelity"], row["infidelity_err"] = target.infidelity(model, samples)
    return row


def _annealed_cells(
    model: TrainedModel, shots: np.ndarray, target: Target, chains: int, rng: np.random.Generator
) -> dict[str, float]:
    """What a large RBM's row lacks without a norm. Empty, with a note, if it has none."""
    try:
        annealed = anneal(model.architecture, model.weights, chains, rng)
    except AnnealingError as error:
        tell([f"A row has no infidelity, because {error}"])
        return {}
    infidelity = target.annealed_infidelity(annealed)
    cells = {"infidelity": infidelity.value, "infidelity_err": infidelity.error}
    if not model.normalised:
        cells["nll"] = float(-annealed.log_prob(shots).mean())
    return cells


def _target(ground: GroundState, settings: Evaluation, training_seed: int) -> Target:
    rng = stream(settings.seed, Purpose.TARGET, training_seed)
    return Target(ground.mps, settings.samples, rng)


def _annealing_stream(settings: Evaluation, training_seed: int, epoch: int) -> np.random.Generator:
    """Apart from the stream of the row's other cells, so that either can be computed alone."""
    return stream(settings.seed, Purpose.EVALUATION, training_seed, epoch, 1)


def saved_rows(run: FinishedRun, ground_state_file: Path, settings: Evaluation) -> Path:
    version = row_version(run.final.architecture.model)
    digest = hashlib.sha256(json.dumps([version, asdict(settings)]).encode())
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
    target = _target(ground, settings, training_seed)
    for done, epoch in enumerate(run.epochs):
        if str(epoch) not in rows:
            progress(done, len(run.epochs))
            model = replace(run.model_at(epoch), chains=GibbsChains(settings.gibbs_steps))
            rng = stream(settings.seed, Purpose.EVALUATION, training_seed, epoch)
            samples = model.sample(settings.samples, rng)
            rows[str(epoch)] = measure_snapshot(model, samples, shots, ground, target, rng)
            write_json(saved, rows)
        if "infidelity" not in rows[str(epoch)]:
            progress(done, len(run.epochs))
            rng = _annealing_stream(settings, training_seed, epoch)
            model = run.model_at(epoch)
            rows[str(epoch)] |= _annealed_cells(model, shots, target, settings.samples, rng)
            write_json(saved, rows)
    table = [{"epoch": epoch} | rows[str(epoch)] for epoch in run.epochs]
    write_csv(folder / "metrics.csv", COLUMNS, table)
    progress(len(run.epochs), len(run.epochs))


def complete_final_row(
    folder: Path, shots: np.ndarray, ground_state_file: Path, settings: Evaluation
) -> None:
    """Fill a large RBM's last row from its final weights, as `evaluate_run` would today."""
    model, rows = load_model(folder / "model.safetensors"), read_rows(folder / "metrics.csv")
    if fingerprint(shots) != model.training["data_sha256"]:
        raise U1rnnError(f"{folder} was trained on other shots, so these cannot give its NLL")
    seed, epoch = model.training["seed"], model.training["recipe"]["epochs"]
    target = _target(load_ground_state(ground_state_file), settings, seed)
    rng = _annealing_stream(settings, seed, epoch)
    final = rows[-1] | _annealed_cells(model, shots, target, settings.samples, rng)
    write_csv(folder / "metrics.csv", COLUMNS, [*rows[:-1], final])

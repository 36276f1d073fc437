"""A training run in a folder, which continues where an earlier attempt stopped."""

import time
from pathlib import Path

import numpy as np

from u1rnn.shots.measurements import Measurements
from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import write_json
from u1rnn.support.progress import Progress, silent
from u1rnn.support.provenance import environment
from u1rnn.training.checkpoints import Checkpoints, Effort, snapshot_epochs
from u1rnn.training.recipes import Plan
from u1rnn.training.trained import TrainedModel, load_model
from u1rnn.training.trainer import Trainer

FORMAT_VERSION = 1  # Of run.json, and of the metrics.csv beside it.
SAVE_SECONDS = 15.0


def train(
    plan: Plan,
    data: Measurements | np.ndarray,
    checkpoints: Checkpoints | None = None,
    progress: Progress = silent,
) -> tuple[Trainer, Effort]:
    """With checkpoints, train only as much as is not yet saved."""
    trainer, effort = Trainer(plan, data), Effort()
    if checkpoints:
        effort = checkpoints.resume(trainer)
        if not checkpoints.snapshot(0).exists():
            checkpoints.save(checkpoints.snapshot(0), trainer, effort)
    trainer.compile()
    progress(trainer.epochs_done, plan.recipe.epochs)
    if checkpoints and not trainer.finished:
        _continue(trainer, checkpoints, effort, progress)
    while not trainer.finished:
        trainer.step()
        progress(trainer.epochs_done, plan.recipe.epochs)
    return trainer, effort


def train_in_folder(
    plan: Plan, shots: np.ndarray, folder: Path, progress: Progress = silent
) -> None:
    """Write model.safetensors and run.json."""
    trainer, effort = train(plan, shots, Checkpoints(folder, plan.key), progress)
    trainer.model().save(folder / "model.safetensors")
    provenance = {"format_version": FORMAT_VERSION} | plan.describe() | effort.describe()
    write_json(folder / "run.json", provenance)


def _continue(
    trainer: Trainer, checkpoints: Checkpoints, effort: Effort, progress: Progress
) -> None:
    if (here := environment()) not in effort.environments:
        effort.environments.append(here)
    epochs = trainer.plan.recipe.epochs
    snapshots, saved_at = set(snapshot_epochs(epochs)), time.monotonic()
    while not trainer.finished:
        started = time.process_time()
        try:
            trainer.step()
        except U1rnnError as error:
            raise U1rnnError(f"{error} The last good state is in {checkpoints.folder}.") from error
        effort.cpu_seconds += time.process_time() - started
        record = trainer.record
        at_snapshot = record.batch == 0 and record.epoch in snapshots
        if at_snapshot or time.monotonic() - saved_at > SAVE_SECONDS:
            path = checkpoints.snapshot(record.epoch) if at_snapshot else checkpoints.latest
            checkpoints.save(path, trainer, effort)
            saved_at = time.monotonic()
        progress(trainer.epochs_done, epochs)


class FinishedRun:
    """The snapshots on the way to a run's model.safetensors."""

    def __init__(self, folder: Path, device: str = "cpu") -> None:
        self.final = load_model(folder / "model.safetensors")
        self.checkpoints = Checkpoints(folder, self.final.training["key"])
        self.epochs = snapshot_epochs(self.final.training["recipe"]["epochs"])
        self._device = device
        for epoch in self.epochs:
            if not self.checkpoints.snapshot(epoch).exists():
                raise U1rnnError(
                    f"{self.checkpoints.snapshot(epoch)} is missing. Delete "
                    f"{folder / 'model.safetensors'} and run again to train from the one before."
                )

    def model_at(self, epoch: int) -> TrainedModel:
        weights = self.checkpoints.weights_at(epoch)
        return TrainedModel(self.final.architecture, weights, device=self._device)

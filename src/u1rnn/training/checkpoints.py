"""The saved states of one run: snapshots at fixed epochs, and the latest state between them."""

import contextlib
import shutil
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from u1rnn.models.architecture import Weights
from u1rnn.support.errors import U1rnnError
from u1rnn.support.tensor_files import Tensors, read_tensors, write_tensors
from u1rnn.training.trainer import Record, Trainer

# (up to this epoch, a snapshot every so many). It is no setting, so that no change to the
# evaluation can ask for a snapshot that only training again would give.
SNAPSHOT_SPACING = ((5, 1), (30, 5), (50, 10), (300, 25), (600, 50), (2000, 100))
LATE_SNAPSHOT_SPACING = 200


def snapshot_epochs(epochs: int) -> list[int]:
    """From 0 to `epochs`, dense at first and sparse later."""
    chosen = {epochs, *range(0, epochs, LATE_SNAPSHOT_SPACING)}
    for limit, spacing in SNAPSHOT_SPACING:
        chosen.update(range(0, min(limit, epochs) + 1, spacing))
    return sorted(chosen)


@dataclass
class Effort:
    """What a run has cost so far, over all its restarts."""

    cpu_seconds: float = 0.0
    environments: list[dict[str, Any]] = field(default_factory=list)

    def describe(self) -> dict[str, Any]:
        return {"cpu_seconds": round(self.cpu_seconds, 3), "environments": self.environments}


def _group(tensors: Tensors, name: str) -> Weights:
    prefix = name + "/"
    return {key.removeprefix(prefix): t for key, t in tensors.items() if key.startswith(prefix)}


class Checkpoints:
    def __init__(self, run_folder: Path, key: str) -> None:
        self.key = key
        self.folder = run_folder / "checkpoints" / key
        self.latest = self.folder / "latest.safetensors"

    def snapshot(self, epoch: int) -> Path:
        return self.folder / f"epoch{epoch:06d}.safetensors"

    def save(self, path: Path, trainer: Trainer, effort: Effort) -> None:
        record = trainer.record
        groups = {"weights": trainer.engine.weights(), "best": record.best_weights}
        if trainer.plan.recipe.adam:
            groups["mean"], groups["square"] = trainer.engine.moments()
        tensors = {
            f"{group}/{name}": tensor
            for group, weights in groups.items()
            for name, tensor in weights.items()
        }
        tensors |= {"history": np.array(record.history), "loss_sum": np.array([record.loss_sum])}
        if record.guesses is not None:
            tensors["guesses"] = np.packbits(record.guesses, axis=1)
        details = {
            "key": self.key,
            "epoch": record.epoch,
            "batch": record.batch,
            "best_epoch": record.best_epoch,
        }
        write_tensors(path, "checkpoint", tensors, details | effort.describe())

    def weights_at(self, epoch: int) -> Weights:
        """The weights that training would have returned at a snapshot."""
        tensors, _ = self._read(self.snapshot(epoch))
        return _group(tensors, "best") or _group(tensors, "weights")

    def resume(self, trainer: Trainer) -> Effort:
        """Move a new trainer to the furthest saved state that has all its snapshots before it."""
        wanted = snapshot_epochs(trainer.plan.recipe.epochs)
        missing = next((epoch for epoch in wanted if not self.snapshot(epoch).exists()), None)
        if missing == 0:
            return Effort()
        limit = wanted[-1] + 1 if missing is None else missing
        # A shorter run's last epoch is on no schedule, so look at the files themselves.
        saved = [int(path.stem[5:]) for path in self.folder.glob("epoch[0-9]*[0-9].safetensors")]
        reached = max(epoch for epoch in saved if epoch < limit)
        tensors, details = self._read(self.snapshot(reached))
        if missing is not None and self.latest.exists():
            latest = self._read(self.latest)
            if reached <= latest[1]["epoch"] < missing:
                tensors, details = latest
        trainer.engine.set_weights(_group(tensors, "weights"))
        if trainer.plan.recipe.adam:
            trainer.engine.set_moments(_group(tensors, "mean"), _group(tensors, "square"))
        trainer.record = Record(
            epoch=details["epoch"],
            batch=details["batch"],
            loss_sum=float(tensors["loss_sum"][0]),
            history=[(training, held_out) for training, held_out in tensors["history"].tolist()],
            best_epoch=details["best_epoch"],
            best_weights=_group(tensors, "best"),
        )
        if "guesses" in tensors:
            sites = trainer.plan.architecture.sites
            trainer.record.guesses = np.unpackbits(tensors["guesses"], axis=1, count=sites)
        return Effort(details["cpu_seconds"], details["environments"])

    def remove(self) -> None:
        shutil.rmtree(self.folder)
        with contextlib.suppress(OSError):  # Another unfinished run may have its state there.
            self.folder.parent.rmdir()

    def _read(self, path: Path) -> tuple[Tensors, dict[str, Any]]:
        way_out = "Without that file, training continues from the snapshot before it."
        try:
            tensors, details = read_tensors(path, "checkpoint")
        except U1rnnError as error:
            raise U1rnnError(f"{str(error).rstrip('.')}. {way_out}") from error
        if details.get("key") != self.key:
            raise U1rnnError(f"{path} belongs to a run with other data or settings. {way_out}")
        return tensors, details

"""Trains the models of one call: with progress, side by side, and resumably if given a folder."""

import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from u1rnn.shots.measurements import Measurements
from u1rnn.support.progress import progress_bar
from u1rnn.support.threads import in_parallel
from u1rnn.training.checkpoints import Checkpoints, Effort
from u1rnn.training.recipes import Plan
from u1rnn.training.run import train
from u1rnn.training.trained import TrainedModel
from u1rnn.training.trainer import Trainer


class Runner:
    def __init__(self, threads: int = 1, folder: Path | None = None) -> None:
        self.threads, self._folder = threads, folder
        self._saved: dict[str, Checkpoints] = {}
        self.effort = Effort()  # Of the runs that went one by one.

    def checkpoints(self, plan: Plan) -> Checkpoints | None:
        if self._folder is None:
            return None
        return self._saved.setdefault(plan.key, Checkpoints(self._folder, plan.key))

    def tidy(self) -> None:
        """Remove the saved state, once the results are written."""
        for checkpoints in self._saved.values():
            checkpoints.remove()

    def train(self, plan: Plan, data: Measurements) -> Trainer:
        shape = plan.architecture
        with progress_bar(f"Epochs at {shape.size_name} {shape.hidden_units}") as progress:
            trainer, effort = train(plan, data, self.checkpoints(plan), progress)
        self.effort.cpu_seconds += effort.cpu_seconds
        self.effort.environments += [
            e for e in effort.environments if e not in self.effort.environments
        ]
        return trainer

    def train_all(
        self, count: int, prepare: Callable[[int], tuple[Plan, Measurements]]
    ) -> Sequence[TrainedModel]:
        """`prepare` is called only when a model's turn comes, so that few copies of data exist."""
        done, abandoned, lock = [0.0] * count, threading.Event(), threading.Lock()
        with progress_bar(f"Training {count} models (%)") as progress:

            def work(index: int) -> TrainedModel:
                def advance(epochs: float, total: int) -> None:
                    if abandoned.is_set():
                        raise InterruptedError
                    with lock:
                        done[index] = epochs / total
                        progress(100 * sum(done) / count, 100)

                plan, data = prepare(index)
                return train(plan, data, self.checkpoints(plan), advance)[0].model()

            try:
                return list(in_parallel(work, range(count), self.threads))
            finally:
                abandoned.set()

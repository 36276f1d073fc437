"""The tables of the trapped ions, for docs/real-data.md."""

import math
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from ion_experiment import DOWN_SPINS, ideal_state, read, split
from tables import Row, entry_rows, make_tables

import u1rnn
from u1rnn.inference.options import ModelOptions
from u1rnn.inference.problem import build_problem
from u1rnn.training.families import PHASE_RNN_HIDDEN_UNITS
from u1rnn.training.trainer import Trainer

SYMMETRY_TIME, SEEDS, SHOTS_A_SETTING = 3, range(1, 6), (5, 15, 50, 150)


def fits(folder: Path) -> Iterator[Row]:
    """The default fits, scored on settings that they never saw."""
    for milliseconds in (1, 3, 5):
        training, test = split(read(folder, milliseconds))
        for model in ("u1rnn", "u1mps"):
            started = time.process_time()
            state = u1rnn.fit(training, model, down_spins=DOWN_SPINS, readout="learn")
            yield {
                "milliseconds": milliseconds,
                "model": model,
                "cpu_seconds": round(time.process_time() - started),
                "test_nll": -state.log_likelihood(test).mean(),
                "mean_rate": np.mean(state.readout),  # type: ignore[arg-type]
            }


def entropies(folder: Path) -> Iterator[Row]:
    """Of ions 1 to 5 in bits, the purity of all, and the fidelity to the ideal evolution."""
    for milliseconds in (0, 1, 3, 5):
        data, target = read(folder, milliseconds), ideal_state(folder, milliseconds)
        result = u1rnn.estimate(data, down_spins=DOWN_SPINS, target=target)
        for quantity, entry, unit in (
            ("entropy", result["renyi2"], math.log(2)),
            ("purity", result["purity"], 1.0),
            ("fidelity", result["fidelity"], 1.0),
        ):
            for row in entry_rows(result, entry, unit):
                yield {"milliseconds": milliseconds, "quantity": quantity} | row


def symmetry(folder: Path) -> Iterator[Row]:
    """The first run of both RNNs' fits: the best epoch so far, by its own held-out settings."""
    everything, test = split(read(folder, SYMMETRY_TIME))
    for shots in SHOTS_A_SETTING:
        training = everything.select(np.arange(len(everything)) % max(SHOTS_A_SETTING) < shots)
        for model in ("rnn", "u1rnn"):
            assumed = ModelOptions(model=model, down_spins=DOWN_SPINS, readout="learn")
            problem = build_problem(training, assumed)
            for seed in SEEDS:
                trainer = Trainer(
                    problem.planner(seed=seed).plan(training, PHASE_RNN_HIDDEN_UNITS), training
                )
                while not trainer.finished:
                    trainer.step()
                    epoch = trainer.record.epoch
                    if trainer.finished or (
                        shots == max(SHOTS_A_SETTING) and (epoch < 20 or epoch % 5 == 0)
                    ):
                        nll = -trainer.model().log_likelihood(test).mean()
                        yield {
                            "model": model,
                            "shots": len(training),
                            "seed": seed,
                            "epoch": epoch,
                            "test_nll": nll,
                        }


if __name__ == "__main__":
    make_tables([fits, entropies, symmetry], __doc__)

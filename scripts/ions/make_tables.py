"""The tables of docs/ions.md, from a folder with the public files."""

import argparse
import logging
import math
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from experiment import DOWN_SPINS, ideal_state, read, split

import u1rnn
from u1rnn.inference.options import ModelOptions
from u1rnn.inference.problem import build_problem
from u1rnn.support.files import write_csv
from u1rnn.training.families import PHASE_RNN_HIDDEN_UNITS
from u1rnn.training.trainer import Trainer

Row = dict[str, Any]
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
        for readout in (None, "learn"):
            result = u1rnn.estimate(data, down_spins=DOWN_SPINS, readout=readout, target=target)
            entropy, name = result["renyi2"], "with channel" if readout else "without channel"
            found = [("entropy", name, entropy), ("fidelity", name, result["fidelity"])]
            if readout:
                found.append(("entropy", "model-free, corrected", entropy["model_free_corrected"]))
            else:
                found.append(("entropy", "model-free", entropy["model_free"]))
                found.append(("purity", "model-free", result["purity"]["model_free"]))
            for quantity, method, entry in found:
                unit = math.log(2) if quantity == "entropy" else 1
                yield {
                    "milliseconds": milliseconds,
                    "quantity": quantity,
                    "method": method,
                    "value": entry["value"] / unit,
                    "error": entry["error"] / unit,
                    "warnings": len(result["warnings"]),
                }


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


def main() -> None:
    tables = {table.__name__: table for table in (fits, entropies, symmetry)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with the .mat files")
    parser.add_argument("out", type=Path, help="the folder for the tables")
    parser.add_argument("--only", choices=tables, help="make just this table")
    arguments = parser.parse_args()
    logging.getLogger("u1rnn").setLevel(logging.WARNING)
    warnings.simplefilter("ignore", u1rnn.U1rnnWarning)
    for name in [arguments.only] if arguments.only else tables:
        rows = []
        for row in tables[name](arguments.data):
            print(name, *row.values(), flush=True)
            rows.append(row)
        write_csv(arguments.out / f"{name}.csv", list(rows[0]), rows)


if __name__ == "__main__":
    main()

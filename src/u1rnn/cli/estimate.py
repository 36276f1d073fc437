"""`u1rnn estimate`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from u1rnn.api.results import Result
from u1rnn.cli import options
from u1rnn.cli.reading_options import ReadingOptions, reads_shots
from u1rnn.inference.estimation import run_estimate
from u1rnn.inference.options import (
    ModelOptions,
    QuantityOptions,
)
from u1rnn.inference.runner import Runner
from u1rnn.reports.estimate_folder import OUTPUTS, write_estimate
from u1rnn.shots.reading import read_measurements
from u1rnn.support.threads import thread_count


@reads_shots
def estimate(
    file: options.ShotFile,
    reading: ReadingOptions,
    out: Annotated[Path, typer.Option(help="The folder for the results.")],
    readout: options.Readout = None,
    observables: options.Observables = None,
    coupling: options.Coupling = 1.0,
    anisotropy: options.Anisotropy = 0.0,
    alpha: options.Alpha = None,
    cut: options.Cut = None,
    all_pairs: options.AllPairs = False,
    target: options.Target = None,
    model: Annotated[str | None, typer.Option(help="As for fit, but not rbm.")] = None,
    down_spins: options.DownSpins = None,
    mixed: options.Mixed = False,
    samples: Annotated[
        int | None, typer.Option(help="Model samples; by default at least one for each shot.")
    ] = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    as_json: options.AsJson = False,
    overwrite: options.Overwrite = False,
) -> None:
    """From a file of shots to the energy, correlations and entropy, with errors that cover them.

    If interrupted, the same command continues.
    """
    options.refuse_to_overwrite((out / name for name in OUTPUTS), overwrite)
    data = read_measurements(file, **reading)
    assumed = ModelOptions(model=model, down_spins=down_spins, readout=readout, mixed=mixed)
    wanted = QuantityOptions(
        coupling=coupling,
        anisotropy=anisotropy,
        alpha=alpha,
        cut=cut,
        all_pairs=all_pairs,
        observables=observables,
        target=target,
    )
    runner = Runner(thread_count(threads), out)
    estimation = run_estimate(data, assumed, wanted, runner, samples=samples, seed=seed)
    write_estimate(estimation, out, file.name)
    runner.tidy()
    result = Result(estimation.result)
    if as_json:
        print(json.dumps(result, indent=2))
    else:
        print(result)
        print(f"\nWrote {', '.join(OUTPUTS)} to {out}")

"""`u1rnn estimate`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from u1rnn.api.estimate_folder import OUTPUTS, estimate_in_folder
from u1rnn.cli import options
from u1rnn.cli.reading_options import ReadingOptions, reads_shots
from u1rnn.cli.use_model import print_result
from u1rnn.inference.problem import choose
from u1rnn.inference.quantities import Quantities
from u1rnn.noise.rate_files import readout_from_text
from u1rnn.shots.reading import read_measurements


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
    wanted = coupling, anisotropy, alpha, cut, all_pairs, observables, target
    quantities = Quantities(data.sites, *wanted)
    choice = choose(data, model, down_spins, readout_from_text(readout), mixed=mixed)
    result = estimate_in_folder(choice, quantities, samples, seed, threads, out, file.name)
    if as_json:
        print(json.dumps(result, indent=2))
    else:
        print_result(result)
        print(f"\nWrote {', '.join(OUTPUTS)} to {out}")

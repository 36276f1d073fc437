"""`u1rnn estimate`"""

import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from u1rnn.api.results import Result
from u1rnn.cli import options
from u1rnn.cli.calibration_tasks import read_readout_option
from u1rnn.cli.reading_options import ReadingOptions, reads_shots
from u1rnn.cli.sweep.estimator import PointEstimator
from u1rnn.cli.sweep.points import find_points, with_lattice
from u1rnn.cli.sweep.running import print_sweep, run_sweep
from u1rnn.inference.estimation import run_estimate
from u1rnn.inference.options import ModelOptions, QuantityOptions
from u1rnn.inference.runner import Runner
from u1rnn.reports.estimate_folder import OUTPUTS, write_estimate
from u1rnn.shots.reading import is_sweep, read_measurements
from u1rnn.support.errors import U1rnnError
from u1rnn.support.threads import thread_count


@reads_shots
def estimate(
    files: Annotated[
        list[Path],
        typer.Argument(help="A device's result, a table or an array of shots; or several."),
    ],
    reading: ReadingOptions,
    out: Annotated[Path, typer.Option(help="The folder for the results.")],
    readout: options.Readout = None,
    qubits: options.Qubits = None,
    hamiltonian: options.Hamiltonian = None,
    observables: options.Observables = None,
    operator_order: options.OperatorOrder = None,
    coupling: options.Coupling = 1.0,
    anisotropy: options.Anisotropy = 0.0,
    alpha: options.Alpha = None,
    cut: options.Cut = None,
    all_pairs: options.AllPairs = False,
    target: options.Target = None,
    model: Annotated[
        str | None, typer.Option(help="As for fit, but not rbm; or none, for direct values alone.")
    ] = None,
    down_spins: options.DownSpins = None,
    species: options.Species = None,
    postselect: options.Postselect = False,
    mixed: options.Mixed = False,
    along: Annotated[
        str | None,
        typer.Option(help="A sweep's axis: a field of the file, NAME=FIELD, or as in time=0,1,3."),
    ] = None,
    lattice: Annotated[
        str | None, typer.Option(help="For a sweep's staggered magnetisation, as in 16x16.")
    ] = None,
    cold: Annotated[
        bool, typer.Option("--cold", help="In a sweep, start no fit from the previous point's.")
    ] = False,
    samples: Annotated[
        int | None, typer.Option(help="Model samples; by default at least one for each shot.")
    ] = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    as_json: options.AsJson = False,
    overwrite: options.Overwrite = False,
) -> None:
    """From a file of shots to the energy, correlations and entropy, with errors that cover them.

    Several files, or --task each, are a sweep. If interrupted, the same command continues.
    """
    assumed = ModelOptions(
        model=model,
        down_spins=down_spins,
        species=species,
        readout=readout,
        qubits=qubits,
        postselect=postselect,
        mixed=mixed,
    )
    wanted = QuantityOptions(
        hamiltonian=hamiltonian,
        operator_order=operator_order,
        coupling=coupling,
        anisotropy=anisotropy,
        alpha=alpha,
        cut=cut,
        all_pairs=all_pairs,
        observables=observables,
        target=target,
    )
    if len(files) > 1 or is_sweep(reading["task"]):
        estimator = PointEstimator(
            assumed=assumed,
            wanted=wanted,
            samples=samples,
            seed=seed,
            cold=cold,
            threads=thread_count(threads),
            out=out,
        )
        points = with_lattice(find_points(files, reading, readout), lattice)
        sweep = run_sweep(points, estimator, along=along, overwrite=overwrite)
        print_sweep(sweep, out, as_json=as_json)
        return
    if along or lattice or cold:
        raise U1rnnError(
            "--along, --lattice and --cold are for a sweep: several files, or --task each"
        )
    (file,) = files
    options.refuse_to_overwrite((out / name for name in OUTPUTS), overwrite)
    assumed = replace(assumed, readout=read_readout_option(readout, file, reading).readout)
    data = read_measurements(file, **reading)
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

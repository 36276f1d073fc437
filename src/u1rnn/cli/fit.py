"""`u1rnn fit`"""

from pathlib import Path
from typing import Annotated

import typer

from u1rnn.cli import options
from u1rnn.cli.calibration_tasks import read_readout_option
from u1rnn.cli.reading_options import ReadingOptions, reads_shots
from u1rnn.inference.fitting import run_fit
from u1rnn.inference.options import ModelOptions, TrainingOptions
from u1rnn.inference.runner import Runner
from u1rnn.reports.fit_folder import OUTPUTS, write_fit
from u1rnn.shots.reading import as_measurements, read_measurements
from u1rnn.training.trained import load_model


@reads_shots
def fit(
    file: options.ShotFile,
    reading: ReadingOptions,
    out: Annotated[Path, typer.Option(help="The folder for the model and its summary.")],
    model: Annotated[
        str | None,
        typer.Option(
            help="rnn, u1rnn, rbm, mps, u1mps, vector or u1vector. By default, one that suits "
            "the shots."
        ),
    ] = None,
    recipe: Annotated[
        str | None, typer.Option(help="fast (the default for the RNNs) or paper.")
    ] = None,
    epochs: Annotated[
        int | None, typer.Option(min=1, help="Passes through the shots, instead of the recipe's.")
    ] = None,
    hidden_units: Annotated[
        int | None,
        typer.Option(min=1, help="Instead of the recipe's. For an MPS, the bond dimension."),
    ] = None,
    seed: options.Seed = 1,
    readout: options.Readout = None,
    qubits: options.Qubits = None,
    down_spins: options.DownSpins = None,
    species: options.Species = None,
    mixed: options.Mixed = False,
    postselect: options.Postselect = False,
    flip: Annotated[bool, typer.Option("--flip", help="Assume spin-flip symmetry.")] = False,
    mirror: Annotated[bool, typer.Option("--mirror", help="Assume mirror symmetry.")] = False,
    device: Annotated[str, typer.Option(help="Where to train: cpu or cuda.")] = "cpu",
    start: Annotated[
        Path | None,
        typer.Option(help="An earlier state's model or folder, to go on from if it is near."),
    ] = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Reconstruct a state from a file of shots. If interrupted, the same command continues."""
    options.refuse_to_overwrite((out / name for name in OUTPUTS), overwrite)
    calibration = read_readout_option(readout, file, reading)
    data = as_measurements(read_measurements(file, **reading))
    assumed = ModelOptions(
        model=model,
        down_spins=down_spins,
        species=species,
        readout=calibration.readout,
        qubits=qubits,
        postselect=postselect,
        mixed=mixed,
    )
    training = TrainingOptions(
        recipe=recipe,
        epochs=epochs,
        seed=seed,
        hidden_units=hidden_units,
        flip=flip,
        mirror=mirror,
        device=device,
        start=load_model(options.model_path(start)) if start else None,
    )
    runner = Runner(folder=out)
    fitted = run_fit(data, assumed, training, runner)
    write_fit(fitted, runner.effort, out, file.name)
    runner.tidy()
    quality = fitted.quality
    for label, nll in (("Training", quality.nll), ("Held-out", quality.held_out_nll)):
        if nll:
            print(f"{label} NLL: {nll.value:.4f} ± {nll.error:.4f}")
    print(f"Wrote {', '.join(OUTPUTS)} to {out}")

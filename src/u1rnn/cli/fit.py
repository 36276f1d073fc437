"""`u1rnn fit`"""

from pathlib import Path
from typing import Annotated

import typer

from u1rnn.api.fit_folder import OUTPUTS, fit_in_folder
from u1rnn.api.fitting import Training
from u1rnn.cli import options
from u1rnn.cli.reading_options import ReadingOptions, reads_shots
from u1rnn.inference.problem import choose
from u1rnn.noise.rate_files import readout_from_text
from u1rnn.shots.reading import read_measurements


@reads_shots
def fit(
    file: options.ShotFile,
    reading: ReadingOptions,
    out: Annotated[Path, typer.Option(help="The folder for the model and its summary.")],
    model: Annotated[
        str | None,
        typer.Option(help="rnn, u1rnn, rbm, mps or u1mps. By default, one that suits the shots."),
    ] = None,
    recipe: Annotated[
        str | None, typer.Option(help="fast (the default for the RNNs) or paper.")
    ] = None,
    epochs: Annotated[int | None, typer.Option(min=1, help="Instead of the recipe's.")] = None,
    hidden_units: Annotated[
        int | None, typer.Option(min=1, help="Instead of the recipe's.")
    ] = None,
    seed: options.Seed = 1,
    readout: options.Readout = None,
    down_spins: options.DownSpins = None,
    mixed: options.Mixed = False,
    postselect: Annotated[
        bool, typer.Option("--postselect", help="Drop shots outside the commonest sector.")
    ] = False,
    flip: Annotated[bool, typer.Option("--flip", help="Assume spin-flip symmetry.")] = False,
    mirror: Annotated[bool, typer.Option("--mirror", help="Assume mirror symmetry.")] = False,
    device: Annotated[str, typer.Option(help="cpu or cuda.")] = "cpu",
    overwrite: options.Overwrite = False,
) -> None:
    """Reconstruct a state from a file of shots. If interrupted, the same command continues."""
    options.refuse_to_overwrite((out / name for name in OUTPUTS), overwrite)
    data = read_measurements(file, **reading)
    choice = choose(data, model, down_spins, readout_from_text(readout), postselect, mixed)
    training = Training(recipe, epochs, seed, hidden_units, flip, mirror, device)
    quality = fit_in_folder(choice, training, out, file.name)
    for label, nll in (("Training", quality.nll), ("Held-out", quality.held_out_nll)):
        if nll:
            print(f"{label} NLL: {nll.value:.4f} ± {nll.error:.4f}")
    print(f"Wrote {', '.join(OUTPUTS)} to {out}")

"""`u1rnn fit`"""

from pathlib import Path
from typing import Annotated

import typer

from u1rnn.api.fit_folder import OUTPUTS, fit_in_folder
from u1rnn.api.fitting import prepare_fit
from u1rnn.cli import options
from u1rnn.cli.reading_options import ReadingOptions, reads_shots
from u1rnn.shots.reading import read_with_notes
from u1rnn.support.reports import tell


@reads_shots
def fit(
    file: options.ShotFile,
    reading: ReadingOptions,
    out: Annotated[Path, typer.Option(help="The folder for the model and its summary.")],
    model: Annotated[
        str | None,
        typer.Option(help="rnn, u1rnn or rbm. By default, the RNN that suits the shots."),
    ] = None,
    recipe: Annotated[
        str | None, typer.Option(help="fast (the default for the RNNs) or paper.")
    ] = None,
    epochs: Annotated[int | None, typer.Option(min=1, help="Instead of the recipe's.")] = None,
    hidden_units: Annotated[
        int | None, typer.Option(min=1, help="Instead of the recipe's.")
    ] = None,
    seed: options.Seed = 1,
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
    data = read_with_notes(file, **reading)
    tell(data.notes)
    changes = {"epochs": epochs, "hidden_units": hidden_units, "flip": flip, "mirror": mirror}
    prepared = prepare_fit(data.shots, model, recipe, seed, postselect, device, **changes)
    source = {"file": file.name, "dropped_incomplete": data.dropped, "notes": data.notes}
    quality = fit_in_folder(prepared, out, source)
    for label, nll in (("Training", quality.nll), ("Held-out", quality.held_out_nll)):
        if nll:
            print(f"{label} NLL: {nll.value:.4f} ± {nll.error:.4f}")
    print(f"Wrote {', '.join(OUTPUTS)} to {out}")

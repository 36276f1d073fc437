"""Options and output that several commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from u1rnn.support.errors import U1rnnError

ShotFile = Annotated[Path, typer.Argument(help="A device's result, a table or an array of shots.")]
ModelFile = Annotated[Path, typer.Argument(help="A model.safetensors, or the folder that has it.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier output.")]
Threads = Annotated[int | None, typer.Option(min=1, help="By default, all cores.")]
Readout = Annotated[
    str | None,
    typer.Option(
        help="Model readout errors: `learn`, the chances of 0->1 and 1->0 as in 0.01,0.04, or a "
        "file with such a line for each site."
    ),
]
DownSpins = Annotated[
    int | None, typer.Option(min=0, help="The sector, instead of the one that the shots suggest.")
]
Mixed = Annotated[bool, typer.Option("--mixed", help="Fit a density matrix, from several bases.")]
Target = Annotated[
    Path | None,
    typer.Option(help="For the fidelity: a ground state (.npz) or QuCumber amplitudes."),
]
Coupling = Annotated[float, typer.Option(help="J of the Hamiltonian.")]
Anisotropy = Annotated[float, typer.Option(help="The ZZ coupling, in units of J.")]
Alpha = Annotated[
    float | None, typer.Option(help="Couple all pairs by 1/r^alpha, not only neighbours.")
]
Cut = Annotated[
    int | None, typer.Option(help="The entropy is of this many sites; by default half.")
]
AllPairs = Annotated[bool, typer.Option("--all-pairs", help="XX+YY for every pair of sites.")]
Observables = Annotated[
    list[str] | None,
    typer.Option(
        help='A sum of Pauli strings, as in "X0 X5" or "0.5 Z0 Z1 - X3". Repeat for more.'
    ),
]


def model_path(path: Path) -> Path:
    return path / "model.safetensors" if path.is_dir() else path


def refuse_to_overwrite(paths: Iterable[Path], overwrite: bool) -> None:
    for path in paths:
        if path.exists() and not overwrite:
            raise U1rnnError(f"{path} exists. Choose another --out, or add --overwrite.")

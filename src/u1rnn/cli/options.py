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
Threads = Annotated[
    int | None, typer.Option(min=1, help="Limits the cores that are used; by default all.")
]
Readout = Annotated[
    str | None,
    typer.Option(
        help="Readout errors: `learn`, the probabilities of 0->1 and 1->0 as in 0.01,0.04, a "
        "calibration's file (rates, matrices, mthree, IBM), or circuits as in tasks:4-5."
    ),
]
Qubits = Annotated[
    str | None, typer.Option(help="Each site's qubit in the calibration, as in 3,1,0,2.")
]
Postselect = Annotated[bool, typer.Option("--postselect", help="Drop shots outside the sector.")]
DownSpins = Annotated[
    str | None,
    typer.Option(
        help="The sector, instead of the one that the shots suggest; 5,5 for two species."
    ),
]
Species = Annotated[
    str | None, typer.Option(help="Where the sites of two species lie: halves or alternating.")
]
Mixed = Annotated[bool, typer.Option("--mixed", help="Fit a density matrix, from several bases.")]
Target = Annotated[
    Path | None,
    typer.Option(help="For the fidelity: MPS tensors (.npz), or amplitudes (.npy or text)."),
]
Hamiltonian = Annotated[
    str | None,
    typer.Option(help="A sum of Pauli strings, or a file with one. By default, the XY chain."),
]
OperatorOrder = Annotated[
    str | None,
    typer.Option(help="For labels such as IXZ: left-to-right, or right-to-left as in Qiskit."),
]
Coupling = Annotated[float, typer.Option(help="J of the default chain.")]
Anisotropy = Annotated[float, typer.Option(help="The ZZ coupling, in units of J.")]
Alpha = Annotated[
    float | None, typer.Option(help="Couple all pairs by 1/r^alpha, not only neighbours.")
]
Cut = Annotated[
    str | None,
    typer.Option(help="The entropy is of this many sites (by default half), or of those in 2,3,7."),
]
AllPairs = Annotated[bool, typer.Option("--all-pairs", help="XX+YY for every pair of sites.")]
Observables = Annotated[
    list[str] | None,
    typer.Option(
        help='A sum of Pauli strings, as in "0.5 Z0 Z1 - X3", or a file with one; named if it '
        "starts with NAME=. Repeat for more."
    ),
]


def model_path(path: Path) -> Path:
    return path / "model.safetensors" if path.is_dir() else path


def refuse_to_overwrite(paths: Iterable[Path], overwrite: bool) -> None:
    for path in paths:
        if path.exists() and not overwrite:
            raise U1rnnError(f"{path} exists. Choose another --out, or add --overwrite.")

"""Options and output that several commands share."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from u1rnn.errors import U1rnnError


def _for_files(text: str) -> typer.models.OptionInfo:
    return typer.Option(help=text, rich_help_panel="For ambiguous files", show_default=False)


ShotFile = Annotated[Path, typer.Argument(help="Shots as text, .npy or JSON, gzipped or not.")]
ModelFile = Annotated[Path, typer.Argument(help="A model.safetensors, or the folder that has it.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier output.")]
Order = Annotated[str | None, _for_files("left-to-right, or right-to-left (Qiskit's default).")]
Columns = Annotated[str | None, _for_files("The columns with spins, from 1, as in 2-11.")]
CountColumn = Annotated[int | None, _for_files("The column with each row's count, from 1.")]
Sites = Annotated[int | None, _for_files("The number of sites, for hexadecimal keys.")]
Task = Annotated[str | None, _for_files("Which result of several to read, from 1, or all.")]


def tell(notes: Iterable[str]) -> None:
    """On standard error, so that standard output can be piped."""
    for note in notes:
        print(note, file=sys.stderr)


def model_path(path: Path) -> Path:
    return path / "model.safetensors" if path.is_dir() else path


def refuse_to_overwrite(paths: Iterable[Path], overwrite: bool) -> None:
    for path in paths:
        if path.exists() and not overwrite:
            raise U1rnnError(f"{path} exists. Choose another --out, or add --overwrite.")

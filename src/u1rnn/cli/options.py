"""Options and output that several commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from u1rnn.support.errors import U1rnnError

ShotFile = Annotated[Path, typer.Argument(help="Shots as text, .npy or JSON, gzipped or not.")]
ModelFile = Annotated[Path, typer.Argument(help="A model.safetensors, or the folder that has it.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier output.")]


def model_path(path: Path) -> Path:
    return path / "model.safetensors" if path.is_dir() else path


def refuse_to_overwrite(paths: Iterable[Path], overwrite: bool) -> None:
    for path in paths:
        if path.exists() and not overwrite:
            raise U1rnnError(f"{path} exists. Choose another --out, or add --overwrite.")

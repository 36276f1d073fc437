"""`u1rnn reproduce`: the workflow that the package carries, run in the current folder."""

import os
import sys
from pathlib import Path

import typer

from u1rnn.support.provenance import CHECKOUT

BUNDLED = Path(__file__).resolve().parents[1] / "_workflow"


def _with_bundled_profiles(arguments: list[str], root: Path) -> list[str]:
    """Let `--profile profiles/slurm` and `--profile slurm` work outside a checkout too."""
    result: list[str] = []
    for argument in arguments:
        option, equals, value = argument.partition("=")
        result += [option, value] if equals and option == "--profile" else [argument]
    for place in range(1, len(result)):
        name = result[place].removeprefix("profiles/").rstrip("/")
        is_ours = name == "slurm" and not (Path(result[place]) / "config.yaml").exists()
        if result[place - 1] == "--profile" and is_ours:
            result[place] = str(root / "profiles" / name)
    return result


def reproduce(context: typer.Context) -> None:
    """Run the paper's workflow in the current folder. All arguments go to Snakemake.

    For example: u1rnn reproduce --cores 2 --config study=quick
    """
    root = BUNDLED if BUNDLED.is_dir() else CHECKOUT
    arguments = _with_bundled_profiles(context.args, root)
    snakemake = [sys.executable, "-m", "snakemake", "--snakefile", str(root / "Snakefile")]
    os.execv(sys.executable, [*snakemake, *arguments])

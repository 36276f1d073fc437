"""`u1rnn reproduce`: the workflow that the package carries, run in the current folder."""

import codecs
import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import typer

from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import read_bytes
from u1rnn.support.provenance import CHECKOUT

BUNDLED = Path(__file__).resolve().parents[1] / "_workflow"
READ_OPTIONS = ("--profile", "--config", "--configfile", "--configfiles")


def _values_of(arguments: list[str], *options: str) -> Iterator[int]:
    """The places of these options' values, which run up to the next option."""
    option = None
    for place, argument in enumerate(arguments):
        if argument.startswith("-"):
            option = argument
        elif option in options:
            yield place


def _nested(entry: str) -> str:
    """rnn.epochs=7 as rnn={"epochs": "7"}, since Snakemake refuses a dot in a key."""
    name, equals, text = entry.partition("=")
    first, *inner = name.split(".")
    if not (equals and inner):
        return entry
    import yaml  # The other commands start without it.

    try:
        value = yaml.load(text, yaml.BaseLoader) if text.startswith(("[", "{")) else text
    except yaml.YAMLError as error:
        raise U1rnnError(f"--config {name} has {text!r}, which is no list or table") from error
    for key in reversed(inner):
        value = {key: value}
    return f"{first}={json.dumps(value, ensure_ascii=False)}"


def _check_encoding(path: Path) -> None:
    """Snakemake reads this file before the Snakefile, and crashes unless it is UTF-8."""
    content = read_bytes(path)
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        raise U1rnnError(f"{path} is saved as UTF-32; save it as UTF-8")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in content:
        raise U1rnnError(f"{path} is saved as UTF-16; save it as UTF-8")
    try:
        content.decode()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise U1rnnError(f"{path}, line {line}: this is not UTF-8; save it as UTF-8") from error


def snakemake_arguments(given: list[str], root: Path) -> list[str]:
    arguments: list[str] = []
    for argument in given:
        option, equals, value = argument.partition("=")
        arguments += [option, value] if equals and option in READ_OPTIONS else [argument]
    for place in _values_of(arguments, "--config", "-C"):
        arguments[place] = _nested(arguments[place])
    for place in _values_of(arguments, "--configfile", "--configfiles"):
        _check_encoding(Path(arguments[place]))
    # Let `--profile profiles/slurm` and `--profile slurm` work outside a checkout too.
    for place in _values_of(arguments, "--profile"):
        name = arguments[place].removeprefix("profiles/").rstrip("/")
        if name == "slurm" and not (Path(arguments[place]) / "config.yaml").exists():
            arguments[place] = str(root / "profiles" / name)
    return arguments


def reproduce(context: typer.Context) -> None:
    """Run the paper's workflow in the current folder. All arguments go to Snakemake.

    For example: u1rnn reproduce --cores 2 --config study=quick
    """
    root = BUNDLED if BUNDLED.is_dir() else CHECKOUT
    arguments = snakemake_arguments(context.args, root)
    snakemake = [sys.executable, "-m", "snakemake", "--snakefile", str(root / "Snakefile")]
    os.execv(sys.executable, [*snakemake, *arguments])

"""`u1rnn example`"""

import io
import shlex
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from u1rnn.api import examples
from u1rnn.cli import options
from u1rnn.shots.measurements import Measurements
from u1rnn.shots.writing import format_samples
from u1rnn.support.files import write_bytes

SHOTS, READOUT, IDEAL, EXACT = OUTPUTS = "shots.txt", "readout.txt", "ideal.npz", "exact.txt"


def _shot_lines(data: Measurements) -> bytes:
    """Outside Z, each line starts with its basis."""
    text, names = format_samples(data.shots), data.setting_names
    if data.all_z or names is None:
        return text
    lines = zip(data.settings, text.splitlines(keepends=True), strict=True)
    return b"".join(f"{names[setting]} ".encode() + line for setting, line in lines)


def _estimate_command(out: Path, noisy: bool, observables: list[str]) -> str:
    words = ["u1rnn", "estimate", out / SHOTS, "--out", out / "result", "--target", out / IDEAL]
    words += ["--readout", out / READOUT] * noisy
    words += [word for text in observables for word in ("--observables", text)]
    return shlex.join(map(str, words))


def example(
    kind: Annotated[
        str, typer.Argument(help="chain for clean Z shots, or device for noisy ones in many bases.")
    ] = "chain",
    out: Annotated[Path, typer.Option(help="The folder for the files.")] = Path("example"),
    sites: Annotated[int, typer.Option(help="The length of the chain, from 2 to 50.")] = 10,
    shots: Annotated[
        int | None, typer.Option(help="By default 20,000 for chain and 50,000 for device.")
    ] = None,
    observables: options.Observables = None,
    seed: options.Seed = 0,
    overwrite: options.Overwrite = False,
) -> None:
    """Simulate an experiment, and write its shots with the exact values to compare with."""
    options.refuse_to_overwrite((out / name for name in OUTPUTS), overwrite)
    made = examples.example(kind, sites=sites, shots=shots, seed=seed)
    paragraphs = [made.description, made.exact(observables=observables)]
    tensors = io.BytesIO()
    np.savez(tensors, *made.ideal)
    files = {SHOTS: _shot_lines(made.data), IDEAL: tensors.getvalue()}
    if made.readout is not None:
        paragraphs.append(made.exact(observables=observables, ideal=True))
        files[READOUT] = "".join(f"{up} {down}\n" for up, down in made.readout).encode()
    answers = "\n\n".join(map(str, paragraphs))
    files[EXACT] = f"{answers}\n".encode()
    for name, content in files.items():
        write_bytes(out / name, content)
    command = _estimate_command(out, READOUT in files, observables or [])
    print(f"{answers}\n\nWrote {', '.join(files)} to {out}. To estimate these values, run\n")
    print(f"    {command}")

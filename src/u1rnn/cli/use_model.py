"""`u1rnn sample` and `u1rnn measure`"""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from u1rnn.api import measuring
from u1rnn.api.state import load
from u1rnn.cli import options
from u1rnn.reports.summaries import with_error
from u1rnn.shots.writing import format_samples, write_samples


def sample(
    model: options.ModelFile,
    shots: Annotated[int, typer.Option("--shots", "-n", min=1, help="How many to draw.")] = 10_000,
    seed: Annotated[
        int | None,
        typer.Option(min=0, help="Repeats a draw. By default, each call gives new shots."),
    ] = None,
    out: Annotated[Path | None, typer.Option(help="A file, instead of standard output.")] = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Draw new shots from a model: one a line, 0 for up and 1 for down."""
    options.refuse_to_overwrite([out] if out else [], overwrite)
    drawn = load(options.model_path(model)).sample(shots, seed)
    if out is None:
        sys.stdout.buffer.write(format_samples(drawn))
    else:
        write_samples(out, drawn)


def measure(
    model: options.ModelFile,
    target: options.Target = None,
    hamiltonian: options.Hamiltonian = None,
    operator_order: options.OperatorOrder = None,
    coupling: options.Coupling = 1.0,
    anisotropy: options.Anisotropy = 0.0,
    alpha: options.Alpha = None,
    cut: options.Cut = None,
    all_pairs: options.AllPairs = False,
    observables: options.Observables = None,
    samples: Annotated[int, typer.Option(help="Model samples for each estimate.")] = 10_000,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    as_json: options.AsJson = False,
) -> None:
    """The energy, XX+YY correlations, Rényi entropy and fidelity of one model.

    For errors that cover the state that was measured, use `u1rnn estimate`.
    """
    result = measuring.measure(
        load(options.model_path(model)),
        samples=samples,
        seed=seed,
        hamiltonian=hamiltonian,
        operator_order=operator_order,
        coupling=coupling,
        anisotropy=anisotropy,
        alpha=alpha,
        cut=cut,
        all_pairs=all_pairs,
        target=target,
        observables=observables,
        threads=threads,
    )
    if as_json:
        print(json.dumps(result, indent=2))
        return
    print(result)
    print("\n   i    j  <SxSx + SySy>")
    for entry in result["xy_correlations"]:
        print(f"{entry['sites'][0]:>4} {entry['sites'][1]:>4}{with_error(entry)}")

"""`u1rnn sample` and `u1rnn measure`"""

import json
import sys
import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

from u1rnn.api import measuring
from u1rnn.api.state import load
from u1rnn.cli import options
from u1rnn.shots.writing import format_samples, write_samples


def sample(
    model: options.ModelFile,
    shots: Annotated[int, typer.Option("--shots", "-n", min=1, help="How many.")] = 10_000,
    seed: Annotated[int | None, typer.Option(min=0, help="By default, fresh shots.")] = None,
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


def _with_error(estimate: dict[str, Any]) -> str:
    return f"{estimate['value']:10.5f} ± {estimate['error']:.5f}"


def _print_measurements(result: dict[str, Any]) -> None:
    couplings = result["hamiltonian"]
    reach = "neighbours" if couplings["alpha"] is None else f"i<j of 1/r^{couplings['alpha']:g}"
    print(textwrap.fill(result["assumption"], 96))
    print(
        f"\nH = {couplings['coupling']:g} × sum over {reach} "
        f"[-(SxSx + SySy) + {couplings['anisotropy']:g} SzSz], spin-1/2, open chain"
    )
    print(f"energy          {_with_error(result['energy'])}")
    print(f"energy per site {_with_error(result['energy_per_site'])}")
    if entropy := result["renyi2"]:
        print(f"Rényi-2 entropy {_with_error(entropy)}  (first {entropy['cut']} sites, in nats)")
    else:
        print("Rényi-2 entropy is too large for this many samples; raise --samples")
    if result["fidelity"]:
        print(f"fidelity        {_with_error(result['fidelity'])}")
    print("\n   i    j  <SxSx + SySy>")
    for entry in result["xy_correlations"]:
        print(f"{entry['sites'][0]:>4} {entry['sites'][1]:>4}{_with_error(entry)}")


def measure(
    model: options.ModelFile,
    target: Annotated[
        Path | None,
        typer.Option(help="For the fidelity: a ground state (.npz) or QuCumber amplitudes."),
    ] = None,
    coupling: Annotated[float, typer.Option(help="J of the Hamiltonian.")] = 1.0,
    anisotropy: Annotated[float, typer.Option(help="The ZZ coupling, in units of J.")] = 0.0,
    alpha: Annotated[
        float | None, typer.Option(help="Couple all pairs by 1/r^alpha, not only neighbours.")
    ] = None,
    cut: Annotated[
        int | None, typer.Option(help="The entropy is of this many sites; by default half.")
    ] = None,
    all_pairs: Annotated[
        bool, typer.Option("--all-pairs", help="XX+YY for every pair of sites.")
    ] = False,
    samples: Annotated[int, typer.Option(help="Model samples for each estimate.")] = 10_000,
    seed: options.Seed = 0,
    as_json: options.AsJson = False,
) -> None:
    """Estimate energy, XX+YY correlations, Rényi entropy and fidelity, with error bars.

    This assumes a pure state with non-negative amplitudes.
    """
    result = measuring.measure(
        load(options.model_path(model)),
        samples=samples,
        seed=seed,
        coupling=coupling,
        anisotropy=anisotropy,
        alpha=alpha,
        cut=cut,
        all_pairs=all_pairs,
        target=target,
    )
    if as_json:
        print(json.dumps(result, indent=2))
    else:
        _print_measurements(result)

"""`estimate`: from measurements to numbers whose errors cover the state that was measured."""

from collections.abc import Sequence
from typing import Any

from u1rnn.inference.cross_fitting import cross_fit
from u1rnn.inference.half_sampling import half_sample
from u1rnn.inference.problem import Choice, choose
from u1rnn.inference.quality import Comparison
from u1rnn.inference.quantities import Quantities
from u1rnn.inference.runner import Workshop
from u1rnn.shots.reading import as_measurements
from u1rnn.support.checks import whole_number
from u1rnn.support.errors import U1rnnError
from u1rnn.support.reports import tell, warn
from u1rnn.support.threads import thread_count

MIN_SAMPLES = 100


def run_estimate(
    choice: Choice, quantities: Quantities, samples: int | None, seed: int, workshop: Workshop
) -> tuple[dict[str, Any], Comparison]:
    """With the notes, progress and warnings that every caller gets."""
    seed = whole_number("seed", seed, 0)
    samples = None if samples is None else whole_number("samples", samples, MIN_SAMPLES)
    if choice.data.all_z and choice.model not in ("rnn", "u1rnn"):
        raise U1rnnError(f"from Z shots, estimate works with rnn and u1rnn, not {choice.model}")
    tell(choice.notes)
    warn(choice.warnings)
    if choice.data.all_z:
        result, comparison = cross_fit(choice, quantities, samples, seed, workshop)
    else:
        result, comparison = half_sample(choice, quantities, seed, workshop)
    if result["renyi2"] is None:
        result["warnings"].append("The Rényi entropy is too large to measure with these shots.")
    warn(result["warnings"])
    described = {
        "model": choice.model,
        "down_spins": choice.down_spins,
        "shots": len(choice.data),
        "sites": choice.data.sites,
        "notes": choice.data.notes + choice.notes,
        "warnings": choice.warnings + result["warnings"],
    }
    return result | described, comparison


def estimate(
    data: Any,
    *,
    readout: Any = None,
    observables: Sequence[str] | None = None,
    model: str | None = None,
    down_spins: int | None = None,
    mixed: bool = False,
    coupling: float = 1.0,
    anisotropy: float = 0.0,
    alpha: float | None = None,
    cut: int | None = None,
    all_pairs: bool = False,
    target: Any = None,
    samples: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> dict[str, Any]:
    """Train what is needed, and estimate the state that was measured.

    `data`, `readout`, `model`, `down_spins` and `mixed` are as for `fit`, and the other options
    and the result as for `measure`. But each "error" includes the finite data, the models' own
    error and that of learnt readout rates. `samples` is by default chosen from the number of shots.

    The result also has "warnings", "notes", and under "readout" any "rates" and their "errors".
    From several bases, an estimate also has its "model_free" value by classical shadows, or None.
    """
    data = as_measurements(data)
    options = coupling, anisotropy, alpha, cut, all_pairs, observables, target
    quantities, workshop = Quantities(data.sites, *options), Workshop(thread_count(threads))
    choice = choose(data, model, down_spins, readout, mixed=mixed)
    return run_estimate(choice, quantities, samples, seed, workshop)[0]

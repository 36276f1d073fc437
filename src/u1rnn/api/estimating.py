"""`estimate`: from measurements to numbers whose errors cover the state that was measured."""

from collections.abc import Sequence
from typing import Any

from u1rnn.api.results import Result
from u1rnn.inference.estimation import run_estimate
from u1rnn.inference.options import (
    ModelOptions,
    QuantityOptions,
    ReadoutSource,
    TargetSource,
)
from u1rnn.inference.runner import Runner
from u1rnn.shots.reading import as_measurements
from u1rnn.support.threads import thread_count


def estimate(
    data: Any,
    *,
    readout: ReadoutSource | None = None,
    observables: Sequence[str] | None = None,
    model: str | None = None,
    down_spins: int | None = None,
    mixed: bool = False,
    coupling: float = 1.0,
    anisotropy: float = 0.0,
    alpha: float | None = None,
    cut: int | None = None,
    all_pairs: bool = False,
    target: TargetSource | None = None,
    samples: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Result:
    """Train what is needed, and estimate the state that was measured.

    `data`, `readout`, `model`, `down_spins` and `mixed` are as for `fit`, and the other options
    and the result as for `measure`. But each "error" includes the finite data, the models' own
    error and that of learnt readout rates. `samples` is by default chosen from the number of shots.

    The result also has "warnings", "notes", and under "readout" any "rates" and their "errors".
    From several bases, an estimate also has its "model_free" value by classical shadows, or None.
    """
    assumed = ModelOptions(model=model, down_spins=down_spins, readout=readout, mixed=mixed)
    wanted = QuantityOptions(
        coupling=coupling,
        anisotropy=anisotropy,
        alpha=alpha,
        cut=cut,
        all_pairs=all_pairs,
        observables=observables,
        target=target,
    )
    data, runner = as_measurements(data), Runner(thread_count(threads))
    return Result(run_estimate(data, assumed, wanted, runner, samples=samples, seed=seed).result)

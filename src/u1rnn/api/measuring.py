"""`measure`: what a reconstructed state gives beyond the shots."""

from collections.abc import Sequence

from u1rnn.api.results import Result
from u1rnn.api.state import State, model_of
from u1rnn.inference.model_values import measure_model
from u1rnn.inference.options import (
    QuantityOptions,
    TargetSource,
)
from u1rnn.inference.quantities import Quantities
from u1rnn.support.checks import whole_number
from u1rnn.support.threads import thread_count


def measure(
    state: State,
    *,
    samples: int = 10_000,
    seed: int = 0,
    coupling: float = 1.0,
    anisotropy: float = 0.0,
    alpha: float | None = None,
    cut: int | None = None,
    all_pairs: bool = False,
    target: TargetSource | None = None,
    observables: Sequence[str] | None = None,
    threads: int | None = None,
) -> Result:
    """Off-diagonal quantities of a model: by sampling sqrt(p), or exactly if it has phases.

    This describes one model. For errors that cover the state that was measured, use `estimate`.
    Returns a dictionary in which each estimate has a "value" and an "error":

    energy, energy_per_site: under the open chain
        H = coupling Σ_{i<j} (-(Sx Sx + Sy Sy) + anisotropy Sz Sz) / |i - j|^alpha,
        with spin-1/2 operators, and with nearest neighbours only if alpha is None.
    xy_correlations: a list of <Sx Sx + Sy Sy>, each with its two "sites", counted from 0. It covers
        neighbours and the middle site with every other, or with `all_pairs` all of them.
    renyi2: the second Rényi entropy of the first `cut` sites (by default half), in nats; None if it
        is too large for this many samples.
    purity: of the whole state; 1 with the error None, unless the model is mixed.
    fidelity: to `target`, a ground state of the workflow, a QuCumber amplitude file or an array of
        amplitudes with the first site as the highest bit; else None.
    observables: one for each of `observables`, such as "X0 X5" or "0.5 Z0 Z1 - X3", by its text.

    `threads` limits the cores that are used, and does not change the result.
    """
    wanted = QuantityOptions(
        coupling=coupling,
        anisotropy=anisotropy,
        alpha=alpha,
        cut=cut,
        all_pairs=all_pairs,
        observables=observables,
        target=target,
    )
    result = measure_model(
        model_of(state),
        Quantities(state.sites, wanted),
        samples=whole_number("samples", samples, 4),
        seed=seed if seed is None else whole_number("seed", seed, 0),
        threads=thread_count(threads),
    )
    return Result(result)

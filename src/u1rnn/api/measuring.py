"""`measure`: what a reconstructed state gives beyond the shots."""

from u1rnn.api.results import Result
from u1rnn.api.state import State, model_of
from u1rnn.inference.model_values import measure_model
from u1rnn.inference.options import (
    Observables,
    OperatorSource,
    QuantityOptions,
    Sites,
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
    hamiltonian: OperatorSource | None = None,
    operator_order: str | None = None,
    coupling: float = 1.0,
    anisotropy: float = 0.0,
    alpha: float | None = None,
    cut: int | Sites | None = None,
    all_pairs: bool = False,
    target: TargetSource | None = None,
    observables: Observables | None = None,
    threads: int | None = None,
) -> Result:
    """Compute the energy, correlations, entropy and fidelity of one model.

    A model of Z shots is sampled, and one with phases is contracted exactly. The errors are those
    of that sampling alone. For errors that cover the state that was measured, use `estimate`.

    Args:
        state: A model from `fit` or `load`.
        samples: How many samples of a model without phases are drawn.
        seed: The same seed gives the same result.
        hamiltonian: A sum of Pauli strings: text such as "0.5 Z0 Z1 - X3", a file, or an operator
            of Qiskit, OpenFermion or PennyLane. By default it is the open spin-1/2 chain
            `H = coupling Σ_{i<j} (-(Sx Sx + Sy Sy) + anisotropy Sz Sz) / |i - j|^alpha`.
        operator_order: For bare labels such as "IXZ": "left-to-right" if site 0 is the first
            letter, or "right-to-left" if it is the last.
        coupling: The overall coupling J of the default chain.
        anisotropy: The ZZ coupling of the default chain, in units of J.
        alpha: The exponent of the default chain's power law. With None, only neighbours couple.
        cut: The subsystem of the entropy: a number of leading sites (by default half), or a list
            of any sites.
        all_pairs: Give XX+YY for every pair, and not only for neighbours and the middle site.
        target: The pure state of the fidelity: amplitudes with site 0 as the highest bit, Qiskit's
            Statevector, a list of MPS tensors (left, spin, right), or a file.
        observables: Operators in the forms of `hamiltonian`: one, a list, or a dictionary by name.
        threads: Limits the cores that are used, and does not change the result.

    Returns:
        A dictionary in which each estimate has a "value" and an "error": "energy" and
        "energy_per_site"; "xy_correlations", a list of ⟨Sx Sx + Sy Sy⟩ with their "sites";
        "renyi2", the second Rényi entropy in nats, or None if it is too large to sample; "purity",
        which is 1 with the error None unless the model is mixed; "fidelity", or None without a
        target; and "observables", by name or by text. "hamiltonian" says which one was used.
    """
    wanted = QuantityOptions(
        hamiltonian=hamiltonian,
        operator_order=operator_order,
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

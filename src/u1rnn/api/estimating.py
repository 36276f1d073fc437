"""`estimate`: from measurements to numbers whose errors cover the state that was measured."""

from typing import Any

from u1rnn.api.results import Result
from u1rnn.inference.estimation import run_estimate
from u1rnn.inference.options import (
    ModelOptions,
    Observables,
    OperatorSource,
    QuantityOptions,
    ReadoutSource,
    Sites,
    TargetSource,
)
from u1rnn.inference.runner import Runner
from u1rnn.physics.sector import DownSpins
from u1rnn.shots.reading import as_measurements
from u1rnn.support.provenance import describe_call
from u1rnn.support.threads import thread_count


def estimate(
    data: Any,
    *,
    readout: ReadoutSource | None = None,
    qubits: Sites | None = None,
    hamiltonian: OperatorSource | None = None,
    observables: Observables | None = None,
    operator_order: str | None = None,
    model: str | None = None,
    down_spins: DownSpins | None = None,
    species: str | None = None,
    postselect: bool = False,
    mixed: bool = False,
    coupling: float = 1.0,
    anisotropy: float = 0.0,
    alpha: float | None = None,
    cut: int | Sites | None = None,
    all_pairs: bool = False,
    target: TargetSource | None = None,
    samples: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Result:
    """Estimate the state that was measured, training models where the shots do not suffice.

    Args:
        data: The shots, in any form that `read_measurements` takes without options.
        readout: A calibration, whose errors are undone, or "learn"; as for `fit`.
        qubits: The physical qubit of each site, for a calibration of a whole device.
        hamiltonian: As for `measure`. Without it, the energy is that of the XY chain.
        observables: As for `measure`.
        operator_order: As for `measure`.
        model: As for `fit`, but not "rbm". With "none", nothing is trained, and only the
            quantities that the shots measure directly are given.
        down_spins: The sector, instead of the one that the shots suggest. A pair gives the number
            of each of two species.
        species: Where the sites of two species lie: "halves" or "alternating".
        postselect: Drop the shots outside the sector.
        mixed: As for `fit`.
        coupling: As for `measure`.
        anisotropy: As for `measure`.
        alpha: As for `measure`.
        cut: As for `measure`.
        all_pairs: As for `measure`.
        target: As for `measure`.
        samples: How many model samples are drawn; by default at least one for each shot.
        seed: The same seed gives the same result.
        threads: Limits the cores that are used, and does not change the result.

    Returns:
        The entries of `measure`, each with its "method", or None where it is out of reach. Each
        "error" includes the finite data, the models' own error and that of learnt or counted
        readout rates. The result also has "diagonal", "checks", "warnings", "notes", under
        "readout" any "rates" and their "errors", and under "noise" what a model of the device has
        learnt of each site. It prints as a table, and `write_html` makes a report of it.
    """
    assumed = ModelOptions(
        model=model,
        down_spins=down_spins,
        species=species,
        readout=readout,
        qubits=qubits,
        postselect=postselect,
        mixed=mixed,
    )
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
    data, runner = as_measurements(data), Runner(thread_count(threads))
    result, comparison, _ = run_estimate(data, assumed, wanted, runner, samples=samples, seed=seed)
    call = describe_call("estimate", assumed, wanted, samples=samples, seed=seed)
    return Result(result, call=call, comparison=comparison)

"""`example`: simulated shots of a state whose exact values are known."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from u1rnn.api.results import Result
from u1rnn.inference.entries import Number, report
from u1rnn.inference.options import Observables, OperatorSource, QuantityOptions, Sites
from u1rnn.inference.quantities import Quantities
from u1rnn.noise.channel import Readout
from u1rnn.physics.hamiltonian import chain
from u1rnn.physics.pauli_mps import PauliMPS
from u1rnn.shots.limits import MAX_SHOTS
from u1rnn.shots.measurements import Measurements
from u1rnn.support.checks import whole_number
from u1rnn.support.errors import U1rnnError
from u1rnn.support.streams import Purpose, stream

MAX_SITES = 50
SETTINGS, DEPOLARISING, MEAN_READOUT = 500, 0.01, (0.01, 0.03)


@dataclass(frozen=True, eq=False)
class Example:
    """Simulated shots, with the state that gave them. Get one from `example`.

    Attributes:
        description: What was simulated.
        data: The shots, for `estimate` and `fit`.
        readout: The true probabilities (sites, 2) of 0 -> 1 and 1 -> 0, for the option of that
            name, or None if no shot is misread.
        ideal: The state without any noise, as MPS tensors for the option `target`.
    """

    description: str
    data: Measurements
    readout: np.ndarray | None = field(repr=False)
    ideal: list[np.ndarray] = field(repr=False)
    _noisy: PauliMPS | None = field(default=None, repr=False)

    def exact(
        self,
        *,
        hamiltonian: OperatorSource | None = None,
        observables: Observables | None = None,
        operator_order: str | None = None,
        cut: int | Sites | None = None,
        ideal: bool = False,
    ) -> Result:
        """The true values of the state that was prepared, which `estimate` should cover.

        Args:
            hamiltonian: As for `measure`.
            observables: As for `measure`.
            operator_order: As for `measure`.
            cut: As for `measure`.
            ideal: Give the values without the gates' noise, to compare with the purified ones.

        Returns:
            The entries of `measure`, with errors of 0. The fidelity is that to the ideal state.
        """
        wanted = QuantityOptions(
            hamiltonian=hamiltonian, observables=observables, operator_order=operator_order, cut=cut
        )
        quantities = Quantities(self.data.sites, wanted)
        request, state = quantities.request, self._noisy
        if ideal or state is None:
            values = [*request.contract([tensor[:, :, None] for tensor in self.ideal]), 1.0]
            meaning = "The exact values of the example's ideal state, which has no noise."
        else:
            values = [state.expectation(operator) for operator in request.operators]
            values += [state.purity(request.subsystem), state.purity(range(request.sites))]
            values.append(state.fidelity(self.ideal))
            meaning = "The exact values of the example's noisy state, before any readout error."
        entries = [Number(value=float(value), error=0.0) for value in values]
        return Result({"assumption": meaning, "samples": 0} | report(quantities, entries))


def _chain(sites: int, shots: int, rng: np.random.Generator) -> Example:
    from u1rnn.physics.dmrg import find_ground_state

    state = find_ground_state(chain(sites), sites // 2).mps
    description = "The ground state of the XY chain, measured in Z with no noise."
    return Example(description, Measurements(state.sample(shots, rng)), None, list(state.tensors))


def _device(sites: int, shots: int, rng: np.random.Generator) -> Example:
    from u1rnn.physics.circuits import xxz_quench
    from u1rnn.physics.noisy_device import GateNoise, run_circuit

    circuit = xxz_quench(sites)
    state = run_circuit(circuit, GateNoise(depolarising=DEPOLARISING))
    codes = rng.integers(3, size=(SETTINGS, sites), dtype=np.uint8)
    settings = np.arange(shots) * SETTINGS // shots
    readout = Readout(np.round(rng.uniform(0.5, 1.5, (sites, 2)) * MEAN_READOUT, 4))
    outcomes = readout.misread(state.sample(codes[settings], rng), rng)
    description = (
        f"A quench of the Néel state on a device with {DEPOLARISING:.0%} of depolarisation per "
        "gate and uneven readout errors, measured in random Pauli bases."
    )
    data = Measurements.from_settings(outcomes, settings, codes)
    return Example(description, data, readout.rates, list(circuit.ideal.tensors), state)


class _Kind(NamedTuple):
    simulate: Callable[[int, int, np.random.Generator], Example]
    shots: int


KINDS = {"chain": _Kind(_chain, 20_000), "device": _Kind(_device, 50_000)}


def example(
    kind: str = "chain", *, sites: int = 10, shots: int | None = None, seed: int = 0
) -> Example:
    """Simulate an experiment, to try `estimate` on a state whose exact values are known.

    Args:
        kind: "chain" for the paper's data, which are noiseless Z shots of the XY chain's ground
            state. "device" for three Trotter steps of an XXZ chain in random fields, from the Néel
            state, with 1% of depolarisation after each gate and readout errors near 1% and 3%,
            measured in 500 random Pauli settings.
        sites: The length of the chain, from 2 to 50.
        shots: By default 20,000 for the chain and 50,000 for the device.
        seed: The same seed gives the same shots, settings and readout rates.

    Returns:
        The shots as `data`, with the true `readout` rates, the `ideal` state, and `exact()`.
    """
    if not isinstance(kind, str) or kind not in KINDS:
        raise U1rnnError(f"there is no example {kind!r}; choose {' or '.join(KINDS)}")
    sites = whole_number("sites", sites, 2)
    shots = KINDS[kind].shots if shots is None else whole_number("shots", shots, 2)
    for name, amount, limit in (("sites", sites, MAX_SITES), ("shots", shots, MAX_SHOTS)):
        if amount > limit:
            raise U1rnnError(f"{name} is {amount:,}, but an example has at most {limit:,}")
    return KINDS[kind].simulate(sites, shots, stream(whole_number("seed", seed, 0), Purpose.SHOTS))

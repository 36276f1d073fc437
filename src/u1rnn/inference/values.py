"""What is asked of an estimator, and the form in which every one of them answers."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from u1rnn.estimators.contraction import Contraction, Tensors
from u1rnn.estimators.estimate import Estimate
from u1rnn.inference.quality import Comparison
from u1rnn.inference.targets import Amplitudes
from u1rnn.noise.channel import Readout
from u1rnn.physics.mps import MPS
from u1rnn.physics.pauli import Operator
from u1rnn.support.diagnostics import Check
from u1rnn.training.trained import TrainedModel


class Values(NamedTuple):
    """The quantities of one state. None stands for one that the estimator cannot give."""

    expectations: list[Estimate | None]  # They follow the request's operators.
    subsystem_purity: Estimate | None
    purity: Estimate | None  # None also where the state is assumed to be pure.
    fidelity: Estimate | None

    def flat(self, operators: int) -> list[Estimate | None]:
        """In one list, with the first `operators` of the expectations."""
        return [*self.expectations[:operators], self.subsystem_purity, self.purity, self.fidelity]


@dataclass(frozen=True, eq=False, kw_only=True)
class Request:
    sites: int
    operators: list[Operator]
    names: list[str]  # Of the operators, for messages.
    subsystem: tuple[int, ...]  # Its sites, in rising order.
    target: MPS | Amplitudes | None

    def contract(self, tensors: Tensors) -> np.ndarray:
        """Exactly, for a locally purified MPS: the expectations, both purities and any fidelity."""
        state = Contraction(tensors)
        fidelity = [state.fidelity(self.target.tensors)] if self.target else []
        purities = [state.purity(self.subsystem), state.purity(self.sites)]
        return np.append(state.expectations(self.operators), purities + fidelity)

    def values(self, found: list[Estimate], *, mixed: bool) -> Values:
        """`found` is in the order of `contract`."""
        count = len(self.operators)
        part, whole, *fidelity = (Estimate(min(max(v, 0.0), 1.0), e) for v, e in found[count:])
        return Values(
            [*found[:count]], part, whole if mixed else None, fidelity[0] if fidelity else None
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class ModelEstimates:
    """The answer of either error method."""

    device: Values | None  # The state that was prepared, with only the given rates undone.
    purified: Values | None  # The state beneath the learnt noise.
    readout: Readout | None  # The given rates, or the learnt ones with their errors.
    assumption: str
    samples: int
    notes: list[str]
    checks: list[Check]
    comparison: Comparison | None
    model: TrainedModel | None = None  # The fit to all shots, if there is one.
    noise: dict[str, Any] | None = None  # Of a model of the device, as the result gives it.

"""Which quantities the shots give directly, and which rest on a model.

The design of the settings decides that, and never the outcomes, so the choice biases no value.
"""

import math
from dataclasses import replace

from u1rnn.estimators.direct import DirectEstimator
from u1rnn.estimators.estimate import Estimate
from u1rnn.inference.entries import Entry, assumed_purity, entry
from u1rnn.inference.values import Request, Values
from u1rnn.physics.pauli import Operator
from u1rnn.support.diagnostics import Check

SIGNIFICANT = 3.0  # Standard errors of the difference between a model's value and the direct one.


def direct_values(direct: DirectEstimator, request: Request) -> Values:
    """All that the shots give, however noisy."""
    return Values(
        direct.expectations(request.operators),
        direct.purity(request.subsystem),
        direct.purity(range(request.sites)),
        direct.fidelity(request.target.tensors) if request.target else None,
    )


def _physical(found: Estimate | None) -> Estimate | None:
    """An unbiased purity or fidelity can leave its range, which only takes it from the truth."""
    return found and Estimate(min(max(found.value, 0.0), 1.0), found.error)


def _purity(found: Estimate | None) -> Estimate | None:
    """One that cannot be told from 0 has no logarithm with a meaningful error."""
    return _physical(found) if found and found.value > 2 * found.error else None


def direct_entries(values: Values) -> list[Entry | None]:
    found = [
        *values.expectations,
        _purity(values.subsystem_purity),
        _physical(values.purity),
        _physical(values.fidelity),
    ]
    return [entry(value, "direct") for value in found]


class Reach:
    """`splits_sums` is False for a method that itself takes the measured terms from the shots."""

    def __init__(self, direct: DirectEstimator, request: Request, *, splits_sums: bool) -> None:
        self._direct, self._count = direct, len(request.operators)
        self.values = direct_values(direct, request)
        parts = [direct.split(operator) for operator in request.operators]
        self._reached = [
            *(not rest for _, rest in parts),
            direct.reaches_purity(request.subsystem),
            direct.reaches_purity(range(request.sites)),
            bool(request.target and direct.reaches_fidelity(request.target.tensors)),
        ]
        self._sums: dict[int, tuple[Operator, Operator]] = {
            place: (measured, rest)
            for place, (measured, rest) in enumerate(parts)
            if splits_sums and rest and any(measured)
        }
        # What to ask of a model: the same, and the unmeasured terms of each partly measured sum.
        self.request = replace(
            request,
            operators=request.operators + [rest for _, rest in self._sums.values()],
            names=request.names + [f"a part of {request.names[place]}" for place in self._sums],
        )

    def entries(self, model: Values | None) -> list[Entry | None]:
        """Of the device's state. `model` answers `self.request`."""
        direct = direct_entries(self.values)
        if model is None:
            return direct
        modelled = model.flat(self._count)
        rests = model.expectations[self._count :]
        for (place, (measured, _)), rest in zip(self._sums.items(), rests, strict=True):
            part = self._direct.expectation(measured)
            # Both parts come from the same shots. Errors that add hold for any correlation.
            modelled[place] = (
                part and rest and Estimate(part.value + rest.value, part.error + rest.error)
            )
        found = [
            own if reached or other is None else entry(other, "model")
            for own, other, reached in zip(direct, modelled, self._reached, strict=True)
        ]
        found[-2] = found[-2] or assumed_purity("model")
        return found

    def overlaps_check(self, model: Values) -> Check:
        """A direct purity or fidelity that is too noisy to report can still contradict a model."""
        name = "model matches the noisy direct purities and fidelity"
        labels = "the subsystem's purity", "the purity", "the fidelity"
        model = model._replace(purity=model.purity or Estimate(1.0, 0.0))
        rows = zip(labels, model.flat(0), self.values.flat(0), self._reached[-3:], strict=True)
        known = [(label, own, free) for label, own, free, used in rows if own and free and not used]
        if not known:
            return Check.not_run(name, "None that rests on the model has a direct value too.")
        found = [
            f"{label} is {own.value:.3f} ± {own.error:.3f} in the model, but {free.value:.3f} ± "
            f"{free.error:.3f} directly"
            for label, own, free in known
            if abs(own.value - free.value) > SIGNIFICANT * math.hypot(own.error, free.error)
        ]
        failure = (
            f"The model misses the device: {'; '.join(found)}. The direct value holds for any "
            'state, and --model none (model="none" in Python) reports it.'
        )
        return Check.of(name, failure=failure if found else "", success="They agree.")

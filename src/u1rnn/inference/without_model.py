"""`estimate` with no model: the direct values alone."""

from u1rnn.estimators.direct import DirectEstimator
from u1rnn.inference.problem import Problem
from u1rnn.inference.quantities import Quantities
from u1rnn.inference.reach import direct_values
from u1rnn.inference.values import ModelEstimates, Request
from u1rnn.physics.pauli import spell
from u1rnn.support.diagnostics import Check

ASSUMPTION = (
    "These values are means over the shots, and assume nothing about the state. Each error is one "
    "standard error. What the settings do not measure is left out."
)
LEARNT = (
    " The purified values undo the readout rates that were learnt from the leakage out of one "
    "sector. Those rates absorb gate noise too."
)


def without_model(problem: Problem, request: Request) -> ModelEstimates:
    noise, purified = problem.noise, None
    if noise.learnt:
        inverse = DirectEstimator(problem.data, problem.blocks, noise.readout, noise.covariance)
        purified = direct_values(inverse, request)
    return ModelEstimates(
        device=None,
        purified=purified,
        readout=noise.readout,
        assumption=ASSUMPTION + LEARNT * noise.learnt,
        samples=0,
        notes=[],
        checks=[Check.not_run("model matches the shots", "No model was fitted.")],
        comparison=None,
    )


def measured_terms_check(direct: DirectEstimator, quantities: Quantities) -> Check:
    """Of the user's own operators, and of any other that is reported with terms missing."""
    request, name = quantities.request, "settings measure every term"
    first_observable = len(request.operators) - len(quantities.observables)
    for place, (label, operator) in enumerate(zip(request.names, request.operators, strict=True)):
        missing = direct.unmeasured(operator)
        partly = len(missing) < len(operator) - (() in operator)
        asked = place >= first_observable or (
            place == 0 and not quantities.hamiltonian.get("default", True)
        )
        if missing and (partly or asked):
            effect = (
                "Each such term counts as 0, and adds its whole weight to the error"
                if partly
                else "It has no value"
            )
            failure = (
                f"No setting measures {len(missing):,} of the terms of {label}, such as "
                f"{spell(next(iter(missing)))}. {effect}. Add settings that measure them."
            )
            return Check(name, "failed", failure)
    return Check(name, "passed", "Every term of the reported values has shots that measure it.")

"""A model with phases beside what classical shadows say of the same shots."""

import numpy as np

from u1rnn.estimators.contraction import Contraction
from u1rnn.estimators.estimate import Estimate
from u1rnn.estimators.shadows import MAX_PURITY_SITES, Shadows
from u1rnn.inference.quality import Comparison
from u1rnn.inference.values import Request, Values
from u1rnn.physics.pauli import PauliString, spell
from u1rnn.shots.measurements import Measurements
from u1rnn.support.diagnostics import Check
from u1rnn.training.trained import TrainedModel

# A difference counts if it is both significant and large enough to matter.
MANY_SCORE, SINGLE_SCORE = 5.0, 3.5  # In errors: for the worst of many, and for one alone.
TOLERANCE = 0.03


def _remedy(model: TrainedModel) -> str:
    options = [] if model.architecture.mixed else ["--mixed (mixed=True) for a mixed state"]
    options += [] if model.readout else ['--readout learn (readout="learn") for readout errors']
    options += [] if model.architecture.sector is None else ["a model without the sector"]
    return f"Check the bases' conventions, and try {', or '.join(options) or 'more shots'}."


def _differs(
    value: float, free: Estimate | None, score: float, tolerance: float = TOLERANCE
) -> bool:
    return free is not None and abs(value - free.value) > max(tolerance, score * free.error)


def _disagreement(name: str, value: float, free: Estimate) -> str:
    return f"{name} is {value:.3f} in the model, but {free.value:.3f} ± {free.error:.3f} model-free"


def compare_with_shadows(model: TrainedModel, data: Measurements, groups: np.ndarray) -> Comparison:
    """On each site and each pair of neighbours, and by the purity. Readout errors are undone."""
    shadows, sites = Shadows(data, groups, model.readout), data.sites
    exact = Contraction(model.tensors)
    strings: list[PauliString] = [((i, p),) for p in "ZXY" for i in range(sites)]
    strings += [((i, p), (i + 1, q)) for i in range(sites - 1) for p in "XYZ" for q in "XYZ"]
    own = exact.expectations([{string: 1} for string in strings])
    free = [shadows.expectation({string: 1}) for string in strings]
    values, errors = np.array([entry or (np.nan, np.nan) for entry in free]).T
    found = [
        _disagreement(f"<{spell(string)}>", value, entry)
        for string, value, entry in zip(strings, own, free, strict=True)
        if entry and _differs(value, entry, MANY_SCORE)
    ][:1]
    for cut in sorted({min(sites // 2, MAX_PURITY_SITES // 2), sites} - {0}):
        purity = shadows.purity(range(cut))
        if purity and _differs(value := exact.purity(cut), purity, SINGLE_SCORE):
            found.append(_disagreement(f"the purity of the first {cut} sites", value, purity))
    undone = ", with the readout errors undone" if model.readout else ""
    text = f"poor fit: the model and the classical shadows disagree{undone}: {'; '.join(found)}."
    seen, name = np.isfinite(values), "model matches local Pauli strings"
    success = f"It agrees with the shots on {seen.sum()} strings on sites and neighbours."
    check = Check.of(name, failure=f"{text} {_remedy(model)}" if found else "", success=success)
    if not seen.any():
        check = Check.not_run(name, "The settings measure no such string directly.")
    return Comparison(
        occupations=(1 - np.array([values[:sites], own[:sites]])) / 2,
        occupation_errors=np.array([errors[:sites] / 2, np.zeros(sites)]),
        pairs=np.array([values, own])[:, seen],
        pair_title="Pauli strings on sites and neighbours",
        correlations=None,
        checks=[check],
    )


def shadow_values(shadows: Shadows, request: Request) -> Values:
    return Values(
        [shadows.expectation(operator) for operator in request.operators],
        shadows.purity(request.subsystem),
        shadows.purity(range(request.sites)),
        None,
    )


def requested_values_check(
    model: TrainedModel, values: Values, request: Request, shadows: Shadows
) -> Check:
    name, free = "model matches the requested values", map(shadows.expectation, request.operators)
    known = [row for row in zip(request.names, values.expectations, free, strict=True) if all(row)]
    if not known:
        return Check.not_run(name, "The settings measure none of them directly.")
    found = [
        _disagreement(label, own.value, direct)
        for label, own, direct in known
        if own and direct and _differs(own.value, direct, MANY_SCORE, 3 * own.error)
    ]
    text = f"The model and the classical shadows disagree: {'; '.join(found[:3])}. {_remedy(model)}"
    success = f"It agrees with the shots on all {len(known)} that the settings measure."
    return Check.of(name, failure=text if found else "", success=success)

"""A model with phases beside the direct estimates from the same shots."""

import numpy as np

from u1rnn.estimators.contraction import Contraction
from u1rnn.estimators.direct import DirectEstimator
from u1rnn.estimators.estimate import Estimate
from u1rnn.estimators.noisy_state import NoisyState
from u1rnn.estimators.string_table import StringTable
from u1rnn.inference.problem import Problem
from u1rnn.inference.quality import Comparison
from u1rnn.physics.pauli import Operator, PauliString, spell
from u1rnn.support.diagnostics import Check
from u1rnn.training.trained import TrainedModel

# A difference counts if it is both significant and large enough to matter.
MANY_SCORE, SINGLE_SCORE = 5.0, 3.5  # In errors: for the worst of many, and for one alone.
TOLERANCE = 0.03
WINDOW_SITES, MAX_PURITY_SITES = 6, 12
DEVICE_ADVICE = 'Values whose method is "direct" do not rest on the model, and still hold.'


def _differs(value: float, direct: Estimate, score: float) -> bool:
    return abs(value - direct.value) > max(TOLERANCE, score * direct.error)


def _disagreement(name: str, value: float, direct: Estimate) -> str:
    return (
        f"{name} is {value:.3f} in the model, but {direct.value:.3f} ± {direct.error:.3f} directly"
    )


def _measured(direct: DirectEstimator, string: PauliString) -> Estimate | None:
    operator: Operator = {string: 1}
    return None if direct.split(operator)[1] else direct.expectation(operator)


def compare_locally(
    state: Contraction | NoisyState, direct: DirectEstimator, *, advice: str, whole: bool = False
) -> Comparison:
    """On each site and each pair of neighbours, and by the purity of some first sites.

    `whole` adds the purity of a short chain, for a model that is not corrected for it.
    """
    sites = direct.design.sites
    strings: list[PauliString] = [((i, p),) for p in "ZXY" for i in range(sites)]
    strings += [((i, p), (i + 1, q)) for i in range(sites - 1) for p in "XYZ" for q in "XYZ"]
    table = StringTable([{string: 1} for string in strings], sites)
    own, measured = table.weights @ state.strings(table), [_measured(direct, s) for s in strings]
    values, errors = np.array([entry or (np.nan, np.nan) for entry in measured]).T
    found = [
        _disagreement(f"<{spell(string)}>", value, entry)
        for string, value, entry in zip(strings, own, measured, strict=True)
        if entry and _differs(value, entry, MANY_SCORE)
    ][:1]
    cuts = {min(sites // 2, WINDOW_SITES), sites * (whole and sites <= MAX_PURITY_SITES)} - {0}
    for cut in sorted(cuts):
        purity = direct.purity(range(cut))
        if purity and _differs(value := state.purity(range(cut)), purity, SINGLE_SCORE):
            found.append(_disagreement(f"the purity of the first {cut} sites", value, purity))
    text = f"poor fit: the model and the shots disagree: {'; '.join(found)}."
    seen, name = np.isfinite(values), "model matches local Pauli strings"
    success = f"It agrees with the shots on {seen.sum()} strings on sites and neighbours."
    check = Check.of(name, failure=f"{text} {advice}" if found else "", success=success)
    if not (seen.any() or found):
        check = Check.not_run(name, "The settings measure no such string directly.")
    return Comparison(
        occupations=(1 - np.array([values[:sites], own[:sites]])) / 2,
        occupation_errors=np.array([errors[:sites] / 2, np.zeros(sites)]),
        pairs=np.array([values, own])[:, seen],
        pair_title="Pauli strings on sites and neighbours",
        correlations=None,
        checks=[check],
    )


def _fit_advice(model: TrainedModel, problem: Problem) -> str:
    name = "u1mps" if problem.sector else "mps"
    options = (
        [] if problem.mixed else [f"--mixed (mixed=True) with the model {name}, for dephasing"]
    )
    if not problem.noise.learnt:
        options.append('--readout learn (readout="learn"), for readout errors and gate noise')
    if problem.sector:
        options.append("the model mps, for a state outside the sector")
    undone = "The readout errors were undone first. " if model.readout else ""
    tries = f" A fit can take {'; or '.join(options)}." if options else ""
    return f"{undone}`estimate` reports the noisy state's own values.{tries}"


def compare_fit(model: TrainedModel, problem: Problem) -> Comparison:
    direct, advice = (
        DirectEstimator(problem.data, problem.blocks, model.readout),
        _fit_advice(model, problem),
    )
    return compare_locally(Contraction(model.tensors), direct, advice=advice, whole=True)

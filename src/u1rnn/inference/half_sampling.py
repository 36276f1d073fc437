"""`estimate` for shots in several bases: the model is fitted again to halves of the settings.

Two halves differ by twice the error of the whole. Their bias, which goes as one over the shots, is
twice the whole's too, and so can be taken out.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from u1rnn.estimators.estimate import estimates
from u1rnn.inference.model_free import add_model_free, compare_with_shadows
from u1rnn.inference.problem import Choice
from u1rnn.inference.quality import Comparison, impossible_shots
from u1rnn.inference.quantities import Quantities
from u1rnn.inference.rotated_fits import fit_rotating, planner_for
from u1rnn.inference.runner import Workshop
from u1rnn.models.architecture import LEARNT
from u1rnn.noise.channel import Readout
from u1rnn.physics.pauli import is_diagonal, spell
from u1rnn.shots.measurements import Measurements
from u1rnn.support.errors import U1rnnError
from u1rnn.support.streams import Purpose, stream
from u1rnn.training.recipes import Plan
from u1rnn.training.splits import halves
from u1rnn.training.trained import TrainedModel

SPLITS = 16
FEW_SPLITS_FACTOR = 1.06  # Student's t with 16 degrees of freedom, so that two errors cover 95%.
MIN_SHOTS, FEW_SHOTS_A_SITE = 100, 300


def _assumption(choice: Choice) -> str:
    state = "a locally purified state" if choice.mixed else "a pure state"
    sector = "" if choice.down_spins is None else f" with {choice.down_spins} down spins"
    parts = "settings" if choice.by_setting else "each setting's shots"
    return (
        f"These estimates assume {state}{sector}. Each error is one standard error, from fits to "
        f"halves of the {parts}. Model-free values take the shots as read, with any readout errors."
    )


def _refuse_undetermined(choice: Choice, quantities: Quantities) -> None:
    """One that the shots measure directly is determined, whatever the phases."""
    if not choice.unfixed:
        return
    for text, operator in quantities.observables.items():
        for string in operator:
            if not is_diagonal(string) and choice.shadows.expectation({string: 1}) is None:
                raise U1rnnError(
                    f"these bases cannot determine the observable {text!r}: no setting measures "
                    f"{spell(string)}, and {choice.unfixed}"
                )


def half_sample(
    choice: Choice, quantities: Quantities, seed: int, workshop: Workshop
) -> tuple[dict[str, Any], Comparison]:
    data, rng = choice.data, stream(seed, Purpose.FOLDS)
    if len(data) < MIN_SHOTS:
        raise U1rnnError(
            f"an estimate with phases needs {MIN_SHOTS} shots, but there are {len(data)}"
        )
    _refuse_undetermined(choice, quantities)
    planner = planner_for(choice, seed, "cpu")
    fit = fit_rotating(choice, planner, None, workshop)
    model = fit.model
    parts = [rows for _ in range(SPLITS) for rows in halves(choice.groups, data.settings, rng)]

    def prepare(index: int) -> tuple[Plan, Measurements]:
        """The halves, and last the whole once more, which shows the noise of training."""
        if index == len(parts):
            return replace(planner, seed=seed + 1).continued(data, model), data
        part = data.select(parts[index])
        plan = planner.continued(part, model)
        if model.architecture.linear:  # It forgets its start within a few hundred updates.
            plan = replace(plan, recipe=replace(plan.recipe, epochs=-(-plan.recipe.epochs // 2)))
        return plan, part

    def numbers(model: TrainedModel) -> np.ndarray:
        rates = model.readout.rates.ravel() if model.readout else np.empty(0)
        return np.append(quantities.exactly(model.tensors), rates)

    found = np.array([numbers(m) for m in (model, *workshop.train_all(len(parts) + 1, prepare))])
    whole, refits = (found[0] + found[-1]) / 2, found[1:-1]
    bias = refits.mean(axis=0) - whole
    variance = FEW_SPLITS_FACTOR**2 * np.mean((refits[::2] - refits[1::2]) ** 2, axis=0) / 4
    variance += (bias / 2) ** 2 + (found[0] - found[-1]) ** 2
    if fit.rival:  # What a larger bond would change.
        variance += (numbers(fit.rival) - numbers(fit.trainer.model())) ** 2
    count = len(whole) - 2 * data.sites * bool(model.readout)
    values, errors = whole - bias, np.sqrt(variance)
    result = quantities.report_purified(estimates(values[:count], errors[:count]), choice.mixed)
    readout = model.readout
    if readout and model.architecture.channel == LEARNT:
        readout = Readout(values[count:].reshape(-1, 2).clip(0), errors[count:].reshape(-1, 2))
    comparison = compare_with_shadows(model, data, choice.groups)
    warnings = fit.warnings + comparison.warnings + impossible_shots(model, data)
    warnings += add_model_free(result, quantities, model, data, choice.groups)
    if len(data) < FEW_SHOTS_A_SITE * data.sites:
        warnings.append(
            f"{len(data)} shots are few for phases on {data.sites} sites: the fit can miss the "
            "state by more than its error bars."
        )
    details = {
        "assumption": _assumption(choice),
        "samples": 0,
        "readout": readout and readout.describe(),
    }
    return result | details | {"warnings": warnings}, comparison

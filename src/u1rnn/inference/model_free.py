"""A model with phases beside what classical shadows say of the same shots."""

from typing import Any

import numpy as np

from u1rnn.estimators.contraction import Contraction
from u1rnn.estimators.entropy import renyi2_entropy
from u1rnn.estimators.estimate import Estimate
from u1rnn.estimators.shadows import MAX_PURITY_SITES, Shadows
from u1rnn.inference.quality import Comparison
from u1rnn.inference.quantities import Quantities
from u1rnn.physics.pauli import PauliString, spell
from u1rnn.shots.measurements import Measurements
from u1rnn.training.trained import TrainedModel

# A difference counts if it is both beyond doubt and large enough to matter.
MANY_SCORE, SINGLE_SCORE = 5.0, 3.5  # In errors: for the worst of many, and for one alone.
TOLERANCE = 0.03


def _remedy(model: TrainedModel) -> str:
    options = [] if model.architecture.mixed else ["--mixed (mixed=True) for a mixed state"]
    options += [] if model.readout else ['--readout learn (readout="learn") for readout errors']
    options += [] if model.architecture.down_spins is None else ["a model without the sector"]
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
    seen = np.isfinite(values)
    return Comparison(
        occupations=(1 - np.array([values[:sites], own[:sites]])) / 2,
        occupation_errors=np.array([errors[:sites] / 2, np.zeros(sites)]),
        pairs=np.array([values, own])[:, seen],
        pair_title="Pauli strings on sites and neighbours",
        correlations=None,
        warnings=[f"{text} {_remedy(model)}"] if found else [],
    )


def add_model_free(
    result: dict[str, Any],
    quantities: Quantities,
    model: TrainedModel,
    data: Measurements,
    groups: np.ndarray,
) -> list[str]:
    """Put the shadows' values beside the estimates, and return warnings where they disagree.

    "model_free" takes the shots as read. Under a readout channel, "model_free_corrected" undoes it.
    """
    entries = [result["energy"], *result["xy_correlations"], *result["observables"].values()]
    names = [
        "the energy",
        *("XX+YY of sites {} and {}".format(*e["sites"]) for e in result["xy_correlations"]),
    ]
    names += [f"<{text}>" for text in result["observables"]]
    channels = {"model_free": None} | (
        {"model_free_corrected": model.readout} if model.readout else {}
    )
    for key, readout in channels.items():
        shadows = Shadows(data, groups, readout)
        free = [shadows.expectation(operator) for operator in quantities.operators]
        part = shadows.purity(range(quantities.cut))
        others = {
            "renyi2": part and renyi2_entropy(part),
            "purity": shadows.purity(range(data.sites)),
        }
        for entry, value in [
            *zip(entries, free, strict=True),
            *((result[k], v) for k, v in others.items()),
        ]:
            if entry is not None:
                entry[key] = value and value._asdict()
    found = [
        _disagreement(name, entry["value"], value)
        for name, entry, value in zip(names, entries, free, strict=True)
        if value and _differs(entry["value"], value, MANY_SCORE, 3 * entry["error"])
    ]
    text = f"The model and the classical shadows disagree: {'; '.join(found[:3])}. {_remedy(model)}"
    return [text] if found else []

"""Whether a fitted model of the device, and the pure state beneath it, can be trusted."""

import math
from collections.abc import Sequence

import numpy as np

from u1rnn.estimators.contraction import Contraction
from u1rnn.estimators.direct import DirectEstimator
from u1rnn.estimators.estimate import Estimate
from u1rnn.estimators.noisy_state import NoisyState, for_overlaps
from u1rnn.estimators.string_table import StringTable
from u1rnn.inference.direct_checks import DEVICE_ADVICE
from u1rnn.inference.refits import Refits
from u1rnn.inference.values import Request
from u1rnn.physics.pauli import Operator, is_diagonal
from u1rnn.support.diagnostics import Check
from u1rnn.training.trained import TrainedModel

FALSE_ALARMS = 0.005  # Of all comparisons of the requested values together.
WINDOW_SCORE, WINDOW_TOLERANCE = 4.0, 0.1  # In errors, and in the logarithm.
# The infidelity of independent starts that counts: beyond this, and so many times the halves'.
START_TOLERANCE, START_FACTOR = 0.05, 2.0
STRONG_ERROR_RATE = 0.1


def _parts(operator: Operator) -> list[Operator]:
    """A variational error moves the diagonal terms and the others far, but in opposite ways."""
    terms = {string: weight for string, weight in operator.items() if string}
    diagonal = {string: weight for string, weight in terms.items() if is_diagonal(string)}
    rest = {string: weight for string, weight in terms.items() if string not in diagonal}
    return [terms, diagonal, rest] if diagonal and rest else [terms] * bool(terms)


def requested_values_check(
    state: NoisyState, errors: Sequence[float], request: Request, direct: DirectEstimator
) -> tuple[Check, np.ndarray]:
    """On the terms that the settings measure. Also each operator's miss, or 0 if it passes."""
    name, misses = "model matches the requested values", np.zeros(len(request.operators))
    parts = [
        (index, part)
        for index, operator in enumerate(request.operators)
        for part in _parts(direct.split(operator)[0])
    ]
    if not parts:
        return Check.not_run(name, "The settings measure none of them directly."), misses
    from scipy.special import ndtri  # Slow to import.

    table = StringTable([part for _, part in parts], request.sites)
    score, found = -ndtri(FALSE_ALARMS / 2 / len(parts)), {}
    for (index, part), own in zip(parts, table.weights @ state.strings(table), strict=True):
        value, error = direct.expectation(part) or (own, 0.0)
        if abs(own - value) > math.hypot(score * error, 3 * errors[index]) + 1e-9:
            misses[index] = max(misses[index], abs(own - value))
            found[index] = f"{request.names[index]} by {misses[index]:.2g}"
    failure = (
        f"The model misses the measured terms of {', and of '.join(list(found.values())[:3])}. "
        f"The fit is stuck, or cannot describe this state. Those errors now include the miss, but "
        f"other values from the model may be as wrong. {DEVICE_ADVICE}"
    )
    success = f"It agrees with the shots on all {len(dict(parts))} that the settings measure."
    return Check.of(name, failure=failure if found else "", success=success), misses


def windows_check(windows: Sequence[Estimate | None]) -> Check:
    name = "model matches short windows"
    known = {
        label: found
        for label, found in zip(("subsystem's purity", "purity", "fidelity"), windows, strict=False)
        if found
    }
    if not known:
        reason = (
            "It takes 50 or more random settings. Without them, the error of a purity or a "
            "fidelity from the model allows for a fixed share of the noise's effect."
        )
        return Check.not_run(name, reason)
    label, worst = max(known.items(), key=lambda pair: abs(pair[1].value) / (pair[1].error or 1))
    failure = (
        f"Windows of a few sites show that the model misses the logarithm of the {label} by "
        f"{worst.value:.2f} ± {worst.error:.2f}. The purities and the fidelity are corrected for "
        f"that, but the state is not a pure one with local noise. {DEVICE_ADVICE}"
    )
    failed = abs(worst.value) > WINDOW_TOLERANCE + WINDOW_SCORE * worst.error
    success = "It agrees with the shots on the purities of short windows."
    return Check.of(name, failure=failure if failed else "", success=success)


def _infidelity(first: TrainedModel, second: TrainedModel) -> float:
    """Of mixed states, by their overlap relative to their purities."""
    one, other = Contraction(first.tensors), Contraction(second.tensors)
    if one.pure:
        return 1 - one.fidelity([tensor[:, :, 0] for tensor in other.tensors])
    one, other = for_overlaps(one), for_overlaps(other)
    purities = one.purity(one.sites) * other.purity(one.sites)
    return 1 - one.overlap(other, dict.fromkeys(range(one.sites), np.eye(4) / 2)) / purities**0.5


def starts_check(refits: Refits) -> Check:
    """Refits that all begin at one fit cannot show what the settings leave open."""
    name, rivals = "independent starts agree", refits.runs.rivals
    if not rivals:
        failure = (
            "No fit from other random weights came as close to the shots as the best one, so a "
            f"still better fit may exist. {DEVICE_ADVICE}"
        )
        return Check.of(name, failure=failure, success="")
    apart = max(_infidelity(refits.runs.trainer.model(), rival) for rival in rivals)
    usual = _infidelity(refits.halves[0], refits.halves[1])
    failure = (
        f"Fits from different random weights explain the shots equally well, but their fidelity "
        f"to each other is only {max(1 - apart, 0):.2f}. These shots do not determine a pure "
        "state, so whatever they do not measure directly can be wrong beyond its error. Add "
        "settings that measure the terms that you need."
    )
    success = f"{len(rivals) + 1} starts reach one state, to an infidelity of {apart:.1g}."
    failed = apart > START_TOLERANCE + START_FACTOR * usual
    return Check.of(name, failure=failure if failed else "", success=success)


def convergence_check(refits: Refits) -> Check:
    failure = f"The fit was still improving when its training ended. {DEVICE_ADVICE}"
    success = "A further run on all shots gained nothing."
    return Check.of("fit converged", failure="" if refits.converged else failure, success=success)


def noise_strength_check(state: NoisyState) -> Check:
    """White noise flips half its outcomes, but leaves the pure state alone, so it counts half."""
    found = (
        f"Beyond any given readout rates, the fitted noise flips {state.error_rate:.1%} of the "
        f"outcomes, and replaces {state.white:.1%} of the shots by white noise."
    )
    failure = (
        f"{found} That is too strong to trust the purified values: they keep coherent errors, and "
        "can lie further from the ideal ones than the device's own do. Quote the device's values."
    )
    strong = state.error_rate + state.white / 4 > STRONG_ERROR_RATE
    return Check.of("noise weak enough to purify", failure=failure if strong else "", success=found)

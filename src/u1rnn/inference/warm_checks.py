"""Whether a fit can go on from an earlier state, and whether its result can be trusted."""

import math

from u1rnn.estimators.estimate import Estimate, mean_of
from u1rnn.inference.problem import Problem
from u1rnn.inference.quality import FEW_SHOTS
from u1rnn.physics.rotated_sampling import sample_rotated
from u1rnn.shots.measurements import Measurements
from u1rnn.support.diagnostics import Check
from u1rnn.support.streams import Purpose, stream
from u1rnn.training.planner import Runs
from u1rnn.training.restarts import MAX_DISTANCE, distance_from_start
from u1rnn.training.trained import TrainedModel

CHECK = "start is near"
MAX_EXCESS = 0.25  # In nats per shot.
STANDARD_ERRORS = 3
SIMULATED_SHOTS = 2000
NO_PLAN = (
    "a warm start needs an MPS, or an RNN on Z shots with the fast recipe, and the start's own "
    "hidden_units and kind of readout"
)


def obstacle(problem: Problem, start: TrainedModel) -> str:
    """Why the start cannot be used at all; "" if nothing shows before training."""
    shape = start.architecture
    if shape.model != problem.model:
        return f"its model is {shape.model}, and this fit's is {problem.model}"
    if shape.sector != problem.sector:
        return f"it lies in {shape.sector}, and the shots in {problem.sector}"
    if shape.phases == problem.data.all_z:
        return "only one of the two fits has shots in other bases than Z"
    if shape.mixed != problem.mixed:
        return "only one of the two fits is of a mixed state"
    if len(problem.data) < FEW_SHOTS:
        return f"fewer than {FEW_SHOTS:,} shots cannot show whether it is near"
    return ""


def excess_nll(model: TrainedModel, data: Measurements, seed: int) -> Estimate:
    """The NLL of the shots, less that of the model's own shots in the same settings.

    Its mean is 0 for the true state. It shows a wrong state even where the gradient vanishes.
    """
    rng = stream(seed, Purpose.SHOTS)
    real = data.select(rng.permutation(len(data))[:SIMULATED_SHOTS])
    shots = sample_rotated(model.tensors, real.setting_rotations, real.settings, rng)
    simulated = real.select(slice(None))
    simulated.shots = model.readout.misread(shots, rng) if model.readout else shots
    own, other = (model.log_likelihood(part, rough=True) for part in (simulated, real))
    return mean_of(own - other)


def nearness_check(runs: Runs, data: Measurements, fit_checks: list[Check]) -> Check:
    """`fit_checks` compare the warm fit with the shots."""
    gain = distance_from_start(runs.trainer)
    found = f"the held-out NLL fell by {gain:.2f} nats per shot from the start's"
    failed = [check.name for check in fit_checks if check.outcome == "failed"]
    cause = ""
    if not math.isfinite(gain) or gain > MAX_DISTANCE:
        cause = f"{found}, and the limit is {MAX_DISTANCE}"
    elif failed:
        cause = f'the fit from it failed the check "{failed[0]}"'
    elif runs.model.architecture.phases:
        excess, error = excess_nll(runs.model, data, runs.trainer.plan.seed)
        if excess > max(MAX_EXCESS, STANDARD_ERRORS * error):
            cause = (
                f"the fit from it gave the shots an NLL {excess:.2f} ± {error:.2f} nats above "
                "that of its own simulated shots"
            )
    failure = (
        f"The start did not lead to this state: {cause}. The result is that of a fit without a "
        "start, and only time was lost."
    )
    return Check.of(CHECK, failure=failure if cause else "", success=f"The fit is warm: {found}.")

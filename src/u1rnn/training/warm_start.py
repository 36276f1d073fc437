"""Short runs that go on from the model of an earlier state. None means that it does not suit."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np

from u1rnn.models.architecture import MpsArchitecture
from u1rnn.models.resizing import truncated, widened
from u1rnn.shots.measurements import Measurements
from u1rnn.support.diagnostics import Check
from u1rnn.support.streams import Purpose, stream
from u1rnn.training.bond_search import BOND_DIMENSIONS, CHECK, MAX_MIXED_BOND
from u1rnn.training.planner import Planner, Runs, Train
from u1rnn.training.recipes import Plan
from u1rnn.training.restarts import NEGLIGIBLE_GAIN

if TYPE_CHECKING:
    from u1rnn.training.trained import TrainedModel

SHORTER = 8  # A warm run has this many times fewer epochs than a cold one.
RATE = 0.5  # Of a cold run's learning rate. The last run, on all shots, has half of it again.
LARGE_GAIN = 0.01  # In nats per shot. If one bond dimension brings more, the next is tried too.


def _shortened(plan: Plan, planner: Planner, *, rate: float, batch: int = 1) -> Plan:
    """`rate` and `batch` are factors. The last epoch is kept, as the best could be the start."""
    recipe = replace(
        plan.recipe,
        epochs=planner.changes.get("epochs", math.ceil(plan.recipe.epochs / SHORTER)),
        learning_rate=rate * plan.recipe.learning_rate,
        batch_size=batch * plan.recipe.batch_size,
        keeps_last=True,
    )
    return replace(plan, recipe=recipe)


def warm_rnn(
    plan: Plan, planner: Planner, data: Measurements, start: "TrainedModel", train: Train
) -> Runs | None:
    """`plan` is that of a cold fit. Only its held-out shots can tell whether the start is near."""
    if plan.architecture != start.architecture or not plan.recipe.held_out:
        return None
    plan = replace(plan, start=start.weights | (plan.start or {}))  # Given rates prevail.
    trainer = train(_shortened(plan, planner, rate=RATE))
    return Runs(trainer, trainer.model())


def _widened(model: "TrainedModel", size: int, seed: int) -> "TrainedModel":
    shape, rng = cast(MpsArchitecture, model.architecture), stream(seed, Purpose.WEIGHTS)
    shape, weights = widened(shape, model.weights, size, rng)
    return replace(model, architecture=shape, weights=weights)


def _truncated(model: "TrainedModel", size: int) -> "TrainedModel":
    shape, weights = truncated(cast(MpsArchitecture, model.architecture), model.weights, size)
    return replace(model, architecture=shape, weights=weights)


def warm_mps(
    planner: Planner, data: Measurements, start: "TrainedModel", train: Train
) -> Runs | None:
    """Trains at the next bond dimension, and truncates again unless the held-out shots lose.

    So the bonds' dimension and their charges both follow the state along a chain of fits.
    """
    size, changes = start.architecture.hidden_units, dict(planner.changes)
    given, planner = changes.pop("hidden_units", None), replace(planner, changes=changes)
    channel = planner.continued(data, start).architecture.channel
    if given not in (None, size) or channel != start.architecture.channel:
        return None
    largest = MAX_MIXED_BOND if planner.mixed else BOND_DIMENSIONS[-1]
    larger = [n for n in BOND_DIMENSIONS if size < n <= largest]
    model, first = start, None
    for wider in larger or [size]:
        narrower = model.architecture.hidden_units
        plan = planner.continued(data, _widened(model, wider, planner.seed), hold_out=True)
        trainer = train(_shortened(plan, planner, rate=RATE, batch=2))
        model, first = trainer.model(), first or trainer
        narrow = _truncated(model, narrower)
        loss = -narrow.log_likelihood(trainer.held_out, rough=True).mean()
        gain = loss - trainer.record.history[-1][1]
        # A rare shot may need a charge of little weight.
        if given or (gain <= NEGLIGIBLE_GAIN and np.isfinite(narrow.log_likelihood(data)).all()):
            model = narrow
        if given or gain <= LARGE_GAIN:
            break
    final = _shortened(planner.continued(data, model), planner, rate=RATE / 2, batch=2)
    chosen = model.architecture.hidden_units
    note = f"From the start's bond dimension {size}, the held-out shots chose {chosen}."
    check = Check(CHECK, "passed", note)
    if given:
        note = f"The bond dimension {given} was given."
        check = Check.not_run(CHECK, note)
    elif chosen >= largest:  # This leads to a cold fit, whose search decides.
        check = Check(CHECK, "failed", f"The fit needs the largest bond dimension, {chosen}.")
    assert first
    return Runs(first, train(final).model(), notes=(note,), checks=(check,))

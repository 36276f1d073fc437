"""Trains ever larger MPSs for as long as the held-out shots gain."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np

from u1rnn.models import bonds
from u1rnn.models.architecture import DEVICE, KNOWN_DEVICE, MAX_BOND, Charges, MpsArchitecture
from u1rnn.shots.measurements import Measurements
from u1rnn.support.diagnostics import Check
from u1rnn.support.errors import U1rnnError
from u1rnn.training.planner import Planner, Runs, Train
from u1rnn.training.recipes import Plan
from u1rnn.training.restarts import (
    MAX_DISTANCE,
    best_of,
    distance_from_start,
    restarted,
    with_rivals,
)

if TYPE_CHECKING:
    from u1rnn.training.trained import TrainedModel
    from u1rnn.training.trainer import Trainer

BOND_DIMENSIONS = (4, 6, 8, 12, 16, 24, 32, 48, 64)
MAX_MIXED_BOND = 32  # A purity takes memory as its fourth power.
CHEAP_BOND = 8  # Up to here, the search goes on past one size that brings no gain.
OPENING_BATCH, UPDATES_PER_SITE = 128, 25
CHECK = "bond dimension suffices"


def opening_plan(planner: Planner, data: Measurements, size: int, charges: Charges) -> Plan:
    """An MPS's first training, which takes in one site after another.

    Started everywhere at once, parts of a long chain settle into states that match the
    neighbours' correlations and nothing else, and never leave them.
    """
    plan = planner.plan(data, size, charges)
    batches = math.ceil(len(data) * (1 - plan.recipe.held_out) / OPENING_BATCH)
    recipe = replace(
        plan.recipe,
        epochs=math.ceil((data.sites + 2) * UPDATES_PER_SITE / batches),
        learning_rate=0.03,
        batch_size=OPENING_BATCH,
        cosine_decay=False,
        updates_per_site=UPDATES_PER_SITE,
    )
    if plan.architecture.channel == DEVICE:
        # Free dephasing would hide the phases that are still wrong, and with them their gradient.
        plan = replace(plan, architecture=replace(plan.architecture, channel=KNOWN_DEVICE))
    return replace(plan, recipe=recipe)


def _run(planner: Planner, data: Measurements, train: Train, opening: Plan) -> "Trainer":
    return train(planner.continued(data, train(opening).model(), hold_out=True))


def search_bonds(
    planner: Planner,
    data: Measurements,
    train: Train,
    sizes: list[int],
    warm: "Trainer | None" = None,
) -> "tuple[list[Trainer], bool]":
    """The runs, and whether the largest still gained.

    Each starts anew, and takes from the one before only the weights of its bonds' charges.
    `warm` is a finished run that comes before them all.
    """
    assert planner.occupations
    trainers = [warm] if warm else []
    for size in sizes:
        last = cast(MpsArchitecture, trainers[-1].plan.architecture) if trainers else None
        if last:
            weights = bonds.charge_weights(last, trainers[-1].model().weights)
        else:
            weights = bonds.first_charge_weights(planner.occupations(), planner.sector)
        wider = bonds.bond_charges(size, planner.mixed, planner.sector, weights)
        opening = opening_plan(planner, data, size, wider)
        if last and cast(MpsArchitecture, opening.architecture).charges == last.charges:
            return trainers, False
        trainers.append(_run(planner, data, train, opening))
        if len(trainers) - 1 - best_of(trainers) >= (2 if size <= CHEAP_BOND else 1):
            return trainers, False
    return trainers, True


def train_mps(
    planner: Planner, data: Measurements, train: Train, warm: "Trainer | None" = None
) -> Runs:
    """`warm` takes the place of the runs up to its bond dimension, and competes with the rest."""
    given = planner.changes.get("hidden_units")
    if given and not 2 <= given <= MAX_BOND:
        raise U1rnnError(
            f"hidden_units is an MPS's bond dimension, from 2 to {MAX_BOND}, not {given}"
        )
    sizes = [size for size in BOND_DIMENSIONS if size <= MAX_MIXED_BOND or not planner.mixed]
    if warm:
        sizes = [size for size in sizes if size > warm.plan.architecture.hidden_units]
    trainers, exhausted = search_bonds(planner, data, train, [given] if given else sizes, warm)

    def again(trainer: "Trainer", attempt: int) -> "Trainer":
        shape = cast(MpsArchitecture, trainer.plan.architecture)
        opening = opening_plan(planner, data, shape.hidden_units, shape.charges)
        return _run(planner, data, train, restarted(opening, attempt))

    best, others = with_rivals(trainers, planner.rivals, again)
    model = train(planner.continued(data, best.model())).model()
    rivals = tuple(other.model() for other in others)
    sizes = [trainer.plan.architecture.hidden_units for trainer in trainers]
    if given:
        check = Check.not_run(CHECK, "The bond dimension was given, and no other was tried.")
        return Runs(best, model, rivals, checks=(check,))
    held_out, tried = "settings" if planner.by_setting else "shots", ", ".join(map(str, sizes))
    chosen = best.plan.architecture.hidden_units
    note = f"Of the bond dimensions {tried}, the held-out {held_out} chose {chosen}."
    warning = (
        f"The fit still gained from the largest bond dimension, {sizes[-1]}. The state is more "
        "entangled than the model can hold."
    )
    check = Check.of(CHECK, failure=warning if exhausted else "", success=note)
    notes: tuple[str, ...] = (note,)
    if warm:
        outcome = "chose it" if best is warm else "preferred one from random weights"
        notes += (f"One fit went on from the last point, and the held-out {held_out} {outcome}.",)
    return Runs(best, model, rivals, notes, (check,))


def search_from(
    planner: Planner, data: Measurements, start: "TrainedModel", train: Train
) -> Runs | None:
    """A search whose first run goes on from `start`. None if that is far from the new state."""
    plan = planner.continued(data, start, hold_out=True)
    if plan.architecture != start.architecture:
        return None
    warm = train(plan)
    # A start that makes a shot impossible lacks one of the charges that the new state needs.
    possible = np.isfinite(warm.model().log_likelihood(data, rough=True)).all()
    near = possible and distance_from_start(warm) <= MAX_DISTANCE
    return train_mps(planner, data, train, warm) if near else None

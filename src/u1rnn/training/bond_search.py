"""Trains ever larger MPSs for as long as the held-out shots gain."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, cast

from u1rnn.models import bonds
from u1rnn.models.architecture import DEVICE, KNOWN_DEVICE, MAX_BOND, Charges, MpsArchitecture
from u1rnn.shots.measurements import Measurements
from u1rnn.support.diagnostics import Check
from u1rnn.support.errors import U1rnnError
from u1rnn.training.planner import Planner, Runs, Train
from u1rnn.training.recipes import Plan
from u1rnn.training.restarts import best_of, restarted, with_rivals

if TYPE_CHECKING:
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
    planner: Planner, data: Measurements, train: Train, sizes: list[int]
) -> "tuple[list[Trainer], bool]":
    """The runs, and whether the largest still gained.

    Each starts anew, and takes from the one before only the weights of its bonds' charges.
    """
    assert planner.occupations
    weights = bonds.first_charge_weights(planner.occupations(), planner.sector)
    trainers: list[Trainer] = []
    charges = None
    for size in sizes:
        wider = bonds.bond_charges(size, planner.mixed, planner.sector, weights)
        opening = opening_plan(planner, data, size, wider)
        architecture = cast(MpsArchitecture, opening.architecture)
        if architecture.charges == charges:
            return trainers, False
        trainers.append(_run(planner, data, train, opening))
        if len(trainers) - 1 - best_of(trainers) >= (2 if size <= CHEAP_BOND else 1):
            return trainers, False
        charges = architecture.charges
        weights = bonds.charge_weights(architecture, trainers[-1].model().weights)
    return trainers, True


def train_mps(planner: Planner, data: Measurements, train: Train) -> Runs:
    given = planner.changes.get("hidden_units")
    if given and not 2 <= given <= MAX_BOND:
        raise U1rnnError(
            f"hidden_units is an MPS's bond dimension, from 2 to {MAX_BOND}, not {given}"
        )
    sizes = [size for size in BOND_DIMENSIONS if size <= MAX_MIXED_BOND or not planner.mixed]
    trainers, exhausted = search_bonds(planner, data, train, [given] if given else sizes)

    def again(trainer: "Trainer", attempt: int) -> "Trainer":
        shape = cast(MpsArchitecture, trainer.plan.architecture)
        opening = opening_plan(planner, data, shape.hidden_units, shape.charges)
        return _run(planner, data, train, restarted(opening, attempt))

    best, others = with_rivals(trainers, planner.rivals, again)
    model = train(planner.continued(data, best.model())).model()
    rivals, sizes = tuple(other.model() for other in others), sizes[: len(trainers)]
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
    return Runs(best, model, rivals, (note,), (check,))

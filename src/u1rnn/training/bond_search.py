"""Trains ever larger MPSs for as long as the held-out shots gain."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np

from u1rnn.models import bonds
from u1rnn.models.architecture import MAX_BOND, MpsArchitecture
from u1rnn.shots.measurements import Measurements
from u1rnn.support.diagnostics import Check
from u1rnn.support.errors import U1rnnError
from u1rnn.training.planner import Planner, Runs, Train
from u1rnn.training.recipes import Plan

if TYPE_CHECKING:
    from u1rnn.training.trainer import Trainer

BOND_DIMENSIONS = (4, 6, 8, 12, 16, 24, 32, 48, 64)
MAX_MIXED_BOND = 32  # A purity takes memory as its fourth power.
CHEAP_BOND = 8  # Up to here, the search goes on past one size that brings no gain.
NEGLIGIBLE_GAIN = 0.001  # In nats per shot, which is about as much in fidelity.
OPENING_BATCH, UPDATES_PER_SITE = 128, 25
CHECK = "bond dimension suffices"


def opening_plan(
    planner: Planner, data: Measurements, size: int, weights: bonds.ChargeWeights
) -> Plan:
    """An MPS's first training, which takes in one site after another.

    Started everywhere at once, parts of a long chain settle into states that match the
    neighbours' correlations and nothing else, and never leave them.
    """
    charges = bonds.bond_charges(size, planner.mixed, planner.sector, weights)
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
    return replace(plan, recipe=recipe)


def _best_of(trainers: "list[Trainer]") -> int:
    """The first whose held-out NLL is as good as any."""
    losses = np.array([trainer.record.history[-1][1] for trainer in trainers])
    return int(np.argmax(losses <= losses.min() + NEGLIGIBLE_GAIN))


def _search(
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
        opening = opening_plan(planner, data, size, weights)
        architecture = cast(MpsArchitecture, opening.architecture)
        if architecture.charges == charges:
            return trainers, False
        trainers.append(train(planner.continued(data, train(opening).model(), hold_out=True)))
        if len(trainers) - 1 - _best_of(trainers) >= (2 if size <= CHEAP_BOND else 1):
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
    trainers, exhausted = _search(planner, data, train, [given] if given else sizes)
    best, sizes = _best_of(trainers), sizes[: len(trainers)]
    model = train(planner.continued(data, trainers[best].model())).model()
    rival = trainers[min(best + 1, len(trainers) - 1)].model()
    if given:
        check = Check.not_run(CHECK, "The bond dimension was given, and no other was tried.")
        return Runs(trainers[best], model, rival, checks=(check,))
    held_out, tried = "settings" if planner.by_setting else "shots", ", ".join(map(str, sizes))
    note = f"Of the bond dimensions {tried}, the held-out {held_out} chose {sizes[best]}."
    warning = (
        f"The fit still gained from the largest bond dimension, {sizes[-1]}. The state is more "
        "entangled than the model can hold."
    )
    check = Check.of(CHECK, failure=warning if exhausted else "", success=note)
    return Runs(trainers[best], model, rival, (note,), (check,))

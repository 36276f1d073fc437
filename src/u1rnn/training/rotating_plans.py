"""Plans for the models that take any basis: the RNNs with phases, and the MPS as it grows."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from u1rnn.models import bonds
from u1rnn.models.architecture import KNOWN, LEARNT, Architecture, Weights, logits_from_rates
from u1rnn.noise.channel import Readout
from u1rnn.shots.measurements import Measurements
from u1rnn.support.bits import fingerprint
from u1rnn.training.recipes import Plan, Recipe
from u1rnn.training.trained import TrainedModel
from u1rnn.training.trainer import Trainer

BOND_DIMENSIONS = (4, 6, 8, 12, 16, 24, 32, 48, 64)
MAX_MIXED_BOND = 32  # A purity takes memory as its fourth power.
CHEAP_BOND = 8  # Up to here, the search goes on past one size that brings no gain.
NEGLIGIBLE_GAIN = 0.001  # In nats a shot, which is about as much in fidelity.
OPENING_BATCH, UPDATES_PER_SITE = 128, 25
HIDDEN_UNITS = 32


def rotating_recipe(linear: bool, hidden_units: int, data: Measurements) -> Recipe:
    """An RNN's cost goes by updates and settings, so its batches are a few whole settings."""
    shots, settings = len(data), len(data.setting_rotations)
    batch_size = min(shots // 100, 512) if linear else min(shots // 8, 64 * shots // settings, 8192)
    batch_size = max(batch_size, 64)
    updates = 1500 if linear else 600
    return Recipe(
        "fast",
        epochs=min(max(math.ceil(updates * batch_size / shots), 2), 300),
        hidden_units=hidden_units,
        learning_rate=0.02,
        batch_size=batch_size,
        cell=None if linear else "gru",
        adam=True,
        cosine_decay=True,
        held_out=min(0.1, 20_000 / shots),
        run_length=1 if linear else batch_size // 50,
        keeps_last=linear,
    )


def _fingerprint(data: Measurements) -> str:
    digest = hashlib.sha256(fingerprint(data.shots).encode())
    digest.update(data.settings.astype(np.int64).tobytes() + data.setting_rotations.tobytes())
    return digest.hexdigest()


@dataclass(frozen=True)
class RotatingPlanner:
    model: str
    down_spins: int | None
    phases: bool
    mixed: bool
    readout: Readout | None
    learn_readout: bool
    seed: int
    device: str
    changes: dict[str, Any]  # To the recipe.

    def plan(
        self, data: Measurements, size: int, charges: Any = (), start: Weights | None = None
    ) -> Plan:
        recipe = replace(rotating_recipe(bool(charges), size, data), **self.changes)
        channel = LEARNT if self.learn_readout else KNOWN if self.readout else None
        shape = data.sites, size, recipe.cell, self.down_spins
        architecture = Architecture(self.model, *shape, self.phases, self.mixed, channel, charges)
        if self.readout:
            start = (start or {}) | {"readout": logits_from_rates(self.readout.rates)}
        provenance = self.seed, self.device, len(data), _fingerprint(data)
        return Plan(architecture, recipe, *provenance, self.readout, start)

    def opening(self, data: Measurements, size: int, weights: bonds.ChargeWeights) -> Plan:
        """An MPS's first training, which takes in one site after another.

        Started everywhere at once, parts of a long chain settle into states that match the
        neighbours' correlations and nothing else, and never leave them.
        """
        charges = bonds.bond_charges(size, self.mixed, self.down_spins, weights)
        plan = self.plan(data, size, charges)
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

    def continued(self, data: Measurements, model: TrainedModel, hold_out: bool = False) -> Plan:
        shape = model.architecture
        plan = self.plan(data, shape.hidden_units, shape.charges, model.weights)
        return plan if hold_out else replace(plan, recipe=replace(plan.recipe, held_out=0.0))


def _held_out_nll(trainer: Trainer) -> float:
    return trainer.record.history[-1][1]


def best_of(trainers: list[Trainer]) -> int:
    """The first that is as good as any."""
    losses = np.array([_held_out_nll(trainer) for trainer in trainers])
    return int(np.argmax(losses <= losses.min() + NEGLIGIBLE_GAIN))


def search_bonds(
    planner: RotatingPlanner,
    data: Measurements,
    occupations: np.ndarray,
    train: Callable[[Plan], Trainer],
    bond_dimension: int | None = None,
) -> tuple[list[Trainer], bool]:
    """Ever larger MPSs while the held-out shots gain, and whether the largest still did.

    Each starts anew, and takes from the one before only where its charges lie.
    """
    weights = bonds.first_charge_weights(occupations, planner.down_spins or 0)
    trainers: list[Trainer] = []
    sizes = [size for size in BOND_DIMENSIONS if size <= MAX_MIXED_BOND or not planner.mixed]
    for size in [bond_dimension] if bond_dimension else sizes:
        opening = planner.opening(data, size, weights)
        if trainers and opening.architecture.charges == trainers[-1].plan.architecture.charges:
            break
        trainers.append(train(planner.continued(data, train(opening).model(), hold_out=True)))
        if len(trainers) - 1 - best_of(trainers) >= (2 if size <= CHEAP_BOND else 1):
            break
        model = trainers[-1].model()
        weights = bonds.charge_weights(model.architecture, model.weights)
    else:
        return trainers, not bond_dimension
    return trainers, False

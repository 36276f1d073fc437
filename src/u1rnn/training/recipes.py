"""The two recipes, and the plan that says exactly what one training run does."""

import hashlib
import json
import math
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from u1rnn.models.architecture import Architecture, Weights
from u1rnn.noise.channel import Readout
from u1rnn.shots.measurements import Measurements
from u1rnn.shots.reading import as_measurements
from u1rnn.support.bits import count_down, fingerprint
from u1rnn.support.errors import U1rnnError
from u1rnn.support.records import OPTIONAL, describe
from u1rnn.support.tensor_files import checksum

# Raise this with any change to what training computes, so that no run resumes across the change.
# tests/test_numerics_version.py notices such changes.
NUMERICS_VERSION = 1


@dataclass(frozen=True)
class Recipe:
    name: str
    epochs: int
    hidden_units: int
    learning_rate: float
    batch_size: int
    cell: str | None = "gru"
    adam: bool = False
    learning_rate_decay: float = 1.0  # A factor an epoch.
    cosine_decay: bool = False
    held_out: float = 0.0  # The share of the shots that picks the best epoch.
    flip: bool = False
    mirror: bool = False
    negative_batch_size: int = 0
    gibbs_steps: int = 0
    # Runs of this many rows are held out together.
    block: int = field(default=1, metadata=OPTIONAL)
    by_setting: bool = field(default=False, metadata=OPTIONAL)  # Or else whole settings are.
    # This many shots of one setting stay together in an epoch's order.
    run_length: int = field(default=1, metadata=OPTIONAL)
    keeps_last: bool = field(default=False, metadata=OPTIONAL)  # Held-out shots then only score.
    # If not 0, training starts on the first sites, and takes in one more after so many updates.
    updates_per_site: int = field(default=0, metadata=OPTIONAL)
    precision: str = field(default="float32", metadata=OPTIONAL)  # Of the GRU's matrix products.
    # If not 0, a gradient with a larger Euclidean norm is scaled down to this one.
    clip_norm: float = field(default=0.0, metadata=OPTIONAL)
    # If not 0, backpropagation stops after every so many sites. The hidden vector still passes on.
    truncation: int = field(default=0, metadata=OPTIONAL)


def paper_recipe(model: str, sites: int) -> Recipe:
    """The paper's tables I and II."""
    if model != "rbm":
        return Recipe("paper", epochs=2000, hidden_units=100, learning_rate=0.001, batch_size=50)
    return Recipe(
        "paper",
        epochs=2000,
        hidden_units=10 if sites <= 2 else 50 if sites <= 4 else 100,
        learning_rate=0.01,
        batch_size=100,
        cell=None,
        learning_rate_decay=0.999,
        negative_batch_size=200,
        gibbs_steps=100,
    )


def fast_recipe(shots: int, misread: bool = False) -> Recipe:
    """30 epochs; more where that would be too few updates, fewer where the shots are plenty."""
    epochs = max(150_000 // shots, min(3_000_000 // shots, 30))
    if misread:  # The guesses of the true shots improve only once an epoch.
        epochs = max(epochs, 50)
    return Recipe(
        "fast",
        epochs=min(max(epochs, 2), 300),
        hidden_units=32,
        learning_rate=0.01,
        batch_size=min(max(shots // 400, 50), 250),
        adam=True,
        cosine_decay=True,
        held_out=min(0.1, 20_000 / shots),
    )


@dataclass(frozen=True, eq=False)
class Plan:
    architecture: Architecture
    recipe: Recipe
    seed: int
    device: str
    shots: int
    data_sha256: str
    readout: Readout | None = field(default=None, metadata=OPTIONAL)
    start: Weights | None = None  # Instead of random weights.

    def describe(self) -> dict[str, Any]:
        return self._content() | {"key": self.key}

    def _content(self) -> dict[str, Any]:
        parts: dict[str, Any] = {
            "architecture": describe(self.architecture),
            "recipe": describe(self.recipe),
        }
        if self.readout:
            parts["readout"] = self.readout.describe()
        if self.start:
            parts["start_sha256"] = checksum(self.start)
        own = {name: value for name, value in describe(self).items() if name != "start"}
        return own | parts | {"numerics_version": NUMERICS_VERSION}

    @property
    def key(self) -> str:
        """Equal for plans that take the same steps, however far each one goes."""
        content = self._content()
        # Defaults stay out, so that a new field leaves the keys of stored runs as they are.
        for entry in fields(Recipe):
            if getattr(self.recipe, entry.name) == entry.default:
                content["recipe"].pop(entry.name, None)
        if not self.recipe.cosine_decay:
            del content["recipe"]["epochs"]
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]

    @property
    def held_out_shots(self) -> int:
        return math.ceil(self.recipe.held_out * self.shots)


def commonest_sector(shots: np.ndarray) -> int:
    return int(np.bincount(count_down(shots)).argmax())


def make_plan(
    data: Measurements | np.ndarray,
    model: str,
    recipe: str,
    seed: int,
    device: str = "cpu",
    down_spins: int | None = None,
    readout: Readout | None = None,
    **changes: Any,
) -> Plan:
    """`changes` replace fields of the named recipe. The sector defaults to the commonest one."""
    shots = as_measurements(data).shots
    count, sites = shots.shape
    if count < 2:
        raise U1rnnError(f"training needs at least 2 shots, but got {count}")
    if recipe not in ("fast", "paper"):
        raise U1rnnError(f"unknown recipe {recipe!r}; choose fast or paper")
    if recipe == "fast" and model == "rbm":
        raise U1rnnError("the fast recipe is for the RNNs; train the RBM with the paper recipe")
    settings = replace(
        paper_recipe(model, sites)
        if recipe == "paper"
        else fast_recipe(count, readout is not None),
        **changes,
    )
    sector = None
    if model == "u1rnn":
        sector = commonest_sector(shots) if down_spins is None else down_spins
        check_sector(shots[:0] if readout else shots, sector, settings.flip)
    architecture = Architecture(model, sites, settings.hidden_units, settings.cell, sector)
    return Plan(architecture, settings, seed, device, count, fingerprint(shots), readout)


def check_sector(shots: np.ndarray, down_spins: int, flip: bool) -> None:
    outside = int((count_down(shots) != down_spins).sum())
    if outside:
        raise U1rnnError(
            f"{outside} of {len(shots)} shots lie outside the sector with {down_spins} down "
            "spins, where a U(1) model has no weight. Drop them with --postselect "
            "(postselect=True in Python, postselect: true in a study), model readout errors with "
            "--readout learn, or use the model rnn."
        )
    if flip and 2 * down_spins != shots.shape[1]:
        raise U1rnnError(
            f"spin-flip symmetry needs half filling, but the shots have {down_spins} down spins "
            f"on {shots.shape[1]} sites"
        )

"""The recipes, and the plan that says exactly what one training run does."""

import hashlib
import json
import math
from dataclasses import dataclass, field, fields, replace
from typing import Any

from u1rnn.models.architecture import Architecture, Weights
from u1rnn.noise.channel import Readout
from u1rnn.shots.measurements import Measurements
from u1rnn.support.records import OPTIONAL, describe
from u1rnn.support.tensor_files import checksum

# Raise this with any change to what training computes, so that no run resumes across the change.
# tests/test_numerics_version.py notices such changes.
DEVICE_UPDATES, POLISHING_RATE = 400, 0.003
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


# The paper's table I.
PAPER_RNN_RECIPE = Recipe(
    "paper", epochs=2000, hidden_units=100, learning_rate=0.001, batch_size=50
)


def paper_rbm_recipe(sites: int) -> Recipe:
    """The paper's table II."""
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
    if misread:  # The inferred error-free shots improve only once an epoch.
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


def device_recipe(bond: int, data: Measurements) -> Recipe:
    """For an MPS with a device's noise. `estimate` repeats its last run until nothing is gained."""
    recipe = rotating_recipe(True, bond, data)
    batch_size = min(max(len(data) // 100, 64), 256)
    epochs = min(max(round(DEVICE_UPDATES * batch_size / len(data)), 2), 300)
    return replace(recipe, batch_size=batch_size, epochs=epochs)


def polishing_recipe(recipe: Recipe, shots: int) -> Recipe:
    """For an MPS near its optimum. Larger steps would weigh the last shots above the others."""
    batch_size = min(max(shots // 100, 64), 2048)
    epochs = min(max(round(DEVICE_UPDATES * batch_size / shots), 2), 300)
    return replace(recipe, learning_rate=POLISHING_RATE, batch_size=batch_size, epochs=epochs)


def rotating_recipe(mps: bool, hidden_units: int, data: Measurements) -> Recipe:
    """An RNN's cost goes by updates and settings, so its batches are a few whole settings."""
    shots, settings = len(data), len(data.setting_rotations)
    batch_size = min(shots // 100, 512) if mps else min(shots // 8, 64 * shots // settings, 8192)
    batch_size = max(batch_size, 64)
    updates = 1500 if mps else 600
    return Recipe(
        "fast",
        epochs=min(max(math.ceil(updates * batch_size / shots), 2), 300),
        hidden_units=hidden_units,
        learning_rate=0.02,
        batch_size=batch_size,
        cell=None if mps else "gru",
        adam=True,
        cosine_decay=True,
        held_out=min(0.1, 20_000 / shots),
        run_length=1 if mps else batch_size // 50,
        keeps_last=mps,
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
            "architecture": self.architecture.describe(),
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

"""Makes the plans of one model: for its first run, and for runs that go on from another."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from u1rnn.models.architecture import (
    DEVICE,
    KNOWN,
    KNOWN_DEVICE,
    LEARNT,
    Architecture,
    Charges,
    Weights,
    logits_from_rates,
    make_architecture,
)
from u1rnn.models.device_noise import FIRST_RATE, DeviceNoise
from u1rnn.noise.channel import Readout
from u1rnn.physics.sector import Sector
from u1rnn.shots.measurements import Measurements
from u1rnn.support.bits import fingerprint
from u1rnn.support.diagnostics import Check
from u1rnn.support.errors import U1rnnError
from u1rnn.training.recipes import Plan, Recipe, device_recipe, rotating_recipe

if TYPE_CHECKING:
    from u1rnn.training.trained import TrainedModel
    from u1rnn.training.trainer import Trainer

Train = Callable[[Plan], "Trainer"]


class Runs(NamedTuple):
    """What a family's training leaves."""

    trainer: "Trainer"  # The run that the held-out shots chose.
    model: "TrainedModel"  # The result. Some models go on from that run with all the shots.
    # Runs from other random weights, no smaller than `trainer`'s, that fit its shots as well.
    rivals: "tuple[TrainedModel, ...]" = ()
    notes: tuple[str, ...] = ()
    checks: tuple[Check, ...] = ()


def _fingerprint(data: Measurements) -> str:
    digest = hashlib.sha256(fingerprint(data.shots).encode())
    digest.update(data.settings.astype(np.int64).tobytes() + data.setting_rotations.tobytes())
    return digest.hexdigest()


@dataclass(frozen=True, kw_only=True)
class Planner:
    model: str
    sector: Sector | None
    seed: int
    device: str = "cpu"
    phases: bool = False
    mixed: bool = False
    readout: Readout | None = None
    learn_readout: bool = False  # Along with the weights, as shots in several bases allow.
    learn_noise: bool = False  # All that the family can hold, with `readout` as a first guess.
    rivals: int = 0  # How many of them to seek.
    block: int = 1  # Runs of this many rows are held out together,
    by_setting: bool = False  # or else whole settings are.
    recipe: str | None = None
    changes: dict[str, Any] = field(default_factory=dict)  # To the recipe.
    # Estimates each site's probability of a down spin, which places the sector's weight.
    occupations: Callable[[], np.ndarray] | None = None

    def _architecture(self, sites: int, recipe: Recipe, **more: Any) -> Architecture:
        return make_architecture(
            self.model,
            sites,
            recipe.hidden_units,
            recipe.cell,
            phases=self.phases,
            mixed=self.mixed,
            **(self.sector.describe() if self.sector else {}),
            **more,
        )

    def for_probabilities(self, data: Measurements, recipe: Recipe) -> Plan:
        """A model without amplitudes, which learns from the inferred error-free shots."""
        if self.sector and not self.readout:
            self.sector.check_contains(data.shots)
        for sites, part in self.sector.parts(data.sites) if self.sector and recipe.flip else ():
            if 2 * part.down_spins != len(sites):
                raise U1rnnError(
                    "spin-flip symmetry needs half filling, but the shots have "
                    f"{part.down_spins} down spins on {len(sites)} sites"
                )
        if self.sector and recipe.mirror and self.sector != self.sector.mirrored():
            raise U1rnnError(f"mirror symmetry exchanges the species, and so leaves {self.sector}")
        architecture, digest = self._architecture(data.sites, recipe), fingerprint(data.shots)
        return Plan(architecture, recipe, self.seed, self.device, len(data), digest, self.readout)

    def plan(
        self, data: Measurements, size: int, charges: Charges = (), start: Weights | None = None
    ) -> Plan:
        """A model with amplitudes, whose likelihood includes the readout channel."""
        if self.recipe not in (None, "fast") or self.changes.keys() & {"flip", "mirror"}:
            raise U1rnnError(
                "an MPS, or a model with phases, has the fast recipe only, with no flip or mirror"
            )
        channel, given = self._channel(mps=bool(charges))
        recipe = rotating_recipe(bool(charges), size, data)
        if channel == DEVICE:
            recipe = device_recipe(size, data)
        recipe = replace(recipe, block=self.block, by_setting=self.by_setting, **self.changes)
        architecture = self._architecture(data.sites, recipe, channel=channel, charges=charges)
        known = None if self.learn_noise else self.readout
        start = ((start or {}) | given if known else given | (start or {})) or None
        digest = _fingerprint(data)
        return Plan(architecture, recipe, self.seed, self.device, len(data), digest, known, start)

    def _channel(self, *, mps: bool) -> tuple[str | None, Weights]:
        """Its kind, and the weights that any given rates make."""
        rates = self.readout.rates if self.readout else None
        if self.learn_noise and mps and not self.mixed:  # A mixed MPS holds its own dephasing.
            return DEVICE, {} if rates is None else DeviceNoise.first_guess(rates).weights()
        if rates is None:
            return LEARNT if self.learn_readout or self.learn_noise else None, {}
        if rates.max() >= 0.5:
            if mps and not self.learn_noise:
                return KNOWN_DEVICE, DeviceNoise.of_readout(rates).weights()
            raise U1rnnError(
                "with phases, a readout rate of 0.5 or more needs the model mps or u1mps, and in "
                "`estimate` a model that is not mixed"
            )
        if self.learn_noise:
            return LEARNT, {"readout": logits_from_rates(rates.clip(FIRST_RATE))}
        return KNOWN, {"readout": logits_from_rates(rates)}

    def continued(self, data: Measurements, model: "TrainedModel", hold_out: bool = False) -> Plan:
        shape = model.architecture
        charges = shape.describe().get("charges", ())
        plan = self.plan(data, shape.hidden_units, charges, model.weights)
        return plan if hold_out else replace(plan, recipe=replace(plan.recipe, held_out=0.0))

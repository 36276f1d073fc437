"""From data and options to the model, its sector and its readout channel, with the reasons."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from u1rnn.estimators.shadows import Shadows, are_random
from u1rnn.inference.rotated_data import infer_sector, unfixed_by_bases
from u1rnn.models.architecture import LINEAR_MODELS, SYMMETRIC_MODELS, check_model
from u1rnn.noise.calibration import check_readout, learn_readout, spill_warnings
from u1rnn.noise.channel import LEARN, Readout, known_readout
from u1rnn.shots.dependence import measure_dependence
from u1rnn.shots.limits import check_size
from u1rnn.shots.measurements import Measurements, z_shots
from u1rnn.support.bits import count_down
from u1rnn.support.checks import whole_number
from u1rnn.support.errors import U1rnnError
from u1rnn.training.recipes import Plan, check_sector, commonest_sector, make_plan
from u1rnn.training.splits import blocks_of


@dataclass
class Choice:
    data: Measurements  # After postselection.
    model: str
    down_spins: int | None
    block: int  # Runs of this many rows are nearly independent.
    mixed: bool = False
    readout: Readout | None = None
    rate_covariance: np.ndarray | None = None
    learns_rates: bool = False  # Along with the weights, as shots in several bases allow.
    by_setting: bool = False  # Whether whole settings are held out, and not blocks.
    unfixed: str = ""  # Why the bases leave phases open, if they do.
    dropped: int = 0
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def rotates(self) -> bool:
        return self.model in LINEAR_MODELS or not self.data.all_z

    @property
    def groups(self) -> np.ndarray:
        """(shots,) Rows of different groups are independent."""
        return self.data.settings if self.by_setting else blocks_of(len(self.data), self.block)

    @cached_property
    def shadows(self) -> Shadows:
        return Shadows(self.data, self.groups, self.readout)

    def plan(self, recipe: str | None, seed: int, device: str, **changes: Any) -> Plan:
        """For a model of Z shots alone."""
        recipe = recipe or ("paper" if self.model == "rbm" else "fast")
        if recipe == "fast":
            changes["block"] = self.block
        return make_plan(
            self.data, self.model, recipe, seed, device, self.down_spins, self.readout, **changes
        )


def postselect_sector(shots: np.ndarray, down_spins: int) -> tuple[np.ndarray, str]:
    kept = shots[count_down(shots) == down_spins]
    note = (
        f"Postselection dropped {len(shots) - len(kept)} of {len(shots)} shots, which lie outside "
        f"the sector with {down_spins} down spins."
    )
    if len(kept) < 2:
        raise U1rnnError(f"{note} Too few are left to train on.")
    return kept, note


def _postselect(choice: Choice) -> None:
    shots = z_shots(choice.data, "postselection")
    sector = commonest_sector(shots) if choice.down_spins is None else choice.down_spins
    kept, note = postselect_sector(shots, sector)
    choice.data = choice.data.select(count_down(shots) == sector)
    choice.dropped = len(shots) - len(kept)
    choice.notes.append(note)


def _learns(readout: Any) -> bool:
    return isinstance(readout, str) and readout == LEARN


def _calibrate(choice: Choice, readout: Any, effective_shots: int) -> None:
    shots, learn = choice.data.shots, _learns(readout)
    if choice.model == "rbm":
        raise U1rnnError("the RBM cannot model readout errors; use an RNN")
    if learn and choice.model and choice.model not in SYMMETRIC_MODELS:
        raise U1rnnError(
            "Z shots tell their readout rates only through a conserved number of down spins. Use "
            "the model u1rnn, or give the rates"
        )
    if learn:
        found = learn_readout(shots, choice.down_spins, effective_shots)
    else:
        rates = known_readout(readout, choice.data.sites)
        found = check_readout(shots, rates, choice.down_spins, effective_shots)
    if found.down_spins is None and choice.model in SYMMETRIC_MODELS:
        raise U1rnnError(
            "readout errors on one sector do not explain these shots. Use the model rnn, or name "
            "the sector with --down-spins (down_spins in Python)"
        )
    choice.readout, choice.rate_covariance = found.readout, found.covariance
    choice.down_spins = found.down_spins
    choice.notes += found.notes
    choice.warnings += found.warnings


def _pick_for_z_shots(choice: Choice) -> None:
    sectors = np.unique(count_down(choice.data.shots))
    if choice.readout is None and choice.down_spins is None and len(sectors) == 1:
        choice.down_spins = int(sectors[0])
    choice.model = "rnn" if choice.down_spins is None else "u1rnn"
    if choice.down_spins is None:
        reason = f"the plain RNN (rnn), as the shots lie in {len(sectors)} sectors"
    elif choice.readout:
        reason = (
            f"the U(1)-RNN (u1rnn), as the shots are misread from {choice.down_spins} down spins"
        )
    else:
        reason = f"the U(1)-RNN (u1rnn), as every shot has {choice.down_spins} down spins"
    choice.notes.append(f"Using {reason}.")


def _settle_for_z_shots(choice: Choice, readout: Any, effective_shots: int) -> None:
    if choice.mixed:
        raise U1rnnError("Z shots cannot show that a state is mixed; that takes several bases")
    if readout is not None:
        _calibrate(choice, readout, effective_shots)
    else:
        choice.warnings += spill_warnings(choice.data.shots, effective_shots)
    if not choice.model:
        _pick_for_z_shots(choice)
    elif choice.model in SYMMETRIC_MODELS and choice.down_spins is None:
        choice.down_spins = commonest_sector(choice.data.shots)


def _settle_for_bases(choice: Choice, readout: Any) -> None:
    data, choice.learns_rates = choice.data, _learns(readout)
    choice.by_setting = are_random(data)
    if readout is None:
        choice.warnings += spill_warnings(data.shots[data.in_z], int(data.in_z.sum()))
    elif not choice.learns_rates:
        choice.readout = known_readout(readout, data.sites)
    reason = f"the sector with {choice.down_spins} down spins is given"
    if choice.down_spins is None and choice.model in ("", *SYMMETRIC_MODELS):
        choice.down_spins, reason = infer_sector(
            data, choice.groups, choice.readout, readout is not None
        )
        if choice.model and choice.down_spins is None:
            raise U1rnnError(
                f"{choice.model} needs a sector, but {reason}. Name it with --down-spins "
                "(down_spins in Python), or use the model mps"
            )
        if choice.down_spins is not None:
            choice.notes.append(
                f"Took the sector with {choice.down_spins} down spins, as {reason}."
            )
            reason = "the state lies in one sector"
    if not choice.model:
        choice.model = "mps" if choice.down_spins is None else "u1mps"
        name = "MPS" if choice.down_spins is None else "U(1)-MPS"
        choice.notes.append(
            f"Using the {name} ({choice.model}), as not all shots are in Z, and {reason}."
        )
    choice.unfixed = unfixed_by_bases(data, choice.model in SYMMETRIC_MODELS)
    if choice.unfixed:
        choice.warnings.append(
            f"These bases cannot fix the phases: {choice.unfixed}. Whatever the settings do not "
            "measure directly can be wrong, however small its error."
        )


def choose(
    data: Measurements,
    model: str | None = None,
    down_spins: int | None = None,
    readout: Any = None,
    postselect: bool = False,
    mixed: bool = False,
) -> Choice:
    check_size(*data.shots.shape)
    if len(data) < 2:
        raise U1rnnError(f"training needs at least 2 shots, but got {len(data)}")
    if model is not None:
        check_model(model, data.sites, not data.all_z, bool(mixed))
    if down_spins is not None:
        down_spins = whole_number("down_spins", down_spins, 0)
        if down_spins > data.sites:
            raise U1rnnError(f"{down_spins} down spins do not fit on {data.sites} sites")
    if postselect and readout is not None:
        raise U1rnnError("postselection drops the shots that a readout channel explains; use one")
    choice = Choice(data, model or "", down_spins, block=1, mixed=bool(mixed))
    if postselect:
        _postselect(choice)
    effective_shots, choice.block, warnings = measure_dependence(choice.data)
    choice.warnings += warnings
    if data.all_z:
        _settle_for_z_shots(choice, readout, effective_shots)
    else:
        _settle_for_bases(choice, readout)
    if choice.model not in SYMMETRIC_MODELS:
        if down_spins is not None and not postselect:
            choice.notes.append(f"The model {choice.model} has no sector, and ignores down_spins.")
        choice.down_spins = None
    elif readout is None and choice.down_spins is not None:
        check_sector(choice.data.shots[choice.data.in_z], choice.down_spins, flip=False)
    return choice

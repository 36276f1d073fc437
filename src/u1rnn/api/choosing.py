"""From data and options to the model, its sector and its readout channel, with the reasons."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from u1rnn.api.calibrating import check_readout, learn_readout, spill_warnings
from u1rnn.models.readout import Readout, known_readout
from u1rnn.shots.dependence import measure_dependence
from u1rnn.shots.limits import check_size
from u1rnn.shots.measurements import Measurements, z_shots
from u1rnn.support.bits import count_down
from u1rnn.support.checks import whole_number
from u1rnn.support.errors import U1rnnError
from u1rnn.training.recipes import Plan, commonest_sector, make_plan

LEARN = "learn"


@dataclass
class Choice:
    data: Measurements  # After postselection.
    model: str
    down_spins: int | None
    block: int  # Runs of this many rows are nearly independent.
    readout: Readout | None = None
    rate_covariance: np.ndarray | None = None
    dropped: int = 0
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def plan(self, recipe: str | None, seed: int, device: str, **changes: Any) -> Plan:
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
    choice.data, choice.dropped = (
        choice.data.select(count_down(shots) == sector),
        len(shots) - len(kept),
    )
    choice.notes.append(note)


def _calibrate(choice: Choice, readout: Any, effective_shots: int) -> None:
    shots, learn = choice.data.shots, isinstance(readout, str) and readout == LEARN
    if choice.model == "rbm":
        raise U1rnnError("the RBM cannot model readout errors; use an RNN")
    if learn and choice.model == "rnn":
        raise U1rnnError(
            "Z shots tell their readout rates only through a conserved number of down spins. Use "
            "the model u1rnn, or give the rates"
        )
    if learn:
        found = learn_readout(shots, choice.down_spins, effective_shots)
    else:
        rates = known_readout(readout, choice.data.sites)
        found = check_readout(shots, rates, choice.down_spins, effective_shots)
    if found.down_spins is None and choice.model == "u1rnn":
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


def choose(
    data: Measurements,
    model: str | None = None,
    down_spins: int | None = None,
    readout: Any = None,
    postselect: bool = False,
) -> Choice:
    check_size(*data.shots.shape)
    if len(data) < 2:
        raise U1rnnError(f"training needs at least 2 shots, but got {len(data)}")
    if (
        down_spins is not None
        and (down_spins := whole_number("down_spins", down_spins, 0)) > data.sites
    ):
        raise U1rnnError(f"{down_spins} down spins do not fit on {data.sites} sites")
    if postselect and readout is not None:
        raise U1rnnError("postselection drops the shots that a readout channel explains; use one")
    z_shots(data, "fitting")
    choice = Choice(data, model or "", down_spins, block=1)
    if postselect:
        _postselect(choice)
    effective_shots, choice.block, choice.warnings = measure_dependence(choice.data)
    if readout is not None:
        _calibrate(choice, readout, effective_shots)
    elif np.ptp(count_down(choice.data.shots)):
        choice.warnings += spill_warnings(choice.data.shots, effective_shots)
    if model is None:
        _pick_for_z_shots(choice)
    return choice

"""`fit`: from shots to a state."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from u1rnn.api.quality import Quality, assess
from u1rnn.api.state import State, state_of
from u1rnn.shots.limits import check_size
from u1rnn.support.bits import count_down
from u1rnn.support.checks import as_shots, whole_number
from u1rnn.support.errors import U1rnnError
from u1rnn.support.progress import progress_bar
from u1rnn.support.reports import tell, warn
from u1rnn.training.checkpoints import Checkpoints, Effort
from u1rnn.training.recipes import Plan, commonest_sector, make_plan
from u1rnn.training.run import train
from u1rnn.training.trainer import Trainer


@dataclass(frozen=True)
class PreparedFit:
    plan: Plan
    shots: np.ndarray  # After postselection.
    dropped: int
    notes: list[str]


def postselect_sector(shots: np.ndarray, down_spins: int) -> tuple[np.ndarray, str]:
    kept = shots[count_down(shots) == down_spins]
    note = (
        f"Postselection dropped {len(shots) - len(kept)} of {len(shots)} shots, which lie outside "
        f"the sector with {down_spins} down spins."
    )
    if len(kept) < 2:
        raise U1rnnError(f"{note} Too few are left to train on.")
    return kept, note


def prepare_fit(
    shots: np.ndarray,
    model: str | None,
    recipe: str | None,
    seed: int,
    postselect: bool,
    device: str,
    **changes: Any,
) -> PreparedFit:
    """Settle the model, the recipe and the shots. A change of None keeps the recipe's value."""
    check_size(*shots.shape)
    given, notes = len(shots), []
    if given < 2:
        raise U1rnnError(f"training needs at least 2 shots, but got {given}")
    if postselect:
        shots, note = postselect_sector(shots, commonest_sector(shots))
        notes.append(note)
    if model is None:
        sectors = np.unique(count_down(shots))
        model = "u1rnn" if len(sectors) == 1 else "rnn"
        notes.append(
            f"Using the U(1)-RNN (u1rnn), as every shot has {sectors[0]} down spins."
            if model == "u1rnn"
            else f"Using the plain RNN (rnn), as the shots lie in {len(sectors)} sectors."
        )
    changes = {name: value for name, value in changes.items() if value is not None}
    for name in {"epochs", "hidden_units"} & set(changes):
        changes[name] = whole_number(name, changes[name], 1)
    recipe = recipe or ("paper" if model == "rbm" else "fast")
    plan = make_plan(shots, model, recipe, whole_number("seed", seed, 0), device, **changes)
    return PreparedFit(plan, shots, given - len(shots), notes)


class Fit(NamedTuple):
    trainer: Trainer
    effort: Effort
    quality: Quality


def run_fit(prepared: PreparedFit, checkpoints: Checkpoints | None = None) -> Fit:
    """Train and check a model, with the notes, progress and warnings that every caller gets."""
    tell(prepared.notes)
    with progress_bar("Epochs") as progress:
        trainer, effort = train(prepared.plan, prepared.shots, checkpoints, progress)
    quality = assess(trainer)
    warn(quality.warnings)
    return Fit(trainer, effort, quality)


def fit(
    shots: ArrayLike,
    model: str | None = None,
    recipe: str | None = None,
    epochs: int | None = None,
    seed: int = 1,
    *,
    hidden_units: int | None = None,
    postselect: bool = False,
    flip: bool = False,
    mirror: bool = False,
    device: str = "cpu",
) -> State:
    """Train a model on shots of shape (shots, sites), with 0 for up and 1 for down.

    model: "rnn", "u1rnn" or "rbm". By default "u1rnn" if all shots lie in one sector, else "rnn".
    recipe: "fast", the default for the RNNs, or "paper" for the paper's hyperparameters.
    epochs, hidden_units: replace the recipe's.
    postselect: drop the shots outside the commonest sector.
    flip, mirror: assume that the state is symmetric under flipping all spins, or under reversing
        the chain.
    device: "cpu" or "cuda".
    """
    prepared = prepare_fit(
        as_shots(shots),
        model,
        recipe,
        seed,
        postselect,
        device,
        epochs=epochs,
        hidden_units=hidden_units,
        flip=bool(flip),
        mirror=bool(mirror),
    )
    return state_of(run_fit(prepared).trainer.model())

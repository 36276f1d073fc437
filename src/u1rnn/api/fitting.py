"""`fit`: from shots to a state."""

from typing import Any, NamedTuple

from u1rnn.api.choosing import Choice, choose, postselect_sector  # noqa: F401
from u1rnn.api.quality import Quality, assess
from u1rnn.api.state import State, state_of
from u1rnn.shots.reading import as_measurements
from u1rnn.support.checks import whole_number
from u1rnn.support.progress import progress_bar
from u1rnn.support.reports import tell, warn
from u1rnn.training.checkpoints import Checkpoints, Effort
from u1rnn.training.recipes import Plan
from u1rnn.training.run import train
from u1rnn.training.trainer import Trainer


def plan_fit(choice: Choice, recipe: str | None, seed: int, device: str, **changes: Any) -> Plan:
    """A change of None keeps the recipe's value."""
    changes = {name: value for name, value in changes.items() if value is not None}
    for name in {"epochs", "hidden_units"} & set(changes):
        changes[name] = whole_number(name, changes[name], 1)
    return choice.plan(recipe, whole_number("seed", seed, 0), device, **changes)


class Fit(NamedTuple):
    trainer: Trainer
    effort: Effort
    quality: Quality
    warnings: list[str]


def run_fit(choice: Choice, plan: Plan, checkpoints: Checkpoints | None = None) -> Fit:
    """Train and check a model, with the notes, progress and warnings that every caller gets."""
    tell(choice.notes)
    warn(choice.warnings)
    with progress_bar("Epochs") as progress:
        trainer, effort = train(plan, choice.data, checkpoints, progress)
    quality = assess(trainer)
    warn(quality.warnings)
    return Fit(trainer, effort, quality, choice.warnings + quality.warnings)


def fit(
    shots: Any,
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
    readout: Any = None,
    down_spins: int | None = None,
) -> State:
    """Train a model on shots of shape (shots, sites), with 0 for up and 1 for down.

    `Measurements`, a dictionary of counts or a list of bit strings will do as well.

    model: "rnn", "u1rnn" or "rbm". By default "u1rnn" if all shots lie in one sector, else "rnn".
    recipe: "fast", the default for the RNNs, or "paper" for the paper's hyperparameters.
    epochs, hidden_units: replace the recipe's.
    postselect: drop the shots outside the commonest sector.
    flip, mirror: assume that the state is symmetric under flipping all spins, or under reversing
        the chain.
    device: "cpu" or "cuda".
    readout: the chances that a 0 is read as 1 and a 1 as 0, for all sites or as (sites, 2), or
        "learn". The state is then the one behind those errors.
    down_spins: the sector, instead of the one that the shots suggest.
    """
    choice = choose(as_measurements(shots), model, down_spins, readout, postselect)
    changes = {
        "epochs": epochs,
        "hidden_units": hidden_units,
        "flip": bool(flip),
        "mirror": bool(mirror),
    }
    plan = plan_fit(choice, recipe, seed, device, **changes)
    return state_of(run_fit(choice, plan).trainer.model())

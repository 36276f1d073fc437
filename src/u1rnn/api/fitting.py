"""`fit`: from shots to a state."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from u1rnn.api.state import State, state_of
from u1rnn.inference.model_free import compare_with_shadows
from u1rnn.inference.problem import Choice, choose
from u1rnn.inference.quality import Quality, assess, compare_with_samples, impossible_shots
from u1rnn.inference.rotated_fits import fit_rotating, planner_for
from u1rnn.inference.runner import Workshop
from u1rnn.shots.reading import as_measurements
from u1rnn.support.checks import whole_number
from u1rnn.support.errors import U1rnnError
from u1rnn.support.reports import tell, warn
from u1rnn.training.trained import TrainedModel
from u1rnn.training.trainer import Trainer


@dataclass(frozen=True)
class Training:
    """The options of `fit` that say how to train."""

    recipe: str | None
    epochs: int | None
    seed: int
    hidden_units: int | None
    flip: bool
    mirror: bool
    device: str

    def changes(self) -> dict[str, Any]:
        """To the recipe."""
        given = {"epochs": self.epochs, "hidden_units": self.hidden_units}
        sizes = {name: whole_number(name, n, 1) for name, n in given.items() if n is not None}
        return sizes | {name: True for name in ("flip", "mirror") if getattr(self, name)}


class Fit(NamedTuple):
    model: TrainedModel
    trainer: Trainer  # The run that `quality` scores. Some models go on from it with all shots.
    quality: Quality
    notes: list[str]
    warnings: list[str]


def run_fit(choice: Choice, training: Training, workshop: Workshop) -> Fit:
    """Train and check a model, with the notes, progress and warnings that every caller gets."""
    data, seed, changes = choice.data, whole_number("seed", training.seed, 0), training.changes()
    if choice.rotates and (
        training.recipe not in (None, "fast") or training.flip or training.mirror
    ):
        raise U1rnnError(
            "an MPS, or a model with phases, has the fast recipe only, with no flip or mirror"
        )
    plan = (
        None if choice.rotates else choice.plan(training.recipe, seed, training.device, **changes)
    )
    tell(choice.notes)
    warn(choice.warnings)
    if plan is None:
        size = changes.pop("hidden_units", None)
        planner = planner_for(choice, seed, training.device, **changes)
        trainer, model, _, notes, warnings = fit_rotating(choice, planner, size, workshop)
    else:
        trainer, notes, warnings = workshop.train(plan, data), [], []
        model = trainer.model()
    if model.architecture.phases:
        quality = assess(trainer, compare_with_shadows(model, data, choice.groups))
    else:
        quality = assess(trainer, compare_with_samples(model, data.shots, seed))
    warnings += quality.warnings + impossible_shots(model, data)
    warn(warnings)
    return Fit(model, trainer, quality, choice.notes + notes, choice.warnings + warnings)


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
    mixed: bool = False,
) -> State:
    """Train a model on shots of shape (shots, sites), with 0 for up and 1 for down.

    `Measurements`, a dictionary of counts or a list of bit strings will do as well.

    model: "rnn", "u1rnn", "rbm", "mps" or "u1mps". By default an RNN for Z shots, and an MPS for
        shots in several bases; the U(1) form if the shots show one sector.
    recipe: "fast", the default for the RNNs, or "paper" for the paper's hyperparameters.
    epochs, hidden_units: replace the recipe's. An MPS's hidden units are its bond dimension.
    postselect: drop the shots outside the commonest sector.
    flip, mirror: assume that the state is symmetric under flipping all spins, or under reversing
        the chain.
    device: "cpu" or "cuda".
    readout: the chances that a 0 is read as 1 and a 1 as 0, for all sites or as (sites, 2), or
        "learn". The state is then the one behind those errors.
    down_spins: the sector, instead of the one that the shots suggest.
    mixed: fit a density matrix. It takes an MPS, and shots in several bases.
    """
    choice = choose(as_measurements(shots), model, down_spins, readout, postselect, mixed)
    training = Training(recipe, epochs, seed, hidden_units, flip, mirror, device)
    return state_of(run_fit(choice, training, Workshop()).model)

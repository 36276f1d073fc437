"""The fit of a model that takes any basis: one run for an RNN, and a search for an MPS."""

from typing import Any, NamedTuple

from u1rnn.inference.problem import Choice
from u1rnn.inference.runner import Workshop
from u1rnn.models.architecture import LINEAR_MODELS, MAX_BOND
from u1rnn.support.errors import U1rnnError
from u1rnn.support.reports import tell
from u1rnn.training.rotating_plans import HIDDEN_UNITS, RotatingPlanner, best_of, search_bonds
from u1rnn.training.trained import TrainedModel
from u1rnn.training.trainer import Trainer


class RotatingFit(NamedTuple):
    trainer: Trainer  # The run that the held-out shots chose.
    model: TrainedModel  # The result, which goes on from that run with all the shots.
    rival: TrainedModel | None  # An MPS's next larger run, or that same one if there is none.
    notes: list[str]
    warnings: list[str]


def planner_for(choice: Choice, seed: int, device: str, **changes: Any) -> RotatingPlanner:
    changes |= {"block": choice.block, "by_setting": choice.by_setting}
    state = choice.model, choice.down_spins, not choice.data.all_z, choice.mixed
    return RotatingPlanner(*state, choice.readout, choice.learns_rates, seed, device, changes)


def fit_rotating(
    choice: Choice, planner: RotatingPlanner, size: int | None, workshop: Workshop
) -> RotatingFit:
    data = choice.data

    def on_all_shots(trainer: Trainer) -> TrainedModel:
        return workshop.train(planner.continued(data, trainer.model()), data).model()

    if choice.model not in LINEAR_MODELS:
        trainer = workshop.train(planner.plan(data, size or HIDDEN_UNITS), data)
        return RotatingFit(trainer, on_all_shots(trainer), None, [], [])
    if size and not 2 <= size <= MAX_BOND:
        raise U1rnnError(
            f"hidden_units is an MPS's bond dimension, from 2 to {MAX_BOND}, not {size}"
        )
    occupations = choice.shadows.occupations()
    trainers, exhausted = search_bonds(
        planner, data, occupations, lambda plan: workshop.train(plan, data), size
    )
    best = best_of(trainers)
    sizes = [trainer.plan.architecture.hidden_units for trainer in trainers]
    held_out = "settings" if choice.by_setting else "shots"
    tried = ", ".join(map(str, sizes))
    note = f"Of the bond dimensions {tried}, the held-out {held_out} chose {sizes[best]}."
    notes = [] if size else [note]
    tell(notes)
    model = on_all_shots(trainers[best])
    warning = (
        f"The fit still gained from the largest bond dimension, {sizes[-1]}. The state is more "
        "entangled than the model can hold."
    )
    rival = trainers[min(best + 1, len(trainers) - 1)].model()
    return RotatingFit(trainers[best], model, rival, notes, [warning] if exhausted else [])

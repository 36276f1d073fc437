"""`fit`: from shots to a state."""

from typing import Any

from u1rnn.api.state import State, state_of
from u1rnn.inference.fitting import run_fit
from u1rnn.inference.options import ModelOptions, ReadoutSource, TrainingOptions
from u1rnn.inference.runner import Runner
from u1rnn.shots.reading import as_measurements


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
    readout: ReadoutSource | None = None,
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
    assumed = ModelOptions(
        model=model, down_spins=down_spins, readout=readout, postselect=postselect, mixed=mixed
    )
    training = TrainingOptions(
        recipe=recipe,
        epochs=epochs,
        seed=seed,
        hidden_units=hidden_units,
        flip=flip,
        mirror=mirror,
        device=device,
    )
    return state_of(run_fit(as_measurements(shots), assumed, training, Runner()).runs.model)

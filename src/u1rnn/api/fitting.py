"""`fit`: from shots to a state."""

import os
from typing import Any

from u1rnn.api.state import State, load, model_of, state_of
from u1rnn.inference.fitting import run_fit
from u1rnn.inference.options import ModelOptions, ReadoutSource, Sites, TrainingOptions
from u1rnn.inference.runner import Runner
from u1rnn.physics.sector import DownSpins
from u1rnn.shots.reading import as_measurements
from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import PathLike
from u1rnn.training.trained import TrainedModel


def _start_model(start: State | PathLike | None) -> TrainedModel | None:
    if isinstance(start, str | os.PathLike):
        start = load(start)
    if not isinstance(start, State | None):
        raise U1rnnError(
            f"start must be a State from fit or load, or its file, not {type(start).__name__}"
        )
    return model_of(start) if start else None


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
    qubits: Sites | None = None,
    down_spins: DownSpins | None = None,
    species: str | None = None,
    mixed: bool = False,
    start: State | PathLike | None = None,
) -> State:
    """Train a model on shots.

    Args:
        shots: An array (shots, sites) with 0 for up and 1 for down, `Measurements`, or any form
            that `read_measurements` takes without options.
        model: "rnn", "u1rnn", "rbm", "mps", "u1mps", "vector" or "u1vector". By default an RNN for
            Z shots, an MPS for shots in several bases, and a state vector for those of a molecule;
            the U(1) form if the shots show one sector.
        recipe: "fast", the default for the RNNs, or "paper" for the paper's hyperparameters.
        epochs: The number of passes through the shots, instead of the recipe's.
        seed: The same seed gives the same model.
        hidden_units: The size of the model, instead of the recipe's. For an MPS it is the bond
            dimension. A state vector takes 1 for real amplitudes, or 2 for complex ones.
        postselect: Drop the Z shots outside the sector, which by default is the commonest one.
        flip: Assume that the state is symmetric under flipping all spins.
        mirror: Assume that the state is symmetric under reversing the chain.
        device: "cpu" or "cuda".
        readout: The probabilities that a 0 is read as 1 and a 1 as 0, for all sites or as
            (sites, 2); 2x2 matrices; a calibration of mthree or IBM; a file with any of these; a
            list of calibration circuits' shots; or "learn". The state is the one behind them.
        qubits: The physical qubit of each site, for a calibration of a whole device.
        down_spins: The conserved number of down spins, instead of the one that the shots suggest.
            A pair gives the number of each of two species.
        species: Where the sites of two species lie: "halves" or "alternating".
        mixed: Fit a density matrix. It takes an MPS, and shots in several bases.
        start: An earlier state of the same sites, or its file, to go on from. That is much faster
            after a small change. If it is far away, the result is that of a fit without it.

    Returns:
        The trained `State`.

    Examples:
        >>> shots = [[0, 1, 0], [0, 0, 1], [0, 1, 0], [1, 0, 0]] * 50
        >>> state = u1rnn.fit(shots, epochs=5)
        >>> state
        <u1rnn.State: u1rnn on 3 sites>
        >>> state.sample(4, seed=0).sum(axis=1).tolist()  # All have one down spin, as the shots do.
        [1, 1, 1, 1]
    """
    assumed = ModelOptions(
        model=model,
        down_spins=down_spins,
        species=species,
        readout=readout,
        qubits=qubits,
        postselect=postselect,
        mixed=mixed,
    )
    training = TrainingOptions(
        recipe=recipe,
        epochs=epochs,
        seed=seed,
        hidden_units=hidden_units,
        flip=flip,
        mirror=mirror,
        device=device,
        start=_start_model(start),
    )
    return state_of(run_fit(as_measurements(shots), assumed, training, Runner()).runs.model)

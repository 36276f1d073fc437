"""Time to a fidelity of 0.99 on a quench of ten sites, beside QuCumber and NetKet's QSR.

The settings of those two are the best of a few trials, chosen with knowledge of the true fidelity.
"""

import logging
import statistics
import time
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from workloads import print_table, use_one_core

import u1rnn
from u1rnn.physics.dmrg import quench_neel
from u1rnn.physics.hamiltonian import chain
from u1rnn.physics.mps import sample_purified
from u1rnn.shots.bases import LETTER_ROTATIONS
from u1rnn.support.bits import all_configurations

SITES, SHOTS_A_BASIS, GOAL, SEEDS = 10, 2500, 0.99, (1, 2, 3)
# The peers' cost doubles with each rotated site, and QuCumber needs shots in Z.
BASES = ["Z" * SITES] + [
    "Z" * site + pair + "Z" * (SITES - 2 - site)
    for site in range(SITES - 1)
    for pair in ("XX", "XY")
]


class Data(NamedTuple):
    shots: np.ndarray
    letters: np.ndarray  # (shots, sites)
    target: np.ndarray

    def fidelity(self, amplitudes: np.ndarray) -> float:
        return abs(np.vdot(self.target, amplitudes)) ** 2 / np.vdot(amplitudes, amplitudes).real


class Learner(NamedTuple):
    advance: Callable[[], object]
    amplitudes: Callable[[], np.ndarray]
    rounds: int


def quench() -> Data:
    state, rng, shots = quench_neel(chain(SITES), 1.5), np.random.default_rng(0), []
    for basis in BASES:
        rotations = LETTER_ROTATIONS[["ZXY".index(letter) for letter in basis]]
        pairs = zip(rotations, state.tensors, strict=True)
        rotated = [np.einsum("st,ltr->lsr", *pair)[:, :, None] for pair in pairs]
        shots.append(sample_purified(rotated, SHOTS_A_BASIS, rng))
    letters = np.repeat([list(basis) for basis in BASES], SHOTS_A_BASIS, axis=0)
    return Data(np.vstack(shots), letters, np.exp(state.log_amplitude(all_configurations(SITES))))


def ours(data: Data, seed: int) -> Learner:
    """A whole default `fit`, with its search and its checks."""
    states, measured = [], u1rnn.Measurements(data.shots, bases=data.letters)
    return Learner(
        lambda: states.append(u1rnn.fit(measured, seed=seed)),
        lambda: np.exp(states[-1].log_amplitude(all_configurations(SITES))),
        rounds=1,
    )


def netket(data: Data, seed: int) -> Learner:
    """A complex RBM. Its preparation of the data and its first compilation are not timed."""
    alpha, rate, batch, steps = 2, 0.01, 256, 6000
    import netket as nk
    import optax
    from netket.experimental import QSR

    space = nk.hilbert.Spin(0.5, SITES)
    model = nk.models.RBM(alpha=alpha, param_dtype=complex)
    state = nk.vqs.MCState(
        nk.sampler.ExactSampler(space), model, n_samples=batch, seed=seed, sampler_seed=seed
    )
    shots = space.all_states()[data.shots @ (1 << np.arange(SITES)[::-1])]
    bases = ["".join(row) for row in data.letters]
    adam = optax.adam(optax.cosine_decay_schedule(rate, steps))
    driver = QSR((np.asarray(shots), bases), batch, adam, variational_state=state, seed=seed)
    driver.run(20, show_progress=False)
    return Learner(
        lambda: driver.run(100, show_progress=False),
        lambda: np.asarray(state.to_array()),
        steps // 100,
    )


def qucumber(data: Data, seed: int) -> Learner:
    hidden, rate, batch, epochs = 10, 0.1, 500, 20
    import torch
    from qucumber.nn_states import ComplexWaveFunction

    torch.manual_seed(seed)
    model, shots = ComplexWaveFunction(SITES, hidden, gpu=False), torch.tensor(data.shots).double()
    space = torch.tensor(all_configurations(SITES)).double()
    # `fit` would forget Adam's moments from one call to the next.
    adam = torch.optim.Adam([*model.rbm_am.parameters(), *model.rbm_ph.parameters()], rate)
    decay = torch.optim.lr_scheduler.CosineAnnealingLR(adam, epochs)
    return Learner(
        lambda: model.fit(
            shots,
            epochs=1,
            pos_batch_size=batch,
            k=10,
            input_bases=data.letters,
            optimizer=lambda *_, **__: adam,
            scheduler=lambda _: decay,
        ),
        lambda: np.array([1, 1j]) @ model.psi(space).detach().numpy(),
        epochs,
    )


def race(data: Data, learner: Learner) -> tuple[float, float]:
    """Seconds and fidelity on reaching the goal; else the whole time, and the best fidelity."""
    seconds = best = 0.0
    for _ in range(learner.rounds):
        start = time.perf_counter()
        learner.advance()
        seconds += time.perf_counter() - start
        if (best := max(best, data.fidelity(learner.amplitudes()))) >= GOAL:
            break
    return seconds, best


def main() -> None:
    data, rows = quench(), []
    race(data, ours(data, 0))  # Compiles.
    for name, make in (("u1rnn", ours), ("NetKet", netket), ("QuCumber", qucumber)):
        seconds, fidelities = zip(*(race(data, make(data, seed)) for seed in SEEDS), strict=True)
        reached = f"{sum(f >= GOAL for f in fidelities)} of {len(SEEDS)}"
        rows.append(
            [name, reached, f"{max(fidelities):.4f}", f"{statistics.median(seconds):.1f} s"]
        )
    print_table(["", f"Seeds that reach {GOAL}", "Best fidelity", "Median time"], rows)


if __name__ == "__main__":
    use_one_core()
    logging.getLogger("u1rnn").setLevel(logging.WARNING)
    warnings.simplefilter("ignore", u1rnn.U1rnnWarning)
    main()

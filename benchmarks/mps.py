"""One update of an MPS on the kernels, beside the torch reference."""

import statistics
from dataclasses import replace
from functools import partial

import numpy as np
from workloads import cpu_seconds_of, print_table, xy_shots

from u1rnn.models import bonds
from u1rnn.models.architecture import LEARNT, make_architecture
from u1rnn.models.interface import Bases, Batches
from u1rnn.physics.sector import Sector
from u1rnn.shots.bases import LETTER_ROTATIONS
from u1rnn.training.engines import make_engine

SITES, BOND, BATCH, ROUNDS = 50, 8, 500, 7


def mps_updates() -> None:
    from u1rnn.models.torch_engine import torch_engine

    rng, rows = np.random.default_rng(0), []
    weights = bonds.first_charge_weights(np.full(SITES, 0.5), Sector(SITES // 2))
    charges = bonds.bond_charges(BOND, False, Sector(SITES // 2), weights)
    pure = make_architecture("u1mps", SITES, BOND, None, SITES // 2, phases=True, charges=charges)
    bases = Bases(
        rng.integers(500, size=BATCH), LETTER_ROTATIONS[rng.integers(3, size=(500, SITES))]
    )
    batches = Batches(xy_shots(SITES, BATCH), BATCH, np.zeros(1), adam=True, bases=bases)
    for name, shape in (("Without", pure), ("With", replace(pure, channel=LEARNT))):
        start = shape.initial_weights(rng)
        engines = make_engine(shape, start), torch_engine(shape)
        engines[1].set_weights(start)
        times = [
            [cpu_seconds_of(partial(e.train, batches, rng))[0] for e in engines]
            for _ in range(ROUNDS + 1)
        ]
        ours, reference = map(statistics.median, zip(*times[1:], strict=True))
        rows.append(
            [name, f"{1e3 * ours:.1f} ms", f"{1e3 * reference:.0f} ms", f"{reference / ours:.0f}x"]
        )
    print_table(["Readout channel", "Kernels", "torch", "Ratio"], rows)


if __name__ == "__main__":
    mps_updates()

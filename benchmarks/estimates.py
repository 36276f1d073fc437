"""`estimate` beside one fit, the gain from threads, and the MPS kernels beside torch."""

import logging
import os
import resource
import statistics
import time
import warnings
from dataclasses import replace
from functools import partial

import numpy as np
from workloads import print_table, seconds_of, xy_shots

import u1rnn
from u1rnn.models import bonds
from u1rnn.models.architecture import LEARNT, make_architecture
from u1rnn.models.interface import Bases, Batches
from u1rnn.physics.sector import Sector
from u1rnn.shots.bases import LETTER_ROTATIONS
from u1rnn.training.engines import make_engine

SITES, SHOTS = 50, 20_000
BOND, BATCH, ROUNDS = 8, 500, 7


def estimates() -> None:
    shots, cores = xy_shots(SITES, SHOTS), min(2, os.cpu_count() or 1)
    u1rnn.estimate(shots[:100, :10], threads=1)
    start, state = time.perf_counter(), u1rnn.fit(shots)
    fit, rows, on_one = time.perf_counter() - start, [], {}
    for name, work, rounds in (
        ("measure", partial(u1rnn.measure, state), ROUNDS),
        ("estimate", partial(u1rnn.estimate, shots), 1),
    ):
        times = [[seconds_of(partial(work, threads=n)) for n in (1, cores)] for _ in range(rounds)]
        on_one[name], on_two = np.median(times, axis=0)
        rows.append(
            [name, f"{on_one[name]:.1f} s", f"{on_two:.1f} s", f"{on_one[name] / on_two:.2f}x"]
        )
    print_table([f"N={SITES}, {SHOTS:,} shots", "One thread", f"{cores} threads", "Gain"], rows)
    ratio, peak = (
        on_one["estimate"] / (fit + on_one["measure"]),
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss,
    )
    print(f"fit: {fit:.1f} s. On one thread, estimate takes {ratio:.1f} times fit plus measure.")
    print(f"Peak memory: {peak / 1000:.0f} MB\n")  # Linux counts in kB.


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
            [seconds_of(partial(e.train, batches, rng)) for e in engines] for _ in range(ROUNDS + 1)
        ]
        ours, reference = map(statistics.median, zip(*times[1:], strict=True))
        rows.append(
            [name, f"{1e3 * ours:.1f} ms", f"{1e3 * reference:.0f} ms", f"{reference / ours:.0f}x"]
        )
    print_table(["Readout channel", "Kernels", "torch", "Ratio"], rows)


if __name__ == "__main__":
    logging.getLogger("u1rnn").setLevel(logging.WARNING)
    warnings.simplefilter("ignore", u1rnn.U1rnnWarning)
    estimates()
    mps_updates()

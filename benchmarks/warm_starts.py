"""Warm and cold fits along the XY quench of 20 sites, in CPU seconds of the whole `fit`."""

import functools
import logging
import statistics
import time
import warnings
from typing import NamedTuple

import numpy as np
from workloads import print_table, use_one_core

import u1rnn
from u1rnn.physics.circuits import HOPPING, evolve
from u1rnn.physics.mps import right_canonical
from u1rnn.physics.rotated_sampling import sample_rotated
from u1rnn.shots.bases import LETTER_ROTATIONS

SITES, SHOTS, SETTINGS, SEEDS = 20, 20_000, 500, (1, 2, 3, 4, 5)
START, NEAR, FAR, END = 13, 14, 22, 28  # Times, in tenths.
TROTTER_STEP, CUTOFF = 0.05, 1e-4


class Fitted(NamedTuple):
    state: u1rnn.State
    fidelity: float
    seconds: float
    fell_back: bool


@functools.cache
def quench(tenths: int) -> tuple[np.ndarray, ...]:
    """The Néel state under H = -Σ (Sx Sx + Sy Sy), by a second-order Trotter formula."""
    energies, vectors = np.linalg.eigh(-HOPPING)
    half = vectors * np.exp(-0.5j * TROTTER_STEP * energies) @ vectors.conj().T
    there_and_back = [*range(SITES - 1), *reversed(range(SITES - 1))]
    gates = [(site, half) for site in there_and_back] * round(tenths / 10 / TROTTER_STEP)
    return right_canonical(evolve(np.eye(2)[np.arange(SITES) % 2], gates, CUTOFF))


def shots(tenths: int, seed: int) -> u1rnn.Measurements:
    rng = np.random.default_rng([seed, tenths])
    codes = rng.integers(3, size=(SETTINGS, SITES), dtype=np.uint8)
    settings = np.arange(SHOTS) * SETTINGS // SHOTS
    tensors = [tensor[:, :, None] for tensor in quench(tenths)]
    outcomes = sample_rotated(tensors, LETTER_ROTATIONS[codes], settings, rng)
    return u1rnn.Measurements.from_settings(outcomes, settings, codes)


def fitted(tenths: int, seed: int, start: Fitted | None = None) -> Fitted:
    data = shots(tenths, seed)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", u1rnn.U1rnnWarning)
        began = time.process_time()
        state = u1rnn.fit(data, seed=seed, start=start.state if start else None)
        seconds = time.process_time() - began
    overlap = np.ones((1, 1))
    for own, true in zip(state.to_mps(), quench(tenths), strict=True):
        overlap = np.tensordot(np.tensordot(overlap, own.conj(), (0, 0)), true, ((0, 1), (0, 1)))
    fell_back = any("The start did not lead" in str(warning.message) for warning in caught)
    return Fitted(state, abs(overlap.item()) ** 2, seconds, fell_back)


def row(step: str, seed: int, cold: Fitted, warm: list[Fitted]) -> list[str]:
    seconds = statistics.mean(fit.seconds for fit in warm)
    return [
        step,
        str(seed),
        f"{cold.fidelity:.4f}",
        f"{warm[-1].fidelity:.4f}",
        f"{cold.seconds:.2f} s",
        f"{seconds:.2f} s",
        f"{cold.seconds / seconds:.1f}",
        f"{sum(fit.fell_back for fit in warm)} of {len(warm)}",
    ]


def main() -> None:
    starts, rows = {seed: fitted(START, seed) for seed in SEEDS}, []  # This also compiles.
    for tenths, seeds in ((NEAR, SEEDS), (FAR, SEEDS[:2])):
        for seed in seeds:
            cold, warm = fitted(tenths, seed), fitted(tenths, seed, starts[seed])
            rows.append(row(f"{START / 10} to {tenths / 10}", seed, cold, [warm]))
    for seed in SEEDS[:2]:
        chain = [starts[seed]]
        for tenths in range(START + 1, END + 1):
            chain.append(fitted(tenths, seed, chain[-1]))
        rows.append(row(f"{START / 10} to {END / 10} by 0.1", seed, fitted(END, seed), chain[1:]))
    header = ["Time", "Seed", "Fidelity, cold", "With start", "CPU, cold", "With start", "Ratio"]
    print_table([*header, "Fell back"], rows)


if __name__ == "__main__":
    use_one_core()
    logging.getLogger("u1rnn").setLevel(logging.WARNING)
    main()

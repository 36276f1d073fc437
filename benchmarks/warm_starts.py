"""Warm and cold starts along an XY quench, in CPU seconds. Arguments: fits, sweep, or neither."""

import functools
import logging
import statistics
import sys
import time
import warnings
from typing import NamedTuple

import numpy as np
from workloads import print_table, use_one_core

import u1rnn
from u1rnn.inference.estimation import run_estimate
from u1rnn.inference.options import ModelOptions, QuantityOptions
from u1rnn.inference.runner import Runner
from u1rnn.physics.circuits import HOPPING, evolve, xy_quench
from u1rnn.physics.mps import right_canonical
from u1rnn.physics.noisy_device import GateNoise, run_circuit
from u1rnn.physics.rotated_sampling import sample_rotated
from u1rnn.shots.bases import LETTER_ROTATIONS

SITES, SHOTS, SETTINGS, SEEDS = 20, 20_000, 500, (1, 2, 3, 4, 5)
START, NEAR, FAR, END = 13, 14, 22, 28  # Times, in tenths.
SWEEP_SITES, SWEEP_TIMES = 12, range(10, 20)
TROTTER_STEP, CUTOFF = 0.05, 1e-4
ROUNDS = 3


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


def in_turns(tenths: int, seed: int, start: Fitted) -> list[Fitted]:
    """The cold and the warm fit of median time. Every round gives the same two states."""
    rounds = [(fitted(tenths, seed), fitted(tenths, seed, start)) for _ in range(ROUNDS)]
    return [
        sorted(own, key=lambda fit: fit.seconds)[ROUNDS // 2] for own in zip(*rounds, strict=True)
    ]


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


def fits() -> None:
    starts, rows = {seed: fitted(START, seed) for seed in SEEDS}, []  # This also compiles.
    for tenths, seeds in ((NEAR, SEEDS), (FAR, SEEDS[:2])):
        for seed in seeds:
            cold, warm = in_turns(tenths, seed, starts[seed])
            rows.append(row(f"{START / 10} to {tenths / 10}", seed, cold, [warm]))
    for seed in SEEDS[:2]:
        chain = [starts[seed]]
        for tenths in range(START + 1, END + 1):
            chain.append(fitted(tenths, seed, chain[-1]))
        rows.append(row(f"{START / 10} to {END / 10} by 0.1", seed, fitted(END, seed), chain[1:]))
    header = ["Time", "Seed", "Fidelity, cold", "With start", "CPU, cold", "With start", "Ratio"]
    print_table([*header, "Fell back"], rows)


def sweep() -> None:
    """What `u1rnn estimate` does with each point, on the simulated noisy device."""
    circuits = [xy_quench(SWEEP_SITES, tenths / 10) for tenths in SWEEP_TIMES]
    devices = [run_circuit(circuit, GateNoise(depolarising=0.005)) for circuit in circuits]
    rng, settings = np.random.default_rng(1), np.arange(SHOTS) * SETTINGS // SHOTS
    points = []
    for device in devices:
        codes = rng.integers(3, size=(SETTINGS, SWEEP_SITES), dtype=np.uint8)
        outcomes = device.sample(codes[settings], rng)
        points.append(u1rnn.Measurements.from_settings(outcomes, settings, codes))
    u1rnn.estimate(points[0].select(slice(None, None, 20)))  # Loads the kernels.
    rows = []
    for warm in (False, True):
        start, pulls, fidelities, began = None, [], [], time.process_time()
        for circuit, device, data in zip(circuits, devices, points, strict=True):
            wanted = QuantityOptions(target=list(circuit.ideal.tensors))
            result, _, model = run_estimate(data, ModelOptions(), wanted, Runner(), start=start)
            start, purity = model if warm else None, result["purity"]
            pulls.append((purity["value"] - device.purity(range(SWEEP_SITES))) / purity["error"])
            fidelities.append(result["fidelity"]["purified"]["value"])
        seconds = f"{(time.process_time() - began) / len(points):.1f} s"
        covered = f"{sum(abs(pull) <= 2 for pull in pulls)} of {len(pulls)}"
        purified = f"{min(fidelities):.4f} to {max(fidelities):.4f}"
        rows.append(["Warm" if warm else "Cold", seconds, covered, purified])
    print_table(["Sweep", "CPU for a point", "Purity covered", "Purified fidelity"], rows)


if __name__ == "__main__":
    use_one_core()
    logging.getLogger("u1rnn").setLevel(logging.WARNING)
    for part in sys.argv[1:] or ("fits", "sweep"):
        {"fits": fits, "sweep": sweep}[part]()

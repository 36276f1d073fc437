"""Growth with shots and sites, speed at extreme weights, the fast recipe, and reading files."""

import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from workloads import (
    new_trainer,
    one_epoch,
    print_table,
    seconds_of,
    tree_size,
    use_one_core,
    xy_shots,
)

import u1rnn
from u1rnn.api.state import model_of
from u1rnn.estimators.energy import local_energies
from u1rnn.estimators.fidelity import Target
from u1rnn.physics.free_fermions import FreeFermions
from u1rnn.physics.hamiltonian import chain
from u1rnn.shots.writing import format_samples


def cost_of(work: Callable[[], object]) -> tuple[float, float]:
    """Seconds, and the peak of the memory allocated, in MB."""
    tracemalloc.start()
    seconds, peak = seconds_of(work), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def half_filled(sites: int, count: int) -> np.ndarray:
    return (np.random.default_rng(0).random((count, sites)).argsort() % 2).astype(np.uint8)


def train_once(shots: np.ndarray) -> None:
    one_epoch(new_trainer(shots, "u1rnn"))()


def growth() -> None:
    rows = []
    for sites, count in ((50, 10_000), (50, 100_000), (500, 10_000)):
        shots = half_filled(sites, count)
        seconds, memory = cost_of(partial(train_once, shots))
        cells = tree_size(shots[:1000])[0] * count / 1000
        per_cell = f"{seconds / cells * 1e6:.2f} µs"
        rows.append(
            [f"Epoch, N={sites}, {count:,} shots", f"{seconds:.1f} s", per_cell, f"{memory:.0f} MB"]
        )
    for sites, count in ((50, 5000), (50, 20_000)):
        shots = half_filled(sites, count)
        log_prob = new_trainer(shots, "u1rnn").model().log_prob
        seconds, memory = cost_of(partial(local_energies, log_prob, shots, chain(sites)))
        rows.append(
            [f"Energy, N={sites}, {count:,} samples", f"{seconds:.1f} s", "", f"{memory:.0f} MB"]
        )
    print_table(["Work", "Time", "A cell evaluation", "Memory allocated"], rows)


def extreme_weights() -> None:
    shots = xy_shots(20, 2000)
    for model in ("rnn", "rbm"):
        epochs = []
        for factor in (1, 100):
            trainer = new_trainer(shots, model)
            weights = trainer.engine.weights()
            # Large recurrent weights would make the gradient explode instead of vanish.
            large = {name: factor * w for name, w in weights.items() if name[0] != "U"}
            trainer.engine.set_weights(weights | large)
            epochs.append(one_epoch(trainer))
        ratios = [seconds_of(epochs[1]) / seconds_of(epochs[0]) for _ in range(9)]
        print(f"{model} with saturated weights: {np.median(ratios):.2f} times the usual epoch time")
    print()


def fast_recipe() -> None:
    shots, rows = xy_shots(50, 1_000_000), []
    target = Target(FreeFermions(50, 25), 10_000, np.random.default_rng(1))
    for count, symmetric in (
        (100, False),
        (1000, False),
        (20_000, False),
        (20_000, True),
        (10**6, False),
    ):
        model = model_of(u1rnn.fit(shots[:count], flip=symmetric, mirror=symmetric))
        value, error = target.infidelity(model, model.sample(10_000, np.random.default_rng(0)))
        label = f"{count:,}" + (", flipped and mirrored" if symmetric else "")
        rows.append([label, f"{value:.4f} ± {error:.4f}"])
    print_table(["Shots at N=50", "Infidelity"], rows)

    text = format_samples(shots)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "shots"
        signs = text.replace(b"1", b"-1").replace(b"0", b"1").replace(b" ", b",")
        for form, content in (("0 and 1", text), ("CSV of ±1", signs)):
            file.write_bytes(content)
            seconds = seconds_of(partial(u1rnn.read_samples, file))
            print(f"Reading a million shots, {form}: {seconds:.1f} s")
    print()


if __name__ == "__main__":
    use_one_core()
    train_once(half_filled(4, 10))
    u1rnn.fit(half_filled(4, 10), epochs=1).sample(1)
    growth()
    extreme_weights()
    fast_recipe()

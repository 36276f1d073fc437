"""Our kernels beside other libraries: the same data, one core, in interleaved rounds."""

import os
import statistics
import tempfile
from collections.abc import Callable
from typing import NamedTuple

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

from u1rnn.estimators.energy import local_energies
from u1rnn.physics.dmrg import as_arrays
from u1rnn.physics.hamiltonian import chain
from u1rnn.studies.landscape import flatten, loss_function, scan_plane
from u1rnn.support.provenance import environment

ROUNDS = 7
SHOTS, TIMED_SHOTS = 20_000, 2000  # Short turns keep both sides under the same machine load.
SGEMM_SIZE = 1536


class Task(NamedTuple):
    work: Callable[[], object]
    scale: float = 1.0  # From the timed part to the whole.


def make_tasks() -> dict[str, Task]:
    import peers

    from u1rnn.kernels import bfloat16

    tasks, rng, tenth = {}, np.random.default_rng(0), SHOTS / TIMED_SHOTS
    for n in (10, 50):
        shots = xy_shots(n, TIMED_SHOTS)
        trainer = new_trainer(shots, "u1rnn")
        tasks[f"torch {n}"] = Task(peers.torch_training(shots), tenth)
        tasks[f"u1rnn {n}"] = Task(one_epoch(trainer), tenth)
        tasks[f"JAX {n}"] = Task(peers.jax_training(shots, trainer.engine.weights()), tenth)
        tasks[f"rbm {n}"] = Task(one_epoch(new_trainer(shots, "rbm")), tenth)
        tasks[f"QuCumber {n}"] = Task(peers.qucumber_training(shots), tenth)
    if bfloat16.AVAILABLE:
        rounded = new_trainer(shots, "u1rnn", precision="bfloat16")
        tasks["bfloat16"] = Task(one_epoch(rounded), tenth)
    square = np.ones((SGEMM_SIZE, SGEMM_SIZE), np.float32)
    tasks["sgemm"] = Task(lambda: [square @ square for _ in range(3)], 1 / 3)

    samples = xy_shots(50, 10_000)
    state = new_trainer(samples, "u1rnn").model()
    tasks["energy"] = Task(lambda: local_energies(state.log_prob, samples, chain(50)))
    tasks["torch energy"] = Task(peers.torch_local_energy(samples[:1000]), 10)

    tenpy_work, psi = peers.tenpy_sampling(50, 20)
    mps = as_arrays(psi)
    tasks["shots"] = Task(lambda: mps.sample(SHOTS, rng))
    tasks["TeNPy"] = Task(tenpy_work, SHOTS / 20)

    small = xy_shots(10, SHOTS)
    model = new_trainer(small, "u1rnn").model()
    origin, loss = flatten(model.weights), loss_function(model, small)
    directions, axes = rng.normal(size=(2, len(origin))), np.linspace([-0.25] * 2, [0.25] * 2, 41).T
    tasks["landscape"] = Task(lambda: scan_plane(loss, origin, directions, axes), (201 / 41) ** 2)
    tasks["500 epochs"] = Task(one_epoch(new_trainer(small, "u1rnn")), 500)
    return tasks


def main() -> None:
    print(environment(), end="\n\n")
    tasks = make_tasks()
    first = {name: seconds_of(task.work) for name, task in tasks.items()}
    rounds = [
        {name: seconds_of(t.work) * t.scale for name, t in tasks.items()} for _ in range(ROUNDS)
    ]
    median = {name: statistics.median(one[name] for one in rounds) for name in tasks}

    def row(work: str, ours: str, peer: str, peer_name: str) -> list[str]:
        low, *_, high = ratios = sorted(one[peer] / one[ours] for one in rounds)
        ratio = f"{statistics.median(ratios):.1f}x ({low:.1f} to {high:.1f})"
        return [work, f"{median[ours]:.3g} s", peer_name, f"{median[peer]:.3g} s", ratio]

    rows = [
        row(f"{label} epoch, N={n}", f"{model} {n}", f"{peer} {n}", peer)
        for model, label, names in (
            ("u1rnn", "U(1)-RNN", ("torch", "JAX")),
            ("rbm", "RBM", ("QuCumber",)),
        )
        for n in (10, 50)
        for peer in names
    ]
    if "bfloat16" in tasks:
        for peer, name in (("u1rnn 50", "ours in float32"), ("JAX 50", "JAX")):
            rows.append(row("U(1)-RNN epoch in bfloat16, N=50", "bfloat16", peer, name))
    rows += [
        row("Local energy, 10,000 samples, N=50", "energy", "torch energy", "torch"),
        row("20,000 Ferris-Vidal shots, N=50", "shots", "TeNPy", "TeNPy"),
        row("Landscape, 201x201 points, N=10", "landscape", "500 epochs", "500 of our epochs"),
    ]
    print_table(["Work", "Ours", "Peer", "Peer's time", "Ratio (range)"], rows)

    # Forward, backward and gradient products, without padding, shared prefixes or forced sites.
    nodes, parents = tree_size(xy_shots(50, TIMED_SHOTS))
    useful = 3 * 2 * 100**2 * (nodes + 2 * parents) * SHOTS / TIMED_SHOTS / median["u1rnn 50"]
    limit = 2 * SGEMM_SIZE**3 / median["sgemm"]
    print(f"N=50 epoch: {useful / 1e9:.0f} useful GFLOP/s", end=", ")
    print(f"{useful / limit:.0%} of sgemm's {limit / 1e9:.0f}")
    for name in ("u1rnn 10", "rbm 10", "JAX 10", "JAX 50"):
        print(f"Compilation, {name}: {first[name] - median[name] / tasks[name].scale:.1f} s")
    print()


if __name__ == "__main__":
    use_one_core()
    with tempfile.TemporaryDirectory() as cold_cache:
        os.environ["NUMBA_CACHE_DIR"] = cold_cache
        main()

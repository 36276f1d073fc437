"""The direct energy of H2O beside Qiskit's and PennyLane's, its growth, and the command's start."""

import compileall
import os
import pickle
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from workloads import (
    be_quiet,
    cpu_seconds_of,
    in_new_process,
    print_table,
    seconds_of,
    use_one_core,
    xy_shots,
)

import u1rnn
from u1rnn.estimators.direct import DirectEstimator
from u1rnn.physics.pauli import Operator
from u1rnn.shots.bases import LETTERS
from u1rnn.shots.measurements import Measurements
from u1rnn.shots.writing import format_samples
from u1rnn.studies.molecules.chemistry import build_molecule
from u1rnn.studies.molecules.experiment import (
    commuting_groups,
    energy,
    ground_state,
    measure_groups,
)

ATOMS = "O 0 0 0; H 0 0.757 0.587; H 0 -0.757 0.587"
SHOTS, MANY_SHOTS, MANY_TERMS, ROUNDS = 100_000, 10_000_000, 100_000, 5
PENNYLANE_SHARE = 20  # It takes half a minute for all terms, so one in this many is timed.


def our_energy(data: Measurements, operator: Operator) -> str:
    found = DirectEstimator(data).expectation(operator)
    assert found
    return f"{found.value:.3f} ± {found.error:.3f}"


def qiskit_work(data: Measurements, operator: Operator, table: np.ndarray) -> Callable[[], str]:
    """Each term belongs to the first setting that measures it, as in sorted insertion."""
    from qiskit.primitives import BitArray

    labels: list[list[str]] = [[] for _ in table]
    weights: list[list[float]] = [[] for _ in table]
    for string in filter(None, operator):
        sites, codes = [site for site, _ in string], [LETTERS.index(p) for _, p in string]
        group = (table[:, sites] == codes).all(axis=1).argmax()
        labels[group].append("".join("IZ"[site in sites] for site in range(data.sites)))
        weights[group].append(operator[string])
    groups = [
        (BitArray.from_bool_array(data.shots[data.settings == k] > 0), labels[k], weights[k])
        for k in range(len(table))
        if labels[k]
    ]
    return lambda: f"{operator[()] + sum(a.expectation_values(t) @ w for a, t, w in groups):.3f}"


def pennylane_work(data: Measurements, operator: Operator, table: np.ndarray) -> Callable[[], str]:
    """Its value is left out, as a shadow's weights hold for uniformly random settings only."""
    import pennylane as qml

    recipes = np.array(["XYZ".index(letter) for letter in LETTERS])[table[data.settings]]
    shadow = qml.ClassicalShadow(data.shots.astype(int), recipes)
    terms = list(operator.items())[1::PENNYLANE_SHARE]
    part = qml.pauli.PauliSentence({qml.pauli.PauliWord(dict(s)): w for s, w in terms}).operation()

    def work() -> str:
        shadow.expval(part)
        return ""

    return work


def beside_peers(data: Measurements, operator: Operator, table: np.ndarray) -> None:
    works: dict[str, Callable[[], str]] = {
        "Ours, from every compatible shot, with the error": partial(our_energy, data, operator),
        "Qiskit's `BitArray.expectation_values`": qiskit_work(data, operator, table),
        "PennyLane's `ClassicalShadow.expval`": pennylane_work(data, operator, table),
    }
    rounds = [[cpu_seconds_of(work) for work in works.values()] for _ in range(ROUNDS)]
    times = np.median([[t for t, _ in each] for each in rounds], axis=0) * [1, 1, PENNYLANE_SHARE]
    rows = [
        [name, f"{seconds:.3g} s", f"{seconds / times[0]:.3g}x", value]
        for name, seconds, (_, value) in zip(works, times, rounds[0], strict=True)
    ]
    print_table(["Work", "CPU time", "Ratio", "Energy (Ha)"], rows)


def many_terms(table: np.ndarray) -> Operator:
    """Random halves of the settings' strings, so that every term is measured."""
    rng = np.random.default_rng(1)
    terms: Operator = {}
    while len(terms) < MANY_TERMS:
        codes, kept = table[rng.integers(len(table))], rng.random(table.shape[1]) < 0.5
        terms[tuple((site, LETTERS[codes[site]]) for site in np.flatnonzero(kept).tolist())] = 1.0
    return terms


def seconds_from(file: Path, rounds: int) -> float:
    work = partial(our_energy, *pickle.loads(file.read_bytes()))
    return float(np.median([cpu_seconds_of(work)[0] for _ in range(rounds)]))


def growth(data_sets: list[Measurements], operators: list[Operator], folder: Path) -> None:
    rows: list[list[str]] = []
    for data in data_sets:
        for operator in operators:
            (file := folder / "case").write_bytes(pickle.dumps((data, operator)))
            seconds, peak = in_new_process(partial(seconds_from, file, 1 if rows else ROUNDS))
            each = f"{1e9 * seconds / len(operator) / len(data):.2g} ns"
            rows.append([f"{len(operator):,}", f"{len(data):,}", f"{seconds:.3g} s", each, peak])
    print_table(["Terms", "Shots", "CPU time", "Per term and shot", "Peak memory"], rows)


def start_up(folder: Path) -> None:
    compileall.compile_dir(Path(u1rnn.__file__).parent, quiet=2)  # As pip does on installing.
    (folder / "shots.txt").write_bytes(format_samples(xy_shots(10, 1000)))
    command, times = [sys.executable, "-m", "u1rnn", "estimate", "--model", "none"], []
    for turn in range(ROUNDS):
        (home := folder / str(turn)).mkdir()
        caches = dict.fromkeys(["XDG_CACHE_HOME", "NUMBA_CACHE_DIR", "MPLCONFIGDIR"], str(home))
        run = partial(subprocess.run, env=os.environ | caches, capture_output=True, check=True)
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        elapsed = seconds_of(partial(run, [*command, folder / "shots.txt", "--out", home / "out"]))
        times.append([sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, elapsed])
    row = ["`u1rnn estimate --model none`", *(f"{t:.2f} s" for t in np.median(times, axis=0))]
    print_table(["Whole process", "CPU time", "Elapsed"], [row])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        start_up(Path(folder))
    molecule, rng = build_molecule(ATOMS, "sto-3g"), np.random.default_rng(0)
    operator, state = molecule.hamiltonian, ground_state(molecule)
    table = commuting_groups(operator, molecule.sites)[0]
    few, many = (measure_groups(molecule, state, shots, rng) for shots in (SHOTS, MANY_SHOTS))
    print(f"{len(table)} settings. The exact energy is {energy(molecule, state):.3f} Ha.\n")
    beside_peers(few, operator, table)
    with tempfile.TemporaryDirectory() as folder:
        growth([few, many], [operator, many_terms(table)], Path(folder))


if __name__ == "__main__":
    use_one_core()
    be_quiet()
    main()

"""The direct energy of a molecule with its error, beside Qiskit's and PennyLane's values.

python benchmarks/direct.py HAMILTONIAN QUBITS ELECTRONS

HAMILTONIAN is a file of Pauli strings with site 0 on the left. It needs envs/sdks.txt.
The shots come from the ground state, in groups of commuting terms found by sorted insertion.
"""

import resource
import sys
import time
from collections.abc import Callable

import numpy as np
import pennylane as qml
from qiskit.primitives import BitArray
from scipy.sparse.linalg import eigsh

from u1rnn.estimators.direct import DirectEstimator
from u1rnn.physics.pauli import Operator, PauliString
from u1rnn.shots.bases import LETTER_ROTATIONS, letter_codes
from u1rnn.shots.measurements import Measurements
from u1rnn.shots.operators.reading import read_operator
from u1rnn.support.bits import all_configurations

SHOTS, MANY_SHOTS, MANY_TERMS, REPEATS = 100_000, 10_000_000, 100_000, 5
PENNYLANE_SHARE = 20  # It takes a minute for all terms, so one in this many is timed.


def word(string: PauliString, sites: int, blank: str) -> str:
    return "".join(dict(string).get(site, blank) for site in range(sites))


def as_pennylane(operator: Operator) -> qml.pauli.PauliSentence:
    return qml.pauli.PauliSentence({qml.pauli.PauliWord(dict(s)): w for s, w in operator.items()})


def ground_state(operator: Operator, sites: int, electrons: int) -> np.ndarray:
    inside = np.flatnonzero(np.bitwise_count(np.arange(2**sites)) == electrons)
    matrix = as_pennylane(operator).to_mat(range(sites), format="csr")[inside][:, inside]
    state = np.zeros(2**sites, complex)
    state[inside] = eigsh(matrix, 1, which="SA", v0=np.ones(len(inside)))[1][:, 0]
    return state


def commuting_groups(operator: Operator) -> list[tuple[dict[int, str], Operator]]:
    groups: list[tuple[dict[int, str], Operator]] = []
    for string in sorted(filter(None, operator), key=lambda string: -abs(operator[string])):
        fitting = (g for g in groups if all(g[0].get(site, p) == p for site, p in string))
        if (group := next(fitting, None)) is None:
            groups.append(group := ({}, {}))
        group[0].update(string)
        group[1][string] = operator[string]
    return groups


def measure(state: np.ndarray, table: np.ndarray, sizes: np.ndarray) -> Measurements:
    rng, outcomes, shots = np.random.default_rng(0), all_configurations(table.shape[1]), []
    for rotations, size in zip(LETTER_ROTATIONS[table], sizes, strict=True):
        rotated = state
        for site, rotation in enumerate(rotations):
            rotated = rotation @ rotated.reshape(2**site, 2, -1)
        shots.append(rng.choice(outcomes, size, p=np.abs(rotated.ravel()) ** 2))
    return Measurements.from_settings(np.vstack(shots), np.repeat(range(len(sizes)), sizes), table)


def report(name: str, work: Callable[[], object], repeats: int = REPEATS, scale: int = 1) -> None:
    seconds = []
    for _ in range(repeats):
        start, result = time.process_time(), work()
        seconds.append(time.process_time() - start)
    print(f"| {name} | {scale * min(seconds):.3f} | {result if scale == 1 else ''} |")


def main(path: str, sites: int, electrons: int) -> None:
    operator = read_operator(path, sites=sites, order="left-to-right")
    state, groups = ground_state(operator, sites, electrons), commuting_groups(operator)
    table = letter_codes([word(tuple(basis.items()), sites, "Z") for basis, _ in groups])
    shares = np.array([sum(w**2 for w in terms.values()) for _, terms in groups]) ** (1 / 3)
    sizes = np.ceil(SHOTS * shares / shares.sum()).astype(int)
    data = measure(state, table, sizes)
    print(f"{len(operator)} terms, {len(groups)} settings, {len(data)} shots\n")
    print("| Work | CPU seconds | Energy |\n|---|---|---|")
    report("u1rnn", lambda: DirectEstimator(data).expectation(operator))

    parts = np.split(data.shots.astype(bool), sizes.cumsum()[:-1])
    arrays = [BitArray.from_bool_array(part) for part in parts]
    labels = [[word(tuple((i, "Z") for i, _ in s), sites, "I") for s in g] for _, g in groups]
    weights = np.array([weight for _, terms in groups for weight in terms.values()])
    report(
        "Qiskit",
        lambda: (
            operator.get((), 0)
            + weights @ np.hstack(list(map(BitArray.expectation_values, arrays, labels)))
        ),
    )
    shadow = qml.ClassicalShadow(data.shots.astype(int), (table[data.settings] + 2) % 3)
    part = as_pennylane(dict(list(operator.items())[1::PENNYLANE_SHARE])).operation()
    report("PennyLane", lambda: shadow.expval(part), repeats=1, scale=PENNYLANE_SHARE)

    rng = np.random.default_rng(1)
    many: Operator = {}
    while len(many) < MANY_TERMS:
        basis = sorted(groups[rng.integers(len(groups))][0].items())
        many[tuple(f for f, kept in zip(basis, rng.random(sites) < 0.5, strict=False) if kept)] = (
            1.0
        )
    report(f"u1rnn, {MANY_TERMS} terms", lambda: DirectEstimator(data).expectation(many), 1)
    data = measure(state, table, sizes * (MANY_SHOTS // SHOTS))
    report(f"u1rnn, {len(data)} shots", lambda: DirectEstimator(data).expectation(operator), 1)
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB")


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))

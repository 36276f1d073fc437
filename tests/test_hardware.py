"""Data that break the models' assumptions. No number may be both tight and wrong in silence."""

import itertools
import math
from dataclasses import asdict

import dense
import numpy as np
import pandas as pd
import pytest
from scipy.stats import unitary_group
from support import ROOT, python

import u1rnn
from u1rnn.physics.pauli import parse_operator
from u1rnn.shots.bases import LETTER_ROTATIONS, letter_codes
from u1rnn.studies.trials.device_cases import DeviceCase
from u1rnn.studies.trials.device_trials import observables
from u1rnn.studies.trials.running import run_case
from u1rnn.studies.trials.tables import collect_cases, read_trials
from u1rnn.support.bits import all_configurations


def measured(rho, rotations, shots, rng):
    """Equally many shots after each of the rotations (settings, sites, 2, 2)."""
    parts = []
    for rotation in map(dense.kron, rotations):
        born = np.sum(rotation @ dense.density(rho) * rotation.conj(), axis=1).real
        parts.append(dense.draw(born.clip(0), shots, rng))
    return np.vstack(parts)


def in_paulis(state, words, shots, rng):
    rotations = LETTER_ROTATIONS[letter_codes(words)]
    return u1rnn.Measurements(measured(state, rotations, shots, rng), np.repeat(words, shots))


def covers(entry, truth):
    return abs(entry["value"] - truth) <= 3 * entry["error"]


def failed(result):
    return [check for check in result["checks"] if check["outcome"] == "failed"]


def ghz(sites, sign=1):
    return np.r_[1, np.zeros(2**sites - 2), sign] / 2**0.5


def chain_matrix(sites, xy, zz=0):
    terms = {"X": xy, "Y": xy, "Z": zz}
    return sum(
        weight * dense.pauli(sites, f"{letter}{i} {letter}{i + 1}").real
        for i in range(sites - 1)
        for letter, weight in terms.items()
    )


@pytest.fixture(scope="module")
def small_study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hardware")
    noise = {"depolarising": 0.01, "damping": 0.01}
    cases = [
        DeviceCase("clean", "random", 6, 10_000, data_sets=2, settings=200),
        DeviceCase("noisy", "xxz", 6, 10_000, data_sets=3, settings=200, noise=noise),
        DeviceCase("z", "xy", 12, 10_000, noise={"depolarising": 0.01}, poor_qubit=0.25),
    ]
    tables = [folder / f"{case.name}.csv" for case in cases]
    for case, table in zip(cases, tables, strict=True):
        run_case(case, table)
    collect_cases([asdict(case) for case in cases], tables, folder / "trials.csv")
    return folder


def test_values_cover_the_device_with_errors_that_are_not_inflated(small_study):
    values = read_trials(small_study / "trials.csv").query("estimator == 'value'")
    assert len(values) == 35
    assert (values.pull.abs() <= 2).sum() >= 30
    assert values.pull.abs().max() < 4
    assert np.sqrt((values.pull**2).mean()) > 1 / 3
    assert not values.query("case == 'clean'").warnings.any()


def test_the_purified_state_is_far_nearer_the_ideal_one_than_the_device_is(small_study):
    fidelity = read_trials(small_study / "trials.csv").query(
        "case == 'noisy' and quantity == 'fidelity'"
    )
    assert fidelity.query("estimator == 'value'").truth.max() < 0.8
    assert fidelity.query("estimator == 'purified'").value.min() > 0.97


def test_a_poor_qubit_is_learnt_from_z_shots(small_study):
    rows = read_trials(small_study / "trials.csv").query("case == 'z'")
    misses = rows.set_index(["estimator", "quantity"]).miss
    assert misses["learnt"].abs().max() < 0.08
    assert (misses["purified"] < misses["raw"] / 2).all()


def test_the_study_has_a_summary_and_a_figure(small_study):
    files = [small_study / name for name in ("trials.csv", "summary.csv", "trials.png")]
    done = python(ROOT / "scripts/figures/trials.py", *files)
    assert done.returncode == 0, done.stderr
    summary = pd.read_csv(files[1])
    assert summary.covered.notna().tolist() == (summary.estimator == "value").tolist()
    assert files[2].stat().st_size > 10_000


def test_values_behind_learnt_rates_do_not_pass_for_the_device():
    case = DeviceCase("learnt", "xy", 6, 20_000, settings=200, noise={"depolarising": 0.02})
    (data, readout), current = case.data_set(0), observables(6)["current"]
    learnt = u1rnn.estimate(data, readout="learn", observables=[current])
    given = u1rnn.estimate(data, readout=readout.rates, observables=[current], model="none")
    truths = (
        -math.log(case.state.purity(range(3))),
        case.state.expectation(parse_operator(current, 6)),
    )
    for entry, truth in zip(
        (learnt["renyi2"], learnt["observables"][current]), truths, strict=True
    ):
        assert not covers(entry, truth)
        assert entry["method"] == "purified"
    assert covers(given["renyi2"], truths[0])
    assert covers(given["observables"][current], truths[1])


def molecule(rng):
    """Pauli weights and the ground state of 2 electrons in 3 orbitals, close to Hartree-Fock."""
    lower = [
        dense.kron([dense.PAULIS["Z"]] * j + [np.diag([1], 1)] + [np.eye(2)] * (5 - j))
        for j in range(6)
    ]
    moves = np.array(
        [[sum(lower[p + s].T @ lower[q + s] for s in (0, 3)) for q in range(3)] for p in range(3)]
    )
    matrix = np.einsum("p,ppab->ab", [-3.0, -1.0, -0.5], moves) - 50 * np.eye(64)
    for factor in rng.normal(0, 0.15, (3, 3, 3)):
        density = np.tensordot(factor + factor.T, moves, 2)
        matrix += density @ density
    weights = {
        "".join(word): np.sum(dense.kron([dense.PAULIS[c] for c in word]).T * matrix).real / 64
        for word in itertools.product("IXYZ", repeat=6)
    }
    inside = (all_configurations(6).reshape(64, 2, 3).sum(axis=2) == 1).all(axis=1)
    energies, vectors = np.linalg.eigh(matrix[inside][:, inside])
    state = np.zeros(64)
    state[inside] = vectors[:, 0]
    return {word: w for word, w in weights.items() if abs(w) > 1e-12}, state, energies[0]


def commuting_groups(weights):
    """By sorted insertion. A site that no term of a group needs is measured in Z."""
    groups = []
    for word in sorted(weights, key=lambda word: -abs(weights[word])):
        for place, group in enumerate(groups):
            if all(a == b or "I" in (a, b) for a, b in zip(word, group, strict=True)):
                groups[place] = [b if a == "I" else a for a, b in zip(word, group, strict=True)]
                break
        else:
            groups.append(word)
    return ["".join(group).replace("I", "Z") for group in groups]


def test_the_energy_of_a_molecule_is_not_that_of_hartree_fock():
    rng = np.random.default_rng(1)
    weights, state, energy = molecule(rng)
    text = " ".join(
        f"{weight:+.12f} " + " ".join(f"{letter}{site}" for site, letter in enumerate(word))
        for word, weight in weights.items()
    )
    result = u1rnn.estimate(
        in_paulis(state, commuting_groups(weights), 600, rng), observables=[text]
    )
    entry = result["observables"][text]
    assert 0.9 < (state**2).max() < 0.995
    assert covers(entry, energy)
    assert entry["error"] < 0.03
    assert entry["purified"] is None or covers(entry["purified"], energy) or failed(result)


def test_white_noise_shows_in_a_few_haar_settings():
    rng = np.random.default_rng(2)
    rho = 0.7 * dense.density(ghz(4)) + 0.3 * np.eye(16) / 16
    rotations = unitary_group.rvs(2, 160, rng).reshape(40, 4, 2, 2)
    data = u1rnn.Measurements(
        measured(rho, rotations, 250, rng), rotations=rotations.repeat(250, 0)
    )
    entry = u1rnn.estimate(data, observables=["Z0 Z1"])["observables"]["Z0 Z1"]
    assert covers(entry, 0.7)
    assert entry["error"] < 0.2


def test_a_phase_that_the_bases_leave_open_is_not_reported_as_known():
    pairs = ("XX", "XY", "YX", "YY")
    words = ["ZZZZ"] + ["Z" * i + pair + "Z" * (2 - i) for i in range(3) for pair in pairs]
    text = "X0 X1 X2 X3"
    # The two signs give the same shots, so whatever is said must hold for both.
    data = in_paulis(ghz(4, -1), words, 500, np.random.default_rng(3))
    try:
        result = u1rnn.estimate(data, observables=[text])
    except u1rnn.U1rnnError as refusal:
        assert text in str(refusal)
    else:
        entry = result["observables"][text]
        assert (covers(entry, -1) and covers(entry, 1)) or failed(result)


def test_z_shots_of_an_antiferromagnet_give_a_true_bound():
    energies, vectors = np.linalg.eigh(chain_matrix(6, 1, 1))
    shots = dense.draw(vectors[:, 0] ** 2, 3000, np.random.default_rng(4))
    text = " + ".join(f"{letter}{i} {letter}{i + 1}" for i in range(5) for letter in "XYZ")
    entry = u1rnn.estimate(shots, observables=[text])["observables"][text]
    assert entry["bound"] == "upper"
    assert entry["value"] > energies[0]


def test_white_noise_on_z_shots_gives_a_warning_and_a_true_bound():
    energies, vectors = np.linalg.eigh(chain_matrix(6, -0.25))
    shots = dense.draw(0.95 * vectors[:, 0] ** 2 + 0.05 / 64, 10_000, np.random.default_rng(5))
    result = u1rnn.estimate(shots)
    assert result["energy"]["bound"] == "lower"
    assert result["energy"]["value"] - 2 * result["energy"]["error"] < 0.95 * energies[0]
    assert result["warnings"]

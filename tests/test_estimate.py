"""`estimate` on Z shots: its errors by how often they cover the truth, and its command."""

import json

import dense
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import u1rnn_command, xy_shots

import u1rnn
from u1rnn.estimators.estimate import Sums
from u1rnn.estimators.local import LocalOperators
from u1rnn.inference.estimation import run_estimate
from u1rnn.inference.options import ModelOptions, QuantityOptions
from u1rnn.inference.runner import Runner
from u1rnn.physics.free_fermions import FreeFermions
from u1rnn.physics.pauli import parse_operator
from u1rnn.shots.writing import write_samples
from u1rnn.support.bits import all_configurations, index_of
from u1rnn.training.splits import blocks_of, folds, hold_out

SITES = 7
STATE = dense.lopsided_state(SITES, 3)
OBSERVABLES = ["X0 X5", "Z1", "Y1 Z2 Y4"]


def pulls(result):
    """Misses over errors, for a state that is no eigenstate of anything asked."""
    energy = (
        -sum(dense.expectation(STATE, f"{p}{i} {p}{i + 1}") for p in "XY" for i in range(6)) / 4
    )
    pairs = [(result["observables"][text], dense.expectation(STATE, text)) for text in OBSERVABLES]
    pairs += [(result["energy"], energy), (result["renyi2"], -np.log(dense.purity(STATE, 3)))]
    return [(entry["value"] - truth) / entry["error"] for entry, truth in pairs]


@pytest.mark.parametrize("readout", [None, "learn"])
def test_errors_cover_the_truth_and_are_not_idle(readout, rng):
    rates = np.tile([0.02, 0.06] if readout else [0, 0], (SITES, 1))
    sets = [dense.draw(dense.channel(rates) @ STATE**2, 1500, rng) for _ in range(10)]
    options = {"readout": readout, "observables": OBSERVABLES, "down_spins": 3}
    found = np.array([pulls(u1rnn.estimate(shots, **options)) for shots in sets])
    assert (np.abs(found) < 2).mean() >= 0.88
    assert np.sqrt(np.square(found).mean(axis=0)).min() > 1 / 3


def test_the_energy_of_an_eigenstate_is_free_of_the_models_bias():
    exact = FreeFermions(10, 5).energy
    energies = [u1rnn.estimate(xy_shots(10, 1000, seed))["energy"] for seed in range(8)]
    misses, errors = np.array([(e["value"] - exact, e["error"]) for e in energies]).T
    assert (np.abs(misses) < 2 * errors).sum() >= 7
    assert np.sqrt(np.mean(misses**2)) < 0.006


def test_diagonal_quantities_are_the_plain_average_and_threads_change_no_bit(rng):
    shots = dense.draw(STATE**2, 601, rng)
    options = {"observables": ["2 Z0 Z4 - Z6 + 1"], "target": STATE}
    result = u1rnn.estimate(shots, threads=1, **options)
    spins = 1 - 2.0 * shots
    terms = 2 * spins[:, 0] * spins[:, 4] - spins[:, 6] + 1
    (entry,) = result["observables"].values()
    assert entry["value"] == pytest.approx(terms.mean(), abs=1e-12)
    assert entry["error"] == pytest.approx(terms.std() / np.sqrt(601), rel=0.1)
    assert 1 - result["fidelity"]["value"] < 2 * result["fidelity"]["error"] < 0.04
    assert u1rnn.estimate(shots, threads=3, **options) == result


def test_repeated_rows_widen_the_errors_and_warn(rng):
    shots = dense.draw(STATE**2, 600, rng)
    plain = u1rnn.estimate(shots, observables=["Z1"])
    lingering = u1rnn.estimate(shots.repeat(8, axis=0), observables=["Z1"])
    assert lingering["observables"]["Z1"]["error"] > 0.7 * plain["observables"]["Z1"]["error"]
    assert any("not independent" in warning for warning in lingering["warnings"])


def test_few_or_equal_shots_give_no_tight_number():
    with pytest.warns(u1rnn.U1rnnWarning, match="60 shots are few"):
        result = u1rnn.estimate(np.tile([0, 1, 1, 0], (60, 1)), observables=["Z0"])
    assert result["observables"]["Z0"]["error"] > 0.03
    with pytest.raises(u1rnn.U1rnnError, match="at least 20 independent shots"):
        u1rnn.estimate(xy_shots(4, 10))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("X0 Y1", "odd number of Ys"),
        ("X0 X4", "sites are 0 to 3"),
        ("X0 X1 Y0 Y1", r"is a \+ missing"),
        ("XXII", "cannot read"),
        ("X0 2 X1", "cannot read"),
        ("Z0 +", "cannot read"),
        ("1e999 Z0", "infinite"),
        ("", "no observable"),
    ],
)
def test_an_observable_that_cannot_be_had_is_refused_with_the_reason(text, cause):
    with pytest.raises(u1rnn.U1rnnError, match=cause):
        u1rnn.estimate(xy_shots(4, 100), observables=[text])


@given(st.lists(st.tuples(st.integers(-3, 3), st.text("IXYZ", min_size=4, max_size=4)), min_size=1))
def test_local_values_are_o_psi_over_psi(terms):
    psi = np.random.default_rng(0).uniform(0.1, 1, 16)
    strings = [" ".join(f"{letter}{i}" for i, letter in enumerate(word)) for _, word in terms]
    text = " + ".join(f"{weight / 2}*{s}" for (weight, _), s in zip(terms, strings, strict=True))
    matrix = sum(w / 2 * dense.pauli(4, s) for (w, _), s in zip(terms, strings, strict=True))
    operators = LocalOperators([parse_operator(text, 4)], 4)
    found = operators.values(lambda shots: 2 * np.log(psi[index_of(shots)]), all_configurations(4))
    np.testing.assert_allclose(found[:, 0], (matrix @ psi).real / psi, atol=1e-9)


@given(st.integers(30, 200), st.integers(1, 7), st.integers(0, 99))
def test_splits_keep_groups_whole_and_hold_each_row_out_once(count, block, seed):
    groups, rng = blocks_of(count, block), np.random.default_rng(seed)
    splits = list(folds(groups, 4, rng))
    assert sorted(np.concatenate([held for _, held in splits])) == list(range(count))
    for kept, held in [*splits, hold_out(groups, 9, rng)]:
        assert sorted([*kept, *held]) == list(range(count))
        assert not set(groups[kept]) & set(groups[held])


def test_sums_give_the_error_of_a_mean_of_groups(rng):
    values, sums = 1e6 + rng.normal(size=(60, 2)), Sums()
    for rows in np.split(values, 2):
        sums.add(rows.repeat(3, axis=0), blocks_of(90, 3))
    np.testing.assert_allclose(sums.mean, values.mean(axis=0))
    np.testing.assert_allclose(sums.variance, values.var(axis=0, ddof=1) / 60)


def test_the_command_resumes_and_writes_what_python_returns(tmp_path, rng):
    shots, out = (
        dense.draw(dense.channel([(0.01, 0.04)] * SITES) @ STATE**2, 800, rng),
        tmp_path / "out",
    )
    write_samples(tmp_path / r"$\my$ shots", shots)
    observables = ["-Z0 + X1 X2"]
    assumed, wanted = ModelOptions(readout=(0.01, 0.04)), QuantityOptions(observables=observables)
    expected = run_estimate(u1rnn.Measurements(shots), assumed, wanted, Runner(1, out)).result
    saved = sorted(out.glob("checkpoints/*/epoch000040*"))
    saved[0].write_bytes(b"")
    command = ["estimate", tmp_path / r"$\my$ shots", "--out", out, "--readout", "0.01,0.04"]
    command += ["--observables", *observables]
    assert saved[0].name in u1rnn_command(*command).stderr
    saved[0].unlink()
    printed = u1rnn_command(*command).stdout
    assert {path.name for path in out.iterdir()} == {
        f"estimate.{k}" for k in ("json", "csv", "png", "html")
    }
    written = json.loads((out / "estimate.json").read_text())
    assert written == expected | {"format_version": 1, "file": r"$\my$ shots"}
    assert f"{expected['energy']['value']:.5f} ± {expected['energy']['error']:.5f}" in printed
    table = pd.read_csv(out / "estimate.csv", index_col="quantity")
    assert table.value["<-Z0 + X1 X2>"] == pytest.approx(
        expected["observables"][observables[0]]["value"]
    )
    assert "--overwrite" in u1rnn_command(*command).stderr

"""Local values on long chains, against those that follow every flip to the end."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import architecture, random_engine, random_shots

import u1rnn
from u1rnn.estimators import windows
from u1rnn.estimators.energy import local_energies
from u1rnn.estimators.estimate import mean_of
from u1rnn.estimators.local import LocalOperators
from u1rnn.physics.hamiltonian import chain
from u1rnn.physics.pauli import parse_operator
from u1rnn.support.bits import all_configurations


@given(st.sampled_from([None, 3, 5]), st.integers(1, 12), st.integers(0, 99))
def test_a_prefix_has_the_probability_of_all_its_endings(down_spins, end, seed):
    shape = architecture("u1rnn" if down_spins else "rnn", 9, down_spins=down_spins)
    engine, everything = random_engine(shape), all_configurations(9)
    shots = random_shots(shape, 6, np.random.default_rng(seed))
    ends = np.array([end, 1, 9, 4, end, 2])
    p = np.exp(engine.log_weight(everything))
    sums = [
        p[(everything[:, :e] == s[:e]).all(axis=1)].sum() for s, e in zip(shots, ends, strict=True)
    ]
    np.testing.assert_allclose(np.exp(engine.log_prefix(shots, ends)), sums, rtol=1e-4)


@pytest.mark.parametrize("down_spins", [None, 3])
def test_windows_keep_the_mean_of_a_model_with_a_long_memory(down_spins, monkeypatch, rng):
    monkeypatch.setattr(windows, "WINDOW", 1)
    monkeypatch.setattr(windows, "FULL_FRACTION", 1.0)
    shape = architecture("u1rnn" if down_spins else "rnn", 9, down_spins=down_spins)
    engine = random_engine(shape, scale=2)
    p = np.exp(engine.log_weight(all_configurations(9)))
    shots, p = all_configurations(9)[p > 0], p[p > 0]
    texts = ["X0 X1 + Y0 Y1", "X1 X4", "X2", "Y0 Y2 Z7 - 0.5 X0 X2", "Z1 Z5"]
    operators = LocalOperators([parse_operator(text, 9) for text in texts], 9)
    exact = operators.values(engine.log_weight, shots)
    found = operators.values(engine.log_weight, shots, windows.Windows(engine.log_prefix, rng))
    assert np.abs(found - exact).max() > 0.1
    np.testing.assert_allclose(p @ found, p @ exact, atol=1e-5)


def test_the_error_covers_the_noise_of_following_few_flips(monkeypatch, rng):
    monkeypatch.setattr(windows, "WINDOW", 0)
    engine = random_engine(architecture("u1rnn", 9, down_spins=4), scale=1)
    shots = all_configurations(9)[all_configurations(9).sum(axis=1) == 4]
    truth = np.exp(engine.log_weight(shots)) @ local_energies(engine.log_weight, shots, chain(9))
    short, misses = windows.Windows(engine.log_prefix, rng), []
    for _ in range(100):
        samples = engine.sample(2000, rng)
        value, error = mean_of(local_energies(engine.log_weight, samples, chain(9), short))
        misses.append((value - truth) / error)
    assert (np.abs(misses) < 2).sum() >= 88
    assert 0.7 < np.std(misses) < 1.3


@pytest.mark.filterwarnings("ignore::u1rnn.U1rnnWarning")
def test_measure_uses_them_on_a_long_chain_with_any_threads(monkeypatch, rng):
    state = u1rnn.fit(random_shots(architecture("u1rnn", 120), 100, rng), epochs=3, hidden_units=8)
    one, two = (u1rnn.measure(state, samples=400, threads=threads) for threads in (1, 2))
    monkeypatch.setattr(windows, "LONG_CHAIN", 120)
    exact = u1rnn.measure(state, samples=400)["energy"]
    assert one == two
    assert 0 < abs(one["energy"]["value"] - exact["value"]) < exact["error"]

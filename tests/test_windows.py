"""Local values on long chains, against those that follow every flip to the end."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import architecture, random_engine, random_shots, xy_shots

import u1rnn
from u1rnn.estimators import windows
from u1rnn.estimators.cross_fit import Fold, combine
from u1rnn.estimators.estimate import mean_of
from u1rnn.estimators.local import LocalOperators, Wavefunction
from u1rnn.inference import cross_fitting
from u1rnn.models.architecture import make_architecture
from u1rnn.models.interface import Roulette
from u1rnn.physics.hamiltonian import chain
from u1rnn.physics.pauli import as_operator, parse_operator

pytestmark = pytest.mark.filterwarnings("ignore::u1rnn.U1rnnWarning")

TO_THE_END = Roulette(distance=1.0, change=1.0, least_ratio=1.0, least_survival=1.0)
AT_ONCE = Roulette(distance=np.inf, change=np.inf, least_ratio=1.0, least_survival=0.0)
CARELESS = Roulette(distance=3.0, change=3.0, least_ratio=0.1, least_survival=0.1)
TEXTS = ["X0 X1 + Y0 Y1", "X1 X4", "X2", "Y0 Y2 Z7 - 0.5 X0 X2", "Z1 Z5", "X0 X1 Y5 Y9", "X8 X9"]
SECTORS = [{}, {"down_spins": 3}, {"down_spins": [2, 3], "species": "alternating"}]


def operators_of(texts, sites):
    return LocalOperators([parse_operator(text, sites) for text in texts], sites)


@settings(deadline=None, max_examples=30)
@given(st.sampled_from(SECTORS), st.booleans(), st.integers(0, 99))
def test_flips_followed_to_the_end_are_exact(sector, mirrored, seed):
    shape = make_architecture("u1rnn" if sector else "rnn", 10, 12, "gru", **sector)
    engines, rng = [random_engine(shape, seed + k) for k in range(2)], np.random.default_rng(seed)
    order, operators = slice(None, None, -1 if mirrored else 1), operators_of(TEXTS, 10)
    shots = engines[0].sample(20, rng)[:, order]
    first, second = (lambda s, e=engine: e.log_weight(s[:, order]) for engine in engines)
    exact = [
        operators.values(log_weight, shots)
        for log_weight in (first, second, lambda s: (first(s) + second(s)) / 2)
    ]
    models = [
        Wavefunction(log_weight, windows.Windows(engine, rng, mirrored, TO_THE_END))
        for log_weight, engine in zip((first, second), engines, strict=True)
    ]
    np.testing.assert_allclose(operators.of(models, shots), exact, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("model", ["rnn", "u1rnn"])
def test_the_prediction_beyond_a_window_is_right_to_first_order(model, rng):
    """Weights that shrink the inputs by 10 must shrink its miss by about 100."""
    shape, misses = architecture(model, 12), []
    shots, operators = random_shots(shape, 50, rng), operators_of(["X0 X1", "X2 X3"], 12)
    for scale in (0.1, 0.01):
        engine = random_engine(shape)
        weights = engine.weights()
        engine.set_weights(weights | {n: scale * w for n, w in weights.items() if n[0] == "W"})
        short = windows.Windows(engine, rng, roulette=AT_ONCE)
        found, exact = (operators.values(engine.log_weight, shots, w) for w in (short, None))
        misses.append(np.abs(found - exact).max())
    assert misses[0] > 1e-5
    assert misses[1] < misses[0] / 50


@pytest.mark.parametrize("model", ["rnn", "u1rnn"])
def test_shots_that_are_not_the_models_keep_their_mean_within_its_error(model, rng):
    shape = architecture(model, 16)
    engine, shots = random_engine(shape, scale=0.7), random_shots(shape, 200, rng)
    operators = LocalOperators([as_operator(chain(16))], 16)
    exact = operators.values(engine.log_weight, shots)[:, 0]

    def noise(roulette):
        short = windows.Windows(engine, rng, roulette=roulette)
        return mean_of(operators.values(engine.log_weight, shots, short)[:, 0] - exact)

    values, errors = np.array([noise(CARELESS) for _ in range(100)]).T
    assert abs(values.mean()) < 3 * values.std() / 10
    assert 0.75 < values.std() / np.sqrt(np.mean(errors**2)) < 1.25
    assert abs(noise(AT_ONCE).value) > 10 * values.std() / 10  # A bias that this test would see.


def cat_shots(count, rng):
    """All spins lean one way or all the other, so that distant ones are as correlated as near."""
    leaning = np.where(rng.random((count, 1)) < 0.4, 0.25, 0.7)
    return (rng.random((count, 30)) < leaning).astype(np.uint8)


def numbers(result):
    entries = [result["energy"], *result["xy_correlations"], *result["observables"].values()]
    return np.array([[entry["value"], entry["error"]] for entry in entries]).T


@pytest.mark.parametrize("state", ["xy", "cat"])
def test_estimate_agrees_with_the_exact_evaluation_on_any_threads(state, monkeypatch, rng):
    shots = xy_shots(30, 400) if state == "xy" else cat_shots(400, rng)
    options = {"observables": ["X0", "X1 X28"], "samples": 400}
    exact, exact_errors = numbers(u1rnn.estimate(shots, **options))
    monkeypatch.setattr(windows, "LONG_CHAIN", 20)
    one, two = (u1rnn.estimate(shots, threads=threads, **options) for threads in (1, 2))
    values, errors = numbers(one)
    assert one == two
    assert 0 < np.abs((values - exact) / errors).max() < 1
    np.testing.assert_allclose(errors, exact_errors, rtol=0.25)


def test_a_shot_that_repeats_is_evaluated_exactly(rng):
    shape = architecture("rnn", 10)
    engine, operators = random_engine(shape), operators_of(TEXTS, 10)
    shots = random_shots(shape, 3, rng)[[0, 1, 0, 0, 2, 0, 0]]
    found = operators.values(engine.log_weight, shots, windows.Windows(engine, rng, False, AT_ONCE))
    equal = (found == operators.values(engine.log_weight, shots)).all(axis=1)
    assert equal.tolist() == [True, False, True, True, False, True, True]


def test_measure_uses_them_on_a_long_chain_with_any_threads(monkeypatch, rng):
    state = u1rnn.fit(random_shots(architecture("u1rnn", 120), 100, rng), epochs=3, hidden_units=8)
    one, two = (u1rnn.measure(state, samples=400, threads=threads) for threads in (1, 2))
    monkeypatch.setattr(windows, "LONG_CHAIN", 120)
    exact = u1rnn.measure(state, samples=400)["energy"]
    assert one == two
    assert 0 < abs(one["energy"]["value"] - exact["value"]) < exact["error"]


def test_a_long_chain_trains_for_fewer_epochs_only_with_enough_updates():
    def epochs(sites, shots, misread=False):
        data = u1rnn.Measurements(np.zeros((shots, sites), np.uint8))
        return cross_fitting.epochs_for(data, misread=misread)

    assert [epochs(sites, 1500) for sites in (100, 160, 200, 400)] == [40, 25, 20, 20]
    assert epochs(200, 500) == epochs(200, 1500, misread=True) == 40


def test_a_long_chain_adds_the_bias_beyond_second_order():
    """For an eigenstate, where the uncertainty of the second order cancels."""
    numbers = dict.fromkeys(Fold._fields, np.zeros(1)) | {"disagreement": np.array([-0.5])}
    fold = Fold(**numbers | {"local_variance": np.ones(1), "difference_variance": np.ones(1)})
    short, long = (combine([fold], [9], np.ones(1), None, long_chain=b)[1] for b in (False, True))
    assert (short, long) == (pytest.approx(0), pytest.approx(0.15))

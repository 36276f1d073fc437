"""The readout channel against its dense matrix, and learnt rates against the true ones."""

import dense
import numpy as np
import pytest
from support import architecture, assert_distributed_as, random_engine, xy_shots

import u1rnn
from u1rnn.noise.calibration import learn_readout
from u1rnn.noise.channel import known_readout
from u1rnn.noise.given_rates import read_readout
from u1rnn.noise.posterior import TrueShots
from u1rnn.physics.free_fermions import FreeFermions
from u1rnn.physics.sector import Sector
from u1rnn.support.bits import all_configurations, index_of
from u1rnn.support.diagnostics import failures
from u1rnn.training.checkpoints import Checkpoints
from u1rnn.training.families import make_plan
from u1rnn.training.run import train

RATES = np.column_stack([np.linspace(0.01, 0.08, 7), np.linspace(0.12, 0.03, 7)])
STATE = dense.lopsided_state(7, 3)


def misread(shots, rates, rng):
    return known_readout(rates, shots.shape[1]).misread(shots, rng)


def read_shots(count, rng):
    return dense.draw(dense.channel(RATES) @ STATE**2, count, rng)


def test_misreading_follows_the_channel(rng):
    shots = misread(dense.draw(STATE**2, 50_000, rng), RATES, rng)
    assert_distributed_as(shots, dense.channel(RATES) @ STATE**2)


@pytest.mark.parametrize("sector", [3, None])
def test_inferred_true_shots_and_the_sampled_likelihood_follow_bayes(sector, rng):
    engine = random_engine(architecture("u1rnn" if sector else "rnn", 7, down_spins=sector))
    joint = dense.channel(RATES) * np.exp(engine.log_weight(all_configurations(7)))
    true_shots = TrueShots(engine, known_readout(RATES, 7), Sector.optional(sector), rng)
    read = np.array([[1, 1, 0, 1, 0, 0, 1]], np.uint8)
    posterior = joint[index_of(read)[0]]
    assert_distributed_as(true_shots.infer(read.repeat(20_000, 0), 20), posterior / posterior.sum())
    sampled = true_shots.log_likelihood(all_configurations(7), 2000)
    np.testing.assert_allclose(sampled, np.log(joint.sum(axis=1)), atol=0.05)


def test_a_fit_finds_the_state_behind_known_rates_and_keeps_them(rng, tmp_path):
    shots, everything = read_shots(8000, rng), all_configurations(7)
    u1rnn.fit(shots, readout=RATES).save(tmp_path / "model")
    state = u1rnn.load(tmp_path / "model")
    probabilities = np.exp(state.log_prob(everything))
    assert state.model == "u1rnn"
    assert (np.sqrt(probabilities) @ STATE) ** 2 > 0.995
    np.testing.assert_array_equal(state.readout, RATES)
    likelihood = np.exp(state.log_likelihood(everything))
    np.testing.assert_allclose(likelihood, dense.channel(RATES) @ probabilities, rtol=1e-6)
    assert u1rnn.fit(shots[:50], epochs=1).readout is None


def test_known_rates_serve_a_state_with_no_sector(rng):
    state = dense.kron([np.sqrt([1 - down, down]) for down in np.linspace(0.02, 0.7, 7)])
    found = u1rnn.fit(dense.draw(dense.channel(RATES) @ state**2, 8000, rng), readout=RATES)
    assert found.model == "rnn"
    assert (np.exp(found.log_prob(all_configurations(7)) / 2) @ state) ** 2 > 0.995


@pytest.mark.parametrize("spread", [0, 0.75])
def test_the_errors_of_learnt_rates_cover_them(spread, rng):
    pulls, exact = [], FreeFermions(12, 5)
    clean = exact.sample(40_000, rng)
    for _ in range(12):
        rates = [0.01, 0.04] * rng.uniform(1 - spread, 1 + spread, (12, 2))
        found = learn_readout(misread(clean, rates, rng), None, len(clean))
        assert (found.sector, failures(found.checks)) == (Sector(5), [])
        pulls.append((found.noise.readout.rates - rates) / found.noise.readout.errors)
    assert np.mean(np.abs(pulls) < 2) > 0.9
    # Tighter than the spread of the rates, which is what ignoring the sites would miss by.
    assert (found.noise.readout.errors.mean(axis=0) < np.array([0.01, 0.04]) * 0.75 / 3**0.5).all()


def test_the_sector_need_not_be_the_commonest(rng):
    shots = misread(xy_shots(40, 5000), (0.005, 0.07), rng)
    assert np.bincount(shots.sum(axis=1, dtype=int)).argmax() == 19
    assert learn_readout(shots, None, len(shots)).sector == Sector(20)


def test_clean_shots_have_no_errors_to_learn():
    assert u1rnn.fit(xy_shots(6, 2000), readout="learn", epochs=1).readout.max() < 1e-4


def mixture(counts, rng):
    parts = [FreeFermions(len(counts) - 1, k).sample(n, rng) for k, n in enumerate(counts) if n]
    return rng.permutation(np.vstack(parts))


def test_learning_refuses_a_spill_that_misreading_does_not_explain(rng):
    same_histogram = np.bincount(
        misread(xy_shots(12, 20_000), (0.02, 0.04), rng).sum(axis=1, dtype=int), minlength=13
    )
    for shots in (
        mixture([0, 0, 0, 3000, 7000, 0, 0, 0, 0], rng),
        mixture(same_histogram, rng),
        rng.integers(2, size=(5000, 1)) ^ (rng.random((5000, 10)) < 0.3),
    ):
        with pytest.raises(u1rnn.U1rnnError, match="do not explain these shots"):
            u1rnn.fit(shots, readout="learn")


@pytest.mark.parametrize("call", [lambda shots: u1rnn.fit(shots, epochs=1), u1rnn.estimate])
def test_the_default_names_the_option_when_shots_spill_as_if_misread(call, rng):
    with pytest.warns(u1rnn.U1rnnWarning, match="as readout errors would.*--readout learn"):
        call(misread(xy_shots(8, 1000), (0.01, 0.04), rng))


def test_rates_that_the_shots_contradict_are_pointed_out(rng):
    with pytest.warns(u1rnn.U1rnnWarning, match="disagree with the shots"):
        u1rnn.fit(misread(xy_shots(8, 5000), (0.01, 0.04), rng), readout=(0.04, 0.01), epochs=1)


def test_training_under_readout_errors_resumes_to_the_same_bits(rng, tmp_path, monkeypatch):
    monkeypatch.setattr("u1rnn.training.run.SAVE_SECONDS", 0)
    shots, readout = read_shots(500, rng), known_readout(RATES, 7)
    plan = make_plan(shots, "u1rnn", "fast", 1, "cpu", 3, readout, epochs=8, batch_size=2)

    def interrupt(done, total):
        if done > 6.2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train(plan, shots, Checkpoints(tmp_path, plan.key), interrupt)
    epochs = []
    resumed = train(
        plan, shots, Checkpoints(tmp_path, plan.key), lambda done, _: epochs.append(done)
    )
    assert 6 < epochs[0] < 7
    np.testing.assert_equal(resumed[0].engine.weights(), train(plan, shots)[0].engine.weights())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"readout": "guess"}, 'give "learn"'),
        ({"readout": (1, 4)}, "4% is 0.04"),
        ({"readout": (0.99, 0.96)}, "probabilities of an error"),
        ({"readout": (0.3, 0.7)}, "cannot be undone"),
        ({"readout": np.zeros((2, 7))}, "has the shape"),
        ({"readout": (0, 0.04), "down_spins": 3}, "cannot turn a shot"),
        ({"readout": "learn", "model": "rnn"}, "conserved number"),
        ({"readout": "learn", "model": "rbm"}, "RBM cannot"),
        ({"readout": "learn", "postselect": True}, "use one"),
        ({"down_spins": 8}, "do not fit"),
    ],
)
def test_bad_options_name_the_cause(options, cause, rng):
    with pytest.raises(u1rnn.U1rnnError, match=cause):
        u1rnn.fit(read_shots(300, rng), **options)


def test_the_command_takes_rates_as_text_or_from_a_file(tmp_path):
    (tmp_path / "rates").write_text("0 to 1;1 to 0\r\n0,01;0,04\r\n0,02;0,03\r\n", "utf-16")

    def rates(text):
        return read_readout(text, sites=2).readout.rates.tolist()

    assert rates(str(tmp_path / "rates")) == [[0.01, 0.04], [0.02, 0.03]]
    assert rates("0.01,4e-2") == rates("0.01 0.04") == [[0.01, 0.04]] * 2
    with pytest.raises(u1rnn.U1rnnError, match='give "learn"'):
        rates("1%,4%")

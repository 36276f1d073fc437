"""A fit from an earlier state is either near the truth, or exactly the fit without a start."""

import json
import sys

import numpy as np
import pytest
from dense import draw, lopsided_state
from designs import complete, ghz, measure, probabilities, words
from hypothesis import given
from hypothesis import strategies as st
from support import assert_distributed_as

import u1rnn
from u1rnn.api.state import model_of, state_of
from u1rnn.cli.main import main
from u1rnn.inference.fitting import run_fit
from u1rnn.inference.options import ModelOptions, TrainingOptions
from u1rnn.inference.runner import Runner
from u1rnn.inference.warm_checks import CHECK, excess_nll
from u1rnn.models import bonds
from u1rnn.models.architecture import MpsArchitecture
from u1rnn.models.resizing import truncated, widened
from u1rnn.noise.channel import Readout
from u1rnn.physics.circuits import HOPPING, Circuit
from u1rnn.physics.mps import MPS
from u1rnn.physics.rotated_sampling import sample_rotated
from u1rnn.physics.sector import Sector
from u1rnn.shots.bases import LETTER_ROTATIONS
from u1rnn.shots.reading import as_measurements
from u1rnn.shots.writing import write_samples
from u1rnn.training.trained import TrainedModel

SITES = 4


def quench(angle):
    gates = [(site, angle * (1 + site / 5) * HOPPING) for site in (0, 2, 1) * 3]
    return Circuit((0, 1, 0, 1), tuple(gates)).ideal.amplitudes()


def shots_of(state, seed=0, readout=None):
    return measure([(1, state)], complete(SITES), 160, np.random.default_rng(seed), readout)


def fidelity(state, vector):
    return abs(np.vdot(state.to_vector(), vector)) ** 2


def fit_from(start, data, *, assumed=None, **training):
    """The state, and the check of its start."""
    options = TrainingOptions(start=model_of(start), **training)
    fit = run_fit(as_measurements(data), assumed or ModelOptions(), options, Runner())
    return state_of(fit.runs.model), next(check for check in fit.checks if check.name == CHECK)


def assert_same(first, second):
    own, other = model_of(first), model_of(second)
    assert own.training == other.training
    assert all(np.array_equal(values, other.weights[name]) for name, values in own.weights.items())


def random_mps(sites, size, sector, mixed, rng):
    shares = bonds.first_charge_weights(np.full(sites, 0.5), sector)
    charges = bonds.bond_charges(size, mixed, sector, shares)
    shape = MpsArchitecture(
        sites=sites, hidden_units=size, sector=sector, phases=True, mixed=mixed, charges=charges
    )
    return shape, shape.initial_weights(rng)


def purification(shape, weights):
    """(spin and kraus leg of each site in turn,) normalised."""
    vector = np.ones((1, 1))
    for tensor in shape.tensors(weights):
        vector = np.tensordot(vector, tensor, 1).reshape(-1, tensor.shape[3])
    return vector.ravel() / np.linalg.norm(vector)


def exact_model(vector):
    tensors = MPS.from_amplitudes(vector + 0j).tensors
    charges = (*((0,) * len(tensor) for tensor in tensors), (0,))
    shape = MpsArchitecture(sites=len(tensors), hidden_units=2, phases=True, charges=charges)
    padded = np.zeros(shape.shapes()["A"], np.float32)
    for site, tensor in enumerate(tensors):
        padded[site, : len(tensor), :, 0, : tensor.shape[2]] = np.dstack(
            [tensor.real.reshape(-1, 1), tensor.imag.reshape(-1, 1)]
        ).reshape(*tensor.shape, 2)
    return TrainedModel(shape, {"A": padded})


@pytest.fixture(scope="module")
def early():
    """Nearly the Néel state, with too small a bond dimension for what follows."""
    return u1rnn.fit(shots_of(quench(0.1)), hidden_units=2)


@pytest.fixture(scope="module")
def from_z():
    return u1rnn.fit(draw(lopsided_state(SITES, 2) ** 2, 2000, np.random.default_rng(0)), epochs=5)


@given(
    st.sampled_from([None, Sector(2), Sector.of((1, 2), "alternating")]),
    st.booleans(),
    st.integers(0, 1000),
)
def test_spare_states_change_the_state_little_and_truncation_removes_them(sector, mixed, seed):
    rng = np.random.default_rng(seed)
    narrow = random_mps(6, 6, sector, mixed, rng)
    wide = widened(*narrow, 8, rng)
    for other in (wide, truncated(*wide, 6)):
        assert abs(np.vdot(purification(*narrow), purification(*other))) ** 2 > 0.998


def test_truncation_keeps_the_largest_schmidt_weights(rng):
    full = random_mps(4, 4, Sector(2), False, rng)
    vector = purification(*full)
    weights = np.linalg.svd(vector.reshape(4, 4), compute_uv=False) ** 2
    found = abs(np.vdot(vector, purification(*truncated(*full, 2)))) ** 2
    assert weights[2:].sum() > 0.001
    assert found == pytest.approx(weights[:2].sum(), abs=1e-5)


def test_rotated_samples_of_a_mixed_state_follow_the_born_rule(rng):
    shape, weights = random_mps(3, 3, None, True, rng)
    branches = purification(shape, weights).reshape((2,) * 6).transpose(1, 3, 5, 0, 2, 4)
    mixture = [(np.vdot(v, v).real, v / np.linalg.norm(v)) for v in branches.reshape(8, 8)]
    table, settings = words("XYZ", "YYX"), np.arange(20_000) % 2
    shots = sample_rotated(shape.tensors(weights), LETTER_ROTATIONS[table], settings, rng)
    for setting, expected in enumerate(probabilities(mixture, table)):
        assert_distributed_as(shots[settings == setting], expected)


def test_a_chain_of_small_steps_outgrows_the_first_bond_dimension(early):
    state = early
    for step, angle in enumerate(np.arange(0.15, 0.81, 0.05)):
        state, check = fit_from(state, shots_of(quench(angle), step + 1))
        assert check.outcome == "passed"
        assert fidelity(state, quench(angle)) > 0.997
    assert (np.linalg.svd(quench(angle).reshape(4, 4), compute_uv=False)[2:] ** 2).sum() > 0.01


def test_a_large_step_gives_exactly_the_cold_fit_and_warns(early):
    data = shots_of(quench(0.8))
    with pytest.warns(u1rnn.U1rnnWarning, match="The start did not lead to this state: the held"):
        state = u1rnn.fit(data, start=early, hidden_units=2, epochs=2)
    assert_same(state, u1rnn.fit(data, hidden_units=2, epochs=2))


def test_a_wrong_state_shows_where_no_local_string_does(rng):
    """The two GHZ states differ only in strings on all sites."""
    table = words("ZZZZZZ", "XXXXXX", "XYXYXY", "YXYXYX", "XXYYXX", "ZXZYZX")
    data = measure([(1, ghz(6, -1))], table, 300, rng)
    right, wrong = (excess_nll(exact_model(ghz(6, sign)), data, 0) for sign in (-1, 1))
    assert abs(right.value) <= 3 * right.error + 1e-5
    assert wrong.value > 1


def test_a_fit_that_cannot_move_is_not_returned(early, monkeypatch):
    """With no learning rate the held-out NLL does not fall, as in a local minimum."""
    monkeypatch.setattr("u1rnn.training.warm_start.RATE", 0.0)
    state, check = fit_from(early, shots_of(quench(-0.1)), hidden_units=2)
    assert check.outcome == "failed"
    assert fidelity(state, quench(-0.1)) > 0.99 > 0.95 > fidelity(early, quench(-0.1))


def test_a_new_calibration_replaces_that_of_the_start():
    old, new = (Readout(np.tile(rates, (SITES, 1))) for rates in ([0.01, 0.02], [0.03, 0.08]))
    start = u1rnn.fit(shots_of(quench(0.3), 0, old), readout=old.rates, hidden_units=4)
    data = shots_of(quench(0.35), 1, new)
    state, check = fit_from(start, data, assumed=ModelOptions(readout=new.rates))
    assert check.outcome == "passed"
    assert state.readout == pytest.approx(new.rates)
    assert fidelity(state, quench(0.35)) > 0.995


@pytest.mark.parametrize(
    ("assumed", "changes", "rows", "cause"),
    [
        (ModelOptions(model="mps"), {}, slice(None), "its model is u1mps"),
        (ModelOptions(down_spins=1, readout="learn"), {}, slice(None), "with 2 down spins"),
        (ModelOptions(mixed=True), {}, slice(None), "mixed state"),
        (ModelOptions(readout="learn"), {}, slice(None), "kind of readout"),
        (ModelOptions(), {"hidden_units": 3}, slice(None), "hidden_units"),
        (ModelOptions(down_spins=2), {}, slice(0, None, 20), "fewer than 1,000 shots"),
        (ModelOptions(model="u1mps"), {}, np.arange(2000) % 160, "other bases than Z"),
    ],
)
def test_a_start_of_another_kind_is_not_used(early, assumed, changes, rows, cause):
    training = {"epochs": 1, "hidden_units": 2} | changes
    _, check = fit_from(early, shots_of(quench(0.1)).select(rows), assumed=assumed, **training)
    assert check.outcome == "not run"
    assert cause in check.reason


def test_a_start_that_is_no_state_of_these_sites_is_refused(early):
    shots = np.eye(5, dtype=int)
    with pytest.raises(u1rnn.U1rnnError, match="the start has 4 sites, but the shots have 5"):
        u1rnn.fit(shots, start=early)
    with pytest.raises(u1rnn.U1rnnError, match="must be a State"):
        u1rnn.fit(shots, start=quench(0.1))


def test_z_shots_need_held_out_shots_to_judge_a_start(from_z):
    _, check = fit_from(from_z, from_z.sample(1000, 0), recipe="paper", hidden_units=32, epochs=1)
    assert check.outcome == "not run"


def test_the_command_goes_on_from_a_model_of_z_shots(from_z, tmp_path, monkeypatch, rng):
    moved = lopsided_state(SITES, 2) * np.exp(np.linspace(0, 1.2, 2**SITES))
    moved /= np.linalg.norm(moved)
    write_samples(tmp_path / "shots.txt", draw(moved**2, 5000, rng))
    from_z.save(tmp_path / "model.safetensors")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["u1rnn", "fit", "shots.txt", "--start", ".", "--out", "next"])
    with pytest.raises(SystemExit) as stopped:
        main()
    assert not stopped.value.code
    summary = json.loads((tmp_path / "next/summary.json").read_text())
    assert {check["name"]: check["outcome"] for check in summary["checks"]}[CHECK] == "passed"
    assert summary["epochs"] < 10
    assert fidelity(u1rnn.load("next/model.safetensors"), moved) > 0.998
    assert fidelity(from_z, moved) < 0.98

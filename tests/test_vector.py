"""The state vector: its likelihood against a dense one, and when it is chosen or refused."""

from dataclasses import replace
from functools import reduce

import numpy as np
import pytest
from dense import lopsided_state
from designs import measure, words

import u1rnn
from u1rnn.estimators.contraction import Contraction
from u1rnn.estimators.sparse_vector import sparse_strings
from u1rnn.estimators.string_table import StringTable
from u1rnn.estimators.transfer import PAULIS
from u1rnn.inference.options import ModelOptions
from u1rnn.inference.problem import build_problem
from u1rnn.models.architecture import DEVICE, LEARNT, make_architecture
from u1rnn.models.interface import Bases
from u1rnn.physics.sector import Sector
from u1rnn.shots.bases import LETTER_ROTATIONS
from u1rnn.shots.measurements import Measurements
from u1rnn.support.bits import all_configurations, index_of
from u1rnn.training.trained import TrainedModel
from u1rnn.training.vector_search import leaks

SITES = 4


def random_model(rng, channel, *, sites=SITES, size=2, down_spins=(1, 1), species="alternating"):
    name = "vector" if down_spins is None else "u1vector"
    shape = make_architecture(
        name, sites, size, None, down_spins, phases=True, channel=channel, species=species
    )
    weights = shape.initial_weights(rng)
    for key in weights.keys() - {"psi"}:
        weights[key] = rng.uniform(0.1, 0.4, weights[key].shape).astype(np.float32)
    return TrainedModel(shape, weights)


def dense_probabilities(model, codes):
    """By Kraus operators on the density matrix."""
    psi, noise = np.zeros(2**SITES, complex), model.noise
    psi[index_of(model.architecture.configurations)] = model.architecture.amplitudes(model.weights)
    rho = np.outer(psi, psi.conj())
    for site, ((up, down), z) in enumerate(zip(noise.flips, noise.dephasing, strict=True)):
        jumps = np.sqrt([[[1 - up, 0], [0, 1 - down]], [[0, 0], [up, 0]], [[0, down], [0, 0]]])
        for kraus in (jumps, [(1 - z) ** 0.5 * PAULIS[0], z**0.5 * PAULIS[3]]):
            edges = np.eye(2**site), np.eye(2 ** (SITES - 1 - site))
            whole = [np.kron(np.kron(edges[0], k), edges[1]) for k in kraus]
            rho = sum(k @ rho @ k.conj().T for k in whole)
    rho = (1 - noise.white) * rho + noise.white * np.eye(2**SITES) / 2**SITES
    turn = reduce(np.kron, LETTER_ROTATIONS[codes])
    misread = reduce(np.kron, [[[1 - a, b], [a, 1 - b]] for a, b in noise.readout])
    return misread @ np.diag(turn @ rho @ turn.conj().T).real


def every_outcome(rng, settings=6):
    codes = rng.integers(3, size=(settings, SITES), dtype=np.uint8)
    codes[0] = 0
    shots = np.tile(all_configurations(SITES), (settings, 1))
    return Measurements.from_settings(shots, np.arange(len(shots)) // 2**SITES, codes), codes


@pytest.mark.parametrize("channel", [None, LEARNT, DEVICE])
@pytest.mark.parametrize("sector", [{}, {"down_spins": None, "species": None}])
def test_the_likelihood_is_that_of_the_density_matrix(rng, channel, sector):
    model, (data, codes) = random_model(rng, channel, **sector), every_outcome(rng)
    expected = np.concatenate([dense_probabilities(model, row) for row in codes])
    np.testing.assert_allclose(np.exp(model.log_likelihood(data)), expected, atol=1e-6)


@pytest.mark.parametrize("channel", [None, LEARNT, DEVICE])
@pytest.mark.parametrize("size", [1, 2])
def test_the_gradient_is_the_slope_of_the_loss(rng, channel, size):
    model, (data, _) = random_model(rng, channel, size=size), every_outcome(rng)
    data = data.select(rng.integers(len(data), size=150))
    likelihood = model.engine.likelihood(data.shots, Bases(data.settings, data.setting_rotations))
    weights = {name: values.astype(float) for name, values in model.weights.items()}
    smoothing = 0.0 if channel else 0.03
    slopes = model.engine.loss(likelihood, weights, smoothing)[1]
    assert slopes.keys() == weights.keys()
    for name, slope in slopes.items():
        step = 1e-3 * rng.normal(size=slope.shape)
        ahead, behind = (
            model.engine.loss(likelihood, weights | {name: weights[name] + s}, smoothing)[0]
            for s in (step, -step)
        )
        assert (ahead - behind) / 2 == pytest.approx((slope * step).sum(), rel=0.01, abs=2e-5)


def test_a_shot_leaks_if_and_only_if_no_state_of_the_sector_gives_it(rng):
    model, (data, _) = random_model(rng, None), every_outcome(rng)
    found = [leaks(data.select([row]), model.architecture.sector) for row in range(len(data))]
    assert found == (model.log_likelihood(data) < -25).tolist()


def test_sparse_strings_agree_with_contraction(rng):
    state = Contraction(random_model(rng, None, sites=8, down_spins=(2, 1)).tensors)
    words = rng.choice(list("IXYZ"), (900, 8))
    table = StringTable([{tuple((i, p) for i, p in enumerate(w) if p != "I"): 1} for w in words], 8)
    expected = table.values(state.tensors, np.tile(PAULIS, (8, 1, 1, 1)))
    assert np.abs(expected).max() > 0.1
    np.testing.assert_allclose(sparse_strings(state.tensors, table.codes), expected, atol=1e-12)


def product_state_shots(rng, sites, settings, shots=6000):
    """One electron of each species, with half of the shots in Z."""
    codes = rng.choice(3, (settings, sites), p=[0.7, 0.15, 0.15]).astype(np.uint8)
    codes[0] = 0
    rows = rng.integers(settings, size=shots) * rng.integers(2, size=shots)
    occupied = np.isin(np.arange(sites), [0, sites // 2])
    bits = np.where(codes[rows] > 0, rng.integers(2, size=(shots, sites)), occupied)
    return Measurements.from_settings(bits, rows, codes)


TWO = ModelOptions(down_spins=(1, 1), species="halves")


@pytest.mark.parametrize(
    ("sites", "settings", "options", "model", "warning"),
    [
        (8, 40, TWO, "u1vector", ""),
        (8, 17, TWO, "u1mps", ""),
        (8, 40, replace(TWO, mixed=True), "u1mps", ""),
        (8, 40, ModelOptions(down_spins=2), "u1mps", "--down-spins 5,5"),
        (18, 90, TWO, "u1vector", ""),
        (18, 90, replace(TWO, readout="learn"), "u1mps", "with noise it is limited to 16"),
        (22, 99, TWO, "u1mps", "limited to 20 sites"),
    ],
)
def test_it_is_the_default_for_molecules_within_its_limits(
    rng, sites, settings, options, model, warning
):
    problem = build_problem(product_state_shots(rng, sites, settings), options)
    failed = [c.reason for c in problem.checks if c.outcome == "failed" and "molecule" in c.name]
    assert problem.model == model
    assert [warning in reason for reason in failed] == [True] * bool(warning)


def test_a_spin_chain_that_looks_like_a_molecule_is_told_to_name_its_model(rng):
    data, options = product_state_shots(rng, 8, 40), ModelOptions(down_spins=2)
    (check,) = [c for c in build_problem(data, options).checks if "molecule" in c.name]
    named = build_problem(
        data, replace(options, model=check.reason.split("--model ")[1].split()[0])
    )
    assert named.model == "u1mps"
    assert not [c for c in named.checks if "molecule" in c.name]


def test_a_molecule_is_recognised_without_a_setting_that_is_all_z(rng):
    data = product_state_shots(rng, 8, 60)
    data = data.select(~data.in_z)
    assert build_problem(data, TWO).model == "u1vector"
    assert build_problem(data, ModelOptions(down_spins=2)).model == "u1mps"
    data.shots[:] = rng.integers(2, size=data.shots.shape)  # No configuration dominates.
    assert build_problem(data, TWO).model == "u1mps"


@pytest.mark.parametrize(
    ("sites", "options", "cause"),
    [
        (22, {}, "limited to 20 sites"),
        (18, {"readout": "learn"}, "16 sites if the shots are noisy"),
        (18, {"model": "vector"}, "65,536 amplitudes"),
        (8, {"mixed": True}, "can be mixed"),
        (8, {"hidden_units": 3}, "1 for real amplitudes"),
    ],
)
def test_it_refuses_what_it_cannot_hold(rng, sites, options, cause):
    with pytest.raises(u1rnn.U1rnnError, match=cause):
        u1rnn.fit(product_state_shots(rng, sites, 9), **{"model": "u1vector"} | options)


def test_it_refuses_z_shots_alone_and_oblique_axes(rng):
    data = product_state_shots(rng, 4, 9, shots=200)
    with pytest.raises(u1rnn.U1rnnError, match="several bases"):
        u1rnn.fit(data.select(data.in_z), model="vector")
    tilted = Measurements(data.shots, rotations=data.rotations @ [[0.8, 0.6], [-0.6, 0.8]])
    with pytest.raises(u1rnn.U1rnnError, match="X, Y and Z only"):
        u1rnn.fit(tilted, model="vector")


def test_a_fit_finds_a_complex_state_and_its_rates_and_opens_again(rng, tmp_path):
    truth, (outcomes, _) = random_model(rng, LEARNT), every_outcome(rng, settings=60)
    rates = np.tile([0.02, 0.06], (SITES, 1))
    truth.weights["readout"] = np.log(rates / (0.5 - rates))
    shares = np.exp(truth.log_likelihood(outcomes))
    data = outcomes.select(rng.choice(len(shares), 20000, p=shares / shares.sum()))
    sector = Sector.of((1, 1), "alternating").describe()
    state = u1rnn.fit(data, model="u1vector", readout="learn", **sector)
    state.save(tmp_path / "model.safetensors")
    vector = u1rnn.load(tmp_path / "model.safetensors").to_vector()
    own = vector[index_of(truth.architecture.configurations)]
    assert abs(np.vdot(own, truth.architecture.amplitudes(truth.weights))) ** 2 > 0.998
    np.testing.assert_allclose(state.readout, rates, atol=0.015)


def test_a_fit_without_noise_says_that_its_purity_is_assumed(rng):
    state = lopsided_state(4, 2)
    data = measure([(1, state)], words("ZZZZ", "XXXX", "XXZZ", "ZXXZ", "ZZXX", "XYZZ"), 400, rng)
    result = u1rnn.estimate(data, model="u1vector", down_spins=2)
    assert result["noise"] is None
    assert (result["purity"]["value"], result["purity"]["error"]) == (1, None)

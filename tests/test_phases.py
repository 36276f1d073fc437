"""Models with phases against dense linear algebra, on random complex states."""

from functools import reduce
from itertools import product

import dense
import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import unitary_group
from support import assert_distributed_as

import u1rnn
from u1rnn.models import bonds
from u1rnn.models.architecture import make_architecture, rates_from_logits
from u1rnn.models.device_noise import DeviceNoise
from u1rnn.models.interface import Bases, Batches
from u1rnn.models.torch_engine import torch_engine
from u1rnn.physics.sector import Sector
from u1rnn.support.bits import all_configurations, index_of
from u1rnn.training.engines import make_engine

MODELS = ["rnn", "u1rnn", "mps", "u1mps", "mixed mps", "mixed u1mps"]


def random_model(name, channel=None, sites=5, size=6, seed=0):
    model, mixed, rng = name.split()[-1], "mixed" in name, np.random.default_rng(seed)
    sector, charges = sites * 2 // 5 if "u1" in model else None, ()
    if "mps" in model:
        weights = bonds.first_charge_weights(rng.random(sites), Sector.optional(sector))
        charges = bonds.bond_charges(size, mixed, Sector.optional(sector), weights)
    cell = None if charges else "gru"
    shape = make_architecture(model, sites, size, cell, sector, True, mixed, channel, charges)
    weights = shape.initial_weights(rng)
    for key in {"V", "V_imag", "readout"} & set(weights):
        weights[key] += rng.normal(0, 0.7, weights[key].shape).astype(np.float32)
    for key in {"noise", "white"} & set(weights):
        weights[key] = rng.uniform(0.1, 0.35, weights[key].shape).astype(np.float32)
    return shape, weights


def rnn_amplitude(shape, w, shot):
    """One configuration, by the equations."""
    h, previous, psi = np.zeros(shape.hidden_units), 0, 1
    for i, spin in enumerate(shot):

        def affine(gate, hidden, i=i, previous=previous):
            return w[f"W_{gate}"][:, previous] + w[f"U_{gate}"] @ hidden + w[f"b_{gate}"][i]

        z, r = (1 / (1 + np.exp(-affine(gate, h))) for gate in "zr")
        h = (1 - z) * h + z * np.tanh(affine("h", r * h))
        y = w["V"] @ h + w["c"] + 1j * (w["V_imag"] @ h + w["c_imag"])
        if shape.sector is not None:
            downs = sum(shot[:i])
            y *= [
                i - downs < shape.sites - shape.sector.down_spins,
                downs < shape.sector.down_spins,
            ]
        if not y[spin]:
            return 0
        psi, previous = psi * y[spin] / np.linalg.norm(y), spin
    return psi


def purification(shape, weights):
    """(2**sites, traced), normalised."""
    if "A" not in weights:
        shots = all_configurations(shape.sites).tolist()
        return np.array([[rnn_amplitude(shape, weights, shot)] for shot in shots])
    tensors = weights["A"].astype(float) @ [1, 1j]
    full = reduce(lambda a, b: np.tensordot(a, b, 1), tensors[1:], tensors[0, 0])[..., 0]
    legs = list(range(2 * shape.sites))
    matrix = full.transpose(legs[::2] + legs[1::2]).reshape(2**shape.sites, -1)
    return matrix / np.linalg.norm(matrix)


def random_data(sites, count, rng):
    rotations = unitary_group.rvs(2, size=3 * sites, random_state=rng).reshape(3, sites, 2, 2)
    bases = Bases(rng.integers(3, size=count), rotations)
    return rng.integers(2, size=(count, sites), dtype=np.uint8), bases


def dense_log_likelihood(shape, weights, shots, bases):
    state = purification(shape, weights)
    if shape.channel == "device":
        noise = DeviceNoise.from_weights(weights["noise"], weights["white"])
        rho = dense.through_device(state @ state.conj().T, noise)
        born = [(u @ rho @ u.conj().T).diagonal().real for u in map(dense.kron, bases.rotations)]
        return np.log((born @ dense.channel(noise.readout).T)[bases.settings, index_of(shots)])
    chances = np.array([(abs(dense.kron(u) @ state) ** 2).sum(axis=1) for u in bases.rotations])
    if shape.channel:
        chances = chances @ dense.channel(rates_from_logits(weights["readout"])).T
    return np.log(chances[bases.settings, index_of(shots)])


@pytest.mark.parametrize(
    ("name", "channel"),
    [*product(MODELS, [None, "learnt"]), ("mps", "device"), ("u1mps", "device")],
)
def test_likelihood_and_gradient_equal_the_dense_ones(name, channel, rng):
    (shape, weights), (shots, bases) = random_model(name, channel), random_data(5, 40, rng)
    engine = make_engine(shape, weights)
    expected = dense_log_likelihood(shape, weights, shots, bases)
    np.testing.assert_allclose(engine.log_likelihood(shots, bases), expected, atol=2e-4)
    rate = 0.25
    assert engine.train(Batches(shots, 40, np.array([rate]), bases=bases), rng) == pytest.approx(
        -expected.mean(), abs=1e-4
    )
    for key, values in weights.items():
        step = rng.normal(size=values.shape) * (values != 0)
        ahead, behind = (
            -dense_log_likelihood(shape, weights | {key: values + h * step}, shots, bases).mean()
            for h in (1e-6, -1e-6)
        )
        gradient = (values - engine.weights()[key]) / rate
        assert (gradient * step).sum() == pytest.approx((ahead - behind) / 2e-6, rel=2e-3, abs=2e-4)


@given(
    name=st.sampled_from(MODELS[2:]),
    channel=st.sampled_from([None, "known", "learnt", "known device", "device"]),
    sites=st.integers(3, 30),
    size=st.integers(4, 9),
    count=st.sampled_from([1, 17, 150]),
    prefix=st.sampled_from([None, 2, 9]),
)
def test_mps_kernels_equal_their_torch_reference(name, channel, sites, size, count, prefix):
    (shape, weights), rng = random_model(name, channel, sites, size), np.random.default_rng(0)
    shots, bases = random_data(sites, count, rng)
    engine, reference = make_engine(shape, weights), torch_engine(shape)
    reference.module.double()
    reference.set_weights(weights)
    batches = Batches(shots[:, :prefix], count, np.zeros(1), bases=bases)
    assert engine.train(batches, rng) == pytest.approx(reference.train(batches, rng), rel=1e-4)
    for key, parameter in reference.module.theta.items():
        expected = torch.zeros_like(parameter) if parameter.grad is None else parameter.grad
        tolerance = 1e-3 * max(1, expected.abs().max().item())
        np.testing.assert_allclose(engine.gradient()[key], expected, atol=tolerance)


def test_a_bond_that_is_not_sorted_by_charge_is_refused():
    """The kernels take the states of one charge to be adjacent."""
    with pytest.raises(u1rnn.U1rnnError, match="sorted by charge"):
        make_architecture("u1mps", 2, 2, None, 1, True, charges=((0,), (1, 0), (1,)))


@pytest.mark.parametrize("name", ["u1rnn", "u1mps"])
def test_an_impossible_shot_has_no_likelihood_and_no_gradient(name, rng):
    shape, weights = random_model(name)
    shots = np.array([[1, 0, 0, 1, 0], [1, 1, 1, 1, 0]], np.uint8)
    with_it, without = make_engine(shape, weights), make_engine(shape, weights)
    assert with_it.log_likelihood(shots, Bases.all_z(shots))[1] == -np.inf
    with_it.train(Batches(shots, 2, np.array([0.2])), rng)
    without.train(Batches(shots[:1], 1, np.array([0.1])), rng)
    for key, values in without.weights().items():
        np.testing.assert_allclose(with_it.weights()[key], values, atol=1e-5)


@pytest.mark.parametrize("name", MODELS)
def test_a_saved_state_has_the_dense_amplitudes_samples_and_expectations(name, rng, tmp_path):
    shape, weights = random_model(name, "learnt")
    u1rnn.State(shape, weights).save(tmp_path / "model")
    state, matrix, shots = (
        u1rnn.load(tmp_path / "model"),
        purification(shape, weights),
        all_configurations(5),
    )
    rho = matrix @ matrix.conj().T
    np.testing.assert_allclose(state.readout, rates_from_logits(weights["readout"]))
    np.testing.assert_allclose(np.exp(state.log_prob(shots)), rho.diagonal().real, atol=1e-6)
    assert_distributed_as(state.sample(20_000, seed=0), rho.diagonal().real)
    if shape.mixed:
        with pytest.raises(u1rnn.U1rnnError, match="mixed state has no amplitudes"):
            state.log_amplitude(shots)
    else:
        log_amplitude = state.log_amplitude(shots)
        np.testing.assert_allclose(np.exp(log_amplitude), matrix[:, 0], atol=1e-5)
        np.testing.assert_array_equal(log_amplitude.real == -np.inf, matrix[:, 0] == 0)

    strings, target = (
        ["X0 Y1", "Y0 Z2 X4", "Y3", "Z4", "X1 X2 Y3 Y4"],
        rng.normal(size=(32, 2)) @ [1, 1j],
    )
    result = u1rnn.measure(state, observables=strings, cut=2, target=target)
    found = [result["observables"][text]["value"] for text in strings]
    np.testing.assert_allclose(found, [dense.expectation(rho, text) for text in strings], atol=1e-5)
    assert result["purity"]["value"] == pytest.approx(dense.purity(rho, 5), abs=1e-5)
    assert result["renyi2"]["value"] == pytest.approx(-np.log(dense.purity(rho, 2)), abs=1e-5)
    fidelity = (target.conj() @ rho @ target).real / np.linalg.norm(target) ** 2
    assert result["fidelity"]["value"] == pytest.approx(fidelity, abs=1e-5)

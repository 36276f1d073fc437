"""States on their way in, as targets, and on their way out, as vectors and tensors."""

import numpy as np
import pytest
from support import architecture, random_weights
from test_phases import random_model

from u1rnn import State, U1rnnError, measure
from u1rnn.inference.targets import read_target
from u1rnn.support.bits import all_configurations


def random_state(model, sites=5):
    if model.endswith("mps"):
        return State(*random_model(model, sites=sites, size=4))
    shape = architecture(model, sites)
    return State(shape, random_weights(shape, scale=1))


def random_tensors(sites, rng, scale=1.0):
    bonds = [1, *rng.integers(2, 5, sites - 1), 1]
    shapes = [(bonds[site], 2, bonds[site + 1]) for site in range(sites)]
    return [scale * (rng.normal(size=shape) + 1j * rng.normal(size=shape)) for shape in shapes]


def contracted(tensors):
    def amplitude(bits):
        return np.linalg.multi_dot([t[:, bit] for t, bit in zip(tensors, bits, strict=True)]).item()

    vector = np.array([amplitude(bits) for bits in all_configurations(len(tensors))])
    return vector / np.linalg.norm(vector)


@pytest.mark.parametrize("model", ["rnn", "u1rnn", "rbm", "mps", "u1mps"])
def test_the_exports_are_the_models_amplitudes(model):
    state = random_state(model)
    vector = state.to_vector()
    np.testing.assert_allclose(
        vector, np.exp(state.log_amplitude(all_configurations(5))), atol=1e-6
    )
    np.testing.assert_allclose(contracted(state.to_mps()), vector, atol=1e-9)


@pytest.mark.parametrize("model", ["u1rnn", "mps"])
def test_tensors_in_any_gauge_are_the_target_that_their_amplitudes_are(model, rng, tmp_path):
    state, tensors = random_state(model, 11), random_tensors(11, rng)
    vector = contracted(tensors)
    np.savez(tmp_path / "tensors.npz", *tensors)
    np.save(tmp_path / "vector.npy", vector)
    exact = abs(np.vdot(vector, state.to_vector())) ** 2
    for target in (tensors, tmp_path / "tensors.npz", tmp_path / "vector.npy", list(vector)):
        found = measure(state, target=target, samples=10)["fidelity"]["value"]
        assert found == pytest.approx(exact, rel=1e-4)


def test_a_long_target_neither_overflows_nor_loses_its_signs(rng):
    state = random_state("mps", 100)
    target = [1e200 * tensor for tensor in state.to_mps()]
    assert measure(state, target=target)["fidelity"]["value"] == pytest.approx(1)
    # With no weights an RNN is |+> on every site, whose overlap with a product state is known.
    shape = architecture("rnn", 30)
    uniform = State(shape, random_weights(shape, scale=0))
    target = [np.ones((1, 2, 1))] * 29 + [np.array([1, -0.3 + 0.5j]).reshape(1, 2, 1)]
    found = measure(uniform, target=target, samples=2000)["fidelity"]
    assert abs(found["value"] - 0.74 / 2.68) < 3 * found["error"] < 0.08


@pytest.mark.parametrize(
    ("shapes", "cause"),
    [
        ([(1, 2, 3), (3, 2, 1)], "2 MPS tensors, but there are 3 sites"),
        ([(1, 2, 3), (2, 3, 3), (3, 2, 1)], r"tensor 1 has the shape \(2, 3, 3\)"),
        ([(2, 3), (3, 2, 3), (3, 2)], "outer bonds"),
        ([(1, 2, 3), (3, 2, 3), (3, 2, 2)], r"need \(3, 2, 1\)"),
        ([(1, 2, 0), (0, 2, 3), (3, 2, 1)], "tensor 0"),
    ],
)
def test_tensors_that_do_not_fit_are_refused(shapes, cause):
    with pytest.raises(U1rnnError, match=cause):
        read_target([np.ones(shape) for shape in shapes], 3)


def test_a_vanishing_target_is_refused():
    with pytest.raises(U1rnnError, match="must not vanish"):
        read_target([np.array([[[1, 0], [1, 0]]]), np.array([[[0], [0]], [[1], [1]]])], 2)


def test_exports_that_cannot_exist_name_the_reason():
    for export in (State.to_vector, State.to_mps):
        with pytest.raises(U1rnnError, match="mixed state"):
            export(random_state("mixed mps"))
        with pytest.raises(U1rnnError, match=r'is 20 sites\. Fit model="u1mps"'):
            export(random_state("u1rnn", 21))
    with pytest.raises(U1rnnError, match=r"to_mps\(\) has no limit"):
        random_state("mps", 25).to_vector()

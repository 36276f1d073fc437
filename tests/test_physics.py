import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import assert_distributed_as, diagonalise

from u1rnn.physics.dmrg import find_ground_state
from u1rnn.physics.free_fermions import FreeFermions
from u1rnn.physics.ground_state import load_ground_state
from u1rnn.physics.hamiltonian import chain
from u1rnn.support.bits import all_configurations, distinct
from u1rnn.support.errors import U1rnnError


@pytest.fixture(scope="module")
def lopsided():
    """Off half filling, so that exchanging up and down would show."""
    return find_ground_state(chain(9), down_spins=3)


@pytest.mark.parametrize(("sites", "down_spins"), [(2, 1), (5, 1), (7, 4), (10, 5)])
def test_free_fermions_equal_exact_diagonalisation(sites, down_spins, rng):
    energy, probabilities = diagonalise(chain(sites), down_spins)
    exact = FreeFermions(sites, down_spins)
    assert exact.energy == pytest.approx(energy, abs=1e-12)
    found = np.exp(exact.log_prob(all_configurations(sites)))
    np.testing.assert_allclose(found, probabilities, atol=1e-12)
    assert_distributed_as(exact.sample(20_000, rng), probabilities)


@pytest.mark.parametrize("sites", [2, 4, 6, 10, 20])
def test_dmrg_finds_the_exact_state(sites, rng):
    ground, exact = find_ground_state(chain(sites), sites // 2), FreeFermions(sites, sites // 2)
    assert ground.energy == pytest.approx(exact.energy, abs=1e-8)
    shots = exact.sample(200, rng)
    np.testing.assert_allclose(ground.mps.log_prob(shots), exact.log_prob(shots), atol=1e-4)


@pytest.mark.parametrize(
    ("sites", "down_spins", "couplings"),
    [
        (2, 1, {"anisotropy": 0.5}),
        (3, 2, {}),
        (12, 6, {"anisotropy": 1.0}),
        (9, 2, {"anisotropy": -0.7, "coupling": 2.0}),
        (12, 4, {"alpha": 1.2}),
        (8, 5, {"alpha": 3.0, "anisotropy": 2.0}),
    ],
)
def test_dmrg_equals_exact_diagonalisation_on_other_chains(sites, down_spins, couplings):
    hamiltonian = chain(sites, **couplings)
    energy, probabilities = diagonalise(hamiltonian, down_spins)
    ground = find_ground_state(hamiltonian, down_spins)
    assert ground.energy == pytest.approx(energy, abs=1e-8)
    found = np.exp(ground.mps.log_prob(all_configurations(sites)))
    np.testing.assert_allclose(found, probabilities, atol=1e-6)


def test_chain_has_the_documented_couplings():
    assert chain(3, coupling=2, anisotropy=0.5, alpha=2).bonds == (
        (0, 1, 2.0, 1.0),
        (0, 2, 0.5, 0.25),
        (1, 2, 2.0, 1.0),
    )


def test_a_coupling_with_signs_is_refused():
    with pytest.raises(U1rnnError, match="signs"):
        chain(4, coupling=-1, alpha=1)


def test_dmrg_that_does_not_converge_is_an_error():
    with pytest.raises(U1rnnError, match=r"did not converge.*max_bond"):
        find_ground_state(chain(12, anisotropy=0.3), 6, max_bond=4)


def test_ferris_vidal_samples_follow_the_exact_distribution(lopsided, rng):
    assert_distributed_as(lopsided.mps.sample(50_500, rng), diagonalise(chain(9), 3)[1])


def test_a_ground_state_survives_its_file(lopsided, tmp_path):
    path = tmp_path / "N9.npz"
    lopsided.save(path)
    loaded = load_ground_state(path)
    assert (loaded.hamiltonian, loaded.down_spins) == (chain(9), 3)
    assert loaded.energy == lopsided.energy
    assert all(map(np.array_equal, loaded.mps.tensors, lopsided.mps.tensors))
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(U1rnnError, match=r"N9\.npz is damaged"):
        load_ground_state(path)
    np.savez(path, format_version=2)
    with pytest.raises(U1rnnError, match="format version 2"):
        load_ground_state(path)


@given(st.integers(1, 150), st.integers(0, 40), st.integers(0, 99))
def test_distinct_equals_numpy_unique(sites, count, seed):
    shots = (np.random.default_rng(seed).random((count, sites)) < 1 / sites).astype(np.uint8)
    unique, index = distinct(shots)
    np.testing.assert_array_equal(unique, np.unique(shots, axis=0))
    np.testing.assert_array_equal(unique[index], shots)

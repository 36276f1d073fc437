"""Estimators against dense linear algebra on the enumerated wavefunction."""

import numpy as np
import pytest
from support import SX, SY, architecture, matrix_of, random_weights, two_site_operator, xy_shots

import u1rnn
from u1rnn.api.state import model_of
from u1rnn.estimators import energy, fidelity, local
from u1rnn.physics.dmrg import find_ground_state
from u1rnn.physics.free_fermions import FreeFermions
from u1rnn.physics.hamiltonian import chain
from u1rnn.studies.landscape import flatten, loss_function, project, scan_plane
from u1rnn.support.bits import all_configurations


def random_state(model, sites=6):
    shape = architecture(model, sites, 6)
    return u1rnn.State(shape, random_weights(shape, scale=0.4))


def wavefunction(state):
    return np.exp(state.log_prob(all_configurations(state.sites)) / 2)


def assert_within_errors(estimate, exact):
    assert 0 < estimate["error"] < 0.05
    assert abs(estimate["value"] - exact) < 4 * estimate["error"]


@pytest.mark.parametrize("model", ["rnn", "u1rnn", "rbm"])
@pytest.mark.parametrize("memory", [2**23, 20], ids=["at once", "in blocks"])
def test_local_energy_is_h_psi_over_psi(model, memory, monkeypatch):
    monkeypatch.setattr(local, "SPINS_IN_MEMORY", memory)
    state, hamiltonian = random_state(model), chain(6, 1.5, anisotropy=0.7, alpha=1.0)
    psi = wavefunction(state)
    found = energy.local_energies(state.log_prob, all_configurations(6)[psi > 0], hamiltonian)
    expected = (matrix_of(hamiltonian) @ psi)[psi > 0] / psi[psi > 0]
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_the_exact_state_has_its_energy_on_every_shot():
    found = energy.local_energies(FreeFermions(50, 25).log_prob, xy_shots(50, 20), chain(50))
    np.testing.assert_allclose(found, -15.736371140129, atol=1e-8)


@pytest.mark.parametrize("model", ["rnn", "u1rnn", "rbm"])
def test_measure_agrees_with_the_wavefunction(model, tmp_path):
    state = random_state(model)
    psi, exact = wavefunction(state), np.exp(FreeFermions(6, 3).log_prob(all_configurations(6)) / 2)
    find_ground_state(chain(6), 3).save(tmp_path / "ground.npz")
    result = u1rnn.measure(
        state, anisotropy=0.5, alpha=2, cut=2, all_pairs=True, target=tmp_path / "ground.npz"
    )
    assert_within_errors(result["energy"], psi @ matrix_of(chain(6, 1, 0.5, 2)) @ psi)
    purity = (np.linalg.svd(psi.reshape(4, 16), compute_uv=False) ** 4).sum()
    assert_within_errors(result["renyi2"], -np.log(purity))
    assert len(result["xy_correlations"]) == 15
    for entry in result["xy_correlations"]:
        operator = sum(two_site_operator(6, *entry["sites"], spin) for spin in (SX, SY))
        assert_within_errors(entry, psi @ operator @ psi)
    assert result["fidelity"] == pytest.approx({"value": (psi @ exact) ** 2, "error": 0}, abs=1e-6)


def test_fidelity_to_an_amplitude_file_heeds_order_phase_and_norm(tmp_path, rng):
    state, path = random_state("rnn"), tmp_path / "psi.txt"
    target = rng.normal(1, 1, 64) + 1j * rng.normal(0, 1, 64)
    np.savetxt(path, np.column_stack([target.real, target.imag]), delimiter="\t")
    expected = abs(wavefunction(state) @ target / np.linalg.norm(target)) ** 2
    found = u1rnn.measure(state, samples=10, target=path)["fidelity"]["value"]
    assert found == pytest.approx(expected)
    with pytest.raises(u1rnn.U1rnnError, match=r"psi\.txt: a model of 8 sites needs 256"):
        u1rnn.measure(random_state("rnn", 8), samples=10, target=path)


@pytest.mark.parametrize("model", ["rnn", "u1rnn"])
def test_sampled_infidelity_and_its_error_bar_match_enumeration(model, monkeypatch):
    state, exact = u1rnn.fit(xy_shots(10, 2000), model, epochs=10), FreeFermions(10, 5)
    enumerated = 1 - (wavefunction(state) @ wavefunction(exact)) ** 2
    monkeypatch.setattr(fidelity, "ENUMERATED_SITES", 0)
    pulls = []
    for seed in range(40):
        target = fidelity.Target(exact, 2000, np.random.default_rng(100 + seed))
        value, error = target.infidelity(state, state.sample(2000, seed))
        pulls.append((value - enumerated) / error)
    assert abs(np.mean(pulls)) < 0.6
    assert 0.6 < np.std(pulls) < 1.4


def test_landscape_is_the_nll_at_the_shifted_weights(rng):
    state, shots = random_state("u1rnn"), xy_shots(6, 200)
    weights = model_of(state).weights
    delta, eta = (random_weights(model_of(state).architecture, seed) for seed in (1, 2))
    directions = np.array([flatten(delta), flatten(eta)])
    axes = np.array([[0, 0.2], [0, -0.1]])
    values = scan_plane(loss_function(model_of(state), shots), flatten(weights), directions, axes)
    moved = {name: weights[name] + 0.2 * delta[name] for name in weights}
    assert values[0, 0] == pytest.approx(-state.log_prob(shots).mean())
    assert values[1, 0] == pytest.approx(
        -u1rnn.State(model_of(state).architecture, moved).log_prob(shots).mean()
    )
    np.testing.assert_allclose(project(axes.T @ directions, directions), axes.T, atol=1e-9)


@pytest.mark.parametrize("model", ["u1rnn", "rbm"])
def test_measure_has_the_same_bits_on_any_number_of_threads(model):
    on = [u1rnn.measure(random_state(model, 12), samples=2500, threads=n) for n in (1, 3)]
    assert on[0] == on[1]


def test_measure_finds_the_fidelity_of_an_rbm_too_large_to_normalise(tmp_path, monkeypatch):
    find_ground_state(chain(6), 3).save(tmp_path / "ground.npz")
    exact = u1rnn.measure(random_state("rbm"), samples=10, target=tmp_path / "ground.npz")
    monkeypatch.setattr("u1rnn.training.trained.ENUMERATED_NORM_SITES", 0)
    monkeypatch.setattr(fidelity, "ENUMERATED_SITES", 0)
    found = u1rnn.measure(random_state("rbm"), samples=2000, target=tmp_path / "ground.npz")
    assert_within_errors(found["fidelity"], exact["fidelity"]["value"])

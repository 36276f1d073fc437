"""The model of a noisy device against Kraus operators, and its misfit against dense states."""

import dense
import designs
import numpy as np
import pytest
from test_contraction import SITES, density, random_tensors

from u1rnn.estimators import noisy_state
from u1rnn.estimators.contraction import Contraction
from u1rnn.estimators.noisy_state import NoisyState, for_overlaps, readout_maps
from u1rnn.estimators.string_table import StringTable
from u1rnn.estimators.window_misfit import WindowMisfit
from u1rnn.models.device_noise import DeviceNoise
from u1rnn.noise.channel import Readout
from u1rnn.physics.mps import MPS
from u1rnn.physics.pauli import parse_operator
from u1rnn.studies.trials.device_cases import DeviceCase

TEXTS = ["Z0", "X1 Y2", "Y0 Z3 X5", "Z0 Z1 Z2 Z3 Z4 Z5"]


def random_noise(rng):
    rates = rng.uniform(0, 0.1, (SITES, 5))
    return DeviceNoise(rates[:, :2], rates[:, 2:4], rates[:, 4], 0.2)


def with_given(tensors, noise, given):
    maps = readout_maps(noise.readout, given, np.ones((len(given), 3)))
    return NoisyState(Contraction(tensors), noise, maps)


def strings_of(state, texts):
    table = StringTable([parse_operator(text, SITES) for text in texts], SITES)
    return table.weights @ state.strings(table)


def as_state(tensors):
    return Contraction([tensor[:, :, None] for tensor in tensors])


@pytest.mark.parametrize("dense_sites", [0, SITES])
@pytest.mark.parametrize("kraus", [1, 2])
def test_its_values_are_those_of_the_kraus_operators(kraus, dense_sites, rng, monkeypatch):
    monkeypatch.setattr(noisy_state, "DENSE_SITES", dense_sites)
    monkeypatch.setattr(noisy_state, "DISCARDED_WEIGHT", 0)
    tensors, noise = random_tensors(kraus), random_noise(rng)
    rho, state = (
        dense.through_device(density(tensors), noise),
        with_given(tensors, noise, noise.readout),
    )
    expected = [dense.expectation(rho, text) for text in TEXTS]
    np.testing.assert_allclose(strings_of(state, TEXTS), expected, atol=1e-12)
    for sites in ([1, 2, 4], range(SITES)):
        assert state.purity(sites) == pytest.approx(designs.subsystem_purity(rho, sites))
    psi = designs.skewed_state(SITES)
    target = as_state(MPS.from_amplitudes(psi).tensors)
    found = state.fidelity(target, for_overlaps(target))
    assert found == pytest.approx((psi.conj() @ rho @ psi).real)


def test_only_the_given_rates_are_undone(rng):
    tensors, noise, given = random_tensors(1), random_noise(rng), rng.uniform(0, 0.05, (SITES, 2))
    rho = dense.through_device(density(tensors), noise)
    born = designs.probabilities(
        list(zip(*(part.T for part in np.linalg.eigh(rho)), strict=True)), designs.words("YZZZZX")
    )[0]
    undone = np.linalg.solve(dense.channel(given), dense.channel(noise.readout) @ born)
    found = strings_of(with_given(tensors, noise, given), ["Y0 Z3 X5"])
    assert found == pytest.approx(undone @ dense.pauli(SITES, "Z0 Z3 Z5").diagonal())


def test_a_truncated_state_gives_nearly_the_same_overlaps(rng, monkeypatch):
    ideal = DeviceCase("truncated", "xy", 12, 1).ideal.tensors
    noise = DeviceNoise.first_guess(np.full((12, 2), 0.02))
    found = []
    for bond in (3, 16):
        monkeypatch.setattr(noisy_state, "OVERLAP_BOND", bond)
        target = as_state(ideal)
        state = with_given(target.tensors, noise, np.zeros((12, 2)))
        found.append([state.purity(range(9)), state.fidelity(target, for_overlaps(target))])
    assert found[0] != found[1]
    np.testing.assert_allclose(*found, rtol=0.02)


@pytest.mark.parametrize("design", [designs.random_pauli, designs.haar])
def test_windows_find_the_noise_that_a_model_lacks_with_honest_errors(design, rng):
    """The device is its model after weak white noise, which one window sees in full."""
    psi, readout = designs.skewed_state(4), Readout(np.tile([0.02, 0.06], (4, 1)))
    model = as_state(MPS.from_amplitudes(psi).tensors)
    pulls = []
    for _ in range(40):
        data = designs.measure([(0.9, psi)], design(200, 4, rng), 20, rng, readout)
        found = WindowMisfit(data, data.settings, readout, model.coefficients)
        value, error = found.fidelity(model.coefficients)
        pulls.append((value + 0.1 * 15 / 16) / error)
    assert error < 0.04
    assert abs(np.mean(pulls)) < 0.5
    assert 0.7 < np.std(pulls) < 1.35


def test_windows_add_up_along_a_chain():
    case = DeviceCase("windows", "xy", 16, 40_000, settings=400, noise={"depolarising": 0.004})
    (data, readout), ideal = case.data_set(0), as_state(case.ideal.tensors)
    found = WindowMisfit(data, data.settings, readout, ideal.coefficients)
    value, error = found.fidelity(ideal.coefficients)
    truth = np.log(case.state.fidelity(case.ideal.tensors))
    assert abs(value - truth) < 3 * error < abs(truth) * 0.7

"""The noise that a result reports by site, against Kraus operators."""

import numpy as np
import pytest
from dense import PAULIS
from hypothesis import given, settings
from hypothesis import strategies as st

import u1rnn
from u1rnn.inference.learnt_noise import site_noise
from u1rnn.models.device_noise import DeviceNoise
from u1rnn.studies.trials.device_cases import DeviceCase

RHO = np.array([[0.7, 0.2 - 0.3j], [0.2 + 0.3j, 0.3]])


def relaxed(up, down, dephasing):
    kraus = [np.diag([1 - up, 1 - down]), np.diag([down], 1), np.diag([up], -1)]
    rho = sum(np.sqrt(k) @ RHO @ np.sqrt(k).T for k in kraus)
    return rho + dephasing * (PAULIS["Z"] @ rho @ PAULIS["Z"] - rho)


def confusion(up, down):
    return np.array([[1 - up, down], [up, 1 - down]])


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.lists(st.floats(0, 0.3), min_size=7, max_size=7))
def test_the_reported_noise_gives_the_outcomes_of_the_model_with_the_calibration_undone(rates):
    misread, flips, calibrated, (dephasing,) = np.split(np.array(rates), [2, 4, 6])
    noise = DeviceNoise(misread[None], flips[None], np.array([dephasing]), 0.0)
    p, damping, q, bias = site_noise(noise, calibrated[None])[:, 0]
    reported = (1 - p) * relaxed(max(-damping, 0), max(damping, 0), q) + p * np.eye(2) / 2
    for letter in "XYZ":
        mean = np.trace(relaxed(*flips, dephasing) @ PAULIS[letter]).real
        read = confusion(*misread) @ [(1 + mean) / 2, (1 - mean) / 2]
        zero, one = np.linalg.solve(confusion(*calibrated), read)
        assert np.trace(reported @ PAULIS[letter]).real + bias == pytest.approx(zero - one)


def test_an_estimate_finds_the_qubit_whose_errors_the_calibration_leaves_out():
    case = DeviceCase("noise", "xy", 4, 8000, settings=80, poor_qubit=0.15)
    result = u1rnn.estimate(case.data_set(0)[0], readout=case.readout, threads=1)
    p, g, q = (np.array(result["noise"][kind]) for kind in ("depolarising", "damping", "dephasing"))
    assert p.argmax() == case.poor_site
    # The shots fix the mean factor on a Bloch vector far better than its division into kinds.
    transverse, along = (1 - 2 * q) * np.sqrt(1 - abs(g)), 1 - abs(g)
    factors = (1 - result["noise"]["white"]) * (1 - p) * (2 * transverse + along) / 3
    # Rates of 0.15 each leave 0.7, of which the calibration explains 0.96.
    expected = np.where(np.arange(4) == case.poor_site, 0.7 / 0.96, 1)
    np.testing.assert_allclose(factors, expected, atol=0.06)
    assert result["readout"]["learnt"] is False

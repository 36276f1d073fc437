"""Calibrations in the forms that users hold, and the rates that calibration circuits give."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from u1rnn import Measurements, U1rnnError, read_measurements
from u1rnn.noise.channel import Readout
from u1rnn.noise.given_rates import read_readout

INPUTS = Path(__file__).parent / "inputs" / "calibrations"
RATES = np.array([[0.01, 0.03], [0.02, 0.05]])
MATRICES = np.array([[[0.99, 0.03], [0.01, 0.97]], [[0.98, 0.05], [0.02, 0.95]]])
IBM = {
    "backend_name": "toy",
    "qubits": [
        [
            {"name": "readout_error", "unit": "", "value": (up + down) / 2},
            {"name": "prob_meas0_prep1", "unit": "", "value": down},
            {"name": "prob_meas1_prep0", "unit": "", "value": up},
        ]
        for up, down in [(0.02, 0.05), (1.0, 0.0), (0.01, 0.03)]
    ],
}
IBM_TABLE = """"Qubit","T1 (us)","Prob meas0 prep1 ","Prob meas1 prep0 ","CZ error "
"2","190.1","0.03","0.01","1:0.004;3:0.002"
"1","","","",""
"0","88.5","0.05","0.02","1:0.003"
"""


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "calibration"
        path.write_text(content if isinstance(content, str) else json.dumps(content))
        return path

    return save


def rates_of(readout, sites=2, qubits=None):
    return read_readout(readout, sites=sites, qubits=qubits).readout.rates


def circuits(states, rates, shots, rng):
    channel = Readout(np.array(rates))
    return [Measurements(channel.misread(np.tile(bits, (shots, 1)), rng)) for bits in states]


@pytest.mark.parametrize("shots", [1000.0, "1000"])
def test_a_calibrations_uncertainty_survives_another_spelling_of_its_shots(shots):
    found = read_readout({"cals": MATRICES.tolist(), "shots": shots}, sites=2)
    np.testing.assert_allclose(found.covariance[0, 0], 0.01 * 0.99 / 1000, rtol=0.1)


def test_mthrees_file_gives_rates_and_their_binomial_errors():
    found = read_readout(str(INPUTS / "cals.json"), sites=2)
    np.testing.assert_allclose(found.readout.rates, RATES)
    variances = (RATES * (1 - RATES)).ravel() / 1000
    np.testing.assert_allclose(found.covariance, np.diag(variances), rtol=0.1)
    np.testing.assert_allclose(rates_of(INPUTS / "cals.json", qubits=[1, 0]), RATES[::-1])


@pytest.mark.parametrize(
    "content",
    [
        IBM,
        IBM_TABLE,
        IBM_TABLE.replace('","', '"\t"').replace("0.0", "0,0"),
        {"cals": [MATRICES[1].tolist(), None, MATRICES[0].tolist()]},
        [MATRICES[1].tolist(), None, MATRICES[0].tolist()],
        "0.02,0.05\n0.3,0.3\n0.01,0.03",
    ],
)
def test_qubits_pick_the_sites_from_a_whole_device(content, saved):
    for qubits in ([2, 0], "2,0", np.array([2, 0]), {1: 0, 0: 2}):
        np.testing.assert_allclose(rates_of(saved(content), qubits=qubits), RATES)
    with pytest.raises(U1rnnError, match=r"lists 3 qubits.*--qubits"):
        rates_of(saved(content))


@given(st.lists(st.tuples(st.floats(0, 0.45), st.floats(0, 0.45)), min_size=1, max_size=4))
def test_matrices_are_told_from_their_transposes_and_from_rates(pairs):
    rates, sites = np.array(pairs), len(pairs)
    matrices = np.array([[[1 - up, down], [up, 1 - down]] for up, down in pairs])
    for layout in (matrices, matrices.swapaxes(1, 2)):
        for readout in (rates, layout, list(layout), layout.reshape(-1, 2), layout.reshape(-1, 4)):
            np.testing.assert_allclose(rates_of(readout, sites), rates, atol=1e-12)
        np.testing.assert_allclose(rates_of(layout[0], 2), rates[[0, 0]], atol=1e-12)


def test_rates_as_text_and_in_files(saved, tmp_path):
    np.save(tmp_path / "matrices.npy", MATRICES)
    (tmp_path / "wide").write_text("0 to 1;1 to 0\r\n0,01;0,03\r\n0,02;0,05\r\n", "utf-16")
    for path in ("matrices.npy", "wide", saved("1->0 0->1\n0.03 0.01\n0.05 0.02")):
        np.testing.assert_allclose(rates_of(tmp_path / path), RATES)
    assert rates_of("0.01,4e-2").tolist() == rates_of("0.01 0.04").tolist() == [[0.01, 0.04]] * 2
    poor = rates_of(INPUTS / "one_poor_qubit_rates.txt", sites=20)
    assert poor[15, 0] == 0.3 and poor[0].tolist() == [0.005, 0.015]
    assert rates_of(INPUTS / "one_dead_qubit_rates.txt", sites=20)[2, 1] == 0.62


@pytest.mark.parametrize(
    ("readout", "qubits", "cause"),
    [
        ([[0.9, 0.03], [0.01, 0.9]], None, "must add up to 1"),
        ([MATRICES[0], MATRICES[1].T], None, "in the same way"),
        (np.kron(*MATRICES), None, "must add up to 1"),
        ({"cals": MATRICES.swapaxes(1, 2)}, None, "columns add up to 1"),
        ({"cals": [None, *MATRICES]}, [0, 1], "no rates for qubit 0.*for 1, 2"),
        ({"qubits": [[{"name": "readout_error", "value": 0.02}]] * 2}, None, "lack prob_meas1"),
        ({"00": 98, "01": 2}, None, "neither mthree's"),
        (IBM, [0, 1], "site 1 has 1 and 0"),
        (IBM, [0, 0], "0 twice"),
        (IBM, "0-999999999", "has 3, but they run from 0 to 2"),
        (IBM, [0], "names 1 qubits"),
        (IBM, {0, 2}, "list of whole numbers"),
        ((0.01, 0.03), [0, 1], "leave qubits out"),
        ("1%,4%", None, 'give "learn"'),
        ("tasks:4-5", None, "each:4-5"),
        (Measurements([[0, 0], [1, 1]]), None, "each with its own shots"),
    ],
)
def test_a_doubtful_calibration_is_refused_with_the_cause(readout, qubits, cause):
    with pytest.raises(U1rnnError, match=cause):
        read_readout(readout, sites=2, qubits=qubits)


def test_calibration_circuits_among_a_files_tasks():
    path = INPUTS / "state_and_calibration.json"
    tasks = [read_measurements(path, task=task) for task in range(1, 6)]
    # The keys end with site 0. Site 1 is never misread, which counts as half a flip.
    np.testing.assert_allclose(rates_of(tasks[3:]), [[0.02, 0.05], [0.005, 0.005]])
    for wrong in (tasks[2:], [tasks[0], *tasks[3:]], [tasks[0], tasks[3]]):
        with pytest.raises(U1rnnError, match="not all calibration circuits"):
            rates_of(wrong)
    with pytest.raises(U1rnnError, match="site 0 reads much the same"):
        rates_of([tasks[3], tasks[3]])


def test_the_covariance_is_that_of_repeated_calibrations_with_correlated_errors(rng):
    states, rates = np.array([[0, 1, 0], [1, 0, 1], [0, 0, 1]]), [[0.02, 0.05]] * 3
    found = []
    for _ in range(400):
        runs = circuits(states, rates, 500, rng)
        for run in runs:
            run.shots[rng.random(500) < 0.04, :2] ^= 1
        found.append(read_readout(runs, sites=3))
    scatter = np.cov([one.readout.rates.ravel() for one in found], rowvar=False)
    stated = np.mean([one.covariance for one in found], axis=0)
    scale = np.sqrt(np.outer(stated.diagonal(), stated.diagonal()))
    assert np.abs((scatter - stated) / scale).max() < 0.2
    assert (stated / scale)[1, 2] > 0.3
    assert not any(one.warnings for one in found)


def test_crosstalk_between_calibration_circuits_is_reported(rng):
    runs = circuits([[0, 0], [1, 1]], RATES, 20_000, rng)
    runs += circuits([[0, 1]], [[0.04, 0.03], [0.02, 0.05]], 20_000, rng)
    (warning,) = read_readout(runs, sites=2).warnings
    assert "crosstalk" in warning and "site 0" in warning

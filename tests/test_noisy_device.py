"""The simulated noisy device, against dense density matrices and Kraus operators."""

import itertools

import dense
import numpy as np
import pytest
from scipy.linalg import expm
from support import assert_distributed_as

from u1rnn import U1rnnError
from u1rnn.physics.circuits import CIRCUITS
from u1rnn.physics.noisy_device import GateNoise, run_circuit
from u1rnn.physics.pauli import parse_operator
from u1rnn.studies.trials.device_cases import DeviceCase
from u1rnn.support.bits import all_configurations

SITES = 5
NOISE = {
    "over_rotation": 0.1,
    "depolarising": 0.03,
    "damping": 0.04,
    "dephasing": 0.02,
    "white": 0.1,
}


def dense_state(circuit, noise):
    def apply(kraus, site):
        rest = 2**SITES // (2**site * len(kraus[0]))
        full = [dense.kron([np.eye(2**site), k, np.eye(rest)]) for k in kraus]
        return sum(k @ rho @ k.conj().T for k in full)

    rho = dense.density(dense.kron([np.eye(2)[spin] for spin in circuit.start]))
    twirl = [np.kron(a, b) / 4 for a, b in itertools.product(dense.PAULIS.values(), repeat=2)]
    decay = [np.diag([1, (1 - noise.damping) ** 0.5]), np.diag([noise.damping**0.5], 1)]
    for site, generator in circuit.gates:
        rho = apply([expm(-1j * (1 + noise.over_rotation) * generator)], site)
        rho = rho + noise.depolarising * (apply(twirl, site) - rho)
        for one in (site, site + 1):
            rho = apply(decay, one)
            rho = rho + noise.dephasing * (apply([dense.PAULIS["Z"]], one) - rho)
    return (1 - noise.white) * rho + noise.white * np.eye(2**SITES) / 2**SITES


@pytest.mark.parametrize("name", CIRCUITS)
def test_exact_values_are_those_of_the_density_matrix(name):
    circuit, noise = CIRCUITS[name](SITES), GateNoise(**NOISE)
    state, rho = run_circuit(circuit, noise, cutoff=1e-12), dense_state(circuit, noise)
    for text in ("Z0", "Z3", "X1 Y2", "Y0 Z1 X2", "X0 X1 Y3 Y4"):
        found = state.expectation(parse_operator(text, SITES))
        assert found == pytest.approx(dense.expectation(rho, text), abs=1e-9)
    assert state.purity(range(2)) == pytest.approx(dense.purity(rho, 2))
    scattered = np.einsum("abcdeaBcDe->bdBD", rho.reshape([2] * 10)).reshape(4, 4)
    assert state.purity([1, 3]) == pytest.approx(dense.purity(scattered, 2))
    psi = np.exp(circuit.ideal.log_amplitude(all_configurations(SITES)))
    assert dense.density(psi) == pytest.approx(dense_state(circuit, GateNoise()), abs=1e-6)
    assert state.fidelity(circuit.ideal.tensors) == pytest.approx((psi.conj() @ rho @ psi).real)
    assert np.abs(psi[all_configurations(SITES).sum(axis=1) != 2]).max() < 1e-6


@pytest.mark.parametrize("settings", [None, 3])
def test_shots_follow_the_density_matrix_through_rotations_and_readout(settings):
    case = DeviceCase("a", "random", SITES, 60_000, settings=settings, noise=NOISE, poor_qubit=0.25)
    data, readout = case.data_set(0)
    rho = dense_state(CIRCUITS["random"](SITES), GateNoise(**NOISE))
    assert readout.rates[1].tolist() == [0.25, 0.25]
    for setting, rotations in enumerate(data.setting_rotations):
        rotation = dense.kron(rotations)
        born = np.diag(rotation @ rho @ rotation.conj().T).real
        shots = data.shots[data.settings == setting]
        assert_distributed_as(shots, dense.channel(readout.rates) @ born)


def test_truncation_changes_a_longer_chain_by_far_less_than_shot_noise():
    circuit, noise = CIRCUITS["xy"](12), GateNoise(depolarising=0.01)
    usual, finer = run_circuit(circuit, noise), run_circuit(circuit, noise, cutoff=1e-8)
    assert max(map(len, usual.tensors)) < max(map(len, finer.tensors))
    assert usual.purity(range(6)) == pytest.approx(finer.purity(range(6)), rel=2e-4)


def test_impossible_noise_is_refused():
    with pytest.raises(U1rnnError, match="damping is 2"):
        GateNoise(damping=2)

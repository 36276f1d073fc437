"""Operators, states and calibrations made by the vendors' own code. Each test needs its SDK."""

import json
import re

import dense
import numpy as np
import pytest
from support import ROOT
from test_targets import random_state

from u1rnn import U1rnnError, estimate, measure
from u1rnn.inference.targets import read_target
from u1rnn.noise.given_rates import read_readout
from u1rnn.physics.pauli import spell
from u1rnn.shots.operators.reading import read_observables, read_operator

SITES = 4
TERMS = [("", [], -1.25), ("Z", [0], 0.5), ("XZY", [0, 1, 3], -0.25), ("YX", [2, 1], 0.125)]
TERMS += [("ZZ", [i, j], (1 + i + 3 * j) / 64) for j in range(SITES) for i in range(j)]


def matrix(source, **options):
    operator = read_operator(source, sites=SITES, **options)
    return sum(weight * dense.pauli(SITES, spell(string)) for string, weight in operator.items())


def test_qiskits_operators_and_states():
    info = pytest.importorskip("qiskit.quantum_info")
    operator = info.SparsePauliOp.from_sparse_list(TERMS, SITES)
    state = info.random_statevector(2**SITES, seed=1)
    vector = read_target(state, SITES).values

    def value(source, **options):
        return np.vdot(vector, matrix(source, **options) @ vector)

    expected = pytest.approx(state.expectation_value(operator))
    observable = info.SparseObservable.from_sparse_pauli_op(operator)
    for source in (operator, str(operator), observable, operator.to_sparse_list()):
        assert value(source) == expected
    for labels in (operator.to_list(), str(operator.to_list())):
        assert value(labels, order="right-to-left") == expected
    assert value(info.Pauli("-XYIZ")) == pytest.approx(state.expectation_value(info.Pauli("-XYIZ")))
    assert value(info.SparseObservable("III1")) == pytest.approx(state.probabilities([0])[1])
    assert list(read_observables(operator, sites=SITES)) == ["observable 1"]

    flipped = read_target(info.Statevector.from_label("0001"), SITES)
    assert flipped.log_amplitude(np.array([[1, 0, 0, 0]])) == 0


def test_what_qiskit_holds_but_we_cannot_use():
    info = pytest.importorskip("qiskit.quantum_info")
    from qiskit.circuit import Parameter

    operator = info.SparsePauliOp.from_sparse_list(TERMS, SITES)
    for source, cause in [
        (1j * operator, "not Hermitian"),
        (info.Pauli("iXIII"), "not Hermitian"),
        (operator.apply_layout([5, 1, 0, 2], 7), "before any layout"),
        (info.SparsePauliOp(["XIII"], np.array([Parameter("t")])), "no number"),
        (str(info.SparsePauliOp(["XIII"] * 1001)), "leaves terms out"),
        (info.Operator(operator), "no sum of Pauli strings"),
    ]:
        with pytest.raises(U1rnnError, match=cause):
            matrix(source)
    with pytest.raises(U1rnnError, match="pure state"):
        read_target(info.random_density_matrix(4, seed=0), 2)


def test_openfermion(tmp_path):
    of = pytest.importorskip("openfermion")
    hopping = of.FermionOperator("0^ 2", 0.3 + 0.2j) + of.FermionOperator("1^ 1 3^ 0", -0.7)
    operator = of.jordan_wigner(hopping + of.hermitian_conjugated(hopping)) + 2
    of.save_operator(operator, "saved", str(tmp_path), plain_text=True)
    expected = of.get_sparse_operator(operator, SITES).toarray()
    for source in (operator, str(operator), tmp_path / "saved.data"):
        np.testing.assert_allclose(matrix(source), expected, atol=1e-12)
    for source in (hopping, str(hopping)):
        with pytest.raises(U1rnnError, match="Jordan-Wigner"):
            matrix(source)
    with pytest.raises(U1rnnError, match="not Hermitian"):
        matrix(of.jordan_wigner(hopping))


def test_pennylane():
    qml = pytest.importorskip("pennylane")
    words = [qml.pauli.PauliWord(dict(zip(s, letters, strict=True))) for letters, s, _ in TERMS]
    weights = [weight for *_, weight in TERMS]
    factors = [word.operation(wire_order=range(SITES)) for word in words]
    for operator in (qml.Hamiltonian(weights, factors), qml.dot(weights, factors), qml.Y(2)):
        expected = qml.matrix(operator, wire_order=range(SITES))
        for source in (operator, str(operator), repr(operator), operator.pauli_rep):
            np.testing.assert_allclose(matrix(source), expected, atol=1e-12)
        for source in (operator, operator.pauli_rep):
            assert list(read_observables(source, sites=SITES)) == ["observable 1"]
    nested = 0.5 * (qml.X(0) + qml.Z(1)) @ (qml.Y(3) - 2 * qml.Z(2))
    np.testing.assert_allclose(matrix(nested), qml.matrix(nested, wire_order=range(SITES)))
    for source, cause in [
        (qml.X("a"), "wire 'a'"),
        (qml.X(0) @ qml.Y(0), "not Hermitian"),
        (qml.Hermitian(np.eye(2), 0), "pauli_decompose"),
    ]:
        with pytest.raises(U1rnnError, match=cause):
            matrix(source)


def test_ibms_backend_properties(tmp_path):
    backend = pytest.importorskip("qiskit_ibm_runtime.fake_provider").FakeManilaV2()
    properties, qubits = backend.properties(), [3, 1, 0, 2]
    names = ("prob_meas1_prep0", "prob_meas0_prep1")
    expected = [[properties.qubit_property(qubit, name)[0] for name in names] for qubit in qubits]
    (tmp_path / "saved").write_text(json.dumps(properties.to_dict(), default=str))
    for source in (properties, properties.to_dict(), tmp_path / "saved"):
        assert read_readout(source, sites=SITES, qubits=qubits).readout.rates.tolist() == expected
    with pytest.raises(U1rnnError, match=r"backend\.properties\(\)"):
        read_readout(backend, sites=SITES, qubits=qubits)


@pytest.mark.parametrize("model", ["mps", "u1mps"])
@pytest.mark.parametrize("library", ["TeNPy", "quimb"])
def test_the_manuals_examples_carry_a_state_there_and_back(library, model):
    pytest.importorskip(library.lower())
    page = (ROOT / "docs" / "operators.md").read_text()
    state = random_state(model)
    names = {"state": state}
    exec(re.search(rf"### {library}\n.*?```python\n(.*?)```", page, re.DOTALL)[1], names)
    expected = dense.expectation(state.to_vector(), "X0 Y1")
    assert abs(expected) > 0.01
    assert names["value"] == pytest.approx(expected)
    assert measure(state, target=names["target"])["fidelity"]["value"] == pytest.approx(1)


def test_mthree(tmp_path):
    mitigation = pytest.importorskip("mthree").M3Mitigation()
    rates = np.array([[0.01, 0.03], [0.02, 0.2]])
    matrices = [np.array([[1 - up, down], [up, 1 - down]], np.float32) for up, down in rates]
    mitigation.cals_from_matrices([matrices[1], None, matrices[0]])
    mitigation.cals_to_file(str(tmp_path / "cals"))
    counts = {"00": 600, "01": 300, "10": 60, "11": 40}
    expected = mitigation.apply_correction(counts, [2, 0]).expval("IZ")
    for source in (mitigation, tmp_path / "cals"):
        result = estimate(counts, readout=source, qubits=[2, 0], hamiltonian="Z0", model="none")
        assert result["energy"]["value"] == pytest.approx(expected, abs=1e-5)

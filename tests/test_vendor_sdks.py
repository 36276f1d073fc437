"""Known states, measured and saved by the vendors' own code. Each test needs its SDK."""

import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from shot_files import words, write

from u1rnn import read_samples
from u1rnn.shots.bases import LETTER_ROTATIONS, LETTERS

# Qubits 0, 1 and 9 of eleven are flipped, and qubit 4 is random.
SITES, FLIPPED, RANDOM = 11, (0, 1, 9), 4
OUTCOMES = {"11000000010", "11001000010"}


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: words(
        read_samples(write(tmp_path / "result", content), **options)
    )


def test_qiskit(read):
    qiskit, runtime = pytest.importorskip("qiskit"), pytest.importorskip("qiskit_ibm_runtime")
    from qiskit.primitives import StatevectorSampler
    from qiskit.providers.basic_provider import BasicSimulator

    registers = qiskit.ClassicalRegister(2, "b"), qiskit.ClassicalRegister(9, "a")
    circuit = qiskit.QuantumCircuit(qiskit.QuantumRegister(SITES), *registers)
    circuit.x(FLIPPED)
    circuit.h(RANDOM)
    circuit.measure(range(SITES), range(SITES))
    old_style = BasicSimulator().run(circuit, shots=40, memory=True, seed_simulator=1).result()
    assert set(read(json.dumps(old_style.to_dict(), default=str), register="all")) == OUTCOMES
    assert set(read(old_style.get_memory())) == OUTCOMES

    turn = qiskit.QuantumCircuit(SITES)
    turn.rx(qiskit.circuit.Parameter("angle"), 2)
    swept = circuit.compose(turn, front=True)
    result = StatevectorSampler(seed=1).run([circuit, (swept, [[0], [np.pi]])], shots=40).result()
    bits = result[0].join_data()
    shots = words(bits.to_bool_array(order="little").astype(int))
    assert set(shots) == OUTCOMES
    saved = json.dumps(result, cls=runtime.RuntimeEncoder)
    assert read(saved, task=1, register="all") == shots
    assert {shot[:4] for shot in read(saved, task=3, register="all")} == {"1110"}
    assert read(json.dumps(bits, cls=runtime.RuntimeEncoder)) == shots
    assert read(bits.get_bitstrings()) == shots
    for counts in (bits.get_counts(), bits.get_int_counts()):
        for content in (counts, str(counts)):
            assert Counter(read(content, sites=SITES)) == Counter(shots)
        assert Counter(words(read_samples(counts, sites=SITES))) == Counter(shots)

    samples = [hex(int(word, 2)) for word in bits.get_bitstrings()]
    rest = {"results": [{"data": {"c": {"samples": samples, "num_bits": SITES}}}]}
    assert type(bits).from_samples(samples, SITES) == bits
    assert read(rest) == shots


def test_cirq(read):
    cirq = pytest.importorskip("cirq")
    qubits = cirq.LineQubit.range(SITES)
    circuit = cirq.Circuit(
        [cirq.X(qubits[k]) for k in FLIPPED],
        cirq.H(qubits[RANDOM]),
        cirq.measure(*qubits[:3], key="a"),
        cirq.measure(*qubits[3:], key="b"),
    )
    result = cirq.Simulator(seed=1).run(circuit, repetitions=41)
    shots = words(np.hstack([result.measurements[key] for key in "ab"]))
    assert set(shots) == OUTCOMES
    assert read(cirq.to_json(result), register="a,b") == shots


def test_ionq(read):
    job_module = pytest.importorskip("cirq_ionq.job")
    histogram = {"515": 0.25, "531": 0.75}
    job = {"id": "1", "status": "completed", "backend": "qpu", "target": "qpu"}
    job |= {"stats": {"qubits": SITES}, "metadata": {"shots": "8"}}

    class Client:
        def get_results(self, **_):
            return histogram

    counts = job_module.Job(Client(), job).results().counts()
    expected = {f"{outcome:011b}": count for outcome, count in counts.items()}
    assert set(expected) == OUTCOMES
    assert Counter(read(job | {"data": {"histogram": histogram}})) == expected


def test_braket_gates(read):
    simulators = pytest.importorskip("braket.default_simulator")
    from braket.circuits import Circuit, Observable
    from braket.circuits.serialization import IRType
    from braket.tasks import GateModelQuantumTaskResult

    def run(circuit):
        return simulators.StateVectorSimulator().run(circuit.to_ir(IRType.OPENQASM), shots=40)

    circuit = Circuit().i(range(SITES)).x(FLIPPED).h(RANDOM)
    raw = run(circuit)
    result = GateModelQuantumTaskResult.from_object(raw)
    assert read(raw.json()) == words(result.measurements)
    assert set(read(raw.json())) == OUTCOMES
    assert set(read(str(result.measurement_counts), order="left-to-right")) == OUTCOMES
    only = json.loads(raw.json()) | {"measurements": None}
    only["measurementProbabilities"] = result.measurement_probabilities
    assert Counter(read(only)) == result.measurement_counts
    assert set(read(run(circuit.copy().measure([9, 2, 0, 1])).json())) == {"1101"}
    with pytest.raises(ValueError, match="--bases"):
        read(run(circuit.expectation(Observable.X(), RANDOM)).json())


def test_braket_atoms(read):
    tasks = pytest.importorskip("braket.tasks")

    saved = (Path(__file__).parent / "inputs/braket-aquila-missing-atom-results.json").read_text()
    counts = tasks.AnalogHamiltonianSimulationQuantumTaskResult.from_string(saved).get_counts()
    to_bits = str.maketrans("gr", "10")
    assert Counter(read(saved)) == {
        k.translate(to_bits): n for k, n in counts.items() if "e" not in k
    }


def test_pytket(read):
    pytket = pytest.importorskip("pytket")
    from pytket.backends.backendresult import BackendResult
    from pytket.utils.outcomearray import OutcomeArray

    rows = np.random.default_rng(1).integers(2, size=(30, SITES))
    bits = [pytket.Bit("c", k) for k in (3, 10, 0, 1, 2, 9, 8, 4, 5, 6, 7)]
    result = BackendResult(c_bits=bits, shots=OutcomeArray.from_readouts(rows))
    shots = words(result.get_shots())
    assert read(result.to_dict()) == shots
    counted = BackendResult(c_bits=bits, counts=OutcomeArray.from_readouts(rows).counts())
    for content in (json.dumps(counted.to_dict(), default=int), str(result.get_counts())):
        assert Counter(read(content)) == Counter(shots)
    assert Counter(words(read_samples(result.get_counts()))) == Counter(shots)


def test_quantinuum(read):
    backend = pytest.importorskip("pytket.extensions.quantinuum.backends.quantinuum")
    results = {"a": ["011", "001", "001"], "b": ["0001", "0111", "1101"]}
    shots = words(backend._convert_result(results).get_shots())
    assert read({"results": results}, register="a,b") == shots


def test_pulser(read):
    backend = pytest.importorskip("pulser.backend")
    counts = {"110": 3, "100": 1}
    result = backend.Results.from_final_bitstrings(("a", "b", "c"), 100, counts)
    assert Counter(read(result.to_abstract_repr())) == result.final_bitstrings


def test_qucumbers_letters_are_ours():
    unitaries = pytest.importorskip("qucumber.utils.unitaries").create_dict()
    for letter, ours in zip(LETTERS, LETTER_ROTATIONS, strict=True):
        real, imaginary = unitaries[letter].numpy()
        np.testing.assert_allclose(real + 1j * imaginary, ours, atol=1e-15)

"""Known states, measured and saved by the vendors' own code. Each test needs its SDK.

Qiskit is among the pins for development. scripts/check-sdks installs the others.
"""

import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from shot_files import counted, words, write

from u1rnn import U1rnnError, estimate, read_measurements, read_samples
from u1rnn.shots.bases import LETTER_ROTATIONS, LETTERS
from u1rnn.shots.reading import as_measurements, read_points

# Qubits 0, 1 and 9 of eleven are flipped, and qubit 4 is random.
SITES, FLIPPED, RANDOM = 11, (0, 1, 9), 4
OUTCOMES = {"11000000010", "11001000010"}


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: words(
        read_samples(write(tmp_path / "result", content), **options)
    )


def live(result, **options):
    return words(read_samples(result, **options))


@pytest.fixture
def circuit():
    qiskit = pytest.importorskip("qiskit")
    registers = qiskit.ClassicalRegister(2, "b"), qiskit.ClassicalRegister(9, "a")
    circuit = qiskit.QuantumCircuit(qiskit.QuantumRegister(SITES), *registers)
    circuit.x(FLIPPED)
    circuit.h(RANDOM)
    circuit.measure(range(SITES), range(SITES))
    return circuit


@pytest.fixture
def sampled(circuit):
    """A plain circuit, and a sweep that flips qubit 2 at its second point."""
    from qiskit import QuantumCircuit
    from qiskit.circuit import Parameter
    from qiskit.primitives import StatevectorSampler

    turn = QuantumCircuit(SITES)
    turn.rx(Parameter("angle"), 2)
    swept = circuit.compose(turn, front=True)
    result = StatevectorSampler(seed=1).run([circuit, (swept, [[0], [np.pi]])], shots=40).result()
    shots = words(result[0].join_data().to_bool_array(order="little").astype(int))
    assert set(shots) == OUTCOMES
    return result, shots


def test_qiskit_backend_result(read, circuit):
    from qiskit.providers.basic_provider import BasicSimulator

    result = BasicSimulator().run(circuit, shots=40, memory=True, seed_simulator=1).result()
    saved = json.dumps(result.to_dict(), default=str)
    for shots in (live(result, register="all"), read(saved, register="b,a")):
        assert Counter(shots) == Counter(read(result.get_memory()))
        assert set(shots) == OUTCOMES
    assert set(live(result, register="a")) == {outcome[2:] for outcome in OUTCOMES}
    assert set(live(result.get_counts(), register="1")) == {"11"}
    with pytest.raises(U1rnnError, match="registers b, a"):
        live(result)


def test_qiskit_sampler_objects(sampled):
    result, shots = sampled
    bits = result[0].join_data()
    assert live(bits) == words(as_measurements(bits).shots) == shots
    assert live(result[0], register="all") == live(result[0].data, register="b,a") == shots
    first, _, last = read_samples(result, task="each", register="all")
    assert (words(first), {shot[:4] for shot in words(last)}) == (shots, {"1110"})
    assert live(result[1].join_data(), task=2) == words(last)
    assert live(bits.array, axes="shot,byte", sites=SITES, order="right-to-left") == shots


def test_qiskit_counts_and_strings(read, sampled):
    result, shots = sampled
    bits = result[0].join_data()
    assert read(bits.get_bitstrings()) == shots
    for counts in (bits.get_counts(), bits.get_int_counts()):
        for content in (counts, str(counts)):
            assert Counter(read(content, sites=SITES)) == Counter(shots)
        assert Counter(live(counts, sites=SITES)) == Counter(shots)

    samples = [hex(int(word, 2)) for word in bits.get_bitstrings()]
    rest = {"results": [{"data": {"c": {"samples": samples, "num_bits": SITES}}}]}
    assert type(bits).from_samples(samples, SITES) == bits
    assert read(rest) == shots


def prepare_x_minus_y(circuit):
    """X = +1 on qubit 0, Z = -1 on qubit 1, and Y = +1 on qubit 2."""
    circuit.h([0, 2])
    circuit.x(1)
    circuit.s(2)
    return circuit


def test_qiskit_labels_in_circuit_metadata():
    qiskit = pytest.importorskip("qiskit")
    circuit = prepare_x_minus_y(qiskit.QuantumCircuit(3, metadata={"basis": "YZX"}))
    circuit.sdg(2)
    circuit.h([0, 2])
    circuit.measure_all()
    result = qiskit.primitives.StatevectorSampler(seed=1).run([circuit], shots=20).result()
    assert counted(as_measurements(result)) == {"XZY 010": 20}


def test_estimate_takes_qiskits_result():
    qiskit = pytest.importorskip("qiskit")
    circuit = qiskit.QuantumCircuit(4)
    circuit.x([0, 2])
    circuit.append(qiskit.circuit.library.XXPlusYYGate(1.2), [2, 3])
    exact = qiskit.quantum_info.Statevector(circuit).expectation_value(
        qiskit.quantum_info.Pauli("IZII")
    )
    circuit.measure_all()
    result = qiskit.primitives.StatevectorSampler(seed=1).run([circuit], shots=2000).result()
    (entry,) = estimate(result, observables=["Z2"], model="none")["observables"].values()
    assert entry["value"] == pytest.approx(exact, abs=4 * entry["error"])


@pytest.mark.parametrize("model", ["TensorModel", "CompressedTensorModel"])
def test_ibm_executor_tensors(read, rng, model):
    common = pytest.importorskip("ibm_quantum_schemas.common.tensor")
    shots = rng.random((7, SITES)) < 0.3
    tensor = getattr(common, model).from_numpy(shots).model_dump()
    version = "v2.0" if model.startswith("Compressed") else "v1.0"
    saved = {"schema_version": version, "data": [{"results": {"meas": tensor}}]}
    assert read(saved) == words(shots.astype(int))


def test_ibm_runtime_encoder(read, sampled):
    runtime = pytest.importorskip("qiskit_ibm_runtime")
    result, shots = sampled
    saved = json.dumps(result, cls=runtime.RuntimeEncoder)
    assert read(saved, task=1, register="all") == shots
    assert {shot[:4] for shot in read(saved, task=3, register="all")} == {"1110"}
    assert read(json.dumps(result[0].join_data(), cls=runtime.RuntimeEncoder)) == shots


def test_ibm_runtime_undoes_twirling_as_we_do(read, rng):
    pytest.importorskip("qiskit_ibm_runtime")
    from ibm_quantum_schemas.common.tensor import CompressedTensorModel
    from ibm_quantum_schemas.executor.version_2_0 import QuantumProgramResultModel
    from qiskit_ibm_runtime.decoders.executor.decoder import ExecutorResultDecoder
    from qiskit_ibm_runtime.decoders.executor_sampler.decoder import ClientSideSamplerResultDecoder

    shapes = {"meas": (3, 2, 4, SITES), "measurement_flips.meas": (3, 2, 1, SITES)}
    tensors = {
        name: CompressedTensorModel.from_numpy(rng.random(shape) < 0.3)
        for name, shape in shapes.items()
    }
    sampler = {"version": "v0.1", "twirling": True, "meas_type": "classified", "shots": 12}
    model = QuantumProgramResultModel(
        data=[{"results": tensors, "metadata": {}}],
        metadata={"chunk_timing": []},
        passthrough_data={"post_processor": sampler | {"options": {}}},
        semantic_role="sampler_v2",
    )
    saved = model.model_dump_json()
    result = ClientSideSamplerResultDecoder.decode(ExecutorResultDecoder.decode(saved))
    shots = words(result[0].data.meas[1].to_bool_array(order="little").astype(int))
    assert read(saved, task=2) == live(result, task=2) == shots
    assert live(ExecutorResultDecoder.decode(saved), task=2) == shots


def check_x_minus_y(data):
    """Each site gives its own eigenvalue whenever it is measured along its own axis."""
    for site, (letter, outcome) in enumerate(zip("XZY", (0, 1, 0), strict=True)):
        along = data.bases[:, site] == letter
        assert set(data.shots[along, site]) == {outcome}
        assert set(data.shots[~along, site]) == {0, 1}


def test_qiskit_experiments(tmp_path):
    library = pytest.importorskip("qiskit_experiments.library")
    from qiskit import QuantumCircuit
    from qiskit.providers.basic_provider import BasicSimulator
    from qiskit_experiments.framework import ExperimentData

    experiment = library.StateTomography(prepare_x_minus_y(QuantumCircuit(3)), analysis=None)
    circuits = experiment.circuits()
    result = BasicSimulator().run(
        [circuit.decompose() for circuit in circuits], shots=20, seed_simulator=1
    )
    data = ExperimentData(experiment=experiment)
    data.add_data(result.result())
    for source in (data, write(tmp_path / "data", json.dumps(data.data(), default=str))):
        check_x_minus_y(read_measurements(source))


def test_pennylane(tmp_path):
    qml = pytest.importorskip("pennylane")

    def prepare():
        qml.Hadamard(0), qml.PauliX(1), qml.Hadamard(2), qml.S(2)

    def run(measurement):
        node = qml.QNode(lambda: (prepare(), measurement())[1], qml.device("default.qubit", seed=1))
        return qml.set_shots(node, 200)()

    shadow = run(lambda: qml.classical_shadow(wires=range(3), seed=1))
    np.save(tmp_path / "shadow", shadow)
    check_x_minus_y(read_measurements(tmp_path / "shadow.npy", basis_codes="XYZ"))
    check_x_minus_y(as_measurements(qml.ClassicalShadow(*shadow)))
    probabilities = run(lambda: qml.probs(wires=[1, 0]))
    options = {"axes": "outcome", "total_shots": 200, "order": "left-to-right"}
    assert set(live(probabilities, **options)) == {"10", "11"}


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
    assert read(cirq.to_json(result), register="a,b") == live(result, register="all") == shots


def test_cirq_sweep_with_a_key_for_each_qubit(tmp_path):
    cirq, sympy = pytest.importorskip("cirq"), pytest.importorskip("sympy")
    qubits = cirq.LineQubit.range(SITES)
    circuit = cirq.Circuit(
        [cirq.X(qubits[k]) ** sympy.Symbol("t") for k in FLIPPED], cirq.measure_each(*qubits)
    )
    results = cirq.Simulator(seed=1).run_sweep(circuit, cirq.Points("t", [0, 1]), repetitions=3)
    for source in (results, write(tmp_path / "sweep", cirq.to_json(results))):
        points = read_points(source, task="each", register="all")
        assert [point.values for point in points] == [{"t": 0}, {"t": 1}]
        assert words(points[1].read().shots) == ["11000000010"] * 3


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
    assert read(raw.json()) == live(result) == words(result.measurements)
    assert set(read(raw.json())) == OUTCOMES
    assert set(read(str(result.measurement_counts), order="left-to-right")) == OUTCOMES
    only = json.loads(raw.json()) | {"measurements": None}
    only["measurementProbabilities"] = result.measurement_probabilities
    assert Counter(read(only)) == result.measurement_counts
    assert set(read(run(circuit.copy().measure([9, 2, 0, 1])).json())) == {"1101"}
    rotated = run(circuit.expectation(Observable.X(), RANDOM))
    with pytest.raises(U1rnnError, match="--bases"):
        read(rotated.json())
    with pytest.raises(U1rnnError, match="--bases"):
        live(GateModelQuantumTaskResult.from_object(rotated))


def test_braket_program_set():
    devices = pytest.importorskip("braket.devices")
    from braket.circuits import Circuit, observables
    from braket.program_sets import CircuitBinding, ProgramSet

    circuit = Circuit().x(0).h(1).i(2)
    terms = [observables.Z(0) @ observables.Z(2), observables.Z(0) @ observables.X(1)]
    programs = ProgramSet(CircuitBinding(circuit, observables=terms))
    result = devices.LocalSimulator().run(programs, shots=80).result()
    assert set(live(result, task=1)) == {"100", "110"}
    with pytest.raises(U1rnnError, match="--bases"):
        live(result, task=2)
    assert counted(read_measurements(result, task=2, bases="ZXZ")) == {"ZXZ 100": 40}


def test_braket_atoms(read):
    tasks = pytest.importorskip("braket.tasks")

    saved = (Path(__file__).parent / "inputs/braket-aquila-missing-atom-results.json").read_text()
    result = tasks.AnalogHamiltonianSimulationQuantumTaskResult.from_string(saved)
    counts = result.get_counts()
    assert live(result) == read(saved)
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
    assert read(result.to_dict()) == live(result) == shots
    summed = BackendResult(c_bits=bits, counts=OutcomeArray.from_readouts(rows).counts())
    for content in (json.dumps(summed.to_dict(), default=int), str(result.get_counts())):
        assert Counter(read(content)) == Counter(shots)
    assert Counter(live(result.get_counts())) == Counter(live(summed)) == Counter(shots)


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

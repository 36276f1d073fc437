"""Each vendor's result gives its shots with qubit 0 first, at any width."""

import base64
import copy
import json
import random
import tracemalloc
import zlib
from collections import Counter

import numpy as np
import pytest
import shot_files as files
from hypothesis import given, settings
from hypothesis import strategies as st
from shot_files import SHOTS, integers, words, write

from u1rnn import U1rnnError, read_measurements, read_samples
from u1rnn.shots.devices import ibm

WITH_REGISTERS = [files.ibm_packed, files.ibm_hex, files.quantinuum, files.cirq, files.pytket]
WITH_REGISTERS += [files.ibm_executor, files.qiskit_result, files.iqm]
IN_TIME_ORDER = {
    **{form.__name__: lambda shots, form=form: form(c=shots) for form in WITH_REGISTERS},
    "braket": files.braket,
    "aquila": files.aquila,
    "bloqade": files.bloqade,
    "memory": lambda shots: {"shots": len(shots), "memory": words(shots[:, ::-1])},
    "printed memory": lambda shots: str(words(shots[:, ::-1])),
}
COUNTED = {
    "ionq": files.ionq,
    "iqm counts": files.iqm_counts,
    "tomography": files.qiskit_experiments,
    "pulser": files.pulser,
    "braket probabilities": lambda shots: files.braket(shots, probabilities=True),
    "Counter": lambda shots: str(Counter(words(shots[:, ::-1]))),
    "assignment": lambda shots: f"counts = {dict(Counter(words(shots[:, ::-1])))}\n",
    "tuples": lambda shots: str(Counter(map(tuple, shots.tolist()))),
    "NumPy's tuples": lambda shots: str(Counter(map(tuple, shots))),
    "quoted counts": lambda shots: {k: str(n) for k, n in Counter(words(shots[:, ::-1])).items()},
    "probabilities beside shots": lambda shots: {
        "shots": len(shots),
        "probabilities": files.frequencies(words(shots[:, ::-1])),
    },
}
FORMS = IN_TIME_ORDER | COUNTED


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return lambda content: write(tmp_path_factory.getbasetemp() / "result", content)


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=15)
@given(sites=st.sampled_from([2, 7, 8, 9, 16, 50, 64, 65, 130]), seed=st.integers(0, 999))
def test_any_shots_round_trip(file, form, sites, seed):
    rng = np.random.default_rng(seed)
    shots = (rng.random((rng.integers(2, 30), sites)) < np.linspace(0.1, 0.7, sites)).astype(int)
    data = read_measurements(file(FORMS[form](shots)))
    assert data.ordered == (form in IN_TIME_ORDER)
    arrange = list if data.ordered else sorted
    assert arrange(words(data.shots)) == arrange(words(shots))


@pytest.mark.parametrize("form", WITH_REGISTERS)
def test_the_user_chooses_among_registers(file, form):
    path = file(form(a=SHOTS[:, :2], b=SHOTS[:, 2:]))
    with pytest.raises(U1rnnError, match=r"registers a, b.*--register"):
        read_samples(path)
    for register, sites in (("all", [0, 1, 2, 3, 4]), ("b,a", [2, 3, 4, 0, 1]), ("b", [2, 3, 4])):
        np.testing.assert_array_equal(read_samples(path, register=register), SHOTS[:, sites])
    with pytest.raises(U1rnnError, match="registers a, b"):
        read_samples(path, register="a,c")


def test_each_set_of_parameters_is_a_task(file):
    sweep = np.array([[SHOTS, 1 - SHOTS], [SHOTS[::-1], SHOTS[:, ::-1]]])
    path = file(files.ibm_result(files.ibm_pub(c=SHOTS), files.ibm_pub(c=sweep)))
    with pytest.raises(U1rnnError, match="5 task"):
        read_samples(path)
    np.testing.assert_array_equal(read_samples(path, task=4), SHOTS[::-1])
    assert len(read_samples(path, task="all")) == 25


def test_metadata_is_not_taken_for_shots(file):
    extras = {"errors": {"7": 0.01, "8": 0.02}, "edges": [[0, 1], [1, 0]], "labels": ["01", "10"]}
    for result in (files.ibm_packed(c=SHOTS), {"counts": Counter(words(SHOTS[:, ::-1]))}):
        assert sorted(words(read_samples(file(result | extras)))) == sorted(words(SHOTS))


def test_sites_that_a_program_keeps_empty_are_no_missing_atoms(file):
    result = files.aquila(np.insert(SHOTS, 1, 0, axis=1), [1, 0, 1, 1, 1, 1])
    np.testing.assert_array_equal(read_samples(file(result)), SHOTS)


def test_an_observable_of_braket_is_not_read_as_z(file):
    action = {"source": "h q[0];\n#pragma braket result expectation x(q[0]) @ z(q[1])"}
    path = file(files.braket(SHOTS) | {"additionalMetadata": {"action": action}})
    with pytest.raises(U1rnnError, match="--bases"):
        read_samples(path)
    assert read_measurements(path, bases="XZZZZ").setting_names == ["XZZZZ"]


def test_probabilities_that_are_no_frequencies_warn(file):
    with pytest.warns(UserWarning, match="not frequencies of 10 shots"):
        assert len(read_samples(file({"01": 0.333, "10": 0.667}), total_shots=10)) == 10


def test_a_packed_payload_obeys_the_limit(file, monkeypatch):
    monkeypatch.setattr(ibm, "MAX_PACKED_BYTES", 1000)
    with pytest.raises(U1rnnError, match="over the limit of 1,000 bytes"):
        read_samples(file(files.ibm_packed(c=np.zeros((2000, 3), int))))


@pytest.mark.parametrize("form", [files.ibm_packed, files.ibm_executor])
def test_no_more_is_unpacked_than_the_shape_states(form):
    bomb = zlib.compress(files.npy(np.zeros((5, 1), np.uint8)) + bytes(30_000_000), 1)
    document = form(c=SHOTS)
    for node, key in places(document):
        if isinstance(node[key], str) and node[key].startswith("eJ"):
            node[key] = base64.b64encode(bomb).decode()
    tracemalloc.start()
    with pytest.raises(U1rnnError, match="unpack to more than"):
        read_samples(document)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3_000_000


@pytest.mark.parametrize("shape", [[10**6, 10**6], [10**7, 2, 2]])
def test_a_stated_shape_obeys_the_limits(shape):
    document = files.ibm_executor(c=SHOTS)
    document["data"][0]["results"]["c"]["shape"] = shape
    with pytest.raises(U1rnnError, match="than the limit"):
        read_samples(document, task=1)


def test_twirling_is_undone_within_each_set_of_parameters(rng):
    shots, flips = rng.integers(2, size=(3, 2, 4, 5)), rng.integers(2, size=(3, 2, 1, 5))
    document = files.ibm_executor(**{"c": shots ^ flips, "measurement_flips.c": flips})
    np.testing.assert_array_equal(read_samples(document, task=4), shots[1, 1])
    sampler = {"twirling": True, "circuits_metadata": [{"basis": "ZZZZX"}]}
    document["passthrough_data"] = {"post_processor": sampler}
    data = read_measurements(document, task=2)
    np.testing.assert_array_equal(data.shots, shots[:, 1].reshape(12, 5))
    assert data.setting_names == ["XZZZZ"]


def test_parallel_copies_are_shots_of_their_own():
    np.testing.assert_array_equal(read_samples(files.bloqade(SHOTS[1:], copies=2)), SHOTS[1:])


def test_one_register_of_bare_counts_can_be_chosen():
    assert words(read_samples({"011 00": 2}, register="2", sites=3)) == ["110"] * 2
    assert words(read_samples({"011 00": 2})) == ["00110"] * 2


def test_only_the_rotated_executables_of_a_program_set_are_refused():
    results = [files.braket(SHOTS) | {"inputsIndex": index} for index in range(2)]
    inputs = {"_OBSERVABLE_PHI_1": [0, 1.57], "_OBSERVABLE_THETA_1": [0, 1.57]}
    document = {"executableResults": results, "source": {"inputs": inputs}}
    np.testing.assert_array_equal(read_samples(document, task=1), SHOTS)
    with pytest.raises(U1rnnError, match="--bases"):
        read_samples(document, task=2)
    with pytest.warns(UserWarning, match="lacks the program"):
        read_samples(results[1])


def test_process_tomography_is_not_taken_for_one_state():
    circuit = files.qiskit_experiments(SHOTS)[0]
    circuit["metadata"]["p_idx"] = [0] * 5
    with pytest.raises(U1rnnError, match="process tomography"):
        read_measurements([circuit])


def test_printed_text_is_never_run(file, tmp_path):
    with pytest.raises(U1rnnError, match="not valid JSON"):
        read_samples(file(f"{{'01': 2, '10': open('{tmp_path}/made', 'w')}}"))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ({"0x3": 2, "0x20": 1}, {"sites": 5}, "has 6 bits, not 5"),
        ({"3": 2, "32": 1}, {"sites": 5}, "has 6 bits, not 5"),
        ({"0": 2, "10": 1}, {}, "give --sites"),
        ({"0110": 2, "1001": 1}, {"sites": 12}, "has 4 bits, not 12"),
        ({"01": 1.2, "10": -0.2}, {"total_shots": 10}, "probabilities are positive"),
        ({"01": 2, "10": 1}, {"register": "c"}, "--register does not apply"),
        ({"status": "queued", "results": None}, {}, "status is 'queued'"),
        (
            {"records": {"m": {"packed_digits": "ff", "binary": True, "shape": [2, 2, 2]}}},
            {},
            "once",
        ),
    ],
)
def test_a_bad_result_gets_its_cause(file, content, options, cause):
    with pytest.raises(U1rnnError, match=cause):
        read_samples(file(content), **options)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (Counter(words(SHOTS[:, ::-1])), {}),
        (Counter(words(SHOTS)), {"order": "left-to-right"}),
        (Counter(map(tuple, SHOTS)), {}),
        ({np.int64(k): np.int64(n) for k, n in Counter(integers(SHOTS)).items()}, {"sites": 5}),
        (words(SHOTS[:, ::-1]), {}),
        (np.array(words(SHOTS[:, ::-1])), {}),
        (integers(SHOTS), {"sites": 5}),
        (1 - 2.0 * SHOTS, {}),
    ],
)
def test_python_objects_are_read_like_files(data, options):
    assert sorted(words(read_samples(data, **options))) == sorted(words(SHOTS))


def places(node):
    items = node.items() if isinstance(node, dict) else enumerate(node)
    for key, value in list(items):
        yield node, key
        if isinstance(value, dict | list):
            yield from places(value)


@pytest.mark.parametrize(
    "form", [form for form in FORMS if not isinstance(FORMS[form](SHOTS), str)]
)
def test_a_field_of_the_wrong_type_never_crashes(form):
    original, rng = json.loads(json.dumps(FORMS[form](SHOTS))), random.Random(0)
    for _ in range(150):
        document = copy.deepcopy(original)
        node, key = rng.choice(list(places(document)))
        node[key] = rng.choice(
            [None, "", "x", "0x", -1, 0, 10**30, 0.5, [], [[]], [None], {}, True]
        )
        try:
            shots = read_measurements(document).shots
        except U1rnnError:
            continue
        assert set(np.unique(shots)) <= {0, 1}

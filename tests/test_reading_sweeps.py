"""The points of a sweep come one at a time, with the values that tell them apart."""

import json
import zipfile
from collections import Counter

import numpy as np
import pytest
import shot_files as files
from shot_files import SHOTS, words, write

from u1rnn import U1rnnError, read_measurements
from u1rnn.shots.reading import as_measurements, read_points

TIMES = [0.0, 0.5, 10.0]
SWEEP = np.array([SHOTS, 1 - SHOTS, SHOTS[:, ::-1]])
MEMORY = [words(shots[:, ::-1]) for shots in SWEEP]
PAIRS = list(zip(TIMES, SWEEP, strict=True))

DOCUMENTS = {
    "records": [
        {"config": {"time": time, "seed": int(time)}, "shots": 5, "memory": memory}
        for time, memory in zip(TIMES, MEMORY, strict=True)
    ],
    "parallel lists": {"time": TIMES, "device": "a", "memory": MEMORY},
    "parallel records": {"circuits": [{"time": time} for time in TIMES], "memory": MEMORY},
    "circuit metadata": files.ibm_result(*(files.ibm_pub({"time": t}, c=s) for t, s in PAIRS)),
    "Cirq's parameters": [
        files.cirq(m=shots) | {"params": {"param_dict": [["time", time]]}} for time, shots in PAIRS
    ],
}


def check(points, name="time"):
    assert [point.values for point in points] == [{name: time} for time in TIMES]
    assert [point.number for point in points] == [1, 2, 3]
    np.testing.assert_array_equal([point.read().shots for point in points], SWEEP)


@pytest.mark.parametrize("form", DOCUMENTS)
def test_values_in_a_document(tmp_path, form):
    check(read_points(write(tmp_path / "sweep", DOCUMENTS[form]), task="each"))


def test_values_as_keys():
    check(read_points(dict(zip(map(str, TIMES), MEMORY, strict=True)), task="each"), "key")


def test_values_beside_an_array_that_is_found_by_its_axes(tmp_path):
    np.savez(tmp_path / "sweep", time=TIMES, images=SWEEP.T, other=np.ones((3, 5)), rate=2.0)
    check(read_points(tmp_path / "sweep.npz", axes="site,shot,task", task="each"))


def test_points_know_the_shape_of_their_lattice():
    images = np.zeros((2, 4, 5, 3), bool)
    assert read_points(images, axes="site,task,shot,site", task="each")[0].lattice == (2, 3)
    assert read_points(images, axes="task,task,shot,site", task=1)[0].lattice is None


def test_numbered_members_of_an_archive_are_points_in_the_order_of_their_numbers(tmp_path):
    with zipfile.ZipFile(tmp_path / "runs.zip", "w") as archive:
        for name, index in (("t10.json", 2), ("t0.5.json", 1), ("t0.json", 0)):
            archive.writestr(name, json.dumps(MEMORY[index]))
    with pytest.raises(U1rnnError, match="--task each"):
        read_measurements(tmp_path / "runs.zip")
    points = read_points(tmp_path / "runs.zip", task="each")
    assert points[1].values == {"entry": "t0.5.json"}
    np.testing.assert_array_equal([point.read().shots for point in points], SWEEP)


def damaged_array():
    array = SWEEP.astype(float)
    array[1, 2, 3] = np.nan
    return array


@pytest.mark.parametrize(
    "source",
    [
        damaged_array(),
        [{"memory": memory} for memory in (MEMORY[0], ["01", "1x"], MEMORY[2])],
        [{"basis": b, "memory": memory} for b, memory in zip("ZQZ", MEMORY, strict=True)],
        [Counter(MEMORY[0]), {"00011": "n/a", "00101": 3}, Counter(MEMORY[2])],
        [Counter(MEMORY[0]), {"00011": float("inf")}, Counter(MEMORY[2])],
        [{"m": SWEEP[0]}, {"m": [[1, 2], [1, 1]]}, {"m": SWEEP[2]}],
    ],
    ids=["array", "outcome", "basis", "count", "infinity", "qutrit"],
)
def test_a_bad_point_does_not_lose_the_others(source):
    first, bad, last = read_points(source, task="each")
    with pytest.raises(U1rnnError, match="task 2: "):
        bad.read()
    for point, shots in ((first, SWEEP[0]), (last, SWEEP[2])):
        assert sorted(words(point.read().shots)) == sorted(words(shots))


def test_a_run_without_a_result_is_named():
    runs = [{"time": 0, "memory": MEMORY[0]}, {"time": 1, "memory": None}, DOCUMENTS["records"][2]]
    with pytest.warns(UserWarning, match=r"No shots were found in \$\[1\]"):
        assert len(read_measurements(runs, task="each")) == 2


def test_some_points_and_their_shared_notes_once(capsys):
    last, first = read_measurements(DOCUMENTS["records"], task="each:3,1")
    np.testing.assert_array_equal([first.shots, last.shots], SWEEP[::2])
    assert capsys.readouterr().err.count("Assumed Qiskit's order") == 1
    assert first.notes == last.notes


def test_a_single_result_is_a_sweep_of_one_point(tmp_path):
    (data,) = read_measurements(write(tmp_path / "shots", "\n".join(words(SHOTS))), task="each")
    np.testing.assert_array_equal(data.shots, SHOTS)


def test_a_sweep_is_not_taken_for_one_data_set():
    with pytest.raises(U1rnnError, match="takes one"):
        as_measurements(read_measurements(SWEEP, task="each"))

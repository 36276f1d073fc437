"""Arrays and sheets in .npz, .mat, HDF5, .xlsx and .zip, and the bases that go with them."""

import json
import sys
import zipfile
from collections import Counter

import h5py
import numpy as np
import openpyxl
import pytest
import shot_files as files
from scipy.io import savemat
from scipy.stats import unitary_group
from shot_files import SHOTS, integers, npy, words, write

from u1rnn import U1rnnError, read_measurements, read_samples
from u1rnn.shots import limits

SETTINGS = np.array([SHOTS, 1 - SHOTS, SHOTS[::-1]])
LETTERS = ["XZZYZ", "ZZZZZ", "YXZZZ"]
UNITARIES = unitary_group.rvs(2, size=15, random_state=1).reshape(3, 5, 2, 2)


def save_npz(path, arrays):
    with path.open("wb") as stream:
        np.savez_compressed(stream, **arrays)


def save_mat(path, arrays):
    savemat(path, arrays, appendmat=False, do_compression=True)


def save_hdf5(path, arrays):
    with h5py.File(path, "w") as file:
        for name, array in arrays.items():
            file[name] = array.astype("S") if array.dtype.kind == "U" else array


def save_mat_73(path, arrays):
    """As MATLAB does it: axes reversed, text as 16-bit numbers, complex numbers as pairs."""

    def add(file, name, array):
        kind = b"double"
        if array.dtype.kind == "O":
            cells = [add(file, f"#refs#/{name}{k}", cell).ref for k, cell in enumerate(array.flat)]
            array, kind = np.array(cells, h5py.ref_dtype).reshape(array.shape), b"cell"
        elif array.dtype.kind == "U":
            array, kind = np.array([list(map(ord, word)) for word in array], np.uint16), b"char"
        elif array.dtype.kind == "c":
            array = np.rec.fromarrays([array.real, array.imag], names="real,imag")
        file[name] = np.atleast_2d(array).T
        file[name].attrs["MATLAB_class"] = np.bytes_(kind)
        return file[name]

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            add(file, name, array)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")


@pytest.fixture(params=[save_npz, save_mat, save_hdf5, save_mat_73])
def container(request, tmp_path):
    def save(**arrays):
        request.param(tmp_path / "data", {name: np.asarray(a) for name, a in arrays.items()})
        return tmp_path / "data"

    return save


def per_shot(data):
    return ["".join(letters) for letters in data.bases]


def test_a_lone_array_needs_no_name(container):
    np.testing.assert_array_equal(read_samples(container(X=SHOTS, seed=3)), SHOTS)


def test_several_arrays_are_listed(container):
    path = container(early=1 - SHOTS, late=SHOTS.T[:4])
    with pytest.raises(U1rnnError, match=r"early \(5, 5\), late \(4, 5\).*--array"):
        read_samples(path)
    with pytest.raises(U1rnnError, match="no entry 'last'"):
        read_samples(path, array="last")
    np.testing.assert_array_equal(read_samples(path, array="late", transpose=True), SHOTS[:, :4])


def test_counts_beside_the_rows_are_used(container):
    data = read_measurements(container(states=SHOTS[:2], counts=[3, 1]))
    assert (words(data.shots), data.ordered) == (["11000"] * 3 + ["10100"], False)


def test_settings_are_never_pooled_unasked(container):
    path = container(shots=SETTINGS)
    with pytest.raises(U1rnnError, match=r"3 task.*--bases"):
        read_samples(path)
    np.testing.assert_array_equal(read_samples(path, task=2), 1 - SHOTS)
    np.testing.assert_array_equal(read_samples(path, task="all"), np.vstack(SETTINGS))


def test_bases_beside_the_shots_are_not_overlooked(container):
    path = container(shots=SETTINGS, letters=LETTERS)
    with pytest.raises(U1rnnError, match="--bases letters"):
        read_samples(path, array="shots", task=1)
    assert per_shot(read_measurements(path, bases="letters")) == list(np.repeat(LETTERS, 5))
    assert read_measurements(path, bases="letters", task=3).setting_names == ["YXZZZ"]
    np.testing.assert_array_equal(read_samples(path, bases="letters", only_z=True), 1 - SHOTS)


def test_integer_bases_need_their_convention(container):
    path = container(bits=SHOTS[:2], recipes=[[0, 1, 2, 2, 2], [2, 2, 0, 0, 1]])
    with pytest.raises(U1rnnError, match="--basis-codes"):
        read_measurements(path, bases="recipes")
    for codes, first in (("XYZ", "XYZZZ"), ("ZXY", "ZXYYY")):
        assert per_shot(read_measurements(path, bases="recipes", basis_codes=codes))[0] == first


def test_arrays_named_after_bases_belong_together(container):
    path = container(**dict(zip(LETTERS, SETTINGS, strict=True)))
    data = read_measurements(path)
    for name, shots in zip(LETTERS, SETTINGS, strict=True):
        np.testing.assert_array_equal(data.shots[np.array(per_shot(data)) == name], shots)
    with pytest.raises(U1rnnError, match="another basis"):
        read_samples(path, array="XZZYZ")


@pytest.mark.parametrize("save", [save_mat, save_mat_73])
def test_integer_codes_with_a_cell_array_of_unitaries(tmp_path, save):
    cells = np.empty((3, 5), object)
    for place in np.ndindex(cells.shape):
        cells[place] = UNITARIES[place]
    codes = np.array([integers(shots[:4, ::-1]) for shots in SETTINGS], float)
    save(tmp_path / "ions", {"outcomes": codes, "u": cells})
    with pytest.raises(U1rnnError, match="--rotations u"):
        read_measurements(tmp_path / "ions", sites=5, task="all")
    with pytest.raises(U1rnnError, match="--order"):
        read_measurements(tmp_path / "ions", sites=5, rotations="u")
    data = read_measurements(tmp_path / "ions", sites=5, rotations="u", order="left-to-right")
    np.testing.assert_array_equal(data.shots, np.vstack(SETTINGS[:, :4]))
    np.testing.assert_array_equal(data.rotations, UNITARIES.repeat(4, axis=0))


def test_rotations_from_another_file(tmp_path, container):
    shots, other = write(tmp_path / "shots", npy(SETTINGS)), container(u=UNITARIES, v=2 * UNITARIES)
    for source in (f"{other}:u", write(tmp_path / "u", npy(UNITARIES)), UNITARIES):
        data = read_measurements(shots, rotations=source)
        np.testing.assert_array_equal(data.setting_rotations, UNITARIES)
    for source, cause in (
        (other, ":NAME"),
        (f"{other}:v", "not unitary"),
        (UNITARIES[:2], "2 rows"),
    ):
        with pytest.raises(U1rnnError, match=cause):
            read_measurements(shots, rotations=source)


def test_a_basis_in_an_attribute_is_not_overlooked(tmp_path):
    with h5py.File(tmp_path / "data", "w") as file:
        file["run/shots"] = SHOTS
        file["run"].attrs["basis"] = "X"
    with pytest.raises(U1rnnError, match="--bases run/basis"):
        read_samples(tmp_path / "data")
    assert read_measurements(tmp_path / "data", bases="run/basis").setting_names == ["XXXXX"]


def test_a_container_obeys_the_size_limit(container, monkeypatch):
    path = container(shots=np.zeros((5000, 5)))
    monkeypatch.setattr(limits, "MAX_BYTES", 100_000)
    with pytest.raises(U1rnnError, match="larger than the limit"):
        read_samples(path)


def test_a_container_that_is_cut_short_says_so(container):
    path = container(shots=SHOTS)
    with pytest.raises(U1rnnError, match="cut short"):
        read_samples(write(path, path.read_bytes()[:-40]))


def test_pickled_entries_are_never_loaded(tmp_path):
    save_npz(tmp_path / "data", {"shots": SHOTS, "about": np.array({"seed": 1})})
    np.testing.assert_array_equal(read_samples(tmp_path / "data"), SHOTS)
    with pytest.raises(U1rnnError, match="pickled"):
        read_samples(tmp_path / "data", array="about")


def test_ibms_download_is_read_without_unpacking(tmp_path):
    with zipfile.ZipFile(tmp_path / "job.zip", "w") as archive:
        archive.writestr("job-1-info.json", json.dumps({"status": "Completed"}))
        archive.writestr("job-1-result.json", json.dumps(files.ibm_packed(c=SHOTS)))
    np.testing.assert_array_equal(read_samples(tmp_path / "job.zip"), SHOTS)


def test_sheets_are_read_as_they_are_shown(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    spins, counts = book.create_sheet("spins"), book.create_sheet("counts")
    for row in (["Run 3"], [], list("abcde"), *SHOTS.tolist()):
        spins.append([None, *row])
    for row in (["state", "count"], *Counter(map(int, words(SHOTS))).items(), ["Total", 5]):
        counts.append(row)
    for cell in counts["A"]:
        cell.number_format = "00000"
    book.active.append(["About this run"])
    book.save(tmp_path / "book")
    with pytest.raises(U1rnnError, match="--array"):
        read_samples(tmp_path / "book")
    np.testing.assert_array_equal(read_samples(tmp_path / "book", array="spins"), SHOTS)
    assert sorted(words(read_samples(tmp_path / "book", array="counts"))) == sorted(words(SHOTS))
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(U1rnnError, match="pip install openpyxl"):
        read_samples(tmp_path / "book")

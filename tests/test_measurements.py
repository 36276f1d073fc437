"""Shots keep their bases, and the letters mean what the Pauli matrices say."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import unitary_group

from u1rnn import Measurements, U1rnnError
from u1rnn.shots.measurements import z_shots
from u1rnn.shots.reading import as_measurements

SHOTS = np.array([[1, 1, 0], [1, 0, 0], [0, 0, 1], [1, 0, 0]], np.uint8)
WORDS = ["XZY", "ZZZ", "XZY", "ZZX"]
PAULIS = {"X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]}


def test_outcome_0_is_the_eigenvalue_plus_1():
    rotations = Measurements(SHOTS, "XYZ").rotations[0]
    for letter, u in zip("XYZ", rotations, strict=True):
        np.testing.assert_allclose(u @ PAULIS[letter] @ u.conj().T, PAULIS["Z"], atol=1e-15)
    assert (rotations[2] == np.eye(2)).all()


@pytest.mark.parametrize("bases", [WORDS, [list(w.lower()) for w in WORDS], np.array(WORDS, "S")])
def test_equal_bases_share_a_setting(bases):
    data = Measurements(SHOTS, bases)
    assert data.settings.tolist() == [0, 1, 0, 2]
    assert ["".join(row) for row in data.bases] == WORDS
    assert data.setting_rotations.shape == (3, 3, 2, 2)
    assert (len(data), data.sites, data.all_z) == (4, 3, False)


@given(st.integers(0, 999))
def test_selected_rows_keep_their_rotations(seed):
    rng = np.random.default_rng(seed)
    table = unitary_group.rvs(2, size=15, random_state=rng).reshape(5, 3, 2, 2)
    shots, settings, rows = rng.integers(2, size=(20, 3)), rng.integers(5, size=20), [7, 2, 11]
    for data in (
        Measurements(shots, rotations=table[settings]),
        Measurements.from_settings(shots, settings, table),
    ):
        part = data.select(rows)
        np.testing.assert_array_equal(part.rotations, table[settings][rows])
        np.testing.assert_array_equal(part.shots, shots[rows])
        assert len(part.setting_rotations) == len(set(settings[rows]))
        assert part.bases is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bases": ["XZ"] * 4}, "4 shots of 3 sites"),
        ({"bases": ["XZY", "XZ", "ZZZ", "ZZZ"]}, "'XZ'"),
        ({"bases": ["XZH"] * 4}, "'XZH'"),
        ({"bases": np.zeros((4, 3), int)}, "number them differently"),
        ({"rotations": np.ones((4, 3, 2, 2))}, "not unitary"),
        ({"rotations": np.full((4, 3, 2, 2), np.nan)}, "not unitary"),
        ({"rotations": np.eye(2)}, "shape"),
        ({"bases": WORDS, "rotations": np.eye(2)}, "not both"),
    ],
)
def test_bad_bases_get_their_cause(options, cause):
    with pytest.raises(U1rnnError, match=cause):
        Measurements(SHOTS, **options)


def test_bases_are_never_pooled():
    np.testing.assert_array_equal(z_shots(Measurements(SHOTS, "ZZZ")), SHOTS)
    with pytest.raises(U1rnnError, match=r"3 of 4 shots.*--only-z"):
        z_shots(Measurements(SHOTS, WORDS))


def test_counts_and_bit_strings_are_taken_with_their_order_stated(capsys):
    counts, strings = as_measurements({"011": 1, "001": 2}), as_measurements(["011", "001", "001"])
    for data in (counts, strings):
        assert data.shots.tolist() == [[1, 1, 0], [1, 0, 0], [1, 0, 0]]
        assert "rightmost" in data.notes[-1]
    assert (counts.ordered, strings.ordered) == (False, True)
    assert "rightmost" in capsys.readouterr().err

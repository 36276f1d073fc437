"""Arrays of any layout, and the choice of their tasks."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shot_files import SHOTS, counted, integers, words

from u1rnn import U1rnnError, read_measurements, read_samples

SWEEP = np.array([SHOTS, 1 - SHOTS, SHOTS[::-1], SHOTS[:, ::-1]])


@settings(max_examples=40, derandomize=True)
@given(axes=st.permutations(["task", "task", "shot", "shot", "site", "site"]), signs=st.booleans())
def test_axes_of_one_name_are_flattened_in_row_major_order(axes, signs):
    array = np.random.default_rng(0).integers(2, size=(2, 3, 2, 4, 3, 2))
    read = read_samples(1 - 2 * array if signs else array, axes=axes, task="each")
    places = {name: [k for k, axis in enumerate(axes) if axis == name] for name in set(axes)}
    assert np.size(read) == array.size
    for index in np.ndindex(array.shape):
        task, shot, site = (
            index[first] * array.shape[second] + index[second]
            for first, second in (places["task"], places["shot"], places["site"])
        )
        assert read[task][shot, site] == array[index]


@pytest.mark.parametrize("sites", [3, 8, 10, 17, 70])
def test_packed_bytes_in_both_orders(rng, sites):
    shots = rng.integers(2, size=(9, sites))
    size = (sites + 7) // 8
    qiskit = np.array([list(number.to_bytes(size, "big")) for number in integers(shots)])
    for order, packed in (("left-to-right", np.packbits(shots, axis=1)), ("right-to-left", qiskit)):
        read = read_samples(packed.T, axes="byte,shot", sites=sites, order=order)
        np.testing.assert_array_equal(read, shots)


def test_padding_that_is_not_empty_shows_a_wrong_order():
    with pytest.raises(U1rnnError, match="bits set beyond 5 sites"):
        read_samples(np.packbits(SHOTS, axis=1), axes="shot,byte", sites=5, order="right-to-left")


def test_counts_of_every_outcome():
    counts = np.bincount(integers(SHOTS), minlength=32)
    read = read_samples(counts.reshape(4, 8), axes="outcome,outcome", order="right-to-left")
    assert sorted(words(read)) == sorted(words(SHOTS))


def test_whole_shots_as_numbers_strings_or_nested_lists():
    codes = np.array([integers(shots) for shots in SWEEP]).T
    np.testing.assert_array_equal(read_samples(codes, axes="shot,task", sites=5, task=2), 1 - SHOTS)
    np.testing.assert_array_equal(read_samples(SHOTS.T.tolist(), axes="sites,shots"), SHOTS)
    strings = np.array([words(shots) for shots in SWEEP]).T
    np.testing.assert_array_equal(read_samples(strings, axes="shot,task", task=2), 1 - SHOTS)


@pytest.mark.parametrize("task", ["4,1-2", [4, 1, 2], (4, 1, 2), np.array([4, 1, 2]), " 4, 1 - 2"])
@pytest.mark.parametrize("source", [SWEEP, [{"samples": shots} for shots in SWEEP]], ids=type)
def test_lists_and_ranges_of_tasks_are_merged_in_their_order(source, task):
    np.testing.assert_array_equal(read_samples(source, task=task), np.vstack(SWEEP[[3, 0, 1]]))


@pytest.mark.parametrize("task", [0, 5, "2-1", "1,1", "1-999999999", [], True, "each:", 1.5, "x"])
def test_a_bad_choice_of_tasks_gets_their_number(task):
    with pytest.raises(U1rnnError, match=r"it holds 4 task\(s\)"):
        read_samples(SWEEP, task=task)


def test_bases_for_all_tasks_or_for_the_chosen_ones():
    every = read_measurements(SWEEP, task=range(2, 4), bases=["Z", "X", "Y", "Z"])
    assert every.setting_names == ["XXXXX", "YYYYY"]
    assert counted(read_measurements(SWEEP, task="2-3", bases=["X", "Y"])) == counted(every)
    each = read_measurements(SWEEP, task="each", bases=["Z", "X", "Y", "Z"])
    assert [data.setting_names[0][0] for data in each] == list("ZXYZ")


def test_a_task_of_up_spins_is_read_by_the_convention_of_the_whole_array():
    signs = np.array([np.ones((5, 5)), 1 - 2.0 * SHOTS])
    assert not read_samples(signs, task=1).any()


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (SWEEP, {"axes": "shot,site"}, r"names 2 axes.*\(4, 5, 5\)"),
        (SWEEP, {"axes": "task,shot,qubit"}, "name each axis as one of"),
        (SWEEP, {"axes": "shot,site,byte"}, "only one of"),
        (SWEEP, {"axes": "task,shot,outcome"}, "no shot beside outcome"),
        (SWEEP, {"axes": "task,shot,site"}, "4 tasks.*--task each"),
        (SHOTS, {"axes": "shot,site", "transpose": True}, "not both"),
        (SHOTS, {"axes": "task,outcome", "task": 1}, r"5 outcomes, but N sites have 2\^N"),
        (np.ones(4), {"axes": "outcome"}, "--order"),
        (np.full(4, np.nan), {"axes": "outcome", "order": "left-to-right"}, "outcome 0 has nan"),
        (SHOTS, {"axes": "shot,byte", "sites": 9, "order": "left-to-right"}, "take 2 bytes"),
        (300 * np.eye(2), {"axes": "shot,byte", "sites": 9, "order": "left-to-right"}, "not bytes"),
        ({"01": 2}, {"axes": "shot,site"}, "--axes does not apply"),
        (np.zeros((1_000_001, 1, 2), bool), {"task": 1}, "more tasks than the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_layout_gets_its_cause(source, options, cause):
    with pytest.raises(U1rnnError, match=cause):
        read_samples(source, **options)

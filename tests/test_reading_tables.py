"""Tables as people save them, and the tables that only look like shots."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shot_files import SHOTS, integers, npy, words, write

from u1rnn import U1rnnError, read_measurements, read_samples
from u1rnn.shots.writing import format_samples

FRAME = pd.DataFrame(SHOTS, columns=[f"q{k}" for k in range(5)])
COUNTS = {"11000": 1234, "01001": 56, "10011": 2000}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return lambda content: write(tmp_path_factory.getbasetemp() / "table", content)


def lines(items):
    return "".join(f"{item}\n" for item in items)


def counted(pattern, mark=","):
    return lines(pattern.format(bits, f"{n:,}".replace(",", mark)) for bits, n in COUNTS.items())


@pytest.mark.parametrize(
    "content",
    [
        FRAME.assign(shot=range(1, 6)).to_csv(index=False),
        FRAME.assign(n=range(5)).to_csv(index=False, header=False),
        FRAME.assign(run="a", id=[7, 3, 9, 4, 5])[["run", "id", *FRAME]].to_csv(index=False),
        lines(f"{bits},{n}" for n, bits in enumerate(words(SHOTS), 1)),
        FRAME.to_csv() + "Total,4,3,1,1,2\n",
        FRAME.to_csv() + ",4,3,1,1,2\n",
        FRAME.to_csv(index=False) + "4,3,1,1,2\n",
        (FRAME + 1).to_csv(),
        npy(SHOTS + 1),
        "5\n" + lines(words(SHOTS)),
    ],
)
def test_indices_and_totals_are_no_spins(file, content):
    np.testing.assert_array_equal(read_samples(file(content)), SHOTS)


@pytest.mark.parametrize(
    "content",
    [
        counted('"{}","{}"', ""),
        counted('{},"{}"'),
        counted("{} {}"),
        counted("{}: {}"),
        counted("{}\t{}", "\u202f"),
        counted("{};{}", "."),
        counted("{};{}", "'"),
        "state,count\n" + counted('{},"{}"') + 'Total,"3,290"\n',
        counted("{},{}", "") + ",3290\n",
        counted("{} {}", "") + "Sum: 3290\n",
    ],
)
def test_counts_in_any_spelling(file, content):
    assert Counter(words(read_samples(file(content)))) == COUNTS


def test_probabilities_need_the_number_of_shots(file):
    path = file("state,probability\n011,0.25\n001,0.75\n")
    with pytest.raises(U1rnnError, match="--total-shots"):
        read_samples(path)
    assert Counter(words(read_samples(path, total_shots=8))) == {"011": 2, "001": 6}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (FRAME.assign(q4=None).to_csv(index=False), "column 5, 'q4', has no values"),
        (FRAME.assign(q2=None).to_csv(index=False), "column 3, 'q2', has no values"),
        (FRAME.assign(q0=None).to_csv(index=False, sep="\t"), "column 1, 'q0', has no values"),
        (FRAME.assign(q4=None).to_csv(index=False, sep=" "), "column 5, 'q4', has no values"),
        ("Ion A;Ion B;Ion C\n0;1;\n1;1;\n", "column 3, 'Ion C', has no values"),
        ("bits,valid\n0110,1\n1000,0\n1000,1\n", "'valid'"),
        (counted("{},{}", "") + "Total,4000\n", "add up to 3290"),
        (counted("{},{}", "") + "Total,3290\n" + counted("{},{}", ""), "line 4"),
        (FRAME.to_csv(index=False) + "4,3,1,1,3\n", "line 7, column 1 has '4'"),
        ("0110;1,234\n1000;2,500\n", "the count '1,234'"),
        ("basis,state,count\nXZ,10,\nZZ,01,5\nZZ,10,7\n", "line 2 has 2 columns"),
        ("state,count\n,12\n011,5\n100,7\n", "line 2, column 1 has ''"),
        ("3 5\n9 2\n18 7\n", "--count-column"),
    ],
)
def test_a_doubtful_table_gets_its_cause(file, content, cause):
    with pytest.raises(U1rnnError, match=cause):
        read_samples(file(content))


def test_an_empty_column_can_be_left_out(file):
    path = file(FRAME.assign(remark=None).to_csv(index=False))
    np.testing.assert_array_equal(read_samples(path, columns="1-5"), SHOTS)


def test_the_numbers_in_the_names_order_the_columns(file):
    path = file("q0,q1,q10,q2\n0,1,1,0\n1,0,0,0\n")
    assert read_samples(path)[0].tolist() == [0, 1, 0, 1]
    assert read_samples(path, columns="1-4")[0].tolist() == [0, 1, 1, 0]


def test_a_row_of_units_does_not_hide_the_names(file):
    path = file("q0,q10,q2\nbit,bit,bit\n0,1,0\n1,0,0\n")
    assert read_samples(path)[0].tolist() == [0, 0, 1]


def test_an_order_that_is_given_does_not_reverse_falling_names_twice(file):
    path = file("q2,q1,q0\n0,1,1\n1,0,0\n")
    with pytest.warns(UserWarning, match="not in rising order"):
        assert read_samples(path, order="right-to-left")[0].tolist() == [1, 1, 0]
    assert read_samples(path)[0].tolist() == [1, 1, 0]


def test_columns_of_bases_are_sorted_with_their_sites(file):
    data = read_measurements(file("q1,q10,q2,b1,b2,b10\n0,1,0,X,Y,Z\n1,0,0,X,Y,Z\n"))
    assert (data.shots[0].tolist(), data.setting_names) == ([0, 0, 1], ["XYZ"])


@settings(max_examples=150)
@given(
    shape=st.tuples(st.integers(3, 250), st.integers(2, 9)),
    form=st.sampled_from(["decimal", "header", "hexadecimal", "counts", "array", "ITensor"]),
    seed=st.integers(0, 999),
)
def test_numbered_shots_round_trip(file, shape, form, seed):
    shots = np.random.default_rng(seed).integers(2, size=shape)
    shots[-1, :2] = 1, 1
    codes = integers(shots)
    content = {
        "decimal": lines(codes),
        "header": "shot,state\n" + lines(f"{n},{code}" for n, code in enumerate(codes)),
        "hexadecimal": lines(map(hex, codes)),
        "counts": "state,count\n" + lines(f"{code},{n}" for code, n in Counter(codes).items()),
        "array": npy(np.array(codes)),
        "ITensor": lines("\t".join(map(str, shot + 1)) for shot in shots),
    }[form]
    assert sorted(words(read_samples(file(content), sites=shape[1]))) == sorted(words(shots))


@settings(max_examples=100)
@given(shape=st.tuples(st.integers(2, 6), st.integers(2, 40)), seed=st.integers(0, 999))
def test_the_packages_own_files_always_read(file, shape, seed):
    rng = np.random.default_rng(seed)
    equal_columns = rng.permuted(np.arange(shape[0])[:, None].repeat(shape[1], 1) % 2, axis=0)
    for shots in (rng.integers(2, size=shape), equal_columns):
        np.testing.assert_array_equal(read_samples(file(format_samples(shots))), shots)


def test_a_few_shots_of_a_cat_state_are_not_transposed(file):
    shots = np.array([0, 1, 1])[:, None].repeat(30, axis=1)
    np.testing.assert_array_equal(read_samples(file(npy(shots))), shots)


@pytest.mark.parametrize("end", ["\n", ",\r\n"])
def test_a_table_with_a_shot_in_each_column(file, end):
    shots = np.tile(SHOTS, (500, 1))
    path = file("".join(",".join(map(str, site)) + end for site in shots.T))
    with pytest.raises(U1rnnError, match="--transpose"):
        read_samples(path)
    np.testing.assert_array_equal(read_samples(path, transpose=True), shots)

"""DataFrames, tensors and paths serve wherever shots are taken. SDKs are in test_vendor_sdks.py."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
import torch
from shot_files import SHOTS, counted, words, write

from u1rnn import Measurements, U1rnnError, read_measurements
from u1rnn.shots.reading import as_measurements

NAMED = pd.DataFrame(SHOTS, columns=["q0", "q1", "q2", "q3", "q10"])
OBJECTS = {
    "DataFrame": pd.DataFrame(SHOTS),
    "mixed types": pd.DataFrame(SHOTS).astype({0: bool, 1: float}),
    "nullable types": pd.DataFrame(SHOTS).astype("Int64"),
    "sorted as text": NAMED.sort_index(axis=1).set_axis([3, 1, 4, 1, 5]),
    "signs and a remark": (1 - 2 * NAMED.astype(int)).assign(remark="fine"),
    "counts as a table": pd.DataFrame(Counter(words(SHOTS)).items(), columns=["bits", "count"]),
    "counts under an index": pd.Series(words(SHOTS), name="bits").value_counts().to_frame(),
    "Series": pd.Series(words(SHOTS[:, ::-1])),
    "value_counts": pd.Series(words(SHOTS[:, ::-1])).value_counts(),
    "tensor": torch.tensor(SHOTS),
    "tensor with a gradient": torch.tensor(1 - 2.0 * SHOTS, requires_grad=True),
    "bfloat16": torch.tensor(SHOTS).to(torch.bfloat16),
    "list of tensors": list(torch.tensor(SHOTS)),
    "tensor in a dictionary": {"samples": torch.tensor(SHOTS)},
    "signs": 1 - 2.0 * SHOTS,
    "Measurements": Measurements(SHOTS),
}


@pytest.mark.parametrize("name", OBJECTS)
@pytest.mark.parametrize("read", [read_measurements, as_measurements])
def test_every_entry_point_takes_the_same_objects(read, name):
    assert sorted(words(read(OBJECTS[name]).shots)) == sorted(words(SHOTS))


def test_a_path_serves_as_data(tmp_path):
    path = write(tmp_path / "shots", "\n".join(words(SHOTS)))
    for source in (path, str(path)):
        np.testing.assert_array_equal(as_measurements(source).shots, SHOTS)


def test_a_dataframe_keeps_its_bases():
    frame = pd.DataFrame({"basis": ["XZ", "ZZ"], "bits": ["01", "00"], "count": [2, 3]})
    assert counted(as_measurements(frame)) == {"XZ 01": 2, "ZZ 00": 3}


def test_of_the_options_only_z_applies_to_measurements():
    data = Measurements(SHOTS, ["XZZZZ", "ZZZZZ", "ZZZZZ", "XZZZZ", "ZZZZZ"])
    np.testing.assert_array_equal(read_measurements(data, only_z=True).shots, SHOTS[[1, 2, 4]])
    with pytest.raises(U1rnnError, match="--order does not apply"):
        read_measurements(data, order="right-to-left")


def circular():
    items = []
    items.append(items)
    return {"counts": items}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (NAMED.assign(heralded=1), "heralded"),
        (NAMED.where(NAMED > 0), "nan"),
        (torch.ones(4, 2, dtype=torch.complex64), "real numbers"),
        (torch.ones(3, 4, 5), "--axes"),
        (pd.DataFrame(), "shape"),
        (None, "not from 'None'"),
        (object(), "not from"),
        ([], "not from"),
        ([object()], "not a list of numbers"),
        (circular(), "cannot take shots from this dict"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_object_gets_its_cause(data, cause):
    with pytest.raises(U1rnnError, match=cause):
        as_measurements(data)

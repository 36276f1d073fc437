"""A field that looks like a basis, a register or a rotation is read or named."""

import numpy as np
import pytest
from shot_files import SHOTS, counted, write

from u1rnn import U1rnnError, read_measurements

COUNTS = {"counts": {"011": 2, "001": 1}}


@pytest.mark.parametrize(
    ("document", "name"),
    [
        (COUNTS | {"measured_paulis": "XZZ"}, "measured_paulis"),
        ({"config": {"readout": {"basis": "x"}}, "result": COUNTS}, "basis"),
        ({"circuits": [{"basis": "XZZ"}], "results": [COUNTS]}, "basis"),
        (COUNTS | {"rotations": [[0.3, 0.1, 0]] * 3}, "rotations"),
        (COUNTS | {"metadata": {"composite_metadata": [{"m_idx": [0, 1, 2]}]}}, "m_idx"),
    ],
)
def test_a_likely_basis_is_refused_until_the_bases_are_given(document, name):
    with pytest.raises(U1rnnError, match=f"its field '{name}'"):
        read_measurements(document)
    assert read_measurements(document, bases="Z").all_z


def test_the_advice_to_name_the_field_gives_each_task_its_own_basis():
    runs = [COUNTS | {"meta": {"basis_setting": word}} for word in ("XZZ", "ZZY")]
    with pytest.raises(U1rnnError, match="--bases basis_setting"):
        read_measurements(runs, task="all")
    data = read_measurements(runs, bases="basis_setting", basis_order="right-to-left")
    assert counted(data) == {"ZZX 110": 2, "ZZX 100": 1, "YZZ 110": 2, "YZZ 100": 1}


@pytest.mark.parametrize(
    ("content", "options", "name"),
    [
        (COUNTS | {"name": "XZY"}, {}, "field 'name'"),
        ([["XZY", COUNTS["counts"]]], {}, "field 'label'"),
        (COUNTS | {"analysis_rotation": 1.57}, {}, "field 'analysis_rotation'"),
        (COUNTS | {"meta": {"basis_index": 4}}, {}, "field 'basis_index'"),
        (COUNTS | {"registers": ["flag", "data"]}, {}, "field 'registers'"),
        ("a,b,rotation\n0,1,hadamard\n1,1,idle\n", {}, "column 'rotation'"),
        ("a,b,rotation\n0,1,0.3\n1,1,0.3\n", {"columns": "1-2"}, "column 'rotation'"),
        ("# measured in the X basis\n0 1\n1 1\n", {}, "remark 'X basis'"),
        ("Basis: XY\n0 1\n1 1\n", {}, "remark 'Basis: XY'"),
    ],
)
def test_a_possible_one_is_named(tmp_path, content, options, name):
    with pytest.warns(UserWarning, match=name):
        read_measurements(write(tmp_path / "shots", content), **options)


def test_an_array_beside_the_shots_is_named(tmp_path):
    np.savez(tmp_path / "run", shots=SHOTS, euler_angles=np.ones((5, 3)))
    with pytest.warns(UserWarning, match="entry 'euler_angles'"):
        read_measurements(tmp_path / "run.npz", array="shots")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "extra",
    [
        {"backend": {"basis_gates": ["x", "cz"]}},
        {"meta": {"basis_setting": "ZZZ", "rotation": 0, "rotations": []}},
        {"model": "XY"},
        {"meta": {"readout_basis": "computational"}},
    ],
)
def test_harmless_metadata_passes_in_silence(extra):
    assert read_measurements(COUNTS | extra).all_z

"""However a text or JSON file states its bases, each letter stays with its site and shot."""

from collections import Counter

import numpy as np
import pytest
import shot_files as files
from shot_files import SHOTS, words, write

from u1rnn import U1rnnError, read_measurements, read_samples

BASES = ["XZZYZ", "XZZYZ", "XZZYZ", "ZZZZZ", "ZZZZZ"]
PAIRS = list(zip(BASES, words(SHOTS), strict=True))
GROUPS = {"XZZYZ": SHOTS[:3], "ZZZZZ": SHOTS[3:]}
# As Qiskit writes both its bits and its Pauli labels.
KEYED = {basis[::-1]: dict(Counter(words(shots[:, ::-1]))) for basis, shots in GROUPS.items()}

FORMS = {
    "column": "bits,basis\n" + "".join(f"{bits},{basis}\n" for basis, bits in PAIRS),
    "column without a name": "".join(f"{basis} {bits}\n" for basis, bits in PAIRS),
    "column of another name": "kind;bits\n" + "".join(f"{a.lower()};{b}\n" for a, b in PAIRS),
    "spaced letters": "basis,bits\n" + "".join(f"{' '.join(a)},{b}\n" for a, b in PAIRS),
    "a column a site": "".join(" ".join(basis + bits) + "\n" for basis, bits in PAIRS),
    "with counts": "basis,bits,count\n"
    + "".join(f"{a},{b},{n}\n" for (a, b), n in Counter(PAIRS).items()),
    "keyed counts": {"job": 7, "counts": KEYED},
    "printed": str(KEYED),
    "labelled lines": "".join(f"{basis}: {counts}\n" for basis, counts in KEYED.items()),
    "records": [{"basis": basis, "counts": counts} for basis, counts in KEYED.items()],
    "parallel lists": {"bases": list(KEYED), "counts": list(KEYED.values())},
    "rows": {"bases": [list(basis) for basis in BASES], "samples": SHOTS.tolist()},
    "circuit metadata": files.ibm_result(
        *(files.ibm_pub({"basis": basis[::-1]}, c=shots) for basis, shots in GROUPS.items())
    ),
}


def pairs(data):
    return sorted(zip(words(data.bases), words(data.shots), strict=True))


@pytest.mark.parametrize("form", FORMS)
def test_bases_in_the_file_are_kept_and_never_pooled(tmp_path, form):
    path = write(tmp_path / "shots", FORMS[form])
    assert pairs(read_measurements(path)) == sorted(PAIRS)
    with pytest.raises(U1rnnError, match=r"3 of 5 shots.*--only-z"):
        read_samples(path)
    np.testing.assert_array_equal(read_samples(path, only_z=True), SHOTS[3:])


def test_the_letters_turn_with_the_bits_unless_told_otherwise():
    turned = read_measurements(KEYED, order="left-to-right")
    assert pairs(turned) == sorted((basis[::-1], bits[::-1]) for basis, bits in PAIRS)
    apart = read_measurements(KEYED, basis_order="left-to-right")
    assert pairs(apart) == sorted((basis[::-1], bits) for basis, bits in PAIRS)


def test_one_letter_serves_all_sites(tmp_path):
    table = write(tmp_path / "shots", "basis,bits\nX,011\nZ,001\nXZY,110\n")
    assert read_measurements(table).setting_names == ["XXX", "ZZZ", "XZY"]
    assert read_measurements({"x": {"011": 2}, "z": {"001": 1}}).setting_names == ["XXX", "ZZZ"]


def test_the_name_of_a_model_is_no_basis():
    results = {"XY": {"00011": 2}, "XXZ": {"00101": 2}}
    with pytest.raises(U1rnnError, match="--task"):
        read_measurements(results)
    assert words(read_samples(results, task=2)) == ["10100"] * 2


def test_results_without_a_basis_merge_with_z_alone():
    assert len(read_samples({"standard": {"011": 2}, "other": {"001": 1}}, task="all")) == 3
    with pytest.raises(U1rnnError, match="only some of its tasks"):
        read_measurements({"XXX": {"011": 2}, "other": {"001": 1}}, task="all")


def test_the_same_basis_twice_may_be_two_states():
    with pytest.raises(U1rnnError, match="--task"):
        read_measurements({"early": KEYED, "late": KEYED})


def test_a_column_of_integer_bases_needs_their_convention(tmp_path):
    path = write(tmp_path / "shots", "basis,a,b,c\n1,0,1,1\n0,0,0,1\n1,1,1,0\n")
    with pytest.raises(U1rnnError, match="--basis-codes"):
        read_samples(path)
    assert words(read_measurements(path, basis_codes="ZXY").bases) == ["XXX", "ZZZ", "XXX"]


@pytest.mark.parametrize(
    "content",
    [
        "\n".join(BASES),
        "shot,basis\r\n" + "".join(f'{n},"{basis}"\r\n' for n, basis in enumerate(BASES)),
        ",0,1,2,3,4\n" + "".join(f"{n},{','.join(basis)}\n" for n, basis in enumerate(BASES)),
        "\n".join(" ".join(str("XYZ".index(letter)) for letter in basis) for basis in BASES),
        BASES,
        files.npy(np.array(BASES)),
    ],
)
def test_a_file_of_bases_in_any_form(tmp_path, content):
    bases = write(tmp_path / "bases", content)
    assert pairs(read_measurements(SHOTS, bases=bases, basis_codes="XYZ")) == sorted(PAIRS)


def test_separate_bases_of_reversed_bits_need_their_order():
    result = files.ibm_result(*(files.ibm_pub(c=shots) for shots in GROUPS.values()))
    with pytest.raises(U1rnnError, match="--basis-order"):
        read_measurements(result, bases=list(GROUPS))
    for bases, order in ((GROUPS, "left-to-right"), (KEYED, "right-to-left")):
        data = read_measurements(result, bases=list(bases), basis_order=order)
        assert pairs(data) == sorted(PAIRS)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("\n".join(BASES[:4]), "4 rows of bases"),
        ("XZ\n" * 5, "the bases have 2"),
        ("XZZYZ\nXZZY\n", "line 2 has 4 bases"),
        ("XZHYZ\n" + "\n".join(BASES), "line 1 reads 'XZHYZ'"),
        ("", "empty"),
    ],
)
def test_a_bad_file_of_bases_gets_its_cause(tmp_path, content, cause):
    with pytest.raises(U1rnnError, match=cause):
        read_measurements(SHOTS, bases=write(tmp_path / "bases", content))

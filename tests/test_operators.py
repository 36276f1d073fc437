"""Operators from text, files and plain pairs."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from u1rnn import U1rnnError
from u1rnn.shots.operators.reading import read_observables, read_operator

INPUTS = Path(__file__).parent / "inputs" / "operators"
EXPECTED = {
    (): -1.25,
    ((0, "Z"),): 0.5,
    ((0, "X"), (1, "Z"), (2, "X")): -0.25,
    ((1, "Y"), (2, "Y")): 0.125,
}
LABELS = {
    "operator_labels.json": "right-to-left",
    "operator_alternating_lines.txt": "left-to-right",
}
PAIRS = [("III", -1.25), ("ZII", 0.5), ("XZX", -0.25), ("IYY", 0.125)]


def rows(form):
    return "\n".join(form.format(label, weight) for label, weight in PAIRS)


@pytest.fixture
def read_file(tmp_path):
    def read(text, order="left-to-right", sites=3):
        (tmp_path / "operator").write_text(text)
        return read_operator(tmp_path / "operator", sites=sites, order=order)

    return read


@pytest.mark.parametrize("path", sorted(INPUTS.iterdir()), ids=lambda path: path.name)
def test_each_file_is_read_by_its_path_or_its_text(path):
    for source in (path, str(path), path.read_text()):
        assert read_operator(source, sites=3, order=LABELS.get(path.name)) == EXPECTED
    if path.name in LABELS:
        with pytest.raises(U1rnnError, match="--operator-order"):
            read_operator(path, sites=3)
    else:
        assert read_operator(path, sites=3, order="left-to-right") == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        rows("{} {}"),
        rows("{1} {0}"),
        rows("{1}\n{0}"),
        rows("{1:+} * {0}"),
        "Water, minimal basis\n\npauli,real,imag\n" + rows('"{}",{},0.0'),
        "# In hartree\n" + rows("{};{}").replace(".", ","),
        rows('{},"{}"').replace(".", ","),
        rows("{}: {}+0j").lower(),
        str([(label, np.complex128(weight)) for label, weight in PAIRS]),
        str(dict(PAIRS)),
        json.dumps(dict(PAIRS)),
        json.dumps([[label, [weight, 0]] for label, weight in PAIRS]),
        json.dumps({"paulis": [{"label": p, "coeff": {"real": w, "imag": 0}} for p, w in PAIRS]}),
        '{"III": -1, "ZII": 0.5, "XZX": -0.25, "IYY": 0.125, "III": -0.25}',
        "H = -1.25 + 0.5 Z0 -\n0.25 X0 Z1 X2\n0.125 Y1 Y2",
        "I -1.25\nZ0 0.5\nX0 Z1 X2 -0.25\nY1 Y2 0.125",
        "I0\n-1.25\nZ0\n0.5\nX0 Z1 X2\n-0.25\nY1 Y2\n0.125",
        "QubitOperator:\n-1.25 [] +\n0.5 [Z0] +\n-0.25 [X0 Z1 X2] +\n0.125 [Y1 Y2]",
        "  (-1.25) [I0]\n+ (0.5) [Z0]\n+ (-0.25) [X0 Z1 X2]\n+ (0.125) [Y1 Y2]",
        "(\n -1.25 * I([0, 1])\n + 0.5 * (I(1) @ Z(0))\n + -0.25 * (X(0) @ Z(1) @ X(2))\n"
        " + (0.125+0j) * (Y(1) @ Y(2))\n)",
        "-1.25 III + 0.5*ZII - 0.25 XZX + (0.125+1j) Y1 Y2 - 1j IYY",
    ],
)
def test_the_ways_in_which_people_write_one_operator(text, read_file):
    assert read_file(text) == EXPECTED


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("(0.5+0.1j) [X0 Y1]", "not Hermitian, as X0 Y1"),
        ("1e9 + 0.001j Z0 + Z1", "not Hermitian"),
        ("ZII,0.5,0.1\nIZI,1,0", "line 1"),
        ("ZII 0,5\nIZI 1", "line 1"),
        ("III,\nZII,0.5", "line 1: 'III' is not one Pauli string and its real weight"),
        ("-1.25\n-0.5", "line 1"),
        ("III,(1.25)\nZII,0.5", "minus sign"),
        ("pauli,weight\n,-\nIII,-1.25\nZII,0.5", "line 2"),
        ("offset 0.7\nZII 0.5", "line 1"),
        ("0.5 Z0\n0.2 Q1", "line 2"),
        ("0.5 X0\nX1 + Z2", "may continue the last term"),
        ("0.5 Z0 +\n0.2 Z1 +", "line 2"),
        ("ZII\n0.5\nIZI", "cut short"),
        ("ZII -1", "a weight or a term"),
        ("0.5 * (X(0) + Y(1))", "cannot read it from"),
        ("FermionOperator:\n0.5 [1^ 0]", "Jordan-Wigner"),
        ("ZIII 0.5", "4 qubits, but there are 3 sites"),
        ("SparsePauliOp(['IIZ', ...],\n coeffs=[1.+0.j, ..., 2.+0.j])", "leaves terms out"),
        ('[["ZII", NaN]]', "undefined weight"),
        ('[["ZII", null]]', "no number"),
        ('[["ZII", 0.5], ["IZ', "neither JSON"),
        ('{"ZII": 0.5, "offset": 2}', "no Pauli string"),
        ("[" * 100_000, "cannot read"),
        ("[]\n[]\n__import__('os')", "line 2"),
        ("# nothing", "no terms"),
    ],
    ids=lambda value: value[:30],
)
def test_what_cannot_be_read_for_certain_is_refused_with_the_cause(text, cause, read_file):
    with pytest.raises(U1rnnError, match=cause) as refusal:
        read_file(text)
    assert len(str(refusal.value)) < 400


def test_labels_need_no_order_only_where_it_makes_no_difference():
    assert read_operator("XZX", sites=3) == {((0, "X"), (1, "Z"), (2, "X")): 1}
    assert read_operator("ZII + IIZ", sites=3) == {((0, "Z"),): 1, ((2, "Z"),): 1}
    with pytest.raises(U1rnnError, match="such as ZII"):
        read_operator("XZX + ZII - IIZ", sites=3)


def test_a_sum_is_text_even_across_lines_or_beside_a_file_of_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("Z0").write_text("X1")
    assert read_operator("Z0", sites=2) == {((0, "Z"),): 1}
    assert read_operator(Path("Z0"), sites=2) == {((1, "X"),): 1}
    assert read_operator("z0\nz1 \u22122", sites=2) == {((0, "Z"), (1, "Z")): 1, (): -2}
    with pytest.raises(U1rnnError, match="no such file"):
        read_operator("h2o.txt", sites=2)


def test_observables_are_named_by_the_user_by_their_text_or_by_their_place():
    z0, x1 = {((0, "Z"),): 1}, {((1, "X"),): 1}
    found = read_observables(["Z0", "field = X1", {"Z0": 1}, [("X", [1], 1)]], sites=2)
    assert found == {"Z0": z0, "field": x1, "observable 3": z0, "observable 4": x1}
    assert read_observables({"=a": "Z0"}, sites=2) == {"=a": z0}
    assert read_observables("Z0", sites=2) == read_observables(["Z0", "Z0"], sites=2) == {"Z0": z0}
    with pytest.raises(U1rnnError, match="two observables have the name 'a'"):
        read_observables(["a=Z0", "a=Z1"], sites=2)
    with pytest.raises(U1rnnError, match="in a list"):
        read_observables({"ZI": 0.5}, sites=2)
    with pytest.raises(U1rnnError, match="ndarray is no sum"):
        read_observables([np.eye(4)], sites=2)


@given(
    st.dictionaries(
        st.text("IXYZ", min_size=11, max_size=11), st.floats(-1e9, 1e9).filter(bool), min_size=2
    )
)
def test_every_notation_gives_the_same_weights_to_the_last_bit(weights):
    strings = {p: tuple((i, a) for i, a in enumerate(p) if a != "I") for p in weights}
    expected = {strings[label]: weight for label, weight in weights.items()}
    spelt = {label: " ".join(f"{a}{i}" for i, a in string) for label, string in strings.items()}
    for source in (
        expected,
        " + ".join(f"{w} {spelt[label]}" for label, w in weights.items()),
        " +\n".join(f"{complex(w)} [{spelt[label]}]" for label, w in weights.items()),
        "\n".join(f"{label[::-1]} {w}" for label, w in weights.items()),
    ):
        assert read_operator(source, sites=11, order="right-to-left") == expected


def test_a_file_of_100_000_terms(read_file):
    labels = [
        np.base_repr(n, 4).zfill(9).translate(str.maketrans("0123", "IXYZ")) for n in range(10**5)
    ]
    operator = read_file("\n".join(f"{label} {n + 1}" for n, label in enumerate(labels)), sites=9)
    assert len(operator) == 10**5
    assert operator[((0, "X"), (8, "Z"))] == 4**8 + 3 + 1

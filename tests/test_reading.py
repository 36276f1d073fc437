"""Each way of writing the same shots gives the same array; anything else gives its cause."""

import gzip
import io
import json
import random
import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from u1rnn import U1rnnError, read_samples
from u1rnn.shots import sources
from u1rnn.shots.reading import read_with_notes

SHOTS = np.array(
    [[0, 1, 1, 0, 0], [1, 0, 0, 0, 1], [0, 0, 1, 1, 1], [0, 0, 1, 1, 1], [1, 1, 0, 1, 0]], np.uint8
)
COUNTS = Counter("".join(map(str, shot)) for shot in SHOTS)
QISKIT = {bits[::-1]: count for bits, count in COUNTS.items()}
HEX = {hex(int(bits, 2)): count for bits, count in QISKIT.items()}


def table(separator=" ", spell=("0", "1"), end="\n", shots=SHOTS):
    return "".join(separator.join(spell[spin] for spin in shot) + end for shot in shots)


def numbered(text, separator, start=0):
    return "".join(f"{n}{separator}{row}\n" for n, row in enumerate(text.splitlines(), start))


def npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


def quera(shots=SHOTS, extra=()):
    complete = [
        {"shot_status": "Completed", "pre_sequence": [1] * len(shot), "post_sequence": shot}
        for shot in shots.tolist()
    ]
    return {"task_status": "Completed", "shot_outputs": [*extra, *complete]}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    def write(content):
        path = tmp_path_factory.getbasetemp() / "my shots.dat"
        content = json.dumps(content) if isinstance(content, dict | list) else content
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


FORMS = {
    "spaces": table(),
    "trailing spaces": table(end=" \n"),
    "aligned": table("   ", (" 1", "-1")),
    "tabs": table("\t"),
    "commas": table(", "),
    "semicolons": table(";", end=";\r\n"),
    "old Mac": table(end="\r"),
    "no last newline": table().rstrip(),
    "bit strings": table(""),
    "quoted bit strings": '"' + table("", end='"\n"')[:-1],
    "signs": table(",", ("+1", "-1")),
    "halves": table(" ", ("0.5", "-0.5")),
    "fractions": table(" ", ("+1/2", "\u22121/2")),
    "decimal commas": table(";", ("0,5", "-0,5")),
    "savetxt": table(" ", ("0.000000000000000000e+00", "1.0e+00")),
    "booleans": table(",", ("False", "True")),
    "printed lists": "\n".join(map(str, SHOTS.tolist())),
    "printed array": str(SHOTS),
    "comments": "# 5 shots\n% of 5 sites\n" + table(end=" # ok\n\n"),
    "title and header": "Run 7 of 2026-01-05\n\na,b,c,d,e\n" + table(",") + ",,,,\n",
    "Excel's separator line": "sep=;\n" + table(";"),
    "pandas": pd.DataFrame(SHOTS).to_csv(),
    "pandas with tabs": pd.DataFrame(SHOTS).to_csv(sep="\t"),
    "pandas without index": pd.DataFrame(SHOTS).to_csv(index=False),
    "pandas with gaps": pd.DataFrame(SHOTS, index=[0, 1, 5, 10, 11]).to_csv(header=False),
    "index from 1": numbered(table(), " ", 1),
    "index and bit strings": numbered(table(""), ","),
    "named index": "shot,bits\n" + numbered(table(""), ",", 1),
    "counts": "".join(f"{bits} {count}\n" for bits, count in COUNTS.items()),
    "counts after colons": "".join(f"{bits}: {count}\n" for bits, count in COUNTS.items()),
    "named counts first": "count,state\n" + "".join(f"{n},{b}\n" for b, n in COUNTS.items()),
    "pandas counts": pd.DataFrame(COUNTS.items(), columns=["bitstring", "count"]).to_csv(),
    "named text column": "a,b,c,d,e,remark\n" + table(",", end=",checked\n"),
    "bit strings named shot": "shot,count\n" + "".join(f"{b},{n}\n" for b, n in COUNTS.items()),
    "Qiskit in a code fence": f"```json\n// run 3\n{json.dumps(QISKIT, indent=1)}\n```\n",
    "BOM": table(",").encode("utf-8-sig"),
    "UTF-16": table("\t", end="\r\n").encode("utf-16"),
    "UTF-16 without BOM": table().encode("utf-16-be"),
    "code page": ("Mesures d'été\n" + table()).encode("cp1252"),
    "gzip": gzip.compress(table(",").encode()),
    "npy": npy(np.asfortranarray(SHOTS.astype(bool))),
    "npy of signs, gzipped": gzip.compress(npy(1 - 2.0 * SHOTS)),
    "npy of strings": npy(np.array(table("").split())),
    "JSON rows": SHOTS.tolist(),
    "Qiskit": QISKIT,
    "Qiskit printed": str(QISKIT),
    "Qiskit in UTF-16": json.dumps(QISKIT).encode("utf-16"),
    "Qiskit registers": {f"{bits[:2]} {bits[2:]}": count for bits, count in QISKIT.items()},
    "Qiskit result": {"results": [{"header": {"memory_slots": 5}, "data": {"counts": HEX}}]},
    "Qiskit memory": [bits[::-1] for bits in table("").split()],
    "QuEra": quera(),
    "QuEra nested": {"batch": {"tasks": [[0, {"task_result_ir": quera()}]]}},
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_array(file, form):
    shots = read_samples(file(FORMS[form]))
    assert shots.dtype == np.uint8
    np.testing.assert_array_equal(shots, SHOTS)


AMBIGUOUS = {
    "hex": (HEX, "--sites", {"sites": 5}),
    "tasks": ([quera(1 - SHOTS), quera()], "--task", {"task": 2}),
    "extra column": (table(end=" 0.37\n"), "--columns", {"columns": "1-5"}),
    "text column": (table(",", end=",ok\n"), "--columns", {"columns": "1-3,4,5"}),
    "counts first": (
        "".join(f"{count} {bits}\n" for bits, count in COUNTS.items()),
        "--count-column",
        {"count_column": 1},
    ),
    "counts after spins": (
        "".join(f"{' '.join(bits)} {count}\n" for bits, count in COUNTS.items()),
        "--count-column",
        {"count_column": 6},
    ),
}


@pytest.mark.parametrize("form", AMBIGUOUS)
def test_an_ambiguous_file_names_the_option_that_settles_it(file, form):
    content, option, settled = AMBIGUOUS[form]
    with pytest.raises(U1rnnError, match=option):
        read_samples(file(content))
    np.testing.assert_array_equal(read_samples(file(content), **settled), SHOTS)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("# nothing\n", "empty"),
        ("a,b,c\n", "no shots"),
        ("0 1 1\n", "a single shot"),
        ("0\n1\n1\n", "fewer than 2 sites"),
        ("0 1 1\n1 0\n0 1 1\n", "line 2 has 2 columns"),
        ("0 1\n1 0 1\n0 1 1\n", "line 1 has 2 columns"),
        ("0 1 1\n1 2 0\n", "line 2, column 2 has '2'"),
        ("0,n/a,1\n1,0,0\n0,1,0\n", "line 1, column 2 has 'n/a'"),
        ("0,n/a,1,\n1,0,0\n0,1,0\n", "line 1, column 2"),
        ("0,1,n/a\n1,0,0,1\n0,1,0,0\n", "line 1 has 3 columns"),
        ("0,1,1\n,0,0\n0,1,0\n", "line 2, column 1 has ''"),
        ("0,1,1\n#DIV/0!,0,0\n0,1,0\n", "line 2, column 1 has '#DIV/0!'"),
        ("0.5,(0.5),0.5\n(0.5),0.5,0.5\n", "line 1, column 2 has '(0.5)'"),
        ("a,b,c\n0,1,NaN\n1,0,NaN\n", "line 2, column 3 has 'NaN'"),
        ({"shot_outputs": [{"shot_status": "Done"}]}, "unknown shot_status"),
        ("0 1 1\n1 nan 0\n", "line 2, column 2 has 'nan'"),
        ("0 1 1\n1 -1 1\n", "mixes ways to write a spin: 0 (line 1), -1 (line 2)"),
        ("01x10\n01010\n11000\n", "line 1, column 1 has '01x10'"),
        ("0110\n110\n1001\n", "line 2 has 3 bits"),
        ("0110 2.5\n1001 3\n", "line 1 has the count '2.5'"),
        ("0110 1.000\n1001 3\n", "line 1 has the count '1.000'"),
        ("0110 10\n1001 11\n", "could hold counts or more spins"),
        ("0110 99999999999\n1001 3\n", "over the limit of 10,000,000"),
        ("01" * 1001 + "\n" + "10" * 1001 + "\n", "over the limit of 2,000"),
        ("0" * 10**6, "line 1 is longer"),
        ({"01" * 1000: 600_000}, "over the limit of 1,000,000,000"),
        ({"01": 0.4, "10": 0.6}, "probabilities"),
        ({"01": 4, "100": 6}, "has 3 bits, not 2"),
        ({"01": 4, "12": 6}, "neither a bit string"),
        ('{"01": 4, "01": 6}', "appears twice"),
        ('{"01": 4,\n"10": }', "line 2 is not valid JSON"),
        ({"name": "x"}, "neither counts"),
        ('{"a":' * 100_000, "nested too deeply"),
        ({"shot_outputs": [{"pre_sequence": [0, 1], "post_sequence": [0, 1]}]}, "missing atom"),
        (npy(np.array([[0, 1], [3, 0]])), "row 2, column 1 has 3"),
        (npy(np.zeros((2, 2, 2))), "shape (2, 2, 2)"),
        (npy(np.array([{}, {}])), "pickled"),
        (npy(SHOTS)[:-3], "cut short"),
        # No time stamp: these bytes name the test, and parallel workers must agree on its name.
        (gzip.compress(table().encode(), mtime=0)[:-9], "cut short"),
        (b"PK\x03\x04\0\0", "zip archive"),
        (b"\x89HDF\0\0\0\0", "binary"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_gets_its_name_and_the_cause(file, content, cause):
    with pytest.raises(U1rnnError, match=r"my shots\.dat: .*" + re.escape(cause)):
        read_samples(file(content))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(U1rnnError, match="absent: cannot read it"):
        read_samples(tmp_path / "absent")


def test_the_size_limit_counts_what_gzip_unpacks(file, monkeypatch):
    monkeypatch.setattr(sources, "MAX_BYTES", 10_000)
    with pytest.raises(U1rnnError, match="larger than the limit"):
        read_samples(file(gzip.compress(table().encode() * 1000)))


def test_the_header_of_an_array_is_checked_before_it_is_unpacked(file):
    header = io.BytesIO()
    shape = {"descr": "|u1", "fortran_order": False, "shape": (10**8, 100)}
    np.lib.format.write_array_header_1_0(header, shape)
    with pytest.raises(U1rnnError, match="larger than the limit of 2 GiB"):
        read_samples(file(gzip.compress(header.getvalue())))


def test_json_is_refused_while_it_is_unpacked(file, monkeypatch):
    monkeypatch.setattr(sources, "MAX_JSON_BYTES", 10_000)
    with pytest.raises(U1rnnError, match="for JSON or for one line"):
        read_samples(file(gzip.compress(b"{" + b" \n" * 10_000)))


def test_the_bit_order_is_stated_and_can_be_set(file):
    assert "rightmost bit is the first site" in read_with_notes(file(QISKIT)).notes[-1]
    np.testing.assert_array_equal(read_samples(file(QISKIT), order="left-to-right"), SHOTS[:, ::-1])
    np.testing.assert_array_equal(
        read_samples(file(table()), order="right-to-left"), SHOTS[:, ::-1]
    )


def test_incomplete_quera_shots_are_dropped_and_counted(file):
    missing_atom = {"pre_sequence": [1, 0, 1, 1, 1], "post_sequence": [1, 0, 1, 0, 1]}
    failed = {"shot_status": "MissingMeasurement", "pre_sequence": [], "post_sequence": []}
    with pytest.warns(UserWarning, match="Dropped 2 of 12 shots"):
        shots = read_samples(file([quera(extra=[missing_atom, failed]), quera()]), task="all")
    np.testing.assert_array_equal(shots, np.vstack([SHOTS, SHOTS]))


@settings(max_examples=300)
@given(
    shape=st.tuples(st.integers(3, 250), st.integers(2, 12)),
    separator=st.sampled_from([" ", "\t", ",", ";", ", "]),
    spell=st.sampled_from([("0", "1"), ("1", "-1"), ("0.5", "-0.5"), ("0.0", "1.0e+00")]),
    index=st.sampled_from([None, 0, 1]),
    preamble=st.sampled_from(["", "# note\n", "My measurements\n\n"]),
    seed=st.integers(0, 999),
)
def test_any_table_round_trips(file, shape, separator, spell, index, preamble, seed):
    shots = np.random.default_rng(seed).integers(2, size=shape)
    shots[-1, :2] = 0, 1
    text = table(separator, spell, shots=shots)
    text = text if index is None else numbered(text, separator, index)
    np.testing.assert_array_equal(read_samples(file(preamble + text)), shots)


@settings(max_examples=600)
@given(st.sampled_from(sorted(FORMS)), st.integers(0, 10**6))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(file, form, seed):
    content, rng = bytearray(file(FORMS[form]).read_bytes()), random.Random(seed)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(content) + 1)
        content[at : at + rng.randint(0, 3)] = rng.choices(
            b'012,;"\n\t -.e[]{}:\0\xff', k=rng.randint(0, 2)
        )
    try:
        shots = read_with_notes(file(bytes(content))).shots
    except U1rnnError as error:
        assert "my shots.dat" in str(error)
    else:
        assert shots.ndim == 2
        assert set(np.unique(shots)) <= {0, 1}

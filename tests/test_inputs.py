"""Small files in the forms that devices and people write, with invented shots and job ids."""

import json
from collections import Counter
from pathlib import Path

import pytest
from shot_files import counted
from typer.testing import CliRunner

from u1rnn import U1rnnError, read_measurements, read_samples
from u1rnn.cli.main import app
from u1rnn.shots.writing import write_samples

INPUTS = Path(__file__).parent / "inputs"
EXPECTED = json.loads((INPUTS / "expected.json").read_text())
# The options that each file needs, and its counts under a basis and an outcome, site 0 first.
COUNTS = json.loads((INPUTS / "expected_counts.json").read_text())
A = ["01001", "10010", "10100", "10100", "11000", "11000", "11000"]
B = ["00110", "00110", "00110", "01010", "01100", "01100", "10001"]


def strings(shots):
    return sorted("".join(map(str, shot)) for shot in shots)


def inspect(name, *flags):
    result = CliRunner().invoke(app, ["inspect", str(INPUTS / name), *map(str, flags)])
    assert result.exit_code == 0, result.exception
    return result.stdout


@pytest.mark.parametrize("name", EXPECTED)
def test_each_input_is_read_rightly_or_refused_with_its_cause(name):
    expected = EXPECTED[name]
    if "refuse" in expected:
        with pytest.raises(U1rnnError) as refusal:
            read_samples(INPUTS / name)
        assert expected["refuse"] in str(refusal.value).removeprefix(str(INPUTS / name))
        return
    flags = expected.get("options", [])
    options = {
        flag[2:]: int(value) if value.isdigit() else value
        for flag, value in zip(flags[::2], flags[1::2], strict=True)
    }
    assert sorted(read_samples(INPUTS / name, **options).tolist()) == expected["shots"]
    means = [sum(site) / len(site) for site in zip(*expected["shots"], strict=True)]
    assert json.loads(inspect(name, *flags, "--json"))["mean_occupation"] == pytest.approx(means)


@pytest.mark.filterwarnings("error", "ignore:.*Dropped 1 of 6")
@pytest.mark.parametrize("name", COUNTS)
def test_each_input_gives_its_counts_in_python_and_in_the_command(name):
    options, counts = COUNTS[name]["options"], COUNTS[name]["counts"]
    assert counted(read_measurements(INPUTS / name, **options)) == counts
    flags = [part for key, value in options.items() for part in (f"--{key}", value)]
    flags[::2] = [flag.replace("_", "-") for flag in flags[::2]]
    bases = Counter(key.split()[0] for key in Counter(counts).elements())
    assert json.loads(inspect(name, *flags, "--json"))["bases"] == bases


@pytest.mark.parametrize(
    ("name", "options", "advice"),
    [
        ("qiskit_two_registers.json", {}, "registers c, meas.*--register"),
        ("cirq_measure_each.json", {}, r"q\(0\), q\(1\), q\(2\).*--register all"),
        ("pennylane_shadow.npy", {}, "--basis-codes XYZ"),
        ("lattice_images.npy", {}, "--axes.*shot,site,site for images"),
        ("lattice_sweep.npz", {"array": "images"}, "--axes"),
        ("packed_bytes.npy", {}, "--axes.*shot,byte"),
        ("packed_bytes.npy", {"sites": 16}, "--axes.*shot,byte"),
        ("packed_bytes.npy", {"sites": 16, "task": "all"}, "--axes.*shot,byte"),
        ("packed_bytes.npy", {"axes": "shot,byte"}, "--sites"),
        ("packed_bytes.npy", {"axes": "shot,byte", "sites": 16}, "--order"),
        ("probability_rows.npy", {}, "--axes.*task,outcome"),
        ("title_then_json.txt", {}, "--total-shots.*--sites"),
        ("basis_under_other_name.json", {"task": 1}, "'basis_setting' has 'XXI'"),
        ("basis_under_other_name.json", {"task": "all"}, "'basis_setting' has 'XXI'"),
        ("braket_program_set.json", {}, "--bases"),
        ("many_counts.txt", {}, "--total-shots 1000000"),
    ],
)
def test_a_refusal_leads_to_the_right_options_and_not_to_pooling(name, options, advice):
    with pytest.raises(U1rnnError, match=advice) as refusal:
        read_measurements(INPUTS / name, **options)
    assert "--task all" not in str(refusal.value)


def test_the_refusal_of_several_tasks_shows_what_tells_them_apart():
    with pytest.raises(U1rnnError, match=r"3: .*role='state'.*4: .*role='calibration'"):
        read_measurements(INPUTS / "state_and_calibration.json")


def test_bases_that_the_reader_cannot_take_from_the_file_can_be_given():
    path = INPUTS / "basis_under_other_name.json"
    assert counted(read_measurements(path, task=2)) == {"ZZZ 010": 510, "ZZZ 001": 490}
    data = read_measurements(path, bases=["XXZ", "ZZZ"], basis_order="right-to-left")
    assert counted(data)["ZXX 100"] == 270
    assert counted(read_measurements(INPUTS / "braket_program_set.json", bases="ZX")) == {
        "ZX 10": 3
    }


def test_counts_over_the_limit_give_a_random_subset():
    with pytest.warns(UserWarning, match="Drew 10,000 of the 100,000,000 shots"):
        counts = counted(read_measurements(INPUTS / "many_counts.txt", total_shots=10_000))
    assert sum(counts.values()) == 10_000
    exact = {"ZZZZ 0011": 6000, "ZZZZ 0101": 3000, "ZZZZ 1100": 1000}
    assert counts != exact  # Scaling the counts down would hide the noise of the smaller sample.
    assert counts == pytest.approx(exact, abs=200)


def test_full_tomography_keeps_its_81_settings():
    data = read_measurements(INPUTS / "full_tomography.json")
    parity = 1 - 2.0 * (data.shots[(data.bases == "X").all(axis=1)].sum(axis=1) % 2)
    assert (len(data.setting_names), parity.mean()) == (81, pytest.approx(0.84))


def test_inspect_lists_the_points_of_a_sweep():
    flags = ["--axes", "site,site,task,shot", "--task", "each"]
    assert inspect("lattice_sweep.npz", *flags).splitlines()[2].split() == [
        *("2", "40", "9", "1", "detuning=2")
    ]
    first, second = json.loads(inspect("basis_under_other_name.json", "--task", "each", "--json"))
    assert "basis_setting" in first["error"]
    assert second["shots"] == 1000


@pytest.mark.parametrize(
    ("name", "cause", "options", "shots"),
    [
        ("job-x0example0000000002b-result.json", "--task", {"task": 2}, B),
        ("printed-dicts.txt", "--task", {"task": 2}, B),
        ("qiskit-int-counts.json", "--sites", {"sites": 5}, A),
        ("qiskit-int-counts-printed.txt", "--sites", {"sites": 5}, A),
        ("integer-codes.txt", "--sites", {"sites": 5}, A),
        ("ionq-histogram-only.json", "--total-shots", {"sites": 5, "total_shots": 7}, A),
        ("mixed-xyz-rows.csv", "--only-z", {"only_z": True}, A),
        ("trap-sites-by-shots.npy", "--transpose", {"transpose": True}, sorted(A * 4)),
        ("trap-flag-column.csv", "heralded", {"columns": "1-5"}, A),
        (
            "trap-several-strings-a-line.txt",
            "--sites 5",
            {"sites": 5},
            sorted([*A, "01001", "11000"]),
        ),
    ],
)
def test_a_refusal_names_an_option_that_works(name, cause, options, shots):
    with pytest.raises(U1rnnError, match=cause):
        read_samples(INPUTS / name)
    assert strings(read_samples(INPUTS / name, **options)) == shots


@pytest.mark.parametrize(
    ("name", "options", "shape"),
    [
        ("trap-sites-by-shots.npy", {"transpose": False}, (5, 28)),
        ("trap-flag-column.csv", {"columns": "1-6"}, (7, 6)),
        ("trap-several-strings-a-line.txt", {"sites": 15}, (3, 15)),
        ("trap-several-strings-a-line.txt", {"columns": "1-3"}, (3, 15)),
    ],
)
def test_a_suspicious_reading_stays_available(name, options, shape):
    assert read_samples(INPUTS / name, **options).shape == shape


@pytest.mark.parametrize(
    ("name", "statement"),
    [
        ("braket-measurement-counts.json", "Assumed Qiskit's order"),
        ("pulser-counts.json", "Assumed Qiskit's order"),
        ("printed-counter.txt", "Assumed Qiskit's order"),
        ("memory-in-object.json", "rightmost bit is the first site"),
        ("trap-decimal-keys.json", "If they are decimal, give --sites"),
        ("trap-itensor-last-column.txt", "If it holds counts"),
    ],
)
def test_a_guess_is_stated_in_python(capsys, name, statement):
    read_samples(INPUTS / name)
    assert statement in capsys.readouterr().err


def test_incomplete_braket_shots_are_counted():
    with pytest.warns(UserWarning, match="Dropped 3 of 10"):
        assert read_measurements(INPUTS / "braket-aquila-missing-atom-results.json").dropped == 3


def test_a_basis_column_and_a_file_of_bases_agree():
    table = read_measurements(INPUTS / "mixed-xyz-rows.csv")
    pair = read_measurements(INPUTS / "qucumber-samples.txt", bases=INPUTS / "qucumber-bases.txt")
    assert table.shots.tolist() == pair.shots.tolist()
    assert table.bases.tolist() == pair.bases.tolist()
    assert "".join(table.bases[1]) == "XXZZZ"
    assert strings(pair.shots[pair.in_z]) == A


def test_naming_the_spin_columns_does_not_pool_the_bases():
    with pytest.raises(U1rnnError, match="never pooled"):
        read_samples(INPUTS / "mixed-xyz-rows.csv", columns="2-6")


def test_inspect_warns_of_shots_that_are_not_independent(tmp_path, rng):
    write_samples(tmp_path / "chain", rng.integers(2, size=(500, 6)).repeat(8, axis=0))
    with pytest.warns(UserWarning, match="not independent"):
        summary = json.loads(inspect(tmp_path / "chain", "--json"))
    assert summary["effective_shots"] == pytest.approx(500, rel=0.35)


def test_inspect_shows_each_basis_and_the_sectors_of_z_alone():
    summary = json.loads(inspect("mixed-xyz-rows.csv", "--json"))
    assert summary["bases"] == {"ZZZZZ": 7, "XXZZZ": 1, "ZZXXZ": 1, "ZYYZZ": 1, "XXXXX": 1}
    assert summary["sectors"] == {"2": 7}
    assert "ZYYZZ         1" in inspect("mixed-xyz-rows.csv")
    flags = ["--bases", INPUTS / "qucumber-bases.txt", "--only-z"]
    assert "shots: 7\n" in inspect("qucumber-samples.txt", *flags)


def test_fit_refuses_a_sweep(tmp_path):
    flags = ["--axes", "site,site,task,shot", "--task", "each", "--out", str(tmp_path / "fit")]
    result = CliRunner().invoke(app, ["fit", str(INPUTS / "lattice_sweep.npz"), *flags])
    assert isinstance(result.exception, U1rnnError)
    assert "takes one" in str(result.exception)

"""`u1rnn estimate` on a series of data sets."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from u1rnn.cli.main import app
from u1rnn.cli.sweep import estimator
from u1rnn.reports import sweep_page
from u1rnn.shots.writing import write_samples
from u1rnn.support import plot_style


def estimate(*arguments):
    return CliRunner().invoke(app, ["estimate", "--model", "none", *map(str, arguments)])


def curve(out, quantity):
    table = pd.read_csv(out / "sweep.csv")
    return table[table.quantity == quantity]


@pytest.fixture
def undrawn(monkeypatch):
    monkeypatch.setattr(sweep_page, "draw_sweep", lambda sweep: None)
    monkeypatch.setattr(plot_style, "save_figure", lambda figure, path: None)


@pytest.fixture
def files(tmp_path, rng):
    paths = [tmp_path / f"quench_t={time}.txt" for time in ("-0.5", "10", "2")]
    for number, path in enumerate(paths):
        write_samples(path, (rng.random((100, 4)) < 0.2 + 0.25 * number).astype(np.uint8))
    return paths


def test_camera_images_give_the_checkerboards_order_along_their_parameter(tmp_path, rng):
    # (x, y, detuning, shot): either checkerboard, with fewer defects at each detuning.
    board = np.add.outer(range(3), range(4)) % 2
    images = board[:, :, None, None] ^ (rng.random((3, 300)) < 0.3)
    images = images ^ (rng.random(images.shape) < np.array([0.45, 0.2, 0.05])[:, None])
    np.savez(tmp_path / "atoms.npz", images=images, params=[1.5, -1.0, 2.0])
    options = "--axes", "site,site,task,shot", "--task", "each", "--out", tmp_path
    names = "--along", r"=$\my$=params", "--observables", r"@$\bad$=Z1 Z2"
    run = estimate(tmp_path / "atoms.npz", *options, *names)
    assert run.exit_code == 0, run.exception

    staggered = np.einsum("xy,xyts->ts", 1 - 2 * board, 1 - 2 * images) / 12
    for quantity, values in {
        "<mean occupation>": images.mean(axis=(0, 1)),
        "<staggered magnetisation>": staggered,
        "<staggered magnetisation squared>": staggered**2,
        r"<@$\bad$>": 1 - 2 * (images[0, 1] ^ images[0, 2]),
    }.items():
        found = curve(tmp_path, quantity)
        assert found.position.tolist() == [1.5, -1.0, 2.0]
        np.testing.assert_allclose(found.value, values.mean(axis=1), atol=1e-8)
        np.testing.assert_allclose(found.error, values.std(axis=1) / 300**0.5, rtol=0.15)
    rms = curve(tmp_path, "staggered_magnetisation_rms")
    np.testing.assert_allclose(rms.value**2, (staggered**2).mean(axis=1), atol=1e-8)
    assert set(rms.parameter) == {r"'=$\my$"}
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")


def test_a_bad_point_loses_no_other_and_a_second_run_does_only_what_is_missing(
    files, tmp_path, monkeypatch, undrawn
):
    out, computed, real = tmp_path / "out", [], estimator.run_estimate

    def counted(data, *arguments, **options):
        computed.append(data.shots.mean())
        return real(data, *arguments, **options)

    monkeypatch.setattr(estimator, "run_estimate", counted)
    intact = files[1].read_bytes()
    files[1].write_bytes(b"\x80 damaged\0\0.")
    run = estimate(*files, "--out", out)
    assert run.exit_code == 1 and "1 of 3 points failed" in str(run.exception)
    assert curve(out, "<mean occupation>").position.tolist() == [-0.5, 2]
    assert "pickle" in pd.read_csv(out / "sweep.csv").failure.dropna().item()

    files[1].write_bytes(intact)
    assert estimate(*files, "--out", out, "--along", "time=0,1,3").exit_code == 0
    found = curve(out, "<mean occupation>")
    assert found.position.tolist() == [0, 1, 3]
    np.testing.assert_allclose(found.value, np.array(computed)[[0, 2, 1]])
    assert len(computed) == 3

    folder = json.loads((out / "sweep.json").read_text())["points"][2]["folder"]
    (out / folder / "estimate.json").write_text("{")
    files[0].write_bytes(intact)
    assert estimate(*files, "--out", out).exit_code == 0
    assert computed[3:] == [computed[2], computed[1]]


def test_changed_options_or_operators_are_never_answered_from_an_earlier_run(
    files, tmp_path, undrawn
):
    out, energies = tmp_path / "out", []
    for weight in (1, 3):
        (tmp_path / "h.txt").write_text(f"{weight} Z0")
        assert estimate(*files, "--out", out, "--hamiltonian", tmp_path / "h.txt").exit_code == 0
        energies.append(curve(out, "energy").value)
    np.testing.assert_allclose(3 * energies[0], energies[1])
    for changed in (files, [*files[:2], "--hamiltonian", tmp_path / "h.txt"]):
        assert "--overwrite" in str(estimate(*changed, "--out", out).exception)
    assert estimate(*files, "--out", out, "--overwrite").exit_code == 0
    assert curve(out, "energy").empty


def test_calibration_circuits_are_no_points_and_correct_the_others(tmp_path, undrawn):
    counts = [{"00": 500, "01": 500}, {"00": 900, "01": 100}, {"11": 800, "10": 200}]
    (tmp_path / "job.json").write_text(json.dumps(counts))
    options = "--task", "each", "--readout", "tasks:2-3", "--observables", "Z0", "--out", tmp_path
    assert estimate(tmp_path / "job.json", *options).exit_code == 0
    assert curve(tmp_path, "<Z0>").value.tolist() == pytest.approx([1 - 2 * 0.4 / 0.7])


def test_files_without_numbers_are_drawn_by_name(files, tmp_path):
    named = [
        path.rename(tmp_path / name) for path, name in zip(files, ["+a", "$\\b$", "c"], strict=True)
    ]
    assert estimate(*named, "--out", tmp_path / "out").exit_code == 0
    assert curve(tmp_path / "out", "<mean occupation>").point.tolist() == ["'+a", "$\\b$", "c"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--along", "time=0,1"], "each of the 3 points"),
        (["--lattice", "2x3"], "no point could be estimated.*the lattice is 2x3"),
        (["--lattice", "big"], "as in 16x16"),
        (["--observables", "Z7"], "no point could be estimated.*sites are 0 to 3"),
    ],
)
def test_bad_options_name_the_cause_and_write_nothing(options, cause, files, tmp_path):
    with pytest.raises(ValueError, match=cause):
        raise estimate(*files, "--out", tmp_path / "out", *options).exception
    assert not (tmp_path / "out").exists()

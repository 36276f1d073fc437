"""A sweep's fits go on from the point before, unless that is far away, and resume as they were."""

import json
import shutil

import numpy as np
import pytest
from designs import complete, measure
from typer.testing import CliRunner

import u1rnn
from u1rnn.cli.main import app
from u1rnn.physics.circuits import HOPPING, Circuit
from u1rnn.reports import estimate_folder, sweep_page
from u1rnn.support import plot_style

ANGLES = 0.30, 0.34, 1.1


def quench(angle):
    gates = [(site, angle * (1 + site / 5) * HOPPING) for site in (0, 2, 1) * 3]
    return Circuit((0, 1, 0, 1), tuple(gates)).ideal.amplitudes()


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """Runs the command on some of the points, and gives each one's folder and result."""
    base, files = tmp_path_factory.mktemp("sweep"), []
    for number, angle in enumerate(ANGLES):
        data = measure([(1, quench(angle))], complete(4), 40, np.random.default_rng(number))
        letters = np.array(list("ZXY"))[complete(4)[data.settings]]
        lines = [
            f"{''.join(map(str, shot))},{''.join(basis)}"
            for shot, basis in zip(data.shots, letters, strict=True)
        ]
        files.append(base / f"t{number}.csv")
        files[-1].write_text("\n".join(["bitstring,basis", *lines]))

    def write(estimation, out, name):
        (out / "estimate.json").write_text(json.dumps(estimation.result))

    def run(out, *options, first=0):
        with pytest.MonkeyPatch.context() as patch:  # Drawing would take most of the time.
            patch.setattr(sweep_page, "draw_sweep", lambda sweep: None)
            patch.setattr(plot_style, "save_figure", lambda figure, path: None)
            patch.setattr(estimate_folder, "write_estimate", write)
            arguments = ["estimate", *files[first:], "--out", base / out, "--threads", 1, *options]
            done = CliRunner().invoke(app, list(map(str, arguments)))
        assert done.exit_code == 0, done.exception
        points = json.loads((base / out / "sweep.json").read_text())["points"]
        folders = [base / out / point["folder"] for point in points]
        return folders, [json.loads((folder / "estimate.json").read_text()) for folder in folders]

    return run


def is_warm(result):
    return any("went on from the last point" in note for note in result["notes"])


def test_a_near_point_starts_warm_and_each_reaches_its_own_state(sweep):
    folders, results = sweep("warm")
    assert list(map(is_warm, results)) == [False, True, False]
    for folder, angle in zip(folders, ANGLES, strict=True):
        vector = u1rnn.load(folder / "model.safetensors").to_vector()
        assert abs(np.vdot(vector, quench(angle))) ** 2 > 0.99
    outcomes = {check["name"]: check["outcome"] for check in results[1]["checks"]}
    assert outcomes["independent starts agree"] == "passed"


def test_a_far_point_gives_exactly_the_cold_result(sweep):
    (_, warm), (_, cold) = sweep("warm"), sweep("cold", "--cold", first=1)
    assert not any(map(is_warm, cold))
    assert warm[2] == cold[1]


def test_an_interrupted_sweep_resumes_from_the_stored_model(sweep):
    folders, results = sweep("warm")
    shutil.rmtree(folders[1])
    assert sweep("warm")[1] == results

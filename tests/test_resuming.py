"""Runs survive being killed, and saved state is used exactly when it is the right one."""

import json
import resource
import signal
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pytest
import safetensors.numpy
from support import u1rnn_command, xy_shots

from u1rnn import U1rnnError, load
from u1rnn.physics.dmrg import find_ground_state
from u1rnn.physics.hamiltonian import chain
from u1rnn.shots.writing import write_samples
from u1rnn.studies import evaluation
from u1rnn.studies.landscape import write_landscape
from u1rnn.support import tensor_files
from u1rnn.training import recipes
from u1rnn.training.checkpoints import Checkpoints
from u1rnn.training.families import make_plan
from u1rnn.training.run import FinishedRun, train_in_folder

SHOTS = xy_shots(8, 1000)
# Saves after every step, so that kills land inside epochs and inside writes.
EAGER = (
    "from u1rnn.training import run; from u1rnn.cli.main import main; run.SAVE_SECONDS = 0; main()"
)
KILLED_RUNS = {
    "sgd": {"model": "rnn", "recipe": "paper", "hidden_units": 40, "batch_size": 2},
    "adam": {"model": "u1rnn", "recipe": "fast", "batch_size": 2, "flip": True},
    "rbm": {"model": "rbm", "recipe": "paper", "batch_size": 4, "gibbs_steps": 2},
}


def plan(shots=SHOTS, **changes):
    return make_plan(
        shots, "u1rnn", "paper", **{"seed": 1, "hidden_units": 8, "epochs": 12} | changes
    )


def train(folder, shots=SHOTS, **changes):
    """The epoch at which training began, and the model's bytes."""
    epochs = []
    train_in_folder(plan(shots, **changes), shots, folder, lambda done, total: epochs.append(done))
    return epochs[0], (folder / "model.safetensors").read_bytes()


def kill_when(arguments, ready, signal_number):
    def default_signals():
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # A background shell ignores it.

    command = [sys.executable, "-c", EAGER, *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, preexec_fn=default_signals)
    while not ready():
        assert process.poll() is None, "it ended before it could be killed"
        time.sleep(0.002)
    process.send_signal(signal_number)
    assert process.wait() != 0


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    write_samples(folder / "shots.txt", SHOTS)
    find_ground_state(chain(8), 4).save(folder / "ground.npz")
    return folder / "shots.txt", folder / "ground.npz"


@pytest.mark.parametrize("kind", KILLED_RUNS)
def test_killed_training_and_evaluation_end_bit_identical(kind, inputs, tmp_path):
    settings = KILLED_RUNS[kind] | {"seed": 3, "epochs": 60}
    measuring = {"samples": 40_000, "gibbs_steps": 10, "seed": 1}
    straight, killed = tmp_path / "straight", tmp_path / "killed"
    train_in_folder(make_plan(SHOTS, **settings), SHOTS, straight)
    evaluation.evaluate_run(straight, SHOTS, inputs[1], evaluation.Evaluation(**measuring))

    command = ["step", "train", inputs[0], killed, "--settings", json.dumps(settings)]
    for epoch, signal_number in ((2, signal.SIGINT), (10, signal.SIGTERM), (20, signal.SIGKILL)):
        pattern = f"checkpoints/*/epoch{epoch:06d}*"
        kill_when(command, lambda pattern=pattern: any(killed.glob(pattern)), signal_number)
    assert 20 <= int(u1rnn_command(*command).stdout.split(": epoch ")[1].split()[0]) < 60

    command = ["step", "evaluate", *inputs, killed, "--settings", json.dumps(measuring)]
    kill_when(command, lambda: any(killed.glob("checkpoints/*/rows-*")), signal.SIGKILL)
    assert "snapshot 0 of" not in u1rnn_command(*command).stdout
    for name in ("model.safetensors", "metrics.csv"):
        assert (killed / name).read_bytes() == (straight / name).read_bytes()


def test_a_run_resumes_inside_an_epoch(tmp_path, monkeypatch):
    monkeypatch.setattr("u1rnn.training.run.SAVE_SECONDS", 0)

    def interrupt(done, total):
        if done > 7.3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train_in_folder(plan(batch_size=2), SHOTS, tmp_path / "a", interrupt)
    assert train(tmp_path / "a", batch_size=2) == (7.4, train(tmp_path / "b", batch_size=2)[1])


def test_raising_epochs_continues_and_lowering_them_goes_back(tmp_path):
    _, twelve = train(tmp_path / "a")
    assert train(tmp_path / "a", epochs=23) == (12, train(tmp_path / "b", epochs=23)[1])
    assert train(tmp_path / "a") == (12, twelve)
    assert train(tmp_path / "b") == (10, twelve)


@pytest.mark.parametrize(
    "change", [{"learning_rate": 0.002}, {"seed": 2}, {"batch_size": 20}, {"shots": SHOTS[::-1]}]
)
def test_other_settings_start_afresh_and_the_old_ones_stay_finished(change, tmp_path):
    _, original = train(tmp_path)
    began, changed = train(tmp_path, **change)
    assert began == 0
    assert changed != original
    assert train(tmp_path) == (12, original)


def test_a_new_numerics_version_starts_afresh(tmp_path, monkeypatch):
    train(tmp_path)
    monkeypatch.setattr(recipes, "NUMERICS_VERSION", recipes.NUMERICS_VERSION + 1)
    assert train(tmp_path)[0] == 0


def test_a_run_records_where_it_came_from(tmp_path):
    train(tmp_path)
    record = json.loads((tmp_path / "run.json").read_text())
    assert (record["seed"], record["recipe"]["learning_rate"]) == (1, 0.001)
    assert len(record["data_sha256"]) == 64
    (environment,) = record["environments"]
    assert environment["versions"]["numpy"] == np.__version__
    assert environment["cpu"]
    assert "commit" in environment


def truncate(path, monkeypatch):
    path.write_bytes(path.read_bytes()[:-40])


def flip_a_bit(path, monkeypatch):
    content = path.read_bytes()
    path.write_bytes(content[:-1] + bytes([content[-1] ^ 1]))


def replace_by_foreign(path, monkeypatch):
    safetensors.numpy.save_file({"x": np.zeros(3)}, path)


def replace_by_pickle(path, monkeypatch):
    path.write_bytes(b"\x80\x04K\x01.")


def replace_by_another_runs(path, monkeypatch):
    train(path.parents[3] / "other", seed=2)
    next((path.parents[3] / "other").glob(f"checkpoints/*/{path.name}")).replace(path)


def rewrite_as_newer(path, monkeypatch):
    tensors, _ = tensor_files.read_tensors(path, "checkpoint")
    with monkeypatch.context() as patch:
        patch.setattr(tensor_files, "FORMAT_VERSION", 99)
        tensor_files.write_tensors(path, "checkpoint", tensors, {})


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (truncate, "truncated"),
        (flip_a_bit, "checksum"),
        (replace_by_foreign, "not written by u1rnn"),
        (replace_by_pickle, "no safetensors file"),
        (replace_by_another_runs, "other data or settings"),
        (rewrite_as_newer, "format version 99"),
    ],
)
def test_a_bad_checkpoint_is_named_and_costs_only_itself(damage, cause, tmp_path, monkeypatch):
    folder = tmp_path / "run"
    _, model = train(folder)
    path = Checkpoints(folder, plan().key).snapshot(12)
    damage(path, monkeypatch)
    with pytest.raises(U1rnnError, match=rf"epoch000012\.safetensors .*{cause}"):
        train(folder)
    path.unlink()
    assert train(folder) == (10, model)


def test_a_checkpoint_is_not_opened_as_a_model(tmp_path):
    train(tmp_path)
    with pytest.raises(U1rnnError, match="holds a checkpoint, not a model"):
        load(Checkpoints(tmp_path, plan().key).snapshot(12))


def test_a_write_that_runs_out_of_room_keeps_the_saved_state(inputs, tmp_path):
    train(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    settings = {"model": "u1rnn", "recipe": "paper", "seed": 1, "hidden_units": 8, "epochs": 20}
    result = u1rnn_command(
        *("step", "train", inputs[0], tmp_path, "--settings", json.dumps(settings)),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
    )
    assert "cannot write" in result.stderr
    assert "epoch000015.safetensors: File too large" in result.stderr
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before


def test_divergence_is_reported_and_not_saved(tmp_path):
    with pytest.raises(U1rnnError, match=r"diverged in epoch 1.*learning rate.*checkpoints"):
        train(tmp_path, learning_rate=1e6)
    assert [path.name for path in tmp_path.rglob("*.safetensors")] == ["epoch000000.safetensors"]


def test_an_interrupted_landscape_goes_on_from_its_last_row(tmp_path):
    train(tmp_path)

    def scan(name, stop_at=None, seed=1):
        seen, files = [], [tmp_path / f"{name}-{table}.csv" for table in ("surface", "path")]

        def progress(plane, done, total):
            seen.append((plane, done))
            if seen[-1] == stop_at:
                raise KeyboardInterrupt

        run = FinishedRun(tmp_path)
        write_landscape(run, SHOTS, *files, 5, 0.25, seed, lambda plane: partial(progress, plane))
        return seen, [file.read_bytes() for file in files]

    _, whole = scan("whole")
    for saved in tmp_path.glob("checkpoints/*/plane-*"):
        saved.unlink()
    with pytest.raises(KeyboardInterrupt):
        scan("resumed", stop_at=("principal", 3))
    seen, resumed = scan("resumed")
    assert seen == [("random", 5), ("principal", 3), ("principal", 4), ("principal", 5)]
    assert resumed == whole
    assert scan("other", seed=2)[0][0] == ("random", 0)

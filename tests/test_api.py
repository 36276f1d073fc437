import re

import numpy as np
import pytest
from support import ROOT, python, xy_shots

import u1rnn
from u1rnn.physics.free_fermions import FreeFermions
from u1rnn.shots.writing import write_samples
from u1rnn.support.bits import all_configurations
from u1rnn.training.families import make_plan
from u1rnn.training.trainer import Trainer


def infidelity(state, exact):
    shots = all_configurations(state.sites)
    return 1 - np.exp((state.log_prob(shots) + exact.log_prob(shots)) / 2).sum() ** 2


@pytest.mark.parametrize("model", ["rnn", "u1rnn", "rbm"])
def test_a_fit_is_normalised_repeatable_and_survives_its_file(model, tmp_path):
    shots, files = xy_shots(6, 300), [tmp_path / name for name in "abc"]
    for file, seed in zip(files, (2, 1, 1), strict=True):
        state = u1rnn.fit(shots, model=model, recipe="paper", epochs=2, seed=seed)
        state.save(file)
    assert files[0].read_bytes() != files[1].read_bytes() == files[2].read_bytes()
    loaded, everything = u1rnn.load(files[2]), all_configurations(6)
    assert (loaded.model, loaded.sites) == (model, 6)
    np.testing.assert_array_equal(loaded.log_prob(everything), state.log_prob(everything))
    np.testing.assert_array_equal(loaded.sample(50, seed=0), state.sample(50, seed=0))
    assert np.exp(loaded.log_prob(everything)).sum() == pytest.approx(1)
    assert (loaded.log_prob([[1] * 6])[0] == -np.inf) == (model == "u1rnn")


def test_the_default_fit_reconstructs_an_odd_chain_off_half_filling(rng):
    exact = FreeFermions(9, 3)
    state = u1rnn.fit(exact.sample(20_000, rng))
    assert state.model == "u1rnn"
    assert infidelity(state, exact) < 0.002


def test_a_hundred_shots_give_a_rough_state_that_symmetry_improves():
    shots, exact = xy_shots(10, 100), FreeFermions(10, 5)
    plain = infidelity(u1rnn.fit(shots), exact)
    assert infidelity(u1rnn.fit(shots, flip=True, mirror=True), exact) < plain < 0.15


@pytest.mark.parametrize(("symmetry", "image"), [("flip", [1, 1, 1, 0]), ("mirror", [1, 0, 0, 0])])
def test_a_symmetry_gives_a_shot_and_its_image_equal_weight(symmetry, image):
    shots = np.tile([0, 0, 0, 1], (2000, 1))
    state = u1rnn.fit(shots, "rnn", epochs=10, **{symmetry: True})
    np.testing.assert_allclose(np.exp(state.log_prob([shots[0], image])), 0.5, atol=0.05)


def test_shots_outside_the_sector_choose_the_model_or_are_dropped():
    shots = xy_shots(6, 100)
    shots[:3, 0] ^= 1
    assert u1rnn.fit(shots, epochs=1).model == "rnn"
    assert u1rnn.fit(shots, epochs=1, postselect=True).model == "u1rnn"
    with pytest.raises(u1rnn.U1rnnError, match=r"3 of 100 shots lie outside.*postselect"):
        u1rnn.fit(shots, "u1rnn")


def test_python_gets_the_notes_and_warnings_of_the_command(capsys):
    u1rnn.fit(xy_shots(6, 100), epochs=1)  # Any compilation has its own note.
    capsys.readouterr()
    with pytest.warns(u1rnn.U1rnnWarning, match="100 shots fix the state only roughly") as caught:
        u1rnn.fit(xy_shots(6, 100), epochs=20)
    assert caught[0].filename == __file__
    assert (
        capsys.readouterr().err == "Using the U(1)-RNN (u1rnn), as every shot has 3 down spins.\n"
    )


def test_progress_shows_on_a_terminal_unless_the_logger_is_quiet(capsys, monkeypatch, caplog):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    u1rnn.fit(xy_shots(6, 100), epochs=7)
    assert "7/7" in capsys.readouterr().err
    with caplog.at_level("WARNING", logger="u1rnn"):
        u1rnn.fit(xy_shots(6, 100), epochs=7)
    assert capsys.readouterr().err == ""


def test_progress_shows_in_a_notebook(capsys, monkeypatch):
    monkeypatch.setattr("rich.console._is_jupyter", lambda: True)
    u1rnn.fit(xy_shots(6, 100), epochs=7)
    assert "7 of 7" in capsys.readouterr().out


def test_the_rbm_learning_rate_decays_once_an_epoch():
    shots = xy_shots(4, 300)
    trainer = Trainer(make_plan(shots, "rbm", "paper", seed=1), shots)
    np.testing.assert_allclose(
        trainer._rates(np.array([0, 2, 3, 30])), 0.01 * 0.999 ** np.array([0, 0, 1, 10])
    )


@pytest.mark.parametrize(
    ("shots", "options", "cause"),
    [
        ([0, 1], {}, "--sites"),
        ([[0, 1], [1]], {}, "differ in length"),
        ([[0, 2], [1, 0]], {}, "a spin is 0 or 1"),
        ([[0, 1]], {}, "at least 2 shots"),
        ([[0, 1], [1, 0]], {"model": "gru"}, "unknown model"),
        ([[0, 1], [1, 0]], {"recipe": "slow"}, "unknown recipe"),
        ([[0, 1], [1, 0]], {"model": "rbm", "recipe": "fast"}, "for the RNNs"),
        ([[0, 1], [1, 0]], {"epochs": 0}, "epochs must be"),
        ([[0, 1], [1, 0]], {"seed": -1}, "seed must be"),
        ([[0, 1, 0], [1, 0, 0]], {"flip": True}, "half filling"),
    ],
)
def test_bad_arguments_name_the_cause(shots, options, cause):
    with pytest.raises(u1rnn.U1rnnError, match=cause):
        u1rnn.fit(shots, **options)


def test_the_python_example_in_the_docs_finds_the_energy(tmp_path):
    write_samples(tmp_path / "shots.txt", xy_shots(10, 5000))
    page = (ROOT / "docs/your-data.md").read_text()
    example = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    result = python("-c", example, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    energy = float(re.search(r"-\d\.\d+", result.stdout)[0])
    assert energy == pytest.approx(FreeFermions(10, 5).energy, abs=0.02)

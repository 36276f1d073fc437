"""What publishing accepts, replaces and refuses, on tiny runs and without Snakemake."""

import json

import pytest
from support import study_in, xy_shots

from u1rnn import U1rnnError
from u1rnn.studies.published import RUN_FILES, published_study
from u1rnn.studies.publishing import check_publishable, publish_files, unpublished
from u1rnn.training.families import make_plan
from u1rnn.training.run import train_in_folder


@pytest.fixture
def study(tmp_path):
    def make(name="mine", rnn=(), **changes):
        entry = {"sizes": [4, 6], "models": ["rnn"], "shots": 20}
        entry["rnn"] = {"hidden_units": 4, "epochs": 1, "seeds": [1]} | dict(rnn)
        return study_in(tmp_path / name, study=name, studies={name: entry | changes})

    return make


def train(study, run):
    shots, folder = xy_shots(run.sites, study.settings["shots"]), study.folder / run.folder
    train_in_folder(make_plan(shots, **study.training(run)), shots, folder)
    (folder / "metrics.csv").write_text("epoch\n")
    return [folder / name for name in RUN_FILES]


def publish(study, runs=slice(None)):
    for run in study.runs()[runs]:
        publish_files(study.folder, train(study, run), study.describe())


def test_a_run_of_other_settings_is_not_published(study, tmp_path):
    files, changed = train(study(), study().runs()[0]), study(rnn={"learning_rate": 0.5})
    with pytest.raises(U1rnnError, match=r"trained with learning_rate = 0\.001, but .* 0\.5"):
        publish_files(changed.folder, files, changed.describe())
    assert not (tmp_path / "published").exists()


def test_a_published_run_that_belies_the_published_settings_is_named(study, tmp_path):
    publish(study())
    file = tmp_path / "published/settings.json"
    file.write_text(file.read_text().replace('"learning_rate": 0.001', '"learning_rate": 0.5'))
    with pytest.raises(U1rnnError, match="published/runs/rnn/N4/seed1 was trained with learning"):
        check_publishable(study(rnn={"learning_rate": 0.5}))


def test_a_shorter_run_is_replaced_and_never_described_as_longer(study, tmp_path):
    publish(study())
    longer = study(rnn={"epochs": 2})
    assert unpublished(longer)[0] == longer.runs()
    publish(longer, slice(1))
    assert unpublished(longer)[0] == longer.runs()[1:]
    settings = json.loads((tmp_path / "published/settings.json").read_text())["settings"]
    assert settings["rnn"]["epochs"] == {"default": 1, "4": 2}
    expected = published_study(tmp_path, adding=longer)
    publish(longer, slice(1, None))
    assert published_study(tmp_path).settings == expected.settings
    with pytest.raises(U1rnnError, match="trained with epochs = 2, but this study has 1"):
        check_publishable(study())


def test_a_second_study_grows_beside_the_one_that_it_extends(study, tmp_path):
    def search(units=5, **changes):
        variants = {"wide": {"rnn": {"hidden_units": units}}}
        return study("search", extends="mine", variants=variants, **changes)

    with pytest.raises(U1rnnError, match="extends mine; publish that one first"):
        check_publishable(search())
    publish(study())
    before = published_study(tmp_path)
    publish(search(), slice(1))
    after = published_study(tmp_path)
    assert (after.settings, after.runs()) == (before.settings, before.runs())
    (beside,) = after.extensions
    assert (beside.runs(), beside.awaited()) == (search().runs()[:1], search().runs()[1:])
    with pytest.raises(U1rnnError, match="made with shot_seed = 1"):
        check_publishable(search(shot_seed=2))
    with pytest.raises(U1rnnError, match="trained with hidden_units = 5"):
        check_publishable(search(units=6))


def test_a_folder_published_by_the_first_release_takes_more_runs(study, tmp_path):
    publish(study(), slice(1))
    file = tmp_path / "published/settings.json"
    content = json.loads(file.read_text())
    for key in ("variants", "extends", "all_landscapes"):
        del content["settings"][key]
    file.write_text(json.dumps(content))
    assert published_study(tmp_path).runs() == study().runs()[:1]
    publish(study(), slice(1, None))
    assert published_study(tmp_path).runs() == study().runs()

import re
import sys
from collections import Counter
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from snakemake.cli import parse_config
from support import ROOT

from u1rnn import U1rnnError
from u1rnn.cli.reproduce import snakemake_arguments
from u1rnn.studies import costs
from u1rnn.studies.job_environment import check_python_for_cluster, memory_warning
from u1rnn.studies.settings import read_yaml, resolve
from u1rnn.studies.study import FIGURES, PAPER_MODELS, Run, Study
from u1rnn.training.families import paper_recipe

DEFAULTS = read_yaml(ROOT / "config.yaml")
SCHEMA = read_yaml(ROOT / "workflow/schemas/config.schema.yaml")


def study(overrides=""):
    return Study(*resolve(DEFAULTS, [yaml.safe_load(overrides) or {}], SCHEMA), Path())


def test_the_default_study_is_the_papers_protocol():
    paper = study()
    assert (paper.name, paper.settings["shots"]) == ("paper", 20_000)
    assert paper.sizes() == [2, 4, 6, 8, 10, 16, 20, 30, 40, 50]
    seeds = [run.seed for run in paper.runs(["rbm"])]
    assert seeds == [7777, 9999, 2222, 1234, 1234, 1357, 1234, 9999, 1357, 9999]
    for run in paper.runs(PAPER_MODELS):
        recipe, training = vars(paper_recipe(run.model, run.sites)), paper.training(run)
        recipe["epochs"] = 20_000 if run.model == "rbm" and run.sites in (4, 10) else 2000
        assert all(training[key] == recipe[key] for key in training.keys() & recipe.keys())


def test_overrides_beat_the_study_which_beats_the_defaults():
    quick = study("{study: quick, rnn: {epochs: '7', learning_rate: 1e-2}, postselect: 'True'}")
    training = quick.training(Run("rnn", 16, 1))
    assert (training["epochs"], training["learning_rate"], training["batch_size"]) == (7, 0.01, 50)
    assert (quick.sizes(), quick.settings["postselect"]) == ([4, 10, 16], True)


def test_users_add_studies():
    mine = study("{study: mine, studies: {mine: {sizes: [9], hamiltonian: {filling: 0.3333}}}}")
    assert (mine.name, mine.sizes(), mine.down_spins(9)) == ("mine", [9], 3)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("sises: [4]", "unknown key sises; did you mean sizes?"),
        ("rnn: {lr: 1}", "unknown key rnn.lr; choose from cell,"),
        ("studies: {mine: {rbm: {epoch: 1}}}", "unknown key studies.mine.rbm.epoch; did you mean"),
        (
            "sizes: [4, 7]",
            "sizes has N=7, where hamiltonian.filling 0.5 gives 3.5 down spins; use an even N",
        ),
        ("sizes: [4, 1001]", "sizes has N=1001"),
        ("sizes: 4", "sizes has 4; give a list"),
        ("rnn: {learning_rate: -1e-3}", "rnn.learning_rate has -0.001; give a number above 0"),
        ("rnn: {learning_rate: .nan}", "rnn.learning_rate has 'nan'"),
        ("rnn: {epochs: 2.5}", "rnn.epochs has 2.5; give a whole number"),
        ("rnn: {epochs: {4: 10}}", "table by size such as {default"),
        ("rnn: 3", "rnn has 3; give keys and values"),
        ("hamiltonian: {coupling: -1}", "not sign-free"),
        ("study: qick", "study has 'qick'; choose from paper, robustness,"),
        ("study: ../up", "study has '../up'; give a name"),
        ("{study: published, shots: 5}", "leave out shots"),
        ("variants: {a: {shots: 5}}", "unknown key variants.a.shots; choose from sizes,"),
        ("variants: {a: {rbm: {epochs: 0}}}", "variants.a.rbm.epochs has 0; give a whole number"),
        ("variants: {../a: {}}", "variants has '../a'; give a name"),
        ("sample_files: {12: a.txt}", "add 12 to sizes"),
    ],
)
def test_a_bad_setting_gets_one_line_with_the_key_and_the_way_out(overrides, message):
    with pytest.raises(U1rnnError, match=re.escape(message)) as error:
        study(overrides)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("shots: 1\nshots: 2\n", "line 2: shots appears twice"),
        ("a:\n\tb: 1\n", "line 2"),
        ("", "key"),
    ],
)
def test_a_broken_file_gets_its_line(text, cause, tmp_path):
    (tmp_path / "config.yaml").write_text(text)
    with pytest.raises(U1rnnError, match=cause):
        read_yaml(tmp_path / "config.yaml")


def test_a_config_of_the_first_release_means_what_it_did():
    later = ("variants", "extends", "all_landscapes", "mechanism", "clip_norm", "truncation")
    old = {k: v for k, v in DEFAULTS.items() if k not in later}
    old["rnn"] = {k: v for k, v in old["rnn"].items() if k not in later}
    assert resolve(old | {"studies": {"paper": {}}}, [], SCHEMA)[1] == study().settings


def test_variants_change_hyperparameters_and_pick_among_sizes_and_models():
    search = study(
        "{sizes: [6, 8], models: [rnn, rbm], rnn: {batch_size: 9}, variants: "
        "{a-1: {models: [rnn], sizes: [8, 10], rnn: {learning_rate: 1e-2}}, b: {models: [rnn]}}}"
    )
    first, *others = search.runs()
    assert Run.from_folder(Path(first.folder)) == first == Run("rnn", 8, 1, "a-1")
    assert [run.folder for run in others] == ["runs/rnn-b/N6/seed1", "runs/rnn-b/N8/seed1"]
    settings = [search.training(run) for run in search.runs()]
    assert [(s["learning_rate"], s["batch_size"]) for s in settings] == [
        (0.01, 9),
        *2 * [(1e-3, 9)],
    ]
    assert [figure for figure in FIGURES if search.figure_runs(figure)] == ["robustness"]


def test_the_robustness_study_completes_the_papers_seeds():
    runs = study().runs() + study("study: robustness").runs()
    seeds = Counter(run[:2] for run in runs if run.variant in ("", "seeds", "short", "long"))
    assert (seeds["rbm", 4], seeds["rbm", 10]) == (6, 6)
    assert {seeds[model, n] for model in ("rnn", "u1rnn") for n in (20, 30, 40, 50)} == {3}
    repeated = Counter(run[:3] for run in runs if not run.variant.startswith(("units", "paths")))
    assert set(repeated.values()) == {1}


def test_layers_merge_sections_and_studies_but_replace_tables():
    file = {"studies": {"mine": {"shots": 9, "rnn": {"epochs": {"default": 20, 4: 300}}}}}
    command = {"study": "mine", "studies": {"mine": {"rnn": {"epochs": {"default": "7"}}}}}
    _, settings = resolve(DEFAULTS, [file, command], SCHEMA)
    assert (settings["shots"], settings["rnn"]["epochs"]) == (9, {"default": 7})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_config_yaml_may_have_a_byte_order_mark(encoding, tmp_path):
    (tmp_path / "config.yaml").write_text((ROOT / "config.yaml").read_text(), encoding=encoding)
    assert read_yaml(tmp_path / "config.yaml") == DEFAULTS


@pytest.mark.parametrize(
    ("encoding", "cause"),
    [("utf-16", "UTF-16"), ("utf-16-be", "UTF-16"), ("utf-32", "UTF-32"), ("cp1252", "line 2")],
)
def test_a_configfile_that_snakemake_cannot_decode_is_named(encoding, cause, tmp_path):
    (tmp_path / "mine.yaml").write_text("shots: 9\n# Néel\n", encoding=encoding)
    with pytest.raises(U1rnnError, match=f"mine.yaml.*{cause}.*save it as UTF-8"):
        snakemake_arguments(["all", "--configfile", str(tmp_path / "mine.yaml")], ROOT)


@pytest.mark.parametrize(
    ("entry", "meaning"),
    [
        ("rnn.seeds=[1, 2]", {"rnn": {"seeds": ["1", "2"]}}),
        ("rnn.epochs.default=7", {"rnn": {"epochs": {"default": "7"}}}),
        ("sample_files.4=a, b: é=.csv", {"sample_files": {"4": "a, b: é=.csv"}}),
        ("study=v1.2", {"study": "v1.2"}),
    ],
)
def test_a_key_with_dots_reaches_snakemake_nested(entry, meaning):
    target, _, *entries = snakemake_arguments(["a.b=c", "--config", entry], ROOT)
    assert (target, parse_config(entries)) == ("a.b=c", meaning)


def test_a_python_with_a_space_in_its_path_is_refused_for_a_cluster(monkeypatch):
    monkeypatch.setattr(sys, "executable", "/home/zoë/.venv/bin/python")
    check_python_for_cluster()
    monkeypatch.setattr(sys, "executable", "/my work/.venv/bin/python")
    with pytest.raises(U1rnnError, match="path of Python has a space: /my work/"):
        check_python_for_cluster()


def test_a_memory_per_cpu_below_a_cluster_jobs_need_is_pointed_out():
    def job(name, is_local=False, **resources):
        rule = SimpleNamespace(name=name)
        return SimpleNamespace(rule=rule, resources=resources, threads=1, is_local=is_local)

    harmless = [
        job("alone", mem_mb=900),
        job("enough", mem_mb=900, mem_mb_per_cpu=900),
        job("login_node", is_local=True, mem_mb=2000, mem_mb_per_cpu=500),
    ]
    assert memory_warning(harmless) is None
    warning = memory_warning([*harmless, job("train", mem_mb=900, mem_mb_per_cpu=500)])
    assert "mem_mb_per_cpu=500 in place of mem_mb, which is 900 for the rule train" in warning


@pytest.mark.parametrize("version", ["3.11.0", "3.12.0", "3.13.0", "3.14.0", "3.14.1"])
def test_each_python_gets_one_pin_of_a_package_and_none_that_excludes_it(version):
    lines = (ROOT / "envs/requirements.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    chosen = [
        p for p in pins if not p.marker or p.marker.evaluate({"python_full_version": version})
    ]
    assert sorted(pin.name for pin in chosen) == sorted({pin.name for pin in pins})
    for pin in chosen:
        if metadata.version(pin.name) in pin.specifier:
            assert version in SpecifierSet(metadata.metadata(pin.name).get("Requires-Python", ""))


def test_resources_grow_with_the_job_and_stay_under_a_gigabyte():
    paper, longer = study(), study("rnn: {epochs: 4000}")
    small, large = Run("rnn", 10, 1), Run("rnn", 50, 1)
    assert costs.training_seconds(paper, large) > 5 * costs.training_seconds(paper, small)
    assert costs.training_seconds(longer, large) > 1.9 * costs.training_seconds(paper, large)
    assert costs.memory_mb(paper, 50) < 1000

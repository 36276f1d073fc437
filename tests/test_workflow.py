"""The workflow from end to end, on a copy of its files in a folder whose name has spaces."""

import json
import os
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import torch
from support import (
    ROOT,
    attempt,
    copy_workflow,
    diagonalise,
    planned,
    python,
    snakemake,
    u1rnn_command,
    xy_shots,
)

import u1rnn
from u1rnn.physics.hamiltonian import chain
from u1rnn.studies.evaluation import COLUMNS
from u1rnn.studies.settings import read_yaml
from u1rnn.studies.study import FIGURES
from u1rnn.support.bits import all_configurations

PAPER_FIGURES = [figure for figure in FIGURES if figure not in ("robustness", "mechanism")]
REDRAWN = {f"draw_{figure}": 1 for figure in PAPER_FIGURES} | {"judge_claims": 1}
RETRAINED = {"train": 10, "evaluate": 10, "landscape": 2}


def forget_checkpoints(project):
    for folder in list(project.glob("results/*/runs/*/*/*/checkpoints")):
        shutil.rmtree(folder)


def reverse_file_times(folder):
    """As a copy may leave them: each input is newer than what was made from it."""
    files = sorted(folder.rglob("*.*"), key=os.path.getmtime, reverse=True)
    for seconds, path in enumerate(files, start=10**9):
        os.utime(path, (seconds, seconds))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = copy_workflow(tmp_path_factory.mktemp("workflow") / "with spaces")
    return folder, snakemake(folder, "all")


@pytest.fixture
def project(finished, tmp_path):
    """A copy of the finished smoke study that a test may change."""
    return shutil.copytree(finished[0], tmp_path / "with spaces")


def test_the_smoke_study_makes_every_figure_and_table(finished):
    folder, output = finished
    results = folder / "results/smoke"
    assert "Study smoke" in output
    assert "--config study=quick" in output
    for figure in PAPER_FIGURES:
        assert (results / f"figures/{figure}.pdf").read_bytes().startswith(b"%PDF")
        assert (results / f"figures/{figure}.png").read_bytes().startswith(b"\x89PNG")
    assert set(pd.read_csv(results / "claims.csv").verdict) == {"not covered by this study"}
    shots, run = np.loadtxt(results / "samples/N6.txt"), results / "runs/rnn/N6/seed1"
    metrics = pd.read_csv(run / "metrics.csv")
    assert shots.shape == (1000, 6)
    assert tuple(metrics.columns) == COLUMNS
    assert (metrics.epoch.iloc[0], metrics.epoch.iloc[-1]) == (0, 20)
    nll = -u1rnn.load(run / "model.safetensors").log_prob(shots).mean()
    assert metrics.nll.iloc[-1] == pytest.approx(nll)
    surface = pd.read_csv(results / "landscape/rnn/N6/seed1/surface.csv")
    assert surface.query(
        "plane == 'random' and alpha == 0 and beta == 0"
    ).nll.item() == pytest.approx(nll, abs=1e-4)


def test_a_second_run_does_nothing_and_a_deleted_figure_is_redrawn_alone(project):
    assert "Nothing to be done" in snakemake(project, "all")
    (project / "results/smoke/figures/sector_fraction.pdf").unlink()
    assert planned(project, "all") == {"draw_sector_fraction": 1}


def test_one_figure_needs_only_its_own_runs(tmp_path):
    jobs = planned(copy_workflow(tmp_path), "sector_fraction", study="quick")
    assert (jobs["ground_state"], jobs["train"], jobs["evaluate"]) == (1, 2, 2)
    assert "landscape" not in jobs


def test_edits_and_new_file_times_do_not_train_again(project):
    edited = ["Snakefile", "config.yaml", "scripts/figures/energy_vs_n.py", "workflow/rules/*"]
    for path in (path for pattern in edited for path in project.glob(pattern)):
        path.write_text(path.read_text() + "\n# A comment.\n")
    for path in project.glob("scripts/figures/*"):
        os.utime(path)
    assert planned(project, "all") == {"draw_energy_vs_n": 1}
    assert "train" not in planned(project, "all", config=["evaluation={samples: 99}"])
    assert planned(project, "all", config=["rnn={seeds: [1, 2]}"])["train"] == 2
    assert planned(project, "all", config=["sizes=[4,6,8]"])["train"] == 4


def test_a_job_that_runs_again_finds_its_work_done(project):
    target = "results/smoke/runs/rnn/N6/seed1/metrics.csv"
    before = (project / target).read_bytes()
    output = snakemake(project, target, "--forceall")
    assert re.findall(r": epoch (\d+) of", output) == ["20"]
    assert (project / target).read_bytes() == before


def test_results_without_snakemakes_records_are_judged_by_content(project):
    shutil.rmtree(project / ".snakemake")
    forget_checkpoints(project)
    reverse_file_times(project / "results")
    assert planned(project, "all") == {}
    jobs = planned(project, "publish", config=["rnn={learning_rate: 0.01}"])
    assert (jobs["train"], jobs["evaluate"], jobs["landscape"]) == (6, 6, 2)


def test_results_of_the_first_release_are_kept_unless_a_setting_differs(project):
    shutil.rmtree(project / "results/smoke/stamps")
    assert planned(project, "all") == REDRAWN | {"describe": 1}
    forget_checkpoints(project)
    reverse_file_times(project / "results")
    jobs = planned(project, "all", config=["rbm={learning_rate: 0.1}", "landscape={seed: 2}"])
    assert jobs == REDRAWN | {"describe": 1, "train": 2, "evaluate": 2, "landscape": 2}
    assert planned(project, "all", config=["shot_seed=2"])["samples"] == 2
    # A later study.json must not answer for tables that were made before it.
    other_evaluation = ["evaluation={seed: 2}"]
    snakemake(project, "results/smoke/study.json", config=other_evaluation)
    assert planned(project, "all", config=other_evaluation)["evaluate"] == 10
    assert planned(project, "all") == REDRAWN | {"describe": 1}


@pytest.mark.parametrize(
    ("module", "old", "new", "jobs"),
    [
        ("training/recipes", "NUMERICS_VERSION = ", "NUMERICS_VERSION = 1 + ", RETRAINED),
        ("studies/evaluation", "\nROW_VERSION = ", "\nROW_VERSION = 1 + ", {"evaluate": 10}),
        ("studies/claims/rules", "LOW_INFIDELITY = ", "LOW_INFIDELITY = 2 * ", {}),
        ("support/plot_style", "DPI = 150", "DPI = 300", {}),
    ],
)
def test_changed_code_redoes_what_it_made(module, old, new, jobs, project):
    file = shutil.copytree(ROOT / "src", project / "src") / f"u1rnn/{module}.py"
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))
    environment = os.environ | {"PYTHONPATH": str(project / "src")}
    assert planned(project, "all", env=environment) == REDRAWN | jobs


def test_a_changed_evaluation_without_checkpoints_is_refused_and_loses_nothing(project):
    forget_checkpoints(project)
    before = {path: path.read_bytes() for path in project.glob("results/**/*.*")}
    status, output = attempt(project, "all", config=["evaluation={samples: 99}"])
    assert status != 0
    assert re.search(r"^error: cannot compute .*metrics.csv: .* is missing", output, re.MULTILINE)
    assert {path: path.read_bytes() for path in project.glob("results/**/*.*")} == before


def test_a_table_of_config_replaces_that_of_a_configfile_with_a_byte_order_mark(tmp_path):
    text = "rnn: {epochs: {default: 20, 4: 300}, batch_size: 9}"
    (copy_workflow(tmp_path) / "mine.yaml").write_text(text, encoding="utf-8-sig")
    output = u1rnn_command(
        *("reproduce", "results/smoke/runs/rnn/N4/seed1/run.json", "-np", "--configfile=mine.yaml"),
        *("--config", "study=smoke", "rnn={epochs: {default: 7}}", "rnn.learning_rate=1e-3"),
        cwd=tmp_path,
    ).stdout
    settings = json.loads(re.search(r" train .* --settings '(.*)'", output)[1])
    assert (settings["epochs"], settings["batch_size"], settings["learning_rate"]) == (7, 9, 1e-3)


def test_the_report_has_the_figures_and_their_captions(project):
    snakemake(project, "all", "--report", "report.html")
    page = (project / "report.html").read_text()
    assert all(f"{figure}.png" in page for figure in PAPER_FIGURES)
    assert "wrong magnetisation" in page


def test_a_bad_key_stops_everything_with_one_line(tmp_path):
    status, output = attempt(copy_workflow(tmp_path), "all", config=["shot=5"])
    assert status != 0
    assert "error: unknown key shot; did you mean shots?" in output.splitlines()
    assert "Traceback" not in output
    assert not (tmp_path / "results").exists()


@pytest.mark.skipif(torch.cuda.is_available(), reason="there is a GPU")
def test_cuda_without_a_gpu_stops_before_any_job(tmp_path):
    status, output = attempt(copy_workflow(tmp_path), "all", config=["device=cuda"])
    assert status != 0
    assert "finds no GPU" in output
    assert not list(tmp_path.glob("results/*/ground_states/*"))


def test_the_snakefile_loads_no_heavy_library(tmp_path):
    output = python(
        "-X", "importtime", "-m", "snakemake", "-nq", cwd=copy_workflow(tmp_path)
    ).stderr
    imported = {line.split("|")[-1].strip() for line in output.splitlines()}
    assert "u1rnn.studies.study" in imported
    assert not imported & {"torch", "numba", "tenpy"}


def test_another_chain_reaches_its_exact_energy(tmp_path):
    config = [
        "hamiltonian={anisotropy: 0.5, alpha: 1.5, filling: 0.4}",
        *("sizes=[5]", "models=[u1rnn]", "rnn={cell: vanilla, epochs: 30}"),
    ]
    snakemake(copy_workflow(tmp_path), "training_curves", "claims", config=config)
    run = tmp_path / "results/smoke/runs/u1rnn/N5/seed1"
    last = pd.read_csv(run / "metrics.csv").iloc[-1]
    energy, exact = diagonalise(chain(5, anisotropy=0.5, alpha=1.5), 2)
    model = np.exp(u1rnn.load(run / "model.safetensors").log_prob(all_configurations(5)))
    assert last.epsilon == pytest.approx(abs(last.energy - energy) / 5, abs=1e-8)
    assert last.infidelity == pytest.approx(1 - np.sqrt(model * exact).sum() ** 2, abs=1e-6)
    assert last.infidelity < 0.05


def test_the_landscape_of_a_single_epoch_draws(tmp_path):
    config = ["sizes=[4]", "models=[u1rnn]", "rnn={epochs: 1}"]
    snakemake(copy_workflow(tmp_path), "loss_landscape", config=config)
    assert (tmp_path / "results/smoke/figures/loss_landscape.png").stat().st_size > 10_000


def test_a_study_takes_a_users_file(tmp_path):
    shots, name = xy_shots(6, 200), "-my $(shots); it's.csv"
    shots[:5, 0] ^= 1
    pd.DataFrame(shots).to_csv(tmp_path / name)
    settings = {"sample_files": {6: name}, "postselect": True}
    (tmp_path / "mine.json").write_text(json.dumps(settings))
    target = "results/smoke/runs/u1rnn/N6/seed1/metrics.csv"
    output = snakemake(copy_workflow(tmp_path), target, "--configfile", "mine.json")
    assert "dropped 5 of 200" in output
    np.testing.assert_array_equal(np.loadtxt(tmp_path / "results/smoke/samples/N6.txt"), shots[5:])

    os.utime(tmp_path / name)
    assert planned(tmp_path, target, "--configfile", "mine.json") == {}
    pd.DataFrame(shots[::-1]).to_csv(tmp_path / name)
    os.utime(tmp_path / name, (10**9, 10**9))  # As `mv` or `unzip` leave an older file.
    jobs = planned(tmp_path, target, "--configfile", "mine.json")
    assert jobs == {"samples": 1, "train": 1, "evaluate": 1}


def test_publishing_in_parts_keeps_what_is_published(project):
    published = project / "results/published"
    snakemake(project, "publish", config=["models=[rbm]"])
    kept = {path: path.read_bytes() for path in published.glob("runs/*/*/*/*")}
    assert len(kept) == 6
    shutil.rmtree(project / "results/smoke/runs/rbm")
    config = ["models=[rbm,u1rnn]"]
    assert "train" not in planned(project, "publish", config=config)
    snakemake(project, "publish", config=config)
    assert all(path.read_bytes() == content for path, content in kept.items())
    assert (published / "figures/loss_landscape.png").exists()

    shutil.rmtree(project / "results/smoke")
    assert planned(project, "publish")["train"] == 5
    status, output = attempt(project, "publish", "--dry-run", config=["shots=77"])
    assert status != 0
    assert "was made with shots = 1000" in output


def test_a_search_is_published_beside_its_study_and_a_longer_run_replaces_a_shorter(project):
    published, part = project / "results/published", ["sizes=[4]", "models=[rbm]"]
    target = "results/published/runs/rbm/N4/seed9999/run.json"
    snakemake(project, target, config=part)
    snakemake(project, target, config=[*part, "rbm={epochs: 25}"])
    assert pd.read_csv(published / "runs/rbm/N4/seed9999/metrics.csv").epoch.iloc[-1] == 25

    search = read_yaml(ROOT / "config.yaml")["studies"]["smoke"] | {"extends": "smoke"}
    search["variants"] = {"v1.0-wide": {"rbm": {"hidden_units": 17, "epochs": 2}}}
    (project / "search.json").write_text(json.dumps({"studies": {"search": search}}))
    options = {"study": "search", "config": part}
    snakemake(
        project,
        "results/published/figures/robustness.png",
        "--configfile",
        "search.json",
        **options,
    )
    run = published / "studies/search/runs/rbm-v1.0-wide/N4/seed9999"
    assert json.loads((run / "run.json").read_text())["architecture"]["hidden_units"] == 17
    assert planned(project, "robustness", study="published") == {}

"""The workflow from end to end, on a copy of its files in a folder whose name has spaces."""

import json
import os
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import torch
from support import attempt, copy_workflow, diagonalise, planned, python, snakemake, xy_shots

import u1rnn
from u1rnn.physics.hamiltonian import chain
from u1rnn.studies.evaluation import COLUMNS
from u1rnn.studies.study import FIGURES
from u1rnn.support.bits import all_configurations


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
    for figure in FIGURES:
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


def test_the_report_has_the_figures_and_their_captions(project):
    snakemake(project, "all", "--report", "report.html")
    page = (project / "report.html").read_text()
    assert all(f"{figure}.png" in page for figure in FIGURES)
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
    snakemake(copy_workflow(tmp_path), "training_curves", "results/smoke/claims.csv", config=config)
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

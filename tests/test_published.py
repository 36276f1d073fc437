"""The results in the repository are what their weights say, and can be redrawn without training."""

import math
import shutil
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from support import ROOT, copy_workflow, planned, snakemake

import u1rnn
from u1rnn.api.state import model_of
from u1rnn.estimators.energy import local_energies
from u1rnn.estimators.estimate import mean_of
from u1rnn.estimators.fidelity import ENUMERATED_SITES, Target
from u1rnn.kernels.annealing import anneal
from u1rnn.physics.free_fermions import FreeFermions
from u1rnn.physics.hamiltonian import chain
from u1rnn.studies.claims.verdicts import VERDICTS
from u1rnn.studies.evaluation import needs_annealing
from u1rnn.studies.mechanism.tables import mechanism_tables
from u1rnn.studies.published import published_study
from u1rnn.studies.run_records import differences, read_record
from u1rnn.studies.study import FIGURES
from u1rnn.support.bits import all_configurations

STUDY = published_study(ROOT / "results")
RUNS = [(study, run) for study in STUDY.with_extensions() for run in study.runs()]


def test_the_published_folder_is_the_paper_study_in_under_40_mb():
    assert STUDY.name == "paper"
    assert sum(path.stat().st_size for path in STUDY.folder.rglob("*")) < 40e6


@pytest.mark.parametrize(("study", "run"), RUNS, ids=[run.folder for _, run in RUNS])
def test_published_weights_give_the_published_energy_and_infidelity(study, run, rng):
    assert differences(read_record(study.folder / run.folder), study, run) == {}
    state = u1rnn.load(study.model_file(run))
    last = pd.read_csv(study.folder / run.folder / "metrics.csv").iloc[-1]
    assert last.epoch == model_of(state).training["recipe"]["epochs"]
    exact, hamiltonian = FreeFermions(run.sites, run.sites // 2), chain(run.sites)
    assert last.epsilon == pytest.approx(abs(last.energy - exact.energy) / run.sites, abs=1e-8)
    samples = state.sample(2000, seed=0)
    if run.sites <= ENUMERATED_SITES:
        # No sampling at all, so this also checks the samples behind the table.
        shots = all_configurations(run.sites)
        weights = np.exp(state.log_prob(shots))
        shots, weights = shots[weights > 0], weights[weights > 0]
        local = local_energies(state.log_prob, shots, hamiltonian)
        energy, energy_error = weights @ local, 0.0
        # Rare shots outside the sector carry much of the variance, so a sample can miss it.
        published_error = math.sqrt(weights @ (local - energy) ** 2 / 10_000)
    else:
        energy, energy_error = mean_of(local_energies(state.log_prob, samples, hamiltonian))
        published_error = last.energy_err
    assert abs(last.energy - energy) <= 4 * math.hypot(published_error, energy_error) + 1e-6
    target, model = Target(exact, 2000, rng), model_of(state)
    if needs_annealing(model):
        annealed = anneal(model.architecture, model.weights, 2000, rng)
        infidelity, error = target.annealed_infidelity(annealed)
        # On fresh shots the NLL exceeds that of the training shots by Akaike's term.
        overfit = sum(values.size for values in model.weights.values()) / study.settings["shots"]
        nll = mean_of(-annealed.log_prob(exact.sample(2000, rng)))
        assert abs(last.nll + overfit - nll.value) <= 4 * nll.error
    else:
        infidelity, error = target.infidelity(state, samples)
    assert abs(last.infidelity - infidelity) <= 4 * math.hypot(last.infidelity_err, error) + 1e-6


@pytest.mark.parametrize("page", ["README.md", "docs/results.md"])
def test_the_docs_count_the_published_verdicts(page):
    verdicts = Counter(pd.read_csv(STUDY.folder / "claims.csv").verdict)
    counts = ", ".join(f"{verdicts[v]} “{v}”" for v in VERDICTS if verdicts[v])
    assert counts in " ".join((ROOT / page).read_text().split())


def test_a_new_clone_redraws_figures_and_claims_from_the_tables(tmp_path):
    copy = copy_workflow(tmp_path) / "results/published"
    shutil.copytree(
        STUDY.folder, copy, ignore=shutil.ignore_patterns("study.json", "logs", "stamps")
    )
    assert planned(tmp_path, "energy_vs_n", study="published") == {
        "describe": 1,
        "draw_energy_vs_n": 1,
    }
    drawn = {f"draw_{figure}": 1 for figure in FIGURES if STUDY.figure_runs(figure)}
    assert (
        planned(tmp_path, "all", study="published")
        == {"describe": 1, "judge_claims": 1, "draw_trials": 4} | drawn
    )
    snakemake(tmp_path, "all", study="published")
    assert (copy / "claims.md").read_text() == (STUDY.folder / "claims.md").read_text()


def test_the_mechanism_tables_hold_every_run_and_repeat_the_paper_study():
    tables = mechanism_tables(STUDY)
    rows = tables.infidelities.set_index(["training", "sites", "seed", "evaluation", "epoch"])
    rows = rows.sort_index()
    assert len(tables.study.runs()) == 4 * (5 + 3 + 3)
    assert rows.infidelity.between(0, 1).all()
    for run in tables.study.runs():
        ours = rows.loc[run.variant, run.sites, run.seed, "as_trained"]
        assert ours.index[-1] == tables.study.training(run)["epochs"]
        if run.variant in ("plain", "u1") and (same := run._replace(variant="")) in STUDY.runs():
            metrics = pd.read_csv(STUDY.folder / same.folder / "metrics.csv", index_col="epoch")
            theirs = metrics.loc[ours.index]
            errors = np.hypot(ours.infidelity_err, theirs.infidelity_err)
            assert (abs(ours.infidelity - theirs.infidelity) <= 4 * errors + 1e-4).all(), run

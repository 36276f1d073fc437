"""The mechanism study's verdicts on made-up tables, and its workflow on a tiny chain."""

import itertools
import shutil

import pandas as pd
import pytest
from support import ROOT, attempt, copy_workflow, planned, snakemake, study_in

from u1rnn import U1rnnError
from u1rnn.studies.claims.explanation import EXPLANATION_CLAIMS
from u1rnn.studies.claims.report import write_claims
from u1rnn.studies.mechanism import measuring
from u1rnn.studies.mechanism.outputs import EVALUATIONS
from u1rnn.studies.mechanism.tables import PLAIN, U1, mechanism_tables
from u1rnn.studies.publishing import check_publishable
from u1rnn.studies.study import MECHANISM_TABLES
from u1rnn.studies.tables import Tables
from u1rnn.support.files import write_csv, write_json

NAMES = [claim.name for claim in EXPLANATION_CLAIMS]


def rows_of(run, paper_is_right):
    """If it is right, steadier gradients give the gain. Otherwise projection gives all of it."""
    keys = {"sites": run.sites, "seed": run.seed, "training": run.variant}
    steady = (run.variant != PLAIN) == paper_is_right
    infidelities, norms, signals = [], [], []
    for epoch, evaluation in itertools.product(measuring.INFIDELITY_EPOCHS, EVALUATIONS):
        low = steady if paper_is_right else run.variant == U1 or evaluation != "as_trained"
        row = {"epoch": epoch, "evaluation": evaluation, "infidelity": 0.01 if low else 0.1}
        infidelities.append(keys | row)
    for epoch in measuring.GRADIENT_EPOCHS:
        norms.append(keys | {"epoch": epoch, "norm_p50": 1.0, "norm_p99": 2.0 if steady else 9.0})
        decay = 0.9 if steady else 0.5
        signals += [keys | {"epoch": epoch, "distance": d, "signal": decay**d} for d in range(8)]
    return infidelities, norms, signals


def made_up(folder, paper_is_right, **overrides):
    study = study_in(folder, study="mechanism", **overrides)
    for run in study.runs():
        write_json(folder / run.folder / "run.json", {"format_version": 1})
        for name, rows in zip(MECHANISM_TABLES, rows_of(run, paper_is_right(run)), strict=True):
            write_csv(folder / run.folder / name, measuring.COLUMNS[name], rows)
    measuring.collect_runs(study)
    return study


def claims(folder, paper_is_right, **overrides):
    study = made_up(folder, paper_is_right, **overrides)
    write_claims(Tables(study), folder / "claims.csv", folder / "claims.md")
    return pd.read_csv(folder / "claims.csv", index_col="claim").loc[NAMES]


@pytest.mark.parametrize(
    ("paper_is_right", "verdict"),
    [
        (lambda run: True, "reproduced"),
        (lambda run: False, "not reproduced"),
        (lambda run: run.seed != 2, "inconclusive"),
        (lambda run: run.sites != 30, "depends on the size"),
    ],
)
def test_the_verdicts_can_fall_every_way(paper_is_right, verdict, tmp_path):
    assert set(claims(tmp_path, paper_is_right).verdict) == {verdict}


@pytest.mark.parametrize(
    "overrides",
    [{"rnn": {"learning_rate": 0.1}}, {"rnn": {"epochs": 50}}, {"shots": 99}, {"sizes": [10]}],
)
def test_another_protocol_judges_nothing(overrides, tmp_path):
    found = claims(tmp_path, lambda run: True, **overrides)
    assert set(found.verdict) == {"not covered by this study"}


def test_shares_are_of_the_log_infidelity(tmp_path):
    tables = mechanism_tables(made_up(tmp_path, lambda run: False))
    rows = tables.infidelities
    rows.loc[rows.training == U1, "infidelity"] = 1e-4
    rows.loc[rows.epoch < 30, "infidelity"] = 0.5
    shares = tables.share(30, (PLAIN, "as_trained"), (PLAIN, "projected"))
    assert shares.to_dict() == pytest.approx({1: 1 / 3, 2: 1 / 3, 3: 1 / 3})


def test_a_part_of_the_study_does_not_replace_the_published_whole(tmp_path):
    made_up(tmp_path / "published", lambda run: True)
    check_publishable(study_in(tmp_path / "mechanism", study="mechanism"))
    for overrides in ({"sizes": [10]}, {"rnn": {"epochs": 50}}):
        with pytest.raises(U1rnnError, match="which this study lacks or ends sooner"):
            check_publishable(study_in(tmp_path / "mechanism", study="mechanism", **overrides))


def test_variants_that_cannot_be_compared_are_refused(tmp_path):
    with pytest.raises(U1rnnError, match="there are none"):
        study_in(tmp_path, mechanism=True)
    with pytest.raises(U1rnnError, match=r"set variants\.both\.models"):
        study_in(tmp_path, study="mechanism", variants={"both": {}})


def test_the_figure_names_the_study_that_it_needs(tmp_path):
    status, output = attempt(copy_workflow(tmp_path), "mechanism", "--dry-run", study="paper")
    assert status
    assert "use --config study=mechanism" in output


def test_a_tiny_study_makes_and_publishes_its_tables_and_figure(tmp_path):
    variants = "{plain: {models: [rnn], rnn: {clip_norm: 0.1}}, u1: {models: [u1rnn]}}"
    config = ["sizes=[4]", "shots=100", "rnn={epochs: 2, hidden_units: 8, seeds: [1]}"]
    options = {"study": "mechanism", "config": [*config, f"variants={variants}"]}
    published = copy_workflow(tmp_path) / "results/published"
    published.mkdir(parents=True)
    shutil.copy(ROOT / "results/published/settings.json", published)
    snakemake(tmp_path, "publish", **options)
    table = pd.read_csv(published / "mechanism.csv")
    assert len(table) == 2 * 2 * 3
    assert table.infidelity.between(0, 1).all()
    norms = pd.read_csv(published / "mechanism_norms.csv").groupby("training").norm_p100.max()
    assert norms[PLAIN] == pytest.approx(0.1, rel=0.01)
    assert norms[U1] > 0.11
    assert (published / "figures/mechanism.png").stat().st_size > 10_000
    jobs = planned(tmp_path, "all", **options)
    assert jobs == {"describe": 1, "draw_mechanism": 1, "judge_claims": 1}

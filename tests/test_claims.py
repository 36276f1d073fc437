"""The rules on made-up curves, where the right verdict is plain."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import ROOT, python, study_in

from u1rnn.studies.claims.report import write_claims
from u1rnn.studies.tables import Tables
from u1rnn.support.files import write_json
from u1rnn.training.checkpoints import snapshot_epochs

YES, NO, SPLIT, UNKNOWN = (
    "reproduced",
    "not reproduced",
    "inconclusive",
    "not covered by this study",
)
ALWAYS_TRUE_HERE = {"error_bars_small", "error_bars_large"}


def as_the_paper_says(run, epochs):
    if run.variant.startswith("units"):
        return 0.6 + 0.1 * (-1) ** np.arange(len(epochs))
    if run.model == "rbm":
        return 0.3 + 0.001 * (-1) ** np.arange(len(epochs))
    return np.where(epochs < (450 if run.model == "rnn" else 8), 0.15, 0.002)


def the_opposite(run, epochs):
    curves = {"rnn": np.full(len(epochs), 1e-3), "u1rnn": np.full(len(epochs), 0.5)}
    return curves.get(run.model, 10.0 ** (-epochs / 500))


def except_for(wanted, error_of):
    """As the paper says, but for the runs that `wanted` picks."""
    return lambda run, epochs: (error_of if wanted(run) else as_the_paper_says)(run, epochs)


def write_tables(study, error_of):
    for run in study.pooled_runs():
        epochs = np.array(snapshot_epochs(study.training(run)["epochs"]))
        error, folder = error_of(run, epochs), study.folder / run.folder
        table = {"epoch": epochs, "nll": 4 + error, "energy": 0, "energy_err": 1e-6}
        table |= {"epsilon": error / 10, "infidelity": error, "infidelity_err": 0}
        folder.mkdir(parents=True)
        pd.DataFrame(table | {"out_of_sector": error}).to_csv(folder / "metrics.csv")
        if run in study.landscape_runs():
            path = {"plane": "random", "epoch": epochs, "alpha": 0, "beta": 0, "distance": error}
            file = study.landscape_tables(run)[1]
            file.parent.mkdir(parents=True)
            pd.DataFrame(path | {"travelled": error.cumsum() ** 2}).to_csv(file)


def claims(folder, error_of, robustness=None, **overrides):
    """`robustness` picks the runs of that study that are published beside this one."""
    study = study_in(folder, **overrides)
    if robustness:
        beside = study_in(folder / "studies/robustness", study="robustness")
        beside = replace(beside, published_runs=tuple(filter(robustness, beside.runs())))
        study = replace(study, extensions=(beside,))
    write_json(folder / "study.json", study.describe())
    for each in study.with_extensions():
        write_tables(each, error_of)
    write_claims(Tables.read(folder / "study.json"), folder / "claims.csv", folder / "claims.md")
    found = pd.read_csv(folder / "claims.csv", index_col="claim", keep_default_na=False)
    hypothesis = found.section == "Hypothesis"  # See test_mechanism_study.py.
    assert set(found.verdict[hypothesis]) == {UNKNOWN}
    return found[~hypothesis]


def verdicts(folder, error_of, **overrides):
    found = claims(folder, error_of, **overrides).verdict.to_dict()
    assert found.pop("larger_rbm_worse") == UNKNOWN
    return found


def every_run(run):
    return True


def test_curves_as_the_paper_describes_them_reproduce_every_claim(tmp_path):
    assert set(verdicts(tmp_path, as_the_paper_says).values()) == {YES}
    assert (
        "Of 35 claims: 27 reproduced, 0 not reproduced, 0 incon"
        in (tmp_path / "claims.md").read_text()
    )


def test_contrary_curves_reproduce_none(tmp_path):
    found = verdicts(tmp_path, the_opposite)
    assert {name for name, verdict in found.items() if verdict != NO} == ALWAYS_TRUE_HERE


@pytest.mark.parametrize(
    "overrides",
    [
        {"hamiltonian": {"anisotropy": 1}},
        {"shots": 500},
        {"rnn": {"hidden_units": 9}, "rbm": {"gibbs_steps": 1}},
    ],
)
def test_another_protocol_judges_nothing(overrides, tmp_path):
    assert set(verdicts(tmp_path, as_the_paper_says, **overrides).values()) == {UNKNOWN}


def test_a_smaller_study_judges_what_it_covers(tmp_path):
    found = verdicts(tmp_path, as_the_paper_says, study="quick")
    assert (found["plateau"], found["comparable_late_N10"]) == (YES, UNKNOWN)
    assert found["threshold_N30"] == UNKNOWN


def test_the_robustness_study_covers_the_rest_and_adds_its_seeds(tmp_path):
    found = claims(tmp_path, as_the_paper_says, every_run)
    assert set(found.verdict) == {YES}
    assert found.seeds["rbm_worse_N4"] == found.seeds["rbm_worse_N10"] == "6 of 6"
    assert found.seeds["stabler_path"] == found.seeds["plateau"] == "5 of 5"
    assert found.seeds["larger_rbm_worse"] == "3 of 3"
    assert found.seeds["threshold_N50"] == "3 of 3 in spin-1/2 units; 3 of 3 in Pauli units"
    assert found.seeds["comparable_late_N50"] == found.seeds["rbm_stalls_N4"] == ""
    script = ROOT / "scripts/figures/robustness.py"
    assert python(script, tmp_path / "study.json", tmp_path / "figure.png").stderr == ""
    assert (tmp_path / "figure.png").stat().st_size > 10_000


def test_one_seed_that_disagrees_makes_a_claim_inconclusive(tmp_path):
    odd_ones = {("rbm", 4, 2222), ("u1rnn", 10, 3), ("u1rnn", 40, 2)}
    found = claims(tmp_path, except_for(lambda run: run[:3] in odd_ones, the_opposite), every_run)
    assert tuple(found.loc["rbm_worse_N4", ["verdict", "seeds"]]) == (SPLIT, "5 of 6")
    assert "best of 6 seeds 0.0001" in found.measured["rbm_worse_N4"]
    assert tuple(found.loc["optimum_sooner", ["verdict", "seeds"]]) == (SPLIT, "4 of 5")
    assert found.verdict["threshold_N40"] == SPLIT
    assert "2 of 3, 1 too short to tell" in found.seeds["threshold_N40"]
    assert found.verdict["rbm_worse_N10"] == YES


@pytest.mark.parametrize(
    ("variant", "error", "verdict"),
    [("units400_faster", 0.2, NO), ("units200", 0.6, NO), ("units200_faster", 0.6, YES)],
)
def test_larger_rbms_must_all_be_worse_and_at_the_papers_decay_less_steady(
    variant, error, verdict, tmp_path
):
    steady = except_for(lambda run: run.variant == variant, lambda _, e: np.full(len(e), error))
    found = claims(tmp_path, steady, lambda run: run.model == "rbm", sizes=[10], models=["rbm"])
    assert found.verdict["larger_rbm_worse"] == verdict


def test_a_part_of_the_grid_gives_no_verdict(tmp_path):
    found = claims(tmp_path, as_the_paper_says, lambda run: "400" not in run.variant, sizes=[10])
    assert found.verdict["larger_rbm_worse"] == UNKNOWN
    assert "6 more are not published yet" in (tmp_path / "claims.md").read_text()


@pytest.mark.parametrize(
    ("fall", "epochs", "expected"),
    [
        (0.22, 20_000, (YES, False)),
        (0.23, 20_000, (YES, True)),
        (0.26, 20_000, (NO, False)),
        (0.01, 5000, (UNKNOWN, False)),
    ],
)
def test_a_pass_within_a_tenth_of_its_threshold_is_narrow(fall, epochs, expected, tmp_path):
    def falling(run, epochs):
        return np.where(epochs > 2000, 1 - fall, 1) / 10

    found = claims(tmp_path, falling, sizes=[4], models=["rbm"], rbm={"epochs": epochs})
    assert tuple(found.loc["rbm_stalls_N4", ["verdict", "narrow"]]) == expected


def test_a_claim_that_holds_in_one_unit_only_says_so(tmp_path):
    def low_plateau(run, epochs):
        return np.where(epochs < 450, 0.02, 0.002)  # ε is 0.002, and 0.008 in Pauli units.

    found = claims(tmp_path, except_for(lambda run: run.model == "rnn", low_plateau), sizes=[50])
    assert found.verdict["threshold_N50"] == "depends on the reading"
    assert found.readings["threshold_N50"] == f"{NO} in spin-1/2 units; {YES} in Pauli units"

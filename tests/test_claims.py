"""The rules on made-up curves, where the right verdict is plain."""

import numpy as np
import pandas as pd
import pytest
from support import ROOT

from u1rnn.studies.claims.report import write_claims
from u1rnn.studies.settings import read_yaml, resolve
from u1rnn.studies.study import Study
from u1rnn.studies.tables import Tables
from u1rnn.support.files import write_json
from u1rnn.training.checkpoints import snapshot_epochs

YES, NO, UNKNOWN = "reproduced", "not reproduced", "not covered by this study"
ALWAYS_TRUE_HERE = {"error_bars_small", "error_bars_large"}


def as_the_paper_says(model, epochs):
    if model == "rbm":
        return np.full(len(epochs), 0.3)
    return np.where(epochs < (450 if model == "rnn" else 8), 0.15, 0.002)


def the_opposite(model, epochs):
    curves = {"rnn": np.full(len(epochs), 1e-3), "u1rnn": np.full(len(epochs), 0.5)}
    return curves.get(model, 10.0 ** (-epochs / 500))


def verdicts(folder, error_of, **overrides):
    schema = read_yaml(ROOT / "workflow/schemas/config.schema.yaml")
    study = Study(*resolve(read_yaml(ROOT / "config.yaml"), [overrides], schema), folder)
    write_json(folder / "study.json", study.describe())
    for run in study.runs(["rnn", "u1rnn", "rbm"]):
        epochs = np.array(snapshot_epochs(study.training(run)["epochs"]))
        error = error_of(run.model, epochs)
        table = {"epoch": epochs, "nll": 4 + error, "energy": 0, "energy_err": 1e-6}
        table |= {"epsilon": error / 10, "infidelity": error, "infidelity_err": 0}
        (folder / run.folder).mkdir(parents=True)
        pd.DataFrame(table | {"out_of_sector": error}).to_csv(folder / run.folder / "metrics.csv")
        if run in study.landscape_runs():
            path = {"plane": "random", "epoch": epochs, "alpha": 0, "beta": 0, "distance": error}
            file = study.landscape_tables(run)[1]
            file.parent.mkdir(parents=True)
            pd.DataFrame(path | {"travelled": error.cumsum() ** 2}).to_csv(file)
    write_claims(Tables(folder / "study.json"), folder / "claims.csv", folder / "claims.md")
    found = pd.read_csv(folder / "claims.csv", index_col="claim").verdict.to_dict()
    assert found.pop("larger_rbm_worse") == UNKNOWN
    return found


def test_curves_as_the_paper_describes_them_reproduce_every_claim(tmp_path):
    assert set(verdicts(tmp_path, as_the_paper_says).values()) == {YES}
    assert "30 reproduced, 0 not reproduced, 1 not covered" in (tmp_path / "claims.md").read_text()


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
    assert found["threshold_pauli_N30"] == UNKNOWN

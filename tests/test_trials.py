"""Studies with cases: their simulated data, a small run, and what the published ones show."""

import json

import dense
import numpy as np
import pandas as pd
import pytest
from support import ROOT, assert_distributed_as, copy_workflow, planned, snakemake

from u1rnn import U1rnnError
from u1rnn.physics.free_fermions import FreeFermions
from u1rnn.studies.settings import read_yaml
from u1rnn.studies.trials.cases import Case
from u1rnn.studies.trials.running import make_case
from u1rnn.studies.trials.tables import read_trials, summarise
from u1rnn.support.bits import all_configurations


def test_simulated_shots_follow_the_dephased_state_through_rotations_and_channel():
    case = Case(
        "a", 4, 30_000, time=1.0, settings=1, dephasing=0.1, readout=(0.02, 0.1), readout_spread=0.5
    )
    data, readout = case.data_set(0)
    rho = dense.density(np.exp(case.pure_state.log_amplitude(all_configurations(4))))
    for flip in (dense.pauli(4, f"Z{site}") for site in range(4)):
        rho = 0.9 * rho + 0.1 * flip @ rho @ flip
    rotation = dense.kron(data.setting_rotations[0])
    chances = np.diag(rotation @ rho @ rotation.conj().T).real
    assert (data.bases[0] != "Z").sum() >= 2
    assert_distributed_as(data.shots, dense.channel(readout.rates) @ chances)
    assert (case.data_set(1)[0].shots != data.shots).any()


def test_a_case_that_cannot_work_is_refused():
    with pytest.raises(U1rnnError, match=r"cases\.a: Z shots miss its phases"):
        Case("a", 4, 100, time=1.0)


def test_keys_of_the_other_kind_of_case_are_refused():
    size = {"name": "a", "sites": 4, "shots": 100}
    with pytest.raises(U1rnnError, match=r"cases\.a: noise"):
        make_case(size | {"noise": {"white": 0.1}})
    with pytest.raises(U1rnnError, match=r"cases\.a: time"):
        make_case(size | {"circuit": "xy", "time": 1.0})


def test_a_small_study_runs_publishes_and_repeats_only_what_changed(tmp_path):
    cases = {
        "xy": {"sites": 6, "shots": 600, "data_sets": 3},
        "quench": {"task": "fit", "sites": 4, "time": 1, "settings": 100, "shots": 3000},
    }
    file, options = tmp_path / "cases.json", ("publish", "--configfile", "cases.json")
    file.write_text(json.dumps({"cases": cases}))
    snakemake(copy_workflow(tmp_path), *options, study="calibration")
    folder = tmp_path / "results/published/trials/calibration"
    trials, summary = (
        pd.read_csv(folder / "trials.csv"),
        pd.read_csv(folder / "summary.csv", index_col="quantity"),
    )
    assert trials.query("quantity == 'energy'").truth.tolist() == pytest.approx(
        [FreeFermions(6, 3).energy] * 3
    )
    assert summary.covered[["energy", "distant_xy", "entropy"]].sum() >= 8
    assert summary.largest_miss["infidelity"] < 0.01
    assert (folder / "trials.png").stat().st_size > 10_000
    cases["xy"]["shots"] = 700
    file.write_text(json.dumps({"cases": cases}))
    assert planned(tmp_path, *options, study="calibration")["run_case"] == 1


@pytest.mark.parametrize("study", ["calibration", "quench", "hardware", "molecules"])
def test_the_published_trials_are_those_of_the_settings_and_give_their_summary(study):
    folder = ROOT / "results/published/trials" / study
    trials = read_trials(folder / "trials.csv")
    cases = read_yaml(ROOT / "config.yaml")["studies"][study]["cases"]
    found = trials.groupby("case").agg({"sites": "max", "shots": "max", "data_set": "nunique"})
    wanted = {name: [c["sites"], c["shots"], c.get("data_sets", 1)] for name, c in cases.items()}
    assert {name: row.tolist() for name, row in found.iterrows()} == wanted
    pd.testing.assert_frame_equal(
        pd.read_csv(folder / "summary.csv"), summarise(trials), check_dtype=False
    )

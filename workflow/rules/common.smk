# The checked study, and the functions that the rules share.

import json
import math
import re
import sys
from functools import cache
from pathlib import Path

from u1rnn.training.engines import check_device
from u1rnn.support.errors import U1rnnError
from u1rnn.support.progress import duration
from u1rnn.studies import costs, publishing
from u1rnn.studies.job_environment import prepare_job_environment
from u1rnn.studies.settings import PUBLISHED, read_yaml, resolve
from u1rnn.studies.study import CURVE_SIZES, FIGURES, SECTION_OF, Run, Study

ROOT = Path(workflow.basedir)
# Relative inside a checkout, so that moving the checkout changes no job's inputs.
FIGURE_SCRIPTS = (Path() if ROOT.samefile(".") else ROOT) / "scripts" / "figures"
RESULTS = Path("results")
ENVIRONMENT = str(ROOT / "envs" / "environment.yaml")
# Cluster nodes may be several times slower than the core on which the costs were measured.
RUNTIME_MARGIN = 3

try:
    NAME, SETTINGS = resolve(
        read_yaml(ROOT / "config.yaml"),
        config,
        read_yaml(ROOT / "workflow" / "schemas" / "config.schema.yaml"),
    )
    if NAME == PUBLISHED:
        STUDY = publishing.published_study(RESULTS)
    else:
        STUDY = Study(NAME, SETTINGS, RESULTS / NAME)
except U1rnnError as error:
    sys.exit(f"error: {error}")

OUT = f"{RESULTS}/{NAME}"
RUN = "{model}/N{sites}/seed{seed}"
GPU = {"gpu": 1} if SETTINGS["device"] == "cuda" else {}
FIRST = 20_000  # The priority of the short jobs that show results.

prepare_job_environment(ROOT)


wildcard_constraints:
    study="|".join({re.escape(NAME), PUBLISHED}),
    model="|".join(SECTION_OF),
    sites=r"[1-9]\d*",
    seed=r"0|[1-9]\d*",


def as_json(value):
    return json.dumps(value, sort_keys=True)


def run_of(wildcards):
    return Run(wildcards.model, int(wildcards.sites), int(wildcards.seed))


@cache
def study_named(name):
    if name == NAME:
        return STUDY
    try:
        publishing.check_publishable(STUDY)
    except U1rnnError as error:
        sys.exit(f"error: {error}")
    return publishing.published_study(RESULTS, adding=STUDY)


def figure_files(study, figure):
    # study.json is not kept in git. Asking for it makes a new clone redraw the published figures.
    files = [study.folder / "figures" / f"{figure}.{kind}" for kind in ("pdf", "png")]
    return [*files, study.folder / "study.json"]


def figure_target(figure):
    def files(wildcards):
        if not STUDY.figure_runs(figure):
            sys.exit(f"error: study {NAME} has none of the runs that {figure} shows; see `models`")
        return figure_files(STUDY, figure)

    return files


def final_results(study):
    figures = [figure for figure in FIGURES if study.figure_runs(figure)]
    files = [file for figure in figures for file in figure_files(study, figure)]
    return [*files, study.folder / "claims.csv", study.folder / "claims.md"]


def figure_tables(figure):
    return lambda wildcards: study_named(wildcards.study).figure_tables(figure)


def claim_tables(wildcards):
    study = study_named(wildcards.study)
    return study.figure_tables("energy_vs_n") + study.figure_tables("loss_landscape")


def minutes(seconds_of):
    """A runtime that grows with the job, and again with each retry."""
    return lambda wildcards, attempt: attempt * (
        10 + math.ceil(RUNTIME_MARGIN * seconds_of(wildcards) / 60)
    )


def memory(wildcards, attempt):
    return attempt * costs.memory_mb(STUDY, int(wildcards.sites))


def priority(wildcards):
    """First the sizes of the first figures; then the largest, which take longest."""
    sites = int(wildcards.sites)
    return 10_000 if sites in CURVE_SIZES else sites


def sample_source(wildcards):
    own_file = SETTINGS["sample_files"].get(wildcards.sites)
    if own_file is not None and not Path(own_file).is_file():
        sys.exit(f"error: sample_files.{wildcards.sites} names {own_file}, which is no file")
    return own_file or f"{OUT}/ground_states/N{wildcards.sites}.npz"


def sample_settings(wildcards):
    if wildcards.sites not in SETTINGS["sample_files"]:
        return as_json({"shots": SETTINGS["shots"], "seed": SETTINGS["shot_seed"]})
    sites = int(wildcards.sites)
    sector = STUDY.down_spins(sites) if SETTINGS["postselect"] else None
    return as_json({"own_file": True, "sites": sites, "postselect_sector": sector})


def any_of(runs):
    """A wildcard constraint that matches these runs and no other."""
    return "|".join(run.folder.removeprefix("runs/") for run in runs) or "(?!)"


def check_local_device():
    # A cluster's login node need not have the GPU. There, each job checks as it starts.
    if not workflow.non_local_exec:
        try:
            check_device(SETTINGS["device"])
        except U1rnnError as error:
            sys.exit(f"error: {error}")


def announcement():
    if NAME == PUBLISHED:
        return (
            f"Drawing the published results from the tables in {OUT}/; this takes under a minute."
        )
    text = (
        f"Study {NAME}: {len(STUDY.runs())} training runs into {OUT}/. From scratch, all of it "
        f"takes about {duration(costs.total_seconds(STUDY))} on one core, less on more."
    )
    if NAME != "quick":
        text += "\nFor the five-minute version, add: --config study=quick"
    return text

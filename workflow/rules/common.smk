# The checked study, and the functions that the rules share.

import json
import math
import re
import sys
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from snakemake.common.configfile import load_configfile

from u1rnn.studies import costs, jobs, published, publishing, unstamped
from u1rnn.studies.job_environment import (
    check_python_for_cluster,
    memory_warning,
    prepare_job_environment,
)
from u1rnn.studies.mechanism import jobs as mechanism_jobs
from u1rnn.studies.settings import PUBLISHED, read_yaml, resolve
from u1rnn.studies.stamps import Ledger
from u1rnn.studies.study import CURVE_SIZES, FIGURES, MECHANISM_TABLES, SECTION_OF, Run, Study
from u1rnn.studies.trials import trial_jobs
from u1rnn.support.errors import U1rnnError
from u1rnn.support.progress import duration
from u1rnn.training.engines import check_device

ROOT = Path(workflow.basedir)
# Relative inside a checkout, so that moving the checkout changes no job's inputs.
FIGURE_SCRIPTS = (Path() if ROOT.samefile(".") else ROOT) / "scripts" / "figures"
RESULTS = Path("results")
ENVIRONMENT = str(ROOT / "envs" / "environment.yaml")
# Cluster nodes may be several times slower than the core on which the costs were measured.
RUNTIME_MARGIN = 3


@contextmanager
def one_line_errors():
    try:
        yield
    except U1rnnError as error:
        sys.exit(f"error: {error}")


with one_line_errors():
    NAME, SETTINGS = resolve(
        read_yaml(ROOT / "config.yaml"),
        [
            *map(load_configfile, workflow.config_settings.configfiles),
            workflow.config_settings.config or {},
        ],
        read_yaml(ROOT / "workflow" / "schemas" / "config.schema.yaml"),
    )
    if NAME == PUBLISHED:
        STUDY = published.published_study(RESULTS)
    else:
        STUDY = Study(NAME, SETTINGS, RESULTS / NAME)

OUT = f"{RESULTS}/{NAME}"
RUN = "{model}/N{sites}/seed{seed}"
GPU = {"gpu": 1} if SETTINGS["device"] == "cuda" else {}
FIRST = 20_000  # The priority of the short jobs that show results.

prepare_job_environment(ROOT)


wildcard_constraints:
    study="|".join({re.escape(NAME), PUBLISHED}),
    model="|".join({re.escape(Path(run.folder).parts[1]) for run in STUDY.runs()} | set(SECTION_OF)),
    sites=r"[1-9]\d*",
    seed=r"0|[1-9]\d*",


@cache
def ledger():
    return Ledger(may_stamp=not workflow.dryrun)


def inputs_of(job_of):
    """A rule's inputs, from its function of wildcards to a `Job`. Forces an outdated job."""

    def inputs(wildcards):
        with one_line_errors():
            job = job_of(wildcards)
            if workflow.is_main_process and ledger().must_run(job):
                workflow.dag.forcefiles.update(map(str, job.outputs))
        return job.inputs

    return inputs


def stamp_of(job_of):
    return lambda wildcards: job_of(wildcards).order()


def settings_of(job_of):
    return lambda wildcards: json.dumps(job_of(wildcards).settings, sort_keys=True)


def for_size(job):
    return lambda wildcards: job(STUDY, int(wildcards.sites))


def for_run(job):
    return lambda wildcards: job(STUDY, run_of(wildcards))


def for_study(job, *arguments):
    return lambda wildcards: job(study_named(wildcards.study), *arguments)


def for_case(job):
    return lambda wildcards: job(STUDY, wildcards.case)


def for_cases(job):
    return lambda wildcards: job(STUDY)


def trial_drawing(wildcards):
    folder = RESULTS / wildcards.folder
    return trial_jobs.draw(Path(*folder.parts[:2]), folder, FIGURE_SCRIPTS / "trials.py")


def run_of(wildcards):
    return Run.from_folder(Path(RUN.format(**wildcards)))


@cache
def study_named(name):
    if name == NAME:
        return STUDY
    with one_line_errors():
        publishing.check_publishable(STUDY)
        return published.published_study(RESULTS, adding=STUDY)


def figure_target(figure):
    def files(wildcards):
        if not STUDY.figure_runs(figure):
            way_out = "see `models` and `variants`"
            if figure == "mechanism":
                way_out = "use --config study=mechanism, or study=published"
            sys.exit(f"error: study {NAME} has none of the runs that {figure} shows; {way_out}")
        return STUDY.figure_files(figure)

    return files


def final_results(study):
    figures = [figure for figure in FIGURES if study.figure_runs(figure)]
    return [file for figure in figures for file in study.figure_files(figure)] + study.claim_files()


def all_results(wildcards):
    if SETTINGS["cases"]:
        return trial_jobs.results_in(STUDY.folder)
    trials = trial_jobs.published_folders(RESULTS) if NAME == PUBLISHED else []
    return final_results(STUDY) + [
        file for folder in trials for file in trial_jobs.results_in(folder)
    ]


def minutes(seconds_of):
    """A runtime that grows with the job, and again with each retry."""
    return lambda wildcards, attempt: attempt * (
        10 + math.ceil(RUNTIME_MARGIN * seconds_of(wildcards) / 60)
    )


def memory(wildcards, attempt):
    return attempt * costs.memory_mb(STUDY, int(wildcards.sites))


def priority(wildcards):
    """First the sizes of the first figures; then the largest, which take longest.

    Variants go in the order of their names in the settings, and the smallest size first.
    """
    sites, variants = int(wildcards.sites), list(SETTINGS["variants"])
    if not variants:
        return 10_000 if sites in CURVE_SIZES else sites
    variant = wildcards.get("model", "").partition("-")[2]
    return 10_000 - (100 * variants.index(variant) + min(sites, 99) if variant else 0)


def copy_of(kind, names):
    def job(wildcards):
        study_named(PUBLISHED)  # Refuses before Snakemake deletes a run that is to be replaced.
        files = [STUDY.folder / kind / wildcards.run / name for name in names]
        return publishing.copying(STUDY, files)

    return job


def mechanism_copy(wildcards):
    study_named(PUBLISHED)  # Refuses before Snakemake deletes the table that is to be replaced.
    return mechanism_jobs.publish(STUDY, wildcards.name)


def completions(wildcards):
    with one_line_errors():
        publishing.check_publishable(STUDY)
        runs = publishing.incomplete_runs(STUDY)
    return [f"{OUT}/logs/complete/{run.folder.removeprefix('runs/')}.done" for run in runs]


def any_of(runs):
    """A wildcard constraint that matches these runs and no other."""
    return "|".join(re.escape(run.folder.removeprefix("runs/")) for run in runs) or "(?!)"


def prepare_start():
    """Snakemake deletes a job's outputs as it starts, so whatever is bound to fail stops here."""
    with one_line_errors():
        if workflow.non_local_exec:
            check_python_for_cluster()
            if warning := memory_warning(workflow.dag.needrun_jobs()):
                logger.warning(warning)
        else:
            # A cluster's login node need not have the GPU. There, each job checks as it starts.
            check_device(SETTINGS["device"])
        ledger().check({Path(path) for job in workflow.dag.needrun_jobs() for path in job.output})
        if NAME != PUBLISHED:
            unstamped.keep_description(STUDY.folder)


def announcement():
    if NAME == PUBLISHED:
        return (
            f"Drawing the published results from the tables in {OUT}/; this takes under a minute."
        )
    if cases := SETTINGS["cases"]:
        seconds = sum(trial_jobs.seconds(STUDY, case) for case in cases)
        return (
            f"Study {NAME}: {len(cases)} cases into {OUT}/, about {duration(seconds)} on one core."
        )
    text = (
        f"Study {NAME}: {len(STUDY.runs())} training runs into {OUT}/. From scratch, all of it "
        f"takes about {duration(costs.total_seconds(STUDY))} on one core, less on more."
    )
    if NAME != "quick":
        text += "\nFor the five-minute version, add: --config study=quick"
    return text

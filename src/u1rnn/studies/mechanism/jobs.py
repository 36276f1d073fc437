"""The files, settings and code that each job of the mechanism study depends on."""

from dataclasses import replace
from pathlib import Path

from u1rnn.studies import jobs
from u1rnn.studies.mechanism.measuring import MECHANISM_VERSION
from u1rnn.studies.settings import PUBLISHED
from u1rnn.studies.stamps import Job
from u1rnn.studies.study import MECHANISM_TABLES, Run, Study


def _tables(study: Study, run: Run) -> list[Path]:
    return [study.folder / run.folder / name for name in MECHANISM_TABLES]


def measure(study: Study, run: Run) -> Job:
    return replace(jobs.from_snapshots(study, run, _tables(study, run)), version=MECHANISM_VERSION)


def collect(study: Study) -> Job:
    inputs = {
        "tables": [table for run in study.runs() for table in _tables(study, run)],
        "records": [study.folder / run.folder / "run.json" for run in study.runs()],
    }
    return Job(study.folder, study.mechanism_files(), inputs, study.describe(), MECHANISM_VERSION)


def publish(study: Study, name: str) -> Job:
    folder = study.folder.with_name(PUBLISHED)
    return Job(folder, [folder / name], {"file": study.folder / name})

"""The files, settings and code that each job of a study with cases depends on."""

from dataclasses import asdict
from pathlib import Path

from u1rnn.studies.jobs import presentation_version
from u1rnn.studies.molecules.cases import MoleculeCase
from u1rnn.studies.settings import PUBLISHED
from u1rnn.studies.stamps import Job
from u1rnn.studies.study import Study
from u1rnn.studies.trials import running
from u1rnn.studies.trials.device_cases import DeviceCase

TABLE = "trials.csv"
RESULTS = ("summary.csv", "trials.pdf", "trials.png")


def results_in(folder: Path) -> list[Path]:
    return [folder / name for name in RESULTS]


def published_folder(results: Path, name: str) -> Path:
    return results / PUBLISHED / "trials" / name


def published_folders(results: Path) -> list[Path]:
    return sorted(path.parent for path in published_folder(results, "").glob(f"*/{TABLE}"))


def _case(study: Study, name: str) -> running.AnyCase:
    return running.make_case({"name": name} | study.settings["cases"][name])


def _table(study: Study, name: str) -> Path:
    return study.folder / "cases" / f"{name}.csv"


def seconds(study: Study, name: str) -> float:
    """Rough, from the times in the published tables."""
    case = _case(study, name)
    if isinstance(case, MoleculeCase):
        noisy = case.white or case.dephasing or case.readout
        each = 2 ** (case.sites - 9) if noisy else 2 ** (case.sites / 1.5 - 8)
        return 10 + case.data_sets * each * max(case.shots / 1e5, 0.5)
    if isinstance(case, DeviceCase):
        return 10 + case.data_sets * case.shots * case.sites * (4e-5 if case.settings else 2e-4)
    each_spin = 1e-5 if case.settings else 1.5e-5
    factor = (4 if case.task == "estimate" else 1) * (4 if case.readout or case.mixed else 1)
    return 5 + case.sites**2 / 50 + case.data_sets * case.shots * case.sites * each_spin * factor


def run_case(study: Study, name: str) -> Job:
    case = _case(study, name)
    version = running.trial_of(case).version
    return Job(study.folder, [_table(study, name)], {}, asdict(case), version)


def collect(study: Study) -> Job:
    names = list(study.settings["cases"])
    inputs = {"tables": [_table(study, name) for name in names]}
    return Job(
        study.folder, [study.folder / TABLE], inputs, [asdict(_case(study, n)) for n in names]
    )


def publish(study: Study) -> Job:
    results = study.folder.parent
    copy = published_folder(results, study.name) / TABLE
    return Job(results / PUBLISHED, [copy], {"table": study.folder / TABLE})


def draw(study_folder: Path, folder: Path, script: Path) -> Job:
    inputs = {"script": script, "table": folder / TABLE}
    return Job(study_folder, results_in(folder), inputs, version=presentation_version())

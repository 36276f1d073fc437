"""Adds a study to results/published/, run by run."""

from pathlib import Path
from typing import Any

from u1rnn.studies.mechanism.measuring import recorded_study
from u1rnn.studies.published import (
    FORMAT_VERSION,
    destination,
    published_epochs,
    published_landscapes,
    read_settings,
    study_in,
)
from u1rnn.studies.run_records import differences, read_record, read_rows
from u1rnn.studies.settings import PUBLISHED, Settings
from u1rnn.studies.stamps import Job
from u1rnn.studies.study import Run, Study
from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import read_bytes, write_bytes, write_json

# What two studies must share for their runs to be judged together.
COMMON_GROUND = ("hamiltonian", "shots", "shot_seed", "sample_files", "postselect", "evaluation")


def _is_long_enough(study: Study, run: Run, epochs: int) -> bool:
    return epochs >= study.training(run).get("epochs", 0)


def unpublished(study: Study) -> tuple[list[Run], list[Run]]:
    """The study's runs, and its landscapes, that are not published, or only from shorter runs."""
    folder = destination(study)
    epochs, landscapes = published_epochs(folder), published_landscapes(folder)

    def landscape_epochs(run: Run) -> int:
        path = folder / study.landscape_tables(run)[1].relative_to(study.folder)
        return int(read_rows(path)[-1]["epoch"]) if run in landscapes else -1

    return (
        [run for run in study.runs() if not _is_long_enough(study, run, epochs.get(run, -1))],
        [r for r in study.landscape_runs() if not _is_long_enough(study, r, landscape_epochs(r))],
    )


def incomplete_runs(study: Study) -> list[Run]:
    """The study's published runs whose last row has no infidelity."""
    folder = destination(study)
    return [
        run
        for run in sorted(published_epochs(folder).keys() & set(study.runs()))
        if not read_rows(folder / run.folder / "metrics.csv")[-1]["infidelity"]
    ]


def copying(study: Study, files: list[Path]) -> Job:
    """It leaves no stamp, so it runs wherever `unpublished` lets a rule match."""
    copies = [destination(study) / file.relative_to(study.folder) for file in files]
    return Job(destination(study), copies, {"files": files}, study.describe())


def _flat(settings: Settings) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        entries = value.items() if isinstance(value, dict) else [("", value)]
        flat |= {f"{key}.{inner}".rstrip("."): entry for inner, entry in entries}
    return flat


def _protocol(name: str, settings: Settings) -> dict[str, Any]:
    """All but the choice of runs and their length, in which the parts of one study may differ."""
    flat = _flat({"study": name} | settings | {"variants": {}})
    free = ("sizes", "models", "rnn.epochs", "rbm.epochs")
    return {k: v for k, v in flat.items() if k not in free and not k.endswith(".seeds")}


def _check_alike(folder: Path, theirs: dict[str, Any], ours: dict[str, Any]) -> None:
    for key in theirs | ours:
        if theirs.get(key) != ours.get(key):
            raise U1rnnError(
                f"{folder} was made with {key} = {theirs.get(key)!r}, but this study has "
                f"{ours.get(key)!r}. Use the same settings, or move that folder away."
            )


def _check_run(folder: Path, study: Study, run: Run, way_out: str, shorter: bool = False) -> None:
    for name, (found, wanted) in differences(read_record(folder / run.folder), study, run).items():
        if not (shorter and name == "epochs" and found < wanted):
            raise U1rnnError(
                f"{folder / run.folder} was trained with {name} = {found!r}, but this study has "
                f"{wanted!r}. {way_out}"
            )


def _check_extension(study: Study) -> None:
    folder, extended = study.folder.with_name(PUBLISHED), study.settings["extends"]
    name, settings = read_settings(folder) or (None, {})
    if name != extended:
        raise U1rnnError(f"study {study.name} extends {extended}; publish that one first")
    _check_alike(
        folder, *(_flat({k: s[k] for k in COMMON_GROUND}) for s in (settings, study.settings))
    )


def _check_mechanism(study: Study) -> None:
    """Its tables are replaced whole, so a part of the study would lose the rest."""
    folder = study.folder.with_name(PUBLISHED)
    if (earlier := recorded_study(folder)) is None:
        return
    epochs = {run: study.training(run)["epochs"] for run in study.runs()}
    for run in earlier.runs():
        if not _is_long_enough(earlier, run, epochs.get(run, -1)):
            raise U1rnnError(
                f"{folder} has tables of {run.folder}, which this study lacks or ends sooner. "
                f"Include that run, or move {folder / 'mechanism*'} away."
            )


def check_publishable(study: Study) -> None:
    if study.settings["mechanism"]:
        _check_mechanism(study)
        return
    if study.settings["extends"]:
        _check_extension(study)
    folder = destination(study)
    if (content := read_settings(folder)) is None:
        return
    _check_alike(folder, _protocol(*content), _protocol(study.name, study.settings))
    for run in published_epochs(folder):
        if not run.variant or run.variant in study.settings["variants"]:
            way_out = "Use the same settings, or delete that folder to publish the run anew."
            _check_run(folder, study, run, way_out, shorter=True)


def publish_files(source: Path, files: list[Path], description: dict[str, Any]) -> None:
    study = Study.from_description(description, source)
    check_publishable(study)
    _check_run(
        source, study, Run.from_folder(files[0].parent), "Run the workflow to train it again."
    )
    folder = destination(study)
    if read_settings(folder) is None:
        _write_settings(folder, study)  # No run lies there without settings, even after a crash.
    for file in files:
        write_bytes(folder / file.relative_to(source), read_bytes(file))
    _write_settings(folder, study)


def _write_settings(folder: Path, part: Study) -> None:
    settings = study_in(folder, part).settings
    content = {"format_version": FORMAT_VERSION, "name": part.name, "settings": settings}
    write_json(folder / "settings.json", content)

"""results/published/: the results kept in the repository, which grow run by run."""

from pathlib import Path
from typing import Any

from u1rnn.studies.run_records import differences, read_record
from u1rnn.studies.settings import PUBLISHED, Settings
from u1rnn.studies.study import Run, Study
from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import check_format_version, read_bytes, read_json, write_bytes, write_json

FORMAT_VERSION = 1
RUN_FILES = ("model.safetensors", "run.json", "metrics.csv")
LANDSCAPE_FILES = ("surface.csv", "path.csv")


def _complete(folder: Path, names: tuple[str, ...]) -> set[Run]:
    return {
        Run.from_folder(path)
        for path in folder.glob("*/N[0-9]*/seed[0-9]*")
        if all((path / name).exists() for name in names)
    }


def _read_settings(folder: Path) -> dict[str, Any]:
    content = read_json(folder / "settings.json")
    check_format_version(folder / "settings.json", content.get("format_version"), FORMAT_VERSION)
    return content


def published_study(results: Path, adding: Study | None = None) -> Study:
    """What is published, or what will be once `adding` is."""
    folder = results / PUBLISHED
    runs = _complete(folder / "runs", RUN_FILES)
    landscapes = _complete(folder / "landscape", LANDSCAPE_FILES)
    if (folder / "settings.json").exists():
        content = _read_settings(folder)
    elif adding is not None:
        content = {"name": adding.name, "settings": adding.settings}
    else:
        raise U1rnnError(
            f"{folder} holds no published study. Run this in a clone of the repository, "
            "or publish a study there with the target publish."
        )
    if adding is not None:
        runs.update(adding.runs())
        landscapes.update(adding.landscape_runs())
    merged = Study(content["name"], content["settings"], folder, tuple(sorted(runs)))
    # A part of a study has its landscape at another size; that one gives way to the whole's.
    wanted = tuple(run for run in merged.landscape_runs() if run in landscapes)
    return Study(merged.name, merged.settings, folder, merged.published_runs, wanted)


def unpublished(study: Study) -> tuple[list[Run], list[Run]]:
    """The study's runs, and its landscapes, that are not published yet."""
    folder = study.folder.with_name(PUBLISHED)
    runs = _complete(folder / "runs", RUN_FILES)
    landscapes = _complete(folder / "landscape", LANDSCAPE_FILES)
    return (
        [run for run in study.runs() if run not in runs],
        [run for run in study.landscape_runs() if run not in landscapes],
    )


def _protocol(name: str, settings: Settings) -> dict[str, Any]:
    """All but the choice of runs, in which the parts of one study may differ."""
    flat = {"study": name}
    for key, value in settings.items():
        entries = value.items() if isinstance(value, dict) else [("", value)]
        flat |= {f"{key}.{inner}".rstrip("."): entry for inner, entry in entries}
    return {k: v for k, v in flat.items() if k.split(".")[-1] not in ("sizes", "models", "seeds")}


def _check_run(folder: Path, study: Study, run: Run, way_out: str) -> None:
    for name, (found, wanted) in differences(read_record(folder / run.folder), study, run).items():
        raise U1rnnError(
            f"{folder / run.folder} was trained with {name} = {found!r}, but this study has "
            f"{wanted!r}. {way_out}"
        )


def check_publishable(study: Study) -> None:
    folder = study.folder.with_name(PUBLISHED)
    if not (folder / "settings.json").exists():
        return
    content = _read_settings(folder)
    theirs = _protocol(content["name"], content["settings"])
    ours = _protocol(study.name, study.settings)
    for key in theirs | ours:
        if theirs.get(key) != ours.get(key):
            raise U1rnnError(
                f"{folder} was made with {key} = {theirs.get(key)!r}, but this study has "
                f"{ours.get(key)!r}. Use the same settings, or move that folder away."
            )
    for run in sorted(_complete(folder / "runs", RUN_FILES)):
        _check_run(folder, study, run, "Delete that folder to publish the run anew.")


def publish_files(source: Path, files: list[Path], description: dict[str, Any]) -> None:
    study, folder = Study.from_description(description, source), source.with_name(PUBLISHED)
    check_publishable(study)
    run = Run.from_folder(files[0].parent)
    _check_run(source, study, run, "Run the workflow to train it again.")
    if not (folder / "settings.json").exists():
        content = {"format_version": FORMAT_VERSION, "name": study.name, "settings": study.settings}
        write_json(folder / "settings.json", content)
    for file in files:
        write_bytes(folder / file.relative_to(source), read_bytes(file))

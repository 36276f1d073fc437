"""Reads results/published/: one study, and under studies/ those that extend it."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from u1rnn.studies.mechanism.measuring import recorded_study
from u1rnn.studies.run_records import read_record
from u1rnn.studies.settings import LATER_KEYS, PUBLISHED, Settings, at_size
from u1rnn.studies.study import EXTENSIONS, FAST, SECTION_OF, Run, Study
from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import check_format_version, read_json

FORMAT_VERSION = 1
RUN_FILES = ("model.safetensors", "run.json", "metrics.csv")
LANDSCAPE_FILES = ("surface.csv", "path.csv")


def destination(study: Study) -> Path:
    folder = study.folder.with_name(PUBLISHED)
    return folder / EXTENSIONS / study.name if study.settings["extends"] else folder


def _complete(folder: Path, names: tuple[str, ...]) -> set[Run]:
    return {
        Run.from_folder(path)
        for path in folder.glob("*/N[0-9]*/seed[0-9]*")
        if all((path / name).exists() for name in names)
    }


def published_epochs(folder: Path) -> dict[Run, int]:
    """The runs in a published folder, and how far each really went."""
    runs = sorted(_complete(folder / "runs", RUN_FILES))
    return {run: read_record(folder / run.folder)["recipe"]["epochs"] for run in runs}


def published_landscapes(folder: Path) -> set[Run]:
    return _complete(folder / "landscape", LANDSCAPE_FILES)


def read_settings(folder: Path) -> tuple[str, Settings] | None:
    """The name and the settings of the study in a published folder, if it has one."""
    path = folder / "settings.json"
    if not path.exists():
        return None
    content = read_json(path)
    check_format_version(path, content.get("format_version"), FORMAT_VERSION)
    return content["name"], LATER_KEYS | content["settings"]


def _widened(settings: Settings, part: Settings) -> Settings:
    """With the sizes, models and variants that a later part of the study brings."""
    return settings | {
        "sizes": sorted({*settings["sizes"], *part["sizes"]}),
        "models": list(dict.fromkeys(settings["models"] + part["models"])),
        "variants": settings["variants"] | part["variants"],
    }


def _with_epochs(study: Study, epochs: Mapping[Run, int]) -> Settings:
    """Settings that claim, at each size, no more epochs than all of its runs have."""
    settings, shortest = copy.deepcopy(study.settings), {}
    for run in sorted(epochs, key=lambda run: -epochs[run]):
        if run.model != FAST and (not run.variant or run.variant in settings["variants"]):
            shortest[run.variant, SECTION_OF[run.model], run.sites] = epochs[run]
    for (variant, section, sites), reached in sorted(shortest.items()):
        layer: dict[str, Any] = settings["variants"][variant] if variant else settings
        stated = layer.get(section, {}).get("epochs", study.settings[section]["epochs"])
        if at_size(stated, sites) != reached:
            table = stated if isinstance(stated, dict) else {"default": stated}
            layer[section] = layer.get(section, {}) | {"epochs": table | {str(sites): reached}}
    return settings


def study_in(folder: Path, part: Study | None = None, finished: bool = False) -> Study:
    """One published study, with the settings of a new `part` and, once `finished`, its runs."""
    if (content := read_settings(folder)) is None:
        if part is None:
            raise U1rnnError(
                f"{folder} holds no published study. Run this in a clone of the repository, "
                "or publish a study there with the target publish."
            )
        content = part.name, part.settings
    name, settings = content
    epochs, landscapes = published_epochs(folder), published_landscapes(folder)
    if part is not None:
        settings = _widened(settings, part.settings)
        if finished:
            epochs |= {run: part.training(run).get("epochs", 0) for run in part.runs()}
            landscapes.update(part.landscape_runs())
    study = Study(name, settings, folder, tuple(sorted(epochs)))
    # A part of a study has its landscape at another size; that one gives way to the whole's.
    wanted = tuple(run for run in study.landscape_runs() if run in landscapes)
    return replace(study, settings=_with_epochs(study, epochs), published_landscapes=wanted)


def published_study(results: Path, adding: Study | None = None) -> Study:
    """What is published, or what will be once `adding` is."""
    folder = results / PUBLISHED
    mechanism = recorded_study(folder)
    if adding is not None and adding.settings["mechanism"]:
        mechanism, adding = adding, None
    added = {} if adding is None else {destination(adding): adding}
    beside = {path.parent for path in folder.glob(f"{EXTENSIONS}/*/settings.json")}
    main, *extensions = (
        study_in(path, added.get(path), finished=True)
        for path in [folder, *sorted(beside | added.keys() - {folder})]
    )
    mechanism_runs = tuple(mechanism.runs()) if mechanism else ()
    return replace(main, extensions=tuple(extensions), published_mechanism=mechanism_runs)

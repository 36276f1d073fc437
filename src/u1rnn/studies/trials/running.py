"""A case's table, with the rows of each of its data sets."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, NamedTuple

from u1rnn.studies.molecules import cases as molecules
from u1rnn.studies.trials import device_trials, state_trials
from u1rnn.studies.trials.cases import Case
from u1rnn.studies.trials.device_cases import DeviceCase
from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import read_json, write_csv, write_json
from u1rnn.support.progress import Progress, silent

AnyCase = Case | DeviceCase | molecules.MoleculeCase


class Trial(NamedTuple):
    """What is done with each data set of one kind of case."""

    rows: Callable[[Any, int], list[dict[str, Any]]]
    columns: tuple[str, ...]
    version: int


def make_case(settings: dict[str, Any]) -> AnyCase:
    """A case with a circuit runs on the simulated device."""
    kind: type[AnyCase] = DeviceCase if "circuit" in settings else Case
    if settings.keys() & {"atoms", "molecule"}:
        kind = molecules.MoleculeCase
        if not settings.keys() >= {"atoms", "molecule"}:
            raise U1rnnError(f"cases.{settings['name']}: give both a molecule and its atoms")
    if foreign := sorted(settings.keys() - {entry.name for entry in fields(kind)}):
        need = "cannot go with a circuit" if kind is DeviceCase else "needs a circuit"
        if kind is molecules.MoleculeCase:
            need = "cannot go with a molecule"
        elif kind is Case and foreign[0] not in {entry.name for entry in fields(DeviceCase)}:
            need = "needs a molecule"
        raise U1rnnError(f"cases.{settings['name']}: {foreign[0]} {need}")
    return kind(**settings)


def trial_of(case: AnyCase) -> Trial:
    if isinstance(case, molecules.MoleculeCase):
        return Trial(molecules.molecule_rows, molecules.COLUMNS, molecules.TRIAL_VERSION)
    if isinstance(case, DeviceCase):
        return Trial(device_trials.device_rows, device_trials.COLUMNS, device_trials.TRIAL_VERSION)
    return Trial(state_trials.state_rows, state_trials.COLUMNS, state_trials.TRIAL_VERSION)


def run_case(case: AnyCase, table: Path, progress: Progress = silent) -> None:
    """Each data set's rows are saved as they are finished, and never computed twice."""
    trial = trial_of(case)
    recipe = json.dumps([trial.version, asdict(case) | {"data_sets": None}], sort_keys=True)
    saved = (
        table.parent
        / "checkpoints"
        / f"{case.name}-{hashlib.sha256(recipe.encode()).hexdigest()[:16]}.json"
    )
    done = read_json(saved) if saved.exists() else []
    for index in range(len(done), case.data_sets):
        progress(index, case.data_sets)
        done.append(trial.rows(case, index))
        write_json(saved, done)
    write_csv(table, trial.columns, (row for rows in done[: case.data_sets] for row in rows))
    progress(case.data_sets, case.data_sets)

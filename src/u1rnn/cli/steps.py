"""`u1rnn step ...`: what the workflow's rules call. Settings arrive as JSON.

Each step imports its own part of the studies, so that the other commands start without them.
"""

import json
import runpy
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from u1rnn.physics.hamiltonian import chain
from u1rnn.shots.reading import read_samples
from u1rnn.shots.writing import write_samples
from u1rnn.studies.stamps import Stamp
from u1rnn.support.files import read_bytes, write_bytes, write_json
from u1rnn.support.progress import ProgressLines
from u1rnn.support.reports import tell
from u1rnn.training.families import make_plan
from u1rnn.training.run import FinishedRun, train_in_folder

app = typer.Typer(
    help="One step of the workflow, as `snakemake -p` shows it. Not a stable interface.",
    no_args_is_help=True,
)
Settings = Annotated[Any, typer.Option(parser=json.loads, metavar="JSON")]


def _save_stamp(result: None, stamp: Stamp | None) -> None:
    if stamp is not None:
        stamp.save()


@app.callback(result_callback=_save_stamp)
def stamped(
    stamp: Annotated[
        Stamp | None,
        typer.Option(parser=Stamp, metavar="JSON", help="Record what the step was made from."),
    ] = None,
) -> None:
    """The option is parsed before the step, and saved only if the step ends well."""


def _label(folder: Path) -> str:
    return " ".join(folder.parts[-3:])


@app.command()
def ground_state(out: Path, settings: Settings) -> None:
    """Find a ground state by DMRG."""
    from u1rnn.physics.dmrg import find_ground_state

    ground = find_ground_state(
        chain(**settings["chain"]), settings["down_spins"], **settings["dmrg"]
    )
    ground.save(out)
    print(
        f"N={ground.mps.sites}: E = {ground.energy:.12f}, discarded {ground.truncation_error:.0e}"
    )


@app.command()
def samples(source: Path, out: Path, settings: Settings) -> None:
    """Draw shots from a ground state, or take them from a user's file."""
    from u1rnn.studies.shot_source import study_shots

    shots, notes = study_shots(source, settings)
    tell(notes)
    write_samples(out, shots)


@app.command()
def train(samples: Path, folder: Path, settings: Settings) -> None:
    """Train one model, or continue to."""
    shots = read_samples(samples)
    progress = ProgressLines(_label(folder), "epoch")
    train_in_folder(make_plan(shots, **settings), shots, folder, progress)


@app.command()
def evaluate(samples: Path, ground_state: Path, folder: Path, settings: Settings) -> None:
    """Compute a run's metrics from its snapshots."""
    from u1rnn.studies.evaluation import Evaluation, evaluate_run

    progress = ProgressLines(_label(folder), "evaluated snapshot")
    evaluate_run(folder, read_samples(samples), ground_state, Evaluation(**settings), progress)


@app.command()
def complete(samples: Path, ground_state: Path, folder: Path, settings: Settings) -> None:
    """Fill the empty cells of a run's last row from its final weights."""
    from u1rnn.studies.evaluation import Evaluation, complete_final_row

    complete_final_row(folder, read_samples(samples), ground_state, Evaluation(**settings))


@app.command()
def landscape(samples: Path, folder: Path, surface: Path, path: Path, settings: Settings) -> None:
    """Tabulate the loss around a run's final weights."""
    from u1rnn.studies.landscape import write_landscape

    write_landscape(
        FinishedRun(folder, settings.pop("device")),
        read_samples(samples),
        surface,
        path,
        progress=lambda plane: ProgressLines(_label(folder), f"{plane} plane, row"),
        **settings,
    )


@app.command()
def mechanism(samples: Path, ground_state: Path, folder: Path, settings: Settings) -> None:
    """Measure a run's outputs and gradients at its snapshots."""
    from u1rnn.studies.evaluation import Evaluation
    from u1rnn.studies.mechanism.measuring import measure_run
    from u1rnn.studies.study import Run

    training, progress = Run.from_folder(folder).variant, ProgressLines(_label(folder), "part")
    shots = read_samples(samples)
    measure_run(folder, training, shots, ground_state, Evaluation(**settings), progress)


@app.command()
def collect_mechanism(folder: Path, settings: Settings) -> None:
    """Join the tables of a mechanism study's runs."""
    from u1rnn.studies.mechanism.measuring import collect_runs
    from u1rnn.studies.study import Study

    collect_runs(Study.from_description(settings, folder))


@app.command()
def case(out: Path, settings: Settings) -> None:
    """Try `estimate` or `fit` on the data sets of one simulated experiment."""
    from u1rnn.studies.trials.running import make_case, run_case

    run_case(make_case(settings), out, ProgressLines(out.stem, "data set"))


@app.command()
def collect(out: Path, tables: list[Path], settings: Settings) -> None:
    """Join the tables of a study's cases."""
    from u1rnn.studies.trials.tables import collect_cases

    collect_cases(settings, tables, out)


@app.command()
def copy(source: Path, out: Path) -> None:
    """Copy a file atomically."""
    write_bytes(out, read_bytes(source))


@app.command()
def describe(out: Path, settings: Settings) -> None:
    """Write the description of a study that figures and claims read."""
    write_json(out, settings)


@app.command()
def script(file: Path, arguments: list[str]) -> None:
    """Run a Python script, such as a figure's."""
    sys.argv = [str(file), *arguments]
    runpy.run_path(str(file), run_name="__main__")


@app.command()
def claims(study: Path, table: Path, page: Path) -> None:
    """Judge the paper's claims by a study's tables."""
    from u1rnn.studies.claims.report import write_claims
    from u1rnn.studies.tables import Tables

    write_claims(Tables.read(study), table, page)


@app.command()
def publish(source: Path, files: list[Path], settings: Settings) -> None:
    """Copy finished files of the study in SOURCE to the published folder beside it."""
    from u1rnn.studies.publishing import publish_files

    publish_files(source, files, settings)

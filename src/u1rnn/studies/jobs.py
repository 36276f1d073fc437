"""The files, settings and code that each job of a study depends on."""

from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from u1rnn.studies import evaluation, landscape, unstamped
from u1rnn.studies.stamps import Job, content_hash
from u1rnn.studies.study import Run, Study
from u1rnn.support.errors import U1rnnError
from u1rnn.training import recipes
from u1rnn.training.run import FinishedRun

PACKAGE = Path(__file__).resolve().parents[1]


@cache
def presentation_version() -> str:
    """Figures and claims take seconds, so any edit to the code behind them makes them anew."""
    return content_hash(*sorted(PACKAGE.glob("studies/**/*.py")), PACKAGE / "support/plot_style.py")


def ground_state(study: Study, sites: int) -> Job:
    settings = {
        "chain": study.chain(sites),
        "down_spins": study.down_spins(sites),
        "dmrg": study.settings["dmrg"],
    }
    vouch = partial(unstamped.ground_state, study, sites)
    return Job(study.folder, [study.ground_state_file(sites)], settings=settings, vouch=vouch)


def samples(study: Study, sites: int) -> Job:
    own_file = study.settings["sample_files"].get(str(sites))
    if own_file is None:
        source = study.ground_state_file(sites)
        settings = {"shots": study.settings["shots"], "seed": study.settings["shot_seed"]}
    else:
        if not (source := Path(own_file)).is_file():
            raise U1rnnError(f"sample_files.{sites} names {own_file}, which is no file")
        sector = study.down_spins(sites) if study.settings["postselect"] else None
        settings = {"own_file": True, "sites": sites, "postselect_sector": sector}
    vouch = partial(unstamped.samples, study, sites, source, settings)
    return Job(study.folder, [study.samples_file(sites)], {"source": source}, settings, vouch=vouch)


def train(study: Study, run: Run) -> Job:
    return Job(
        study.folder,
        [study.model_file(run), study.folder / run.folder / "run.json"],
        {"samples": study.samples_file(run.sites)},
        study.training(run),
        version=recipes.NUMERICS_VERSION,
        vouch=partial(unstamped.training, study, run),
    )


def _check_snapshots(model: Path, result: Path, coming: set[Path]) -> None:
    if model in coming:
        return
    try:
        FinishedRun(model.parent)
    except U1rnnError as error:
        kept = " Nothing was removed, and the earlier settings keep it." if result.exists() else ""
        raise U1rnnError(f"cannot compute {result}: {error}{kept}") from error


def from_snapshots(study: Study, run: Run, tables: list[Path]) -> Job:
    """A job that compares a run's snapshots with the ground state."""
    model = study.model_file(run)
    settings = study.settings["evaluation"] | {"device": study.settings["device"]}
    inputs = {
        "model": model,
        "samples": study.samples_file(run.sites),
        "ground_state": study.ground_state_file(run.sites),
    }
    check = partial(_check_snapshots, model, tables[0])
    return Job(study.folder, tables, inputs, settings, check=check)


def evaluate(study: Study, run: Run) -> Job:
    job = from_snapshots(study, run, [study.folder / run.folder / "metrics.csv"])
    vouch = partial(unstamped.metrics, study, run, job.settings)
    return replace(job, version=evaluation.row_version(run.model), vouch=vouch)


def scan_landscape(study: Study, run: Run) -> Job:
    model, tables = study.model_file(run), study.landscape_tables(run)
    return Job(
        study.folder,
        tables,
        {"model": model, "samples": study.samples_file(run.sites)},
        study.settings["landscape"] | {"device": study.settings["device"]},
        version=landscape.LANDSCAPE_VERSION,
        vouch=partial(unstamped.landscape, study, run),
        check=partial(_check_snapshots, model, tables[0]),
    )


def describe(study: Study) -> Job:
    return Job(study.folder, [study.folder / "study.json"], settings=study.describe())


def draw(study: Study, figure: str, script: Path) -> Job:
    inputs: dict[str, Path | list[Path]] = {
        "script": script,
        "study": study.folder / "study.json",
        "tables": study.figure_tables(figure),
    }
    return Job(study.folder, study.figure_files(figure), inputs, version=presentation_version())


def claims(study: Study) -> Job:
    inputs: dict[str, Path | list[Path]] = {
        "study": study.folder / "study.json",
        "tables": study.claim_tables() + study.mechanism_files(),
    }
    return Job(study.folder, study.claim_files(), inputs, version=presentation_version())

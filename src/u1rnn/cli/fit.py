"""`u1rnn fit`"""

import contextlib
import shutil
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from u1rnn.cli import options
from u1rnn.files import write_csv, write_json
from u1rnn.fitting import PreparedFit, prepare_fit
from u1rnn.metrics.quality import Quality, assess
from u1rnn.shots.reading import read_with_notes
from u1rnn.state import State
from u1rnn.training.checkpoints import Checkpoints, Effort, snapshot_epochs
from u1rnn.training.run import train_resumably
from u1rnn.training.trainer import Trainer

FORMAT_VERSION = 1  # Of summary.json, and of the metrics.csv beside it.
OUTPUTS = ("model.safetensors", "metrics.csv", "summary.json", "fit.png")


def _train(prepared: PreparedFit, checkpoints: Checkpoints) -> tuple[Trainer, Effort]:
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task("Compiling (first use only)", total=None)
        return train_resumably(
            prepared.plan,
            prepared.shots,
            checkpoints,
            lambda done, total: bar.update(task, description="Epochs", completed=done, total=total),
        )


def _history(trainer: Trainer, checkpoints: Checkpoints) -> np.ndarray:
    """(epochs + 1, 2) training and held-out NLL. An RBM's training has none, so use snapshots."""
    history, architecture = np.array(trainer.record.history), trainer.plan.architecture
    if trainer.state()._normalised:
        for epoch in [0] if architecture.autoregressive else snapshot_epochs(len(history) - 1):
            state = State(architecture, checkpoints.weights_at(epoch))
            history[epoch, 0] = -state.log_prob(trainer.training_shots).mean()
    return history


def _summary(trainer: Trainer, effort: Effort, quality: Quality) -> dict[str, Any]:
    plan = trainer.plan
    return {
        "format_version": FORMAT_VERSION,
        "model": plan.architecture.model,
        "recipe": plan.recipe.name,
        "shots": plan.shots,
        "sites": plan.architecture.sites,
        "held_out_shots": plan.held_out_shots,
        "epochs": plan.recipe.epochs,
        "saved_epoch": trainer.record.best_epoch,
        "nll": quality.nll and quality.nll._asdict(),
        "held_out_nll": quality.held_out_nll and quality.held_out_nll._asdict(),
        "warnings": quality.warnings,
        "training": plan.describe() | effort.describe(),
    }


def _write_results(
    out: Path, trainer: Trainer, history: np.ndarray, quality: Quality, name: str
) -> None:
    from u1rnn.plots.fit_page import draw_fit
    from u1rnn.plots.style import save_figure

    plan, columns = trainer.plan, ("epoch", "nll", "held_out_nll")
    title = f"{plan.recipe.name} recipe, on {plan.shots:,} shots of {name}"
    page = draw_fit(plan.architecture.model, title, history, trainer.record.best_epoch, quality)
    trainer.state().save(out / "model.safetensors")
    rows = (dict(zip(columns, (epoch, *row), strict=True)) for epoch, row in enumerate(history))
    write_csv(out / "metrics.csv", columns, rows)
    save_figure(page, out / "fit.png")


def fit(
    file: options.ShotFile,
    out: Annotated[Path, typer.Option(help="The folder for the model and its summary.")],
    model: Annotated[
        str | None,
        typer.Option(help="rnn, u1rnn or rbm. By default, the RNN that suits the shots."),
    ] = None,
    recipe: Annotated[
        str | None, typer.Option(help="fast (the default for the RNNs) or paper.")
    ] = None,
    epochs: Annotated[int | None, typer.Option(min=1, help="Instead of the recipe's.")] = None,
    hidden_units: Annotated[
        int | None, typer.Option(min=1, help="Instead of the recipe's.")
    ] = None,
    seed: options.Seed = 1,
    postselect: Annotated[
        bool, typer.Option("--postselect", help="Drop shots outside the commonest sector.")
    ] = False,
    flip: Annotated[bool, typer.Option("--flip", help="Assume spin-flip symmetry.")] = False,
    mirror: Annotated[bool, typer.Option("--mirror", help="Assume mirror symmetry.")] = False,
    device: Annotated[str, typer.Option(help="cpu or cuda.")] = "cpu",
    overwrite: options.Overwrite = False,
    order: options.Order = None,
    columns: options.Columns = None,
    count_column: options.CountColumn = None,
    sites: options.Sites = None,
    task: options.Task = None,
) -> None:
    """Reconstruct a state from a file of shots. If interrupted, the same command continues."""
    options.refuse_to_overwrite((out / name for name in OUTPUTS), overwrite)
    reading = read_with_notes(
        file, order=order, columns=columns, count_column=count_column, sites=sites, task=task
    )
    options.tell(reading.notes)
    changes = {"epochs": epochs, "hidden_units": hidden_units, "flip": flip, "mirror": mirror}
    prepared = prepare_fit(reading.shots, model, recipe, seed, postselect, device, **changes)
    options.tell(prepared.notes)
    checkpoints = Checkpoints(out, prepared.plan.key)
    trainer, effort = _train(prepared, checkpoints)
    quality = assess(trainer)
    _write_results(out, trainer, _history(trainer, checkpoints), quality, file.name)
    source = {
        "file": file.name,
        "dropped_incomplete": reading.dropped,
        "dropped_outside_sector": prepared.dropped,
        "notes": reading.notes + prepared.notes,
    }
    write_json(out / "summary.json", _summary(trainer, effort, quality) | source)
    shutil.rmtree(checkpoints.folder)
    with contextlib.suppress(OSError):  # Another unfinished fit may have its state there.
        checkpoints.folder.parent.rmdir()

    for label, nll in (("Training", quality.nll), ("Held-out", quality.held_out_nll)):
        if nll:
            print(f"{label} NLL: {nll.value:.4f} ± {nll.error:.4f}")
    print(f"Wrote {', '.join(OUTPUTS)} to {out}")
    options.tell(f"warning: {warning}" for warning in quality.warnings)

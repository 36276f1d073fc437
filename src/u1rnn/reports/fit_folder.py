"""The folder that `u1rnn fit` writes, and in which an interrupted fit waits."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from u1rnn.inference.fitting import Fit
from u1rnn.reports.user_text import plain
from u1rnn.support.diagnostics import failures
from u1rnn.support.files import write_csv, write_json
from u1rnn.training.checkpoints import Checkpoints, Effort, snapshot_epochs
from u1rnn.training.trainer import Trainer

FORMAT_VERSION = 1  # Of summary.json, and of the metrics.csv beside it.
OUTPUTS = ("model.safetensors", "metrics.csv", "summary.json", "fit.png")


def _history(trainer: Trainer, checkpoints: Checkpoints) -> np.ndarray:
    """(epochs + 1, 2) training and held-out NLL. An RBM's training has none, so use snapshots."""
    history, architecture = np.array(trainer.record.history), trainer.plan.architecture
    if trainer.model().normalised and not (trainer.plan.readout or architecture.rotates):
        for epoch in [0] if architecture.autoregressive else snapshot_epochs(len(history) - 1):
            model = replace(trainer.model(), weights=checkpoints.weights_at(epoch))
            history[epoch, 0] = -model.log_prob(trainer.training.shots).mean()
    return history


def _summary(fit: Fit, effort: Effort) -> dict[str, Any]:
    plan, quality = fit.runs.trainer.plan, fit.quality
    return {
        "format_version": FORMAT_VERSION,
        "model": plan.architecture.model,
        "recipe": plan.recipe.name,
        "shots": plan.shots,
        "sites": plan.architecture.sites,
        "held_out_shots": len(fit.runs.trainer.held_out),
        "epochs": plan.recipe.epochs,
        "saved_epoch": fit.runs.trainer.record.best_epoch,
        "nll": quality.nll and quality.nll._asdict(),
        "held_out_nll": quality.held_out_nll and quality.held_out_nll._asdict(),
        "warnings": failures(fit.checks),
        "checks": [check._asdict() for check in fit.checks],
        "readout": fit.runs.model.readout and fit.runs.model.readout.describe(),
        "training": fit.runs.model.training | effort.describe(),
    }


def _write_results(out: Path, fit: Fit, history: np.ndarray, name: str) -> None:
    from u1rnn.reports.fit_page import draw_fit
    from u1rnn.support.plot_style import save_figure

    trainer, columns = fit.runs.trainer, ("epoch", "nll", "held_out_nll")
    plan = trainer.plan
    title = f"{plan.recipe.name} recipe, on {plan.shots:,} shots of {plain(name, 50)}"
    page = draw_fit(plan.architecture.model, title, history, trainer.record.best_epoch, fit.quality)
    fit.runs.model.save(out / "model.safetensors")
    rows = (dict(zip(columns, (epoch, *row), strict=True)) for epoch, row in enumerate(history))
    write_csv(out / "metrics.csv", columns, rows)
    save_figure(page, out / "fit.png")


def write_fit(fit: Fit, effort: Effort, out: Path, name: str) -> None:
    _write_results(
        out, fit, _history(fit.runs.trainer, Checkpoints(out, fit.runs.trainer.plan.key)), name
    )
    source = {
        "file": name,
        "dropped_incomplete": fit.problem.data.dropped,
        "dropped_outside_sector": fit.problem.postselected_out,
        "notes": fit.problem.data.notes + fit.notes,
    }
    write_json(out / "summary.json", _summary(fit, effort) | source)

"""Rough seconds and memory of each job, fitted to the measurements in docs/performance.md."""

import math

from u1rnn.estimators.fidelity import ENUMERATED_SITES
from u1rnn.studies.study import FAST, Run, Study
from u1rnn.training.checkpoints import snapshot_epochs
from u1rnn.training.recipes import fast_recipe
from u1rnn.training.trained import ENUMERATED_NORM_SITES

START_SECONDS = 2.0
TORCH_SLOWDOWN = 4.0  # Of the vanilla cell, which has no kernel.


def _settings(study: Study, run: Run) -> dict[str, float]:
    defaults = vars(fast_recipe(study.settings["shots"])) if run.model == FAST else {}
    return defaults | study.training(run)


def _cell_seconds(hidden_units: float) -> float:
    """One GRU cell, forward and backward."""
    return 2.2e-10 * hidden_units**2 + 7e-9 * hidden_units


def _gibbs_step_seconds(sites: int, hidden_units: float) -> float:
    return 3e-8 + 4e-11 * sites * hidden_units


def training_seconds(study: Study, run: Run) -> float:
    settings = _settings(study, run)
    batch, hidden = settings["batch_size"], settings["hidden_units"]
    if run.model == "rbm":
        steps = settings["negative_batch_size"] * settings["gibbs_steps"]
        batch_seconds = steps * _gibbs_step_seconds(run.sites, hidden)
    else:
        free_sites = run.sites if run.model == "rnn" else run.sites - 2
        nodes = sum(min(1.7 ** min(site, 40), batch) for site in range(free_sites))
        batch_seconds = (nodes + 12) * _cell_seconds(hidden)
        batch_seconds *= TORCH_SLOWDOWN if settings["cell"] == "vanilla" else 1
    batches = math.ceil(study.settings["shots"] / batch)
    return START_SECONDS + settings["epochs"] * batches * batch_seconds


def evaluation_seconds(study: Study, run: Run) -> float:
    settings, evaluation = _settings(study, run), study.settings["evaluation"]
    if study.settings["mechanism"]:  # Five more epochs, and 60 passes over the samples.
        cells = run.sites * (5 * study.settings["shots"] + 60 * evaluation["samples"] / 3)
        return 3 * START_SECONDS + cells * _cell_seconds(settings["hidden_units"])
    if run.model == "rbm":
        step = _gibbs_step_seconds(run.sites, settings["hidden_units"])
        if run.sites <= ENUMERATED_NORM_SITES:
            seconds = 4 * step * 2**run.sites
        else:  # Chains, and the annealing of their starts.
            seconds = evaluation["samples"] * (evaluation["gibbs_steps"] * step + 4e-4)
        seconds += 2e-4 * evaluation["samples"] * (run.sites > ENUMERATED_SITES)  # Annealing.
    else:
        bonds = run.sites if study.settings["hamiltonian"]["alpha"] is None else run.sites**2 / 2
        configurations = min(evaluation["samples"] * (bonds * 0.6 + 8), 2.0 ** min(run.sites, 60))
        cells = configurations * max(run.sites - 12, 4) / 2
        seconds = cells * _cell_seconds(settings["hidden_units"]) / 3 + 4e-4 * run.sites**2
    return START_SECONDS + len(snapshot_epochs(int(settings["epochs"]))) * (seconds + 0.02)


def landscape_seconds(study: Study, run: Run) -> float:
    nodes = min(1.9 ** min(run.sites, 60), study.settings["shots"] * run.sites)
    point = 4e-4 + nodes * _cell_seconds(_settings(study, run)["hidden_units"]) / 4
    return START_SECONDS + 2 * study.settings["landscape"]["points"] ** 2 * point


def ground_state_seconds(study: Study, sites: int) -> float:
    reach = 1 if study.settings["hamiltonian"]["alpha"] is None else sites / 2
    return (
        2 * START_SECONDS
        + 0.02 * sites**2 * reach * (study.settings["dmrg"]["max_bond"] / 128) ** 2
    )


def total_seconds(study: Study) -> float:
    return (
        sum(training_seconds(study, run) + evaluation_seconds(study, run) for run in study.runs())
        + sum(landscape_seconds(study, run) for run in study.landscape_runs())
        + sum(ground_state_seconds(study, sites) for sites in study.settings["sizes"])
        + 30  # Figures and claims.
    )


def memory_mb(study: Study, sites: int) -> int:
    """Under 1000 for the paper. A few copies of the shots and of the MPS come on top of Python."""
    shots = 12 * study.settings["shots"] * sites
    mps = 4 * 16 * sites * study.settings["dmrg"]["max_bond"] ** 2
    layers = [study.settings, *study.settings["variants"].values()]
    vanilla = any(layer.get("rnn", {}).get("cell") == "vanilla" for layer in layers)
    uses_torch = study.settings["device"] == "cuda" or vanilla or study.settings["mechanism"]
    return (4000 if uses_torch else 900) + math.ceil((shots + mps) / 1e6)

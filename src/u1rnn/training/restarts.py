"""Runs from other random weights, which show a local minimum or a state that is left open."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from u1rnn.support.streams import Purpose, stream
from u1rnn.training.recipes import Plan

if TYPE_CHECKING:
    from u1rnn.training.trainer import Trainer

NEGLIGIBLE_GAIN = 0.001  # In nats per shot, which is about as much in fidelity.
TIE, TIE_ERRORS = 0.003, 2.0  # A run ties if it lags by less than so many nats and errors.
SPARE_STARTS = 2  # That may end in a worse minimum before the search gives up.
MAX_DISTANCE = 0.3  # Of a warm start, in nats per shot.


def best_of(trainers: "list[Trainer]") -> int:
    """The first whose held-out NLL is as good as any."""
    losses = np.array([trainer.record.history[-1][1] for trainer in trainers])
    return int(np.argmax(losses <= losses.min() + NEGLIGIBLE_GAIN))


def distance_from_start(trainer: "Trainer") -> float:
    """The fall of the held-out NLL, which estimates the start's Kullback-Leibler divergence."""
    history = trainer.record.history
    return history[0][1] - history[-1][1]


def restarted(plan: Plan, attempt: int) -> Plan:
    """From other random weights, with the same channel and the same shots held out."""
    weights = plan.architecture.initial_weights(stream(plan.seed, Purpose.WEIGHTS, attempt))
    return replace(plan, start=weights | (plan.start or {}))


def ties(other: "Trainer", best: "Trainer") -> bool:
    own, rival = (run.model().log_likelihood(best.held_out, rough=True) for run in (best, other))
    lag = own - rival
    return bool(lag.mean() < TIE + TIE_ERRORS * lag.std() / len(lag) ** 0.5)


def with_rivals(
    trainers: "list[Trainer]", wanted: int, again: "Callable[[Trainer, int], Trainer]"
) -> "tuple[Trainer, list[Trainer]]":
    """The best run, and those that tie with it and are no smaller.

    `again` trains a run's model from other weights, until `wanted` tie.
    """
    trainers, attempt = list(trainers), 0
    while True:
        best = trainers[best_of(trainers)]
        size = best.plan.architecture.hidden_units
        others = [t for t in trainers if t is not best and t.plan.architecture.hidden_units >= size]
        rivals = [other for other in others if wanted and ties(other, best)]
        if len(rivals) >= wanted or attempt == wanted + SPARE_STARTS:
            return best, rivals
        attempt += 1
        trainers.append(again(best, attempt))

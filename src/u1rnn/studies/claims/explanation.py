"""The paper's explanation of the head start as claims, judged by the mechanism study.

The paper offers it as a hypothesis and names no sizes of the effects. So an effect on the gradients
counts however small it is, and a control counts if it recovers a quarter of the head start.
"""

from collections.abc import Callable
from functools import partial

import pandas as pd

from u1rnn.studies.claims.evidence import Claim, Evidence, Finding, NotCovered, Rule
from u1rnn.studies.mechanism.tables import (
    CLIPPED,
    HEAD_START_EPOCHS,
    PLAIN,
    SIGNAL_DISTANCE,
    TRUNCATED,
    U1,
    MechanismTables,
)
from u1rnn.studies.pool import Member
from u1rnn.studies.tables import Tables

SIZES = (10, 30, 50)
MUCH, MOST = 0.25, 0.5
# Each training's model, and its hyperparameters that are not the paper's.
TRAININGS = {
    PLAIN: ("rnn", set()),
    U1: ("u1rnn", set()),
    CLIPPED: ("rnn", {"clip_norm"}),
    TRUNCATED: ("rnn", {"truncation"}),
}

Statistic = Callable[[MechanismTables, int, str], pd.Series]


def _tables(evidence: Evidence, sites: int, *controls: str) -> MechanismTables:
    """If they hold these controls, and `plain` and `u1` to the last epoch, as the rules assume."""
    if (tables := evidence.mechanism) is None:
        raise NotCovered("it needs the study mechanism")
    seeds = []
    for training in (PLAIN, U1, *controls):
        runs = [run for run in tables.study.runs(sizes=[sites]) if run.variant == training]
        if not runs:
            raise NotCovered(f"no training {training} at N={sites}")
        member = Member(Tables(tables.study), runs[0])
        if member.other_data:
            raise NotCovered(member.other_data)
        if (member.run.model, set(member.changes)) != TRAININGS[training]:
            raise NotCovered(f"the hyperparameters of {training} are not those of the rules")
        needed = HEAD_START_EPOCHS[0 if training in controls else -1]
        if (epochs := tables.study.training(member.run)["epochs"]) < needed:
            raise NotCovered(f"{training} at N={sites} has {epochs} of {needed} epochs")
        seeds.append({run.seed for run in runs})
    if not set.intersection(*seeds):
        raise NotCovered(f"the trainings at N={sites} share no seed")
    evidence.seeds_seen.extend(seeds)
    return tables


def _value(by_seed: pd.Series, evidence: Evidence) -> float:
    return float(by_seed.median() if evidence.seed is None else by_seed[evidence.seed])


def _gradients_improve(
    statistic: Statistic, higher: bool, sites: int, evidence: Evidence
) -> Finding:
    tables = _tables(evidence, sites)
    plain, u1 = (statistic(tables, sites, training) for training in (PLAIN, U1))
    ratio = _value(u1 / plain, evidence)
    margin = ratio - 1 if higher else 1 - ratio
    measured = f"U(1) {_value(u1, evidence):.3g}, RNN {_value(plain, evidence):.3g}"
    return Finding(f"{measured}, ratio {ratio:.2f}", margin > 0, margin)


def _better_weights(sites: int, evidence: Evidence) -> Finding:
    factors = _tables(evidence, sites).factor(sites, (PLAIN, "projected"), (U1, "projected"))
    factor = _value(factors, evidence)
    return Finding(f"the RNN's is {factor:.2f} times the U(1)-RNN's", factor > 1, factor - 1)


def _mainly_training(sites: int, evidence: Evidence) -> Finding:
    shares = _tables(evidence, sites).share(sites, (PLAIN, "projected"), (U1, "projected"))
    share = _value(shares, evidence)
    return Finding(f"{share:.0%}", share >= MOST, share / MOST - 1)


def _control_recovers(control: str, sites: int, evidence: Evidence) -> Finding:
    tables = _tables(evidence, sites, control)
    as_trained, projected = (
        _value(tables.share(sites, (PLAIN, evaluation), (control, evaluation)), evidence)
        for evaluation in ("as_trained", "projected")
    )
    best = max(as_trained, projected)
    measured = f"{as_trained:.1%} as trained, {projected:.1%} projected"
    return Finding(measured, best >= MUCH, best / MUCH - 1)


def _claim(name: str, statement: str, rule: str, judge: Callable[..., Finding]) -> Claim:
    at_sizes: dict[str, Rule] = {f"N={sites}": partial(judge, sites) for sites in SIZES}
    return Claim(name, "Hypothesis", statement, rule, at_sizes, by_size=True)


EXPLANATION_CLAIMS = (
    _claim(
        "eases_exploding",
        "U(1) eases exploding gradients.",
        "The 99th percentile of the gradient's norm is lower than the RNN's, by any amount.",
        partial(_gradients_improve, MechanismTables.large_norm, False),
    ),
    _claim(
        "steadies_gradients",
        "U(1) steadies the gradients.",
        "That percentile over the median is lower than the RNN's, by any amount.",
        partial(_gradients_improve, MechanismTables.tail, False),
    ),
    _claim(
        "eases_vanishing",
        "U(1) eases vanishing gradients.",
        f"More of the backpropagated signal is left after {SIGNAL_DISTANCE} sites than in the RNN, "
        "by any amount.",
        partial(_gradients_improve, MechanismTables.decay, True),
    ),
    _claim(
        "better_weights",
        "The U(1) loss trains better weights.",
        "With both outputs projected, its infidelity over epochs 30 to 100 is lower than the "
        "RNN's, by any amount.",
        _better_weights,
    ),
    _claim(
        "mainly_training",
        "The head start comes mainly from training.",
        "At least half of it, in log infidelity, is left when the RNN's output is projected too.",
        _mainly_training,
    ),
    _claim(
        "clipping_recovers",
        "Steadier gradients give the head start, so clipping should recover much of it.",
        "Clipping at the U(1)-RNN's median norm recovers at least a quarter, as trained or with "
        "both outputs projected.",
        partial(_control_recovers, CLIPPED),
    ),
    _claim(
        "truncation_recovers",
        "Shorter sequences give the head start, so truncation should recover much of it.",
        "Cutting backpropagation by as much as U(1) does recovers at least a quarter, as trained "
        "or with both outputs projected.",
        partial(_control_recovers, TRUNCATED),
    ),
)

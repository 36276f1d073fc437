"""The rule for the appendix's claim on RBMs with more hidden units and a faster decay."""

import numpy as np

from u1rnn.studies.claims.evidence import Evidence, Finding, NotCovered
from u1rnn.studies.pool import Member, by_seed
from u1rnn.studies.study import DETAIL_SIZE, FINAL_EPOCH
from u1rnn.training.families import paper_recipe

PAPER = paper_recipe("rbm", DETAIL_SIZE)
SEEDS = 3
FINAL = slice(1600, FINAL_EPOCH)
SETTLED = slice(1100, FINAL_EPOCH)


def _jitter(member: Member) -> float:
    """The scatter of log infidelity about a parabola, which takes out the steady progress."""
    curve = np.log(member.metrics.infidelity.loc[SETTLED])
    trend = np.polynomial.Polynomial.fit(curve.index, curve, 2)
    return float(np.std(curve - trend(curve.index.to_numpy())))


def _summary(members: list[Member]) -> np.ndarray:
    """ε, infidelity and jitter, each the median over the runs."""
    rows = [
        [*member.metrics[["epsilon", "infidelity"]].loc[FINAL].median(), _jitter(member)]
        for member in members
    ]
    return np.median(rows, axis=0)


def _grid(evidence: Evidence) -> dict[tuple[int, float], list[Member]]:
    """Larger RBMs that are otherwise the paper's, by hidden units and decay."""
    if any(run[:2] == ("rbm", DETAIL_SIZE) and run.variant for run in evidence.awaited):
        raise NotCovered(f"not all RBMs at N={DETAIL_SIZE} are published yet")
    grid: dict[tuple[int, float], list[Member]] = {}
    for member in evidence.on_task("rbm", DETAIL_SIZE):
        changes = dict(member.changes)
        units = changes.pop("hidden_units", PAPER.hidden_units)
        decay = changes.pop("learning_rate_decay", PAPER.learning_rate_decay)
        if units > PAPER.hidden_units and decay <= PAPER.learning_rate_decay and not changes:
            grid.setdefault((units, decay), []).append(member)
    if {decay == PAPER.learning_rate_decay for _, decay in grid} != {True, False}:
        raise NotCovered("it needs larger RBMs, with the paper's decay and with a faster one")
    if any(len(by_seed(members)) < SEEDS for members in grid.values()):
        raise NotCovered(f"it needs {SEEDS} seeds of each larger RBM")
    return dict(sorted(grid.items(), key=lambda item: (item[0][0], -item[0][1])))


def larger_rbms_are_worse(evidence: Evidence) -> Finding:
    grid = _grid(evidence)
    usual = _summary(evidence.runs("rbm", DETAIL_SIZE, FINAL_EPOCH))
    texts, judged = [], []
    for (units, decay), members in grid.items():
        ratios = _summary(evidence.chosen(members, FINAL_EPOCH)) / usual
        texts.append(
            f"{units} units, decay {decay:g}: ε {ratios[0]:.2f}x, infidelity {ratios[1]:.2f}x, "
            f"scatter {ratios[2]:.2f}x"
        )
        # A faster decay freezes any run, so its stability says nothing.
        judged += list(ratios if decay == PAPER.learning_rate_decay else ratios[:2])
    return Finding("; ".join(texts), all(ratio > 1 for ratio in judged), min(judged) - 1)

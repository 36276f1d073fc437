"""Each checkable statement of the paper, and the rule that judges it.

The paper speaks in words, so the rules give them fixed meanings: "comparable" and "near" are within
a factor of 2, "significantly" and "clearly" are a factor of 2 or more, "drastically" a factor of 5,
and "very little" is under 25%.
"""

import math
import statistics
from collections.abc import Callable
from functools import partial

import pandas as pd

from u1rnn.studies.claims.evidence import (
    PAPER_SIZES,
    Claim,
    Evidence,
    Finding,
    NotCovered,
    detour,
    epoch_text,
    first_epoch_below,
    settling_epoch,
    within_factor_two,
)
from u1rnn.studies.claims.larger_rbms import larger_rbms_are_worse
from u1rnn.studies.study import CURVE_SIZES, DETAIL_SIZE, FINAL_EPOCH, PAPER_MODELS, RNNS
from u1rnn.studies.tables import PAULI, THRESHOLD

LARGE_SIZES = (30, 40, 50)
LONG_RBM_EPOCH = 20_000
LOW_INFIDELITY = 0.01
PLATEAU = slice(10, 100)
LATE = slice(501, FINAL_EPOCH)


def _rbm_is_worse(sites: int, evidence: Evidence) -> Finding:
    rnn, u1rnn, rbm = (
        c.infidelity[FINAL_EPOCH] for c in evidence.all_curves(PAPER_MODELS, sites, FINAL_EPOCH)
    )
    seeds = [m.metrics.infidelity[FINAL_EPOCH] for m in evidence.runs("rbm", sites, FINAL_EPOCH)]
    best = f" (best of {len(seeds)} seeds {min(seeds):.2g})" if len(seeds) > 1 else ""
    limit = 2 * max(rnn, u1rnn)
    measured = f"RBM {rbm:.2g}{best}, RNN {rnn:.2g}, U(1) {u1rnn:.2g}"
    return Finding(measured, rbm >= limit, rbm / limit - 1)


def _rbm_stalls(sites: int, evidence: Evidence) -> Finding:
    infidelity = evidence.curves("rbm", sites, LONG_RBM_EPOCH).infidelity
    before, after = infidelity[FINAL_EPOCH], infidelity[LONG_RBM_EPOCH]
    fall = 1 - after / before
    return Finding(
        f"infidelity {before:.3g} at epoch {FINAL_EPOCH}, {after:.3g} at {LONG_RBM_EPOCH}",
        fall < 0.25,
        1 - fall / 0.25,
    )


def _sooner(u1rnn: float, rnn: float) -> Finding:
    measured = f"U(1): {epoch_text(u1rnn)}; RNN: {epoch_text(rnn)}"
    if not (2 * u1rnn <= rnn and u1rnn < rnn):
        return Finding(measured, False)
    return Finding(measured, True, 1 - 2 * u1rnn / rnn)


def _u1_is_faster(sites: int, column: str, threshold: float, evidence: Evidence) -> Finding:
    curves = evidence.curves("rnn", sites, 500), evidence.curves("u1rnn", sites, 100)
    rnn, u1rnn = (first_epoch_below(curve[column], threshold) for curve in curves)
    if math.isinf(u1rnn) and curves[1].index[-1] < min(500, rnn / 2):
        raise NotCovered("the runs end before the rule can tell")
    return _sooner(u1rnn, rnn)


def _comparable_late(sites: int, column: str, evidence: Evidence) -> Finding:
    both = [curves.loc[LATE].median() for curves in evidence.all_curves(RNNS, sites, FINAL_EPOCH)]
    rnn, u1rnn = (float(late[column]) for late in both)
    error = math.hypot(*(late[f"{column}_err"] for late in both))
    return within_factor_two(f"RNN {rnn:.2g}, U(1) {u1rnn:.2g}", rnn, u1rnn, error)


def _small_errors(sizes: tuple[int, ...], models: tuple[str, ...], evidence: Evidence) -> Finding:
    largest = max(
        curves.epsilon_err.loc[1:].max()
        for sites in sizes
        for curves in evidence.all_curves(models, sites, 100)
    )
    return Finding(
        f"at most {largest:.2g} in spin-1/2 units, {PAULI * largest:.2g} in Pauli units",
        PAULI * largest < 0.01,
        1 - PAULI * largest / 0.01,
    )


def _plateau(evidence: Evidence) -> Finding:
    share = evidence.curves("rnn", DETAIL_SIZE, PLATEAU.stop).out_of_sector.loc[PLATEAU]
    return Finding(
        f"{share.median():.1%}, ranging from {share.min():.1%} to {share.max():.1%}",
        0.1 <= share.median() <= 0.2,
        min(share.median() / 0.1 - 1, 1 - share.median() / 0.2),
    )


def _sector_epoch(evidence: Evidence) -> float:
    return first_epoch_below(evidence.curves("rnn", DETAIL_SIZE, 600).out_of_sector, 0.01)


def _plateau_ends(evidence: Evidence) -> Finding:
    epoch = _sector_epoch(evidence)
    return within_factor_two(epoch_text(epoch), epoch, 500)


def _plateau_ends_with_the_gap(evidence: Evidence) -> Finding:
    rnn, u1rnn = evidence.all_curves(RNNS, DETAIL_SIZE, 600)
    sector = _sector_epoch(evidence)
    meeting = first_epoch_below((rnn.infidelity / u1rnn.infidelity).loc[PLATEAU.stop :], 2)
    if math.isinf(meeting) and rnn.index[-1] < 2 * sector:
        raise NotCovered("the runs end before the rule can tell")
    measured = f"in the sector: {epoch_text(sector)}; infidelities meet: {epoch_text(meeting)}"
    return within_factor_two(measured, sector, meeting)


def _higher_nll(evidence: Evidence) -> Finding:
    rnn, u1rnn = evidence.all_curves(RNNS, DETAIL_SIZE, PLATEAU.stop)
    gap = (rnn.nll - u1rnn.nll).loc[PLATEAU]
    return Finding(f"higher by {gap.min():.3f} to {gap.max():.3f} nats", gap.min() > 0)


def _of_paths(measure: Callable[[pd.DataFrame], float], evidence: Evidence) -> list[float]:
    paths = (evidence.paths(model, DETAIL_SIZE, FINAL_EPOCH) for model in RNNS)
    return [statistics.median(map(measure, seeds)) for seeds in paths]


def _reaches_optimum_sooner(evidence: Evidence) -> Finding:
    rnn, u1rnn = _of_paths(settling_epoch, evidence)
    return _sooner(u1rnn, rnn)


def _straighter_path(evidence: Evidence) -> Finding:
    rnn, u1rnn = _of_paths(detour, evidence)
    return Finding(f"U(1) {u1rnn:.2f}, RNN {rnn:.2f}", u1rnn < rnn, 1 - u1rnn / rnn)


def _over_sizes(findings: dict[int, Finding]) -> Finding:
    failing = [str(sites) for sites, finding in findings.items() if not finding.holds]
    text = "; ".join(f"N={sites}: {finding.measured}" for sites, finding in findings.items())
    text += f". Fails at N={', '.join(failing)}" if failing else ""
    return Finding(text, not failing, min(finding.margin for finding in findings.values()))


def _rnns_agree(evidence: Evidence) -> Finding:
    findings = {}
    for sites in PAPER_SIZES:
        rnn, u1rnn = (c.loc[FINAL_EPOCH] for c in evidence.all_curves(RNNS, sites, FINAL_EPOCH))
        error = math.hypot(rnn.epsilon_err, u1rnn.epsilon_err)
        measured = f"{rnn.epsilon:.1e} and {u1rnn.epsilon:.1e}"
        findings[sites] = within_factor_two(measured, rnn.epsilon, u1rnn.epsilon, error)
    return _over_sizes(findings)


def _rbm_far_worse(evidence: Evidence) -> Finding:
    findings = {}
    for sites in (size for size in PAPER_SIZES if size > 8):
        curves = evidence.all_curves(PAPER_MODELS, sites, FINAL_EPOCH)
        rnn, u1rnn, rbm = (curve.epsilon[FINAL_EPOCH] for curve in curves)
        ratio = rbm / max(rnn, u1rnn)
        findings[sites] = Finding(f"{ratio:.0f}x", ratio >= 5, ratio / 5 - 1)
    return _over_sizes(findings)


def _converged(evidence: Evidence) -> Finding:
    findings = {}
    for sites in PAPER_SIZES:
        models = []
        for model in PAPER_MODELS:
            curves = evidence.curves(model, sites, FINAL_EPOCH)
            before, after = curves.loc[1100:1500].median(), curves.loc[1600:FINAL_EPOCH].median()
            text = f"{model} {before.epsilon:.1e} to {after.epsilon:.1e}"
            models.append(within_factor_two(text, before.epsilon, after.epsilon, after.epsilon_err))
        moving = [finding.measured for finding in models if not finding.holds]
        margin = min(finding.margin for finding in models)
        findings[sites] = Finding(", ".join(moving) or "steady", not moving, margin)
    return _over_sizes(findings)


def _small_size_claims(n: int) -> list[Claim]:
    return [
        Claim(
            f"rbm_worse_N{n}",
            "Results",
            f"At N={n} the RBM clearly does not reach the quality of the RNNs.",
            "At epoch 2000 its infidelity is at least twice that of either RNN.",
            partial(_rbm_is_worse, n),
            seeded=("rbm",),
        ),
        Claim(
            f"rbm_stalls_N{n}",
            "Results",
            f"At N={n} the RBM improves very little past 2000 epochs.",
            "From epoch 2000 to 20,000 its infidelity falls by under 25%.",
            partial(_rbm_stalls, n),
        ),
        Claim(
            f"u1_faster_infidelity_N{n}",
            "Results, Discussion",
            f"At N={n} the U(1)-RNN reaches a low infidelity in significantly fewer epochs.",
            f"It is first under {LOW_INFIDELITY} in at most half the RNN's epochs.",
            partial(_u1_is_faster, n, "infidelity", LOW_INFIDELITY),
        ),
        Claim(
            f"u1_faster_energy_N{n}",
            "Results, Discussion",
            f"At N={n} the U(1)-RNN reaches a low ε in significantly fewer epochs.",
            f"It is first under {THRESHOLD} in Pauli units in at most half the RNN's epochs.",
            partial(_u1_is_faster, n, "epsilon", THRESHOLD / PAULI),
        ),
        Claim(
            f"comparable_late_N{n}",
            "Results, Discussion",
            f"At N={n} both RNNs are of comparable quality past 500 epochs.",
            "Their median infidelities over epochs 501 to 2000 are within a factor of 2.",
            partial(_comparable_late, n, "infidelity"),
        ),
    ]


def _large_size_claims(n: int) -> list[Claim]:
    return [
        Claim(
            f"threshold_N{n}",
            "Results",
            f"At N={n} the U(1)-RNN reaches ε < {THRESHOLD} in significantly fewer epochs.",
            "It is first under the threshold in at most half the RNN's epochs.",
            {
                f"{units} units": partial(_u1_is_faster, n, "epsilon", THRESHOLD / scale)
                for units, scale in (("spin-1/2", 1), ("Pauli", PAULI))
            },
        ),
        Claim(
            f"comparable_late_N{n}",
            "Results",
            f"At N={n} the RNN eventually reaches an ε comparable to the U(1)-RNN's.",
            "Their median ε over epochs 501 to 2000 are within a factor of 2 or two standard "
            "errors.",
            partial(_comparable_late, n, "epsilon"),
        ),
    ]


CLAIMS = [
    *(claim for sites in CURVE_SIZES for claim in _small_size_claims(sites)),
    *(claim for sites in LARGE_SIZES for claim in _large_size_claims(sites)),
    *(
        Claim(
            f"error_bars_{name}",
            "Results",
            f"At N={', '.join(map(str, sizes))} the errors of ε are of order 0.001 or smaller.",
            "After epoch 0, no standard error of ε reaches 0.01, even in Pauli units.",
            partial(_small_errors, sizes, models),
        )
        for name, sizes, models in (
            ("small", CURVE_SIZES, PAPER_MODELS),
            ("large", LARGE_SIZES, RNNS),
        )
    ),
    Claim(
        "plateau",
        "Results",
        "At N=10 the RNN has a plateau with 10% to 20% of its samples outside the sector.",
        "The median share over epochs 10 to 100 lies in that range.",
        _plateau,
    ),
    Claim(
        "plateau_ends",
        "Results",
        "That share drops to zero near epoch 500.",
        "It is first under 1% between epochs 250 and 1000.",
        _plateau_ends,
    ),
    Claim(
        "plateau_ends_with_the_gap",
        "Results, Discussion",
        "The two RNNs' fidelities meet when that share drops to zero.",
        "The epoch at which the share is first under 1%, and the first from 100 on at which the "
        "RNN's infidelity is under twice the U(1)-RNN's, are within a factor of 2.",
        _plateau_ends_with_the_gap,
    ),
    Claim(
        "higher_nll",
        "Results",
        "On the plateau the RNN has a higher NLL than the U(1)-RNN.",
        "It does at every evaluation from epoch 10 to 100.",
        _higher_nll,
    ),
    Claim(
        "optimum_sooner",
        "Results",
        "At N=10 the U(1)-RNN's parameters approach their optimum in significantly fewer epochs.",
        "They come within a quarter of their initial distance from the final ones in at most half "
        "the RNN's epochs.",
        _reaches_optimum_sooner,
    ),
    Claim(
        "stabler_path",
        "Results, Discussion",
        "At N=10 the U(1)-RNN's training is more stable.",
        "Its path through the snapshots is straighter: its length over the distance from start to "
        "end is smaller.",
        _straighter_path,
    ),
    Claim(
        "rnns_agree",
        "RBM appendix",
        "After 2000 epochs the RNN and the U(1)-RNN have nearly identical ε at every size.",
        "At all ten sizes they are within a factor of 2 or two standard errors.",
        _rnns_agree,
    ),
    Claim(
        "rbm_far_worse",
        "RBM appendix",
        "For N > 8 the RBM's ε is drastically higher than both RNNs'.",
        "At epoch 2000 it is at least 5 times the larger of the two, at all six sizes.",
        _rbm_far_worse,
    ),
    Claim(
        "converged",
        "RBM appendix",
        "All networks are sufficiently converged at 2000 epochs.",
        "For each model and size, the median ε of epochs 1100 to 1500 and that of 1600 to 2000 are "
        "within a factor of 2 or two standard errors.",
        _converged,
    ),
    Claim(
        "larger_rbm_worse",
        "RBM appendix",
        "RBMs with over 100 hidden units are worse and less stable, also with a faster decay.",
        "At N=10, each larger RBM has a higher ε and infidelity than the paper's over epochs 1600 "
        "to 2000, with either decay. With the paper's decay, its log infidelity also scatters more "
        "about a parabola from epoch 1100 on.",
        larger_rbms_are_worse,
    ),
]

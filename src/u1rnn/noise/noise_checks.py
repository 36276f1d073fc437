"""The diagnostics of Z shots that leak from a sector, and their advice."""

import numpy as np

from u1rnn.noise.channel import Readout
from u1rnn.noise.explanation import SIGNIFICANT, Explanation, Objection, explain
from u1rnn.noise.tally import Tally
from u1rnn.physics.sector import Sector
from u1rnn.support.diagnostics import Check

SECTOR, FLIPS, QUBITS = "sector beyond doubt", "independent errors", "no poor qubit"
LEAKAGE = "no leakage from a sector"
DOMINANT_SHARE = 2 / 3
POOR_EXCESS = 0.1  # Of a rate over the median site's.
LEAST_OCCUPATION = 0.2  # Of the value that is misread. Below it, gate noise can mimic any rate.
MANY_FLIPS = 3.0  # Per shot. Beyond this, proposals for a whole shot are seldom accepted.
SHOTS_PER_SITE, CHECKED_SITES = 20, (64, 200)
NAME_THE_SECTOR = "--down-spins (down_spins in Python)"
LEARN_THE_RATES = '--readout learn (readout="learn" in Python)'
POSTSELECT = "--postselect (postselect=True in Python)"


def mean_rates(tally: Tally, found: Explanation) -> str:
    """Each site weighs by how often it takes the value that is misread."""
    down = Readout(found.rates).corrected(tally.occupations).clip(1e-9, 1 - 1e-9)
    texts = []
    for spin, occupations in enumerate((1 - down, down)):
        weights = np.kron(occupations / occupations.sum(), np.eye(2)[spin])
        mean, error = weights @ found.rates.ravel(), (weights @ found.covariance @ weights) ** 0.5
        texts.append(f"{100 * mean:.2f} ± {100 * error:.2f}% for {spin} -> {1 - spin}")
    return " and ".join(texts)


def sector_check(found: Explanation, *, named: bool) -> Check:
    advice = (
        f"Check {NAME_THE_SECTOR}, or leave it out."
        if named
        else f"Name the one that you prepared with {NAME_THE_SECTOR}."
    )
    failure = f"The sector with {found.down_spins} down spins is doubtful: {found.doubt}. {advice}"
    success = f"The shots agree with the sector of {found.down_spins} down spins."
    return Check.of(SECTOR, failure=failure if found.doubt else "", success=success)


def flips_check(found: Explanation) -> Check:
    failure = (
        f"Independent readout errors on one sector explain the shots only roughly: {found.misfit}. "
        "Gate noise does that. The learnt rates absorb part of it; the purified state keeps the "
        "rest, which its errors leave out."
    )
    success = "The shots show no errors but independent flips of one sector."
    return Check.of(FLIPS, failure=failure if found.misfit else "", success=success)


def qubits_check(tally: Tally, found: Explanation, given: Readout | None = None) -> Check:
    """With `given` rates, a qubit is poor only if it is worse than they say."""
    excess = found.rates - (given.rates if given else 0)
    excess -= np.median(excess, axis=0)
    errors = np.sqrt(np.diag(found.covariance)).reshape(-1, 2)
    down = Readout(found.rates).corrected(tally.occupations)
    taken = np.column_stack([1 - down, down]) > LEAST_OCCUPATION
    places = np.argwhere(taken & (excess > np.maximum(POOR_EXCESS, 3 * errors)))
    poor = ", and ".join(
        f"site {site} reads a {spin} as {1 - spin} with a probability of "
        f"{100 * found.rates[site, spin]:.1f} ± {100 * errors[site, spin]:.1f}%"
        for site, spin in places
    )
    failure = f"Poor readout, or poor gates nearby: {poor}."
    if len(set(places[:, 0])) > 1:
        failure += (
            " One nearly dead qubit can shift the blame to its neighbours, so check these rates "
            "against a calibration."
        )
    success = f"No site's rate is clearly {POOR_EXCESS:.0%} above the others'."
    return Check.of(QUBITS, failure=failure if poor else "", success=success)


def few_errors_check(tally: Tally, readout: Readout) -> Check:
    flips = tally.flips(readout).sum()
    success = f"A shot has {flips:.1f} readout errors on average."
    failure = (
        f"{success} Above {MANY_FLIPS:g} the error-free shots are hard to infer, so the model "
        "keeps some of the noise and its errors may not cover."
    )
    return Check.of(
        "few errors per shot", failure=failure * int(flips > MANY_FLIPS), success=success
    )


def _explain_unasked(tally: Tally, down_spins: int | None = None) -> Explanation | Objection:
    """The time grows as the cube of the sites, which a mere check must not cost."""
    if tally.sites > np.clip(tally.size / SHOTS_PER_SITE, *CHECKED_SITES):
        return Objection(f"that was not tried for {tally.size:,} shots of {tally.sites} sites")
    return explain(tally, down_spins=down_spins)


def leakage_check(
    shots: np.ndarray, effective_shots: int, *, only_z: bool = False, symmetric: bool | None = None
) -> Check:
    """For Z shots that are about to be taken as they are.

    The advice depends on whether they are all of the data, and on the model that the user named.
    """
    if len(shots) < 2:
        return Check.not_run(LEAKAGE, "Too few shots are in the Z basis.")
    tally = Tally(shots, effective_shots)
    if tally.histogram.max() == 1:
        return Check(LEAKAGE, "passed", "Every shot in Z has the same number of down spins.")
    found, sector = _explain_unasked(tally), int(tally.histogram.argmax())
    cause, remedies = "", [POSTSELECT] * only_z
    if isinstance(found, Explanation):
        sector = found.down_spins
        if not found.misfit:
            cause = f", as readout errors would make them ({mean_rates(tally, found)})"
        model = " with the model u1rnn" * (only_z and symmetric is False)
        remedies.insert(0, LEARN_THE_RATES + model)
    elif tally.histogram[sector] <= DOMINANT_SHARE:
        return Check.not_run(LEAKAGE, f"No sector dominates. {unexplained(found)}")
    failure = (
        f"{100 * (1 - tally.histogram[sector]):.3g}% of the shots in Z leak from the sector with "
        f"{sector} down spins{cause}. If that is noise, the results describe it too, and those "
        "that assume a pure state can be many errors off."
    )
    if remedies:
        failure += f" For the state beneath the noise, use {' or '.join(remedies)}."
    return Check(LEAKAGE, "failed", failure)


def postselection_checks(shots: np.ndarray, sector: Sector | None) -> list[Check]:
    """Of the shots before postselection. Without a `sector`, the commonest is kept."""
    tally, down_spins = Tally(shots, len(shots)), sector.down_spins if sector else None
    kept = int(tally.histogram.argmax()) if down_spins is None else down_spins
    if tally.histogram[kept] == 1:
        return [Check(SECTOR, "passed", f"Every shot has {kept} down spins.")]
    found = _explain_unasked(tally, down_spins)
    if isinstance(found, Explanation):
        if found.down_spins != kept:
            doubt = f"it is the commonest, but the shots look misread from {found.down_spins}"
            doubt += f" ({found.doubt})" * bool(found.doubt)
            return [
                sector_check(found._replace(down_spins=kept, doubt=doubt), named=False),
                qubits_check(tally, found),
            ]
        return [sector_check(found, named=down_spins is not None), qubits_check(tally, found)]
    return [_commonest_check(tally, found, down_spins), Check.not_run(QUBITS, unexplained(found))]


def unexplained(objection: Objection) -> str:
    return f"The shots were not traced to readout errors on one sector: {objection.reason}."


def _commonest_check(tally: Tally, objection: Objection, named: int | None) -> Check:
    if named is not None:
        return Check.not_run(SECTOR, unexplained(objection))
    kept, share = tally.histogram.argmax(), tally.histogram.max()
    error = (share * (1 - share) / tally.size) ** 0.5
    holds = f"{share:.0%} of the shots have {kept} down spins"
    failure = (
        f"The sector with {kept} down spins is doubtful: only {holds}, and the others were not "
        f"traced to readout errors. Name the one that you prepared with {NAME_THE_SECTOR}."
    )
    clear = share > DOMINANT_SHARE and share - SIGNIFICANT * error > 0.5
    return Check.of(SECTOR, failure="" if clear else failure, success=f"{holds}.")

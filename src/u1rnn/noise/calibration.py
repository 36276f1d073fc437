"""What Z shots outside one sector show: the readout rates, or that misreading is not the cause."""

from typing import NamedTuple

import numpy as np

from u1rnn.noise.channel import Readout
from u1rnn.noise.leakage import MAX_RATE, Spill, fit_spill, likeliest_spills
from u1rnn.noise.site_rates import learn_site_rates, neighbour_misfit
from u1rnn.physics.sector import Sector
from u1rnn.support.bits import count_down
from u1rnn.support.diagnostics import Check
from u1rnn.support.errors import U1rnnError

# A misfit is reported if it is beyond doubt, and refused if it is also large. With enough shots,
# every real device shows a small one.
UNLIKELY, CLEAR_SCORE = 1e-4, 4.5
LARGE_SHARE, LARGE_SURPLUS = 0.02, 0.15
CLEAR_LEAD = 4.0  # In log likelihood, of one sector over the next.
MANY_FLIPS = 3.0  # A shot. Beyond this, proposals for a whole shot are seldom accepted.
EXPLAINED = "readout errors explain the leakage"


class Calibration(NamedTuple):
    readout: Readout
    covariance: np.ndarray | None  # Of the flattened rates, if they were learnt.
    sector: Sector | None
    notes: list[str]
    checks: list[Check]


def _histogram(shots: np.ndarray, effective_shots: int) -> np.ndarray:
    counts = np.bincount(count_down(shots), minlength=shots.shape[1] + 1)
    return counts * (effective_shots / len(shots))


def _misfit(shots: np.ndarray, spill: Spill, effective_shots: int) -> tuple[str, bool]:
    """What speaks against readout errors as the cause, if anything, and whether it is grave."""
    if spill.rates.max() > MAX_RATE:
        return f"it would take error rates of {spill.rates.max():.0%}", True
    slight = ""
    if spill.chance < UNLIKELY:
        slight = (
            f"{spill.unexplained:.1%} of the shots have the wrong number of down spins for that"
        )
        spilled = (count_down(shots) != spill.down_spins).mean()
        if spill.unexplained > min(LARGE_SHARE, spilled / 10):
            return slight, True
    uniform = Readout(np.tile(spill.rates, (shots.shape[1], 1)))
    surplus, score = neighbour_misfit(shots, uniform, spill.down_spins)
    if score * (effective_shots / len(shots)) ** 0.5 > CLEAR_SCORE:
        cause = (
            "neighbours in the shots beside the sector are not arranged as random flips leave them"
        )
        return cause, surplus > LARGE_SURPLUS
    return slight, False


def _percentages(spill: Spill) -> str:
    (up, down), errors = 100 * spill.rates, 100 * np.sqrt(np.diag(spill.covariance))
    return f"{up:.2f} ± {errors[0]:.2f}% for 0 -> 1 and {down:.2f} ± {errors[1]:.2f}% for 1 -> 0"


def _slight_misfit(cause: str) -> Check:
    text = (
        f"Independent readout errors on one sector explain the shots only roughly: {cause}. "
        "The error bars leave that out."
    )
    success = "Independent readout errors on one sector explain the shots."
    return Check.of(EXPLAINED, failure=text if cause else "", success=success)


def _many_flips(shots: np.ndarray, readout: Readout) -> Check:
    down = shots.mean(axis=0)
    flips = (1 - down) @ readout.rates[:, 0] + down @ readout.rates[:, 1]
    text = (
        f"A shot has {flips:.1f} readout errors on average. Above {MANY_FLIPS:g} the true shots "
        "are hard to infer, so the state keeps some of the noise and the error bars may not cover."
    )
    success = f"A shot has {flips:.1f} readout errors on average."
    return Check.of("few readout errors", failure=text * int(flips > MANY_FLIPS), success=success)


def explaining_spill(shots: np.ndarray, effective_shots: int) -> Spill | None:
    """The sector and the rates that would give these shots, if any would."""
    spills = likeliest_spills(_histogram(shots, effective_shots))
    return spills[0] if spills and not _misfit(shots, spills[0], effective_shots)[1] else None


def leakage_check(shots: np.ndarray, effective_shots: int) -> Check:
    """For Z shots that are about to be taken as they are."""
    name = "no leakage from a sector"
    if len(shots) < 2:
        return Check.not_run(name, "Too few shots are in the Z basis.")
    if not np.ptp(count_down(shots)):
        return Check(name, "passed", "Every shot in Z has the same number of down spins.")
    if not (spill := explaining_spill(shots, effective_shots)):
        return Check.not_run(name, "Readout errors on one sector do not explain the shots.")
    failure = (
        f"The shots spill from the sector with {spill.down_spins} down spins as readout errors "
        f"would make them ({_percentages(spill)}). If so, the results describe the noise too, "
        'and can be many error bars off. Use --readout learn (readout="learn" in Python).'
    )
    return Check(name, "failed", failure)


def learn_readout(shots: np.ndarray, sector: Sector | None, effective_shots: int) -> Calibration:
    down_spins = sector.down_spins if sector else None
    counts = _histogram(shots, effective_shots)
    if down_spins in (0, shots.shape[1]) or shots.shape[1] < 2:
        raise U1rnnError("readout rates can be learnt only in a sector with both kinds of spin")
    spills = likeliest_spills(counts) if down_spins is None else [fit_spill(counts, down_spins)]
    best = spills[0]
    cause, grave = _misfit(shots, best, effective_shots)
    if grave:
        raise U1rnnError(
            f"readout errors on one sector do not explain these shots: {cause}. The state seems to "
            "span several sectors, and then Z shots cannot tell its rates. Give the rates from a "
            "calibration, as in --readout 0.01,0.04, or leave readout out"
        )
    if len(spills) > 1 and best.log_likelihood - spills[1].log_likelihood < CLEAR_LEAD:
        raise U1rnnError(
            f"the shots could be misread from the sector with {best.down_spins} down spins or from "
            f"that with {spills[1].down_spins}. Say which with --down-spins (down_spins in Python)"
        )
    readout, covariance = learn_site_rates(shots, best, effective_shots)
    low, high = 100 * readout.rates.min(axis=0), 100 * readout.rates.max(axis=0)
    note = (
        f"Learnt the readout errors: {_percentages(best)}. By site they range from {low[0]:.2f} to "
        f"{high[0]:.2f}%, and from {low[1]:.2f} to {high[1]:.2f}%."
    )
    checks = [_slight_misfit(cause), _many_flips(shots, readout)]
    return Calibration(readout, covariance, Sector(best.down_spins), [note], checks)


def check_readout(
    shots: np.ndarray, readout: Readout, sector: Sector | None, effective_shots: int
) -> Calibration:
    """Known rates, with the sector that lies behind them if there is one."""
    sites, down = shots.shape[1], readout.corrected(shots.mean(axis=0)).clip(1e-9, 1 - 1e-9)
    down_spins, flips = (
        sector.down_spins if sector else round(down.sum()),
        _many_flips(shots, readout),
    )
    unexplained = [Check.not_run(EXPLAINED, "The shots show no sector to leak from."), flips]
    if not 0 < down_spins < sites:
        return Calibration(readout, None, sector, [], unexplained)
    spill = fit_spill(_histogram(shots, effective_shots), down_spins)
    cause, grave = _misfit(shots, spill, effective_shots)
    if grave and sector is None:
        return Calibration(readout, None, None, [], unexplained)
    given = np.average(readout.rates, axis=0, weights=np.column_stack([1 - down, down]))
    explained = _slight_misfit(cause)
    if not cause and (np.abs(spill.rates - given) > 4 * np.sqrt(np.diag(spill.covariance))).any():
        failure = (
            f"The given readout rates disagree with the shots, which in one sector show "
            f"{_percentages(spill)}. The error bars take the given ones as exact; consider "
            '--readout learn (readout="learn" in Python).'
        )
        explained = Check(EXPLAINED, "failed", failure)
    return Calibration(readout, None, Sector(down_spins), [], [explained, flips])

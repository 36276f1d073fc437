"""The sector and the noise behind Z shots, with learnt rates or with those of a calibration."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from u1rnn.noise import noise_checks
from u1rnn.noise.channel import Readout
from u1rnn.noise.explanation import SIGNIFICANT, Explanation, Objection, explain
from u1rnn.noise.leakage import mean_square_excess
from u1rnn.noise.noise_checks import LEARN_THE_RATES, NAME_THE_SECTOR, POSTSELECT, mean_rates
from u1rnn.noise.noise_model import NoiseModel
from u1rnn.noise.rate_refinement import refine_rates
from u1rnn.noise.site_rates import sector_equations
from u1rnn.noise.tally import Tally
from u1rnn.physics.sector import Sector
from u1rnn.support.diagnostics import Check
from u1rnn.support.errors import U1rnnError

GIVEN_RATES = "given rates explain the leakage"
UNLIKELY = 1e-3
FEW_FLIPS = 0.7  # Per shot. With fewer, the likelihood gains little on the moments.
STUCK_OCCUPATION = 0.02


class Calibration(NamedTuple):
    sector: Sector | None
    noise: NoiseModel
    notes: list[str]
    checks: list[Check]


def misread_sector(shots: np.ndarray, effective_shots: int) -> Explanation | None:
    """The sector and the rates that would give these shots, if any would."""
    found = explain(Tally(shots, effective_shots))
    return found if isinstance(found, Explanation) else None


def learnt_noise(shots: np.ndarray, found: Explanation) -> NoiseModel:
    rates, covariance = found.rates, found.covariance
    if found.misfit or Readout(rates).flips(shots.mean(axis=0)).sum() > FEW_FLIPS:
        rates, covariance = refine_rates(shots, rates, covariance, Sector(found.down_spins))
    readout = Readout(rates, np.sqrt(np.diag(covariance)).reshape(-1, 2))
    return NoiseModel(readout=readout, covariance=covariance, learnt=True)


def _refusal(tally: Tally, objection: Objection, named: bool) -> str:
    stuck = np.flatnonzero(np.abs(tally.occupations - 0.5) > 0.5 - STUCK_OCCUPATION)
    causes = "The state seems to span several sectors"
    if 0 < len(stuck) <= 1 + tally.sites // 20:
        causes += f", or site {' or '.join(map(str, stuck))}, which hardly varies, is dead"
    return (
        f"readout errors on one sector do not explain these shots: {objection.reason}. "
        + f"Check {NAME_THE_SECTOR}. If it is right: " * named
        + f"{causes}, and then Z shots cannot tell the rates. Give them from a calibration, as in "
        f"--readout 0.01,0.04; or leave readout out, with or without {POSTSELECT}"
    )


def learn_readout(shots: np.ndarray, sector: Sector | None, effective_shots: int) -> Calibration:
    down_spins = sector.down_spins if sector else None
    if down_spins in (0, shots.shape[1]) or shots.shape[1] < 2:
        raise U1rnnError("readout rates can be learnt only in a sector with both kinds of spin")
    tally = Tally(shots, effective_shots)
    found = explain(tally, down_spins=down_spins, asked=True)
    if isinstance(found, Objection):
        raise U1rnnError(_refusal(tally, found, named=bool(sector)))
    noise = learnt_noise(shots, found)
    assert noise.readout
    assert noise.covariance is not None
    found = found._replace(rates=noise.readout.rates, covariance=noise.covariance)
    low, high = 100 * found.rates.min(axis=0), 100 * found.rates.max(axis=0)
    note = (
        f"Learnt the readout errors: {mean_rates(tally, found)}. By site they range from "
        f"{low[0]:.2f} to {high[0]:.2f}%, and from {low[1]:.2f} to {high[1]:.2f}%. They include "
        "whatever gate noise looks like them."
    )
    checks = [
        noise_checks.sector_check(found, named=bool(sector)),
        noise_checks.flips_check(found),
        noise_checks.qubits_check(tally, found),
        noise_checks.few_errors_check(tally, noise.readout),
    ]
    return Calibration(Sector(found.down_spins), noise, [note], checks)


def _explains(tally: Tally, readout: Readout, covariance: np.ndarray | None, sector: int) -> bool:
    """Whether undoing these rates, within their uncertainty, leaves just this sector."""
    from scipy.special import chdtrc

    values, slopes, noise = sector_equations(tally, readout, sector)
    left = mean_square_excess(tally, readout, sector)
    variance = left.error**2
    if covariance is not None:
        noise = noise + slopes @ covariance @ slopes.T
        variance += np.abs(slopes[-1]) @ covariance @ np.abs(slopes[-1])
    scores = left.value / variance**0.5, values[-1] / noise[-1, -1] ** 0.5
    probability = chdtrc(len(values), values @ np.linalg.solve(noise, values))
    return bool(np.abs(scores).max() < SIGNIFICANT and probability > UNLIKELY)


def check_readout(
    shots: np.ndarray, noise: NoiseModel, sector: Sector | None, effective_shots: int
) -> Calibration:
    """Given rates, with the sector that lies behind them if there is one."""
    given, tally = noise.readout, Tally(shots, effective_shots)
    assert given
    named, few = sector.down_spins if sector else None, noise_checks.few_errors_check(tally, given)
    nearest = round(given.corrected(tally.occupations).sum()) if named is None else named
    if 0 < nearest < tally.sites and _explains(tally, given, noise.covariance, nearest):
        success = f"With the given rates undone, the shots show just {Sector(nearest)}."
        return Calibration(Sector(nearest), noise, [], [Check(GIVEN_RATES, "passed", success), few])
    found = explain(tally, down_spins=named, given=given)
    if isinstance(found, Objection):
        reason = noise_checks.unexplained(found)
        check = Check.not_run(GIVEN_RATES, reason)
        if sector and 0 < sector.down_spins < tally.sites:
            advice = f" The model assumes {sector} all the same; leave out {NAME_THE_SECTOR}."
            check = Check(GIVEN_RATES, "failed", reason + advice)
        elif not sector and tally.histogram.max() > noise_checks.DOMINANT_SHARE:
            check = _leakage_beyond(tally, given, check)
        return Calibration(sector, noise, [], [check, few])
    failure = (
        f"The given readout rates disagree with the shots, which in {Sector(found.down_spins)} "
        f"show {mean_rates(tally, found)}. Either gate noise adds to them, or the calibration is "
        f"off. `estimate` gives the state behind all of this as purified; for `fit`, use "
        f"{LEARN_THE_RATES}."
    )
    checks = [
        Check(GIVEN_RATES, "failed", failure),
        noise_checks.sector_check(found, named=bool(sector)),
        noise_checks.flips_check(found),
        noise_checks.qubits_check(tally, found, given),
        noise_checks.few_errors_check(tally, Readout(found.rates)),
    ]
    return Calibration(Sector(found.down_spins), replace(noise, beyond_given=found), [], checks)


def _leakage_beyond(tally: Tally, given: Readout, otherwise: Check) -> Check:
    """From a dominant sector, where flips are not the cause."""
    commonest = int(tally.histogram.argmax())
    if mean_square_excess(tally, given, commonest).score < SIGNIFICANT:
        return otherwise
    failure = (
        f"More shots leak from {Sector(commonest)} than the given rates explain, and not as flips "
        "would make them. If that is noise, the results describe it too. For that sector alone, "
        f"use {POSTSELECT} without readout."
    )
    return Check(GIVEN_RATES, "failed", failure)

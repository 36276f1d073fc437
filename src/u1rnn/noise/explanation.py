"""Explains Z shots as one sector behind independent flips, or says what speaks against that."""

from typing import NamedTuple

import numpy as np

from u1rnn.noise.channel import Readout
from u1rnn.noise.leakage import double_errors, mean_square_excess, order_kept, second_peak
from u1rnn.noise.site_rates import SiteRates, search_site_rates, solve_site_rates
from u1rnn.noise.tally import Tally

# With enough shots every real device shows a misfit. So one is reported if it is significant, but
# taken for a mixture of sectors only if it is also large, and of a kind that noise does not cause.
SIGNIFICANT, CERTAIN = 3.5, 4.5  # In standard errors.
MAX_TYPICAL_RATE = 0.2  # Beyond this a channel explains any broad histogram.
LARGE_PEAK, LARGE_ORDER_KEPT, FEW_DOUBLE_ERRORS = 0.05, 0.25, -0.25
STRONG_COVARIANCE = 0.03  # Of two sites' occupations. Weaker ones may be the noise's own work.
CLEAR_LEAD = 4.0  # In log likelihood, of one sector over the next.
LARGE_MISMATCH = 0.35  # Between the estimated number of down spins and the sector's.
AMBIGUOUS_RATE, NEARLY_FIXED = 0.2, 0.1


class Explanation(NamedTuple):
    down_spins: int
    rates: np.ndarray  # (sites, 2)
    covariance: np.ndarray  # Of the flattened rates.
    misfit: str  # The evidence of errors that are not independent flips, if there is any.
    doubt: str  # Why the sector may be another, if it may.


class Objection(NamedTuple):
    """No one sector explains the shots."""

    reason: str


def _objection_to_histogram(tally: Tally, centre: np.ndarray) -> str:
    peak, height = second_peak(tally)
    if height.value > LARGE_PEAK and height.score > CERTAIN:
        return f"their number of down spins has peaks at both {tally.histogram.argmax()} and {peak}"
    room = tally.sites * MAX_TYPICAL_RATE * (1 - MAX_TYPICAL_RATE)
    if tally.number_variance > room + tally.flips(Readout(centre)).sum():
        return f"it would take error rates above {MAX_TYPICAL_RATE:.0%}"
    return ""


def _judge(tally: Tally, readout: Readout, centre: np.ndarray, down_spins: int) -> tuple[str, str]:
    """An objection, and a lesser misfit. Either may be empty."""
    flips = tally.flips(readout).sum(axis=1)
    if (typical := np.median(readout.rates - centre, axis=0).max()) > MAX_TYPICAL_RATE:
        return f"it would take error rates of {typical:.0%}", ""
    high = (flips - tally.flips(Readout(centre)).sum(axis=1) > MAX_TYPICAL_RATE).sum()
    if high > max(1, tally.sites / 4):
        return f"it would take error rates above {MAX_TYPICAL_RATE:.0%} on {high} sites", ""
    if flips @ (1 - flips) > 2 * tally.number_variance + LARGE_MISMATCH:
        return "too many of them lie far from the commonest sector", ""
    doubles, order = (test(tally, readout, down_spins) for test in (double_errors, order_kept))
    correlated = np.average(np.abs(tally.covariance(readout)).max(axis=1), weights=flips + 1e-30)
    too_few = "too few shots have two errors"
    too_ordered = "the shots beside the sector keep correlations that flips would destroy"
    if doubles.value < FEW_DOUBLE_ERRORS and doubles.score < -CERTAIN:
        return too_few, ""
    if order.value > LARGE_ORDER_KEPT and order.score > CERTAIN and correlated > STRONG_COVARIANCE:
        return too_ordered, ""
    score, misfit = max(
        (doubles.score, "errors often strike several sites at once"),
        (-doubles.score, too_few),
        (order.score, too_ordered),
        (-order.score, "the shots beside the sector are more disordered than flips leave them"),
    )
    return "", misfit if score > SIGNIFICANT else ""


def _ambiguous_sites(tally: Tally, rates: np.ndarray, centre: np.ndarray, spin: int) -> list[int]:
    """Sites that seem fixed at `spin` and often misread, the worst first.

    A fixed 0 that is misread with probability r gives the same shots as a fixed 1 with 1 - r.
    """
    down, excess = Readout(rates).corrected(tally.occupations), (rates - centre)[:, spin]
    sites = np.flatnonzero((np.abs(down - spin) < NEARLY_FIXED) & (excess > AMBIGUOUS_RATE))
    return sites[np.argsort(-excess[sites])].tolist()


def _towards(tally: Tally, found: SiteRates, centre: np.ndarray, down_spins: int) -> SiteRates:
    """Takes ambiguous sites the other way, as far as that leads to this sector."""
    missing = down_spins - round(found.down_spins)
    spin, start = int(missing < 0), found.rates.copy()
    sites = _ambiguous_sites(tally, found.rates, centre, spin)[: abs(missing)]
    start[sites, 1 - spin] = 1 - found.rates[sites, spin]
    start[sites, spin] = np.median(found.rates[:, spin])
    return solve_site_rates(tally, centre=centre, start=start) if sites else found


def _is_whole(found: SiteRates) -> bool:
    """Whether the estimated number of down spins singles out one integer."""
    mismatch = abs(found.down_spins - round(found.down_spins))
    return mismatch < LARGE_MISMATCH and 0.5 - mismatch > CLEAR_LEAD * found.down_spins_error**2


def _doubt(tally: Tally, found: SiteRates, centre: np.ndarray, named: int | None) -> str:
    value, error = found.down_spins, found.down_spins_error
    estimate = f"the shots point to {value:.2f} ± {error:.2f} down spins"
    if named is not None:
        return estimate if abs(value - named) > max(0.5, SIGNIFICANT * error) else ""
    causes = [
        f"site {site} may be a {spin} that is misread in {found.rates[site, spin]:.0%} of the "
        f"shots, or a {1 - spin} that is misread in {1 - found.rates[site, spin]:.0%}, which would "
        f"make it {round(value) + 1 - 2 * spin} down spins"
        for spin in (0, 1)
        for site in _ambiguous_sites(tally, found.rates, centre, spin)
    ]
    return "; ".join(causes if _is_whole(found) else [*causes, estimate])


def explain(
    tally: Tally,
    *,
    down_spins: int | None = None,
    given: Readout | None = None,
    asked: bool = False,
) -> Explanation | Objection:
    """`given` rates are a first guess, which the learnt ones may exceed.

    Few shots of almost any state fit some sector. So unless the user `asked` for one, or named it,
    the shots must single it out.
    """
    centre = np.zeros((tally.sites, 2)) if given is None else given.rates
    if reason := _objection_to_histogram(tally, centre):
        return Objection(reason)
    free = search_site_rates(tally, centre=centre)
    if down_spins is not None:
        free = _towards(tally, free, centre, down_spins)
    sector = round(free.down_spins) if down_spins is None else down_spins
    if not 0 < sector < tally.sites:
        return Objection("the sector would have spins of one kind only, and so show just one rate")
    if not (asked or down_spins is not None or _is_whole(free)):
        return Objection("they single out no number of down spins")
    excess = Readout(free.rates).corrected(tally.occupations).sum() - sector
    mismatch = max(0, excess**2 - free.down_spins_error**2) ** 0.5
    found = solve_site_rates(
        tally, centre=centre, start=free.rates, down_spins=sector, mismatch=mismatch
    )
    reason, misfit = _judge(tally, Readout(found.rates), centre, sector)
    doubt = _doubt(tally, free, centre, down_spins)
    if reason:
        return Objection(doubt if doubt and down_spins is not None else reason)
    # Errors that the channel leaves unexplained make the common rate uncertain by as much.
    left = mean_square_excess(tally, Readout(found.rates), sector)
    covariance = found.covariance + max(0, left.value**2 - left.error**2) / tally.sites**2
    return Explanation(sector, found.rates, covariance, misfit, doubt)

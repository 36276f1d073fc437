"""Two conserved numbers, as of α and β electrons: from the options, or from the Z shots."""

import re
from collections.abc import Sequence

import numpy as np

from u1rnn.physics.sector import SPECIES, DownSpins, Sector
from u1rnn.support.errors import U1rnnError

# With no exception among so many shots, under 3/500 of the weight lies outside, at 95% confidence.
MIN_Z_SHOTS = 500
CLEAR_LEAD = 4.0  # Of one order of the sites over the other, in standard errors.


def _numbers(down_spins: DownSpins | str | None) -> DownSpins | None:
    """The command gives text."""
    if isinstance(down_spins, np.ndarray):
        return down_spins.tolist()
    if not isinstance(down_spins, str):
        return down_spins
    if not re.fullmatch(r" *[0-9]{1,9} *(, *[0-9]{1,9} *)?", down_spins):
        raise U1rnnError(
            f"down_spins must be a whole number, or two as in 5,5, not {down_spins[:40]!r}"
        )
    numbers = [int(part) for part in down_spins.split(",")]
    return numbers if len(numbers) == 2 else numbers[0]


def _likelier_order(z_shots: np.ndarray, numbers: Sequence[int]) -> Sector:
    first, second = (Sector.of(numbers, species) for species in SPECIES)
    first.check_fits(z_shots.shape[1])
    lead = first.contains(z_shots).astype(int) - second.contains(z_shots)
    if abs(lead.sum()) <= CLEAR_LEAD * np.abs(lead).sum() ** 0.5:
        raise U1rnnError(
            "the shots in Z do not show which sites hold each species. Give --species halves or "
            "--species alternating (species in Python)"
        )
    return first if lead.sum() > 0 else second


def given_sector(
    z_shots: np.ndarray, down_spins: DownSpins | str | None, species: str | None
) -> tuple[Sector | None, list[str]]:
    """With a note on whatever the Z shots had to settle."""
    numbers = _numbers(down_spins)
    if isinstance(numbers, Sequence) and not species:
        sector = _likelier_order(z_shots, numbers)
        return sector, [f"Took {sector}, which holds more of the Z shots than the other order."]
    if species and numbers is None:
        if not len(z_shots):
            raise U1rnnError(
                "no shot is all in Z, so give each species' number, as in --down-spins 5,5 "
                "(down_spins in Python)"
            )
        sector = Sector.commonest(z_shots, species)
        return sector, [f"Took {sector}, the commonest among the Z shots."]
    given = Sector.optional(numbers, species)
    if given:
        given.check_fits(z_shots.shape[1])
    return given, []


def with_species(z_shots: np.ndarray, sector: Sector) -> Sector:
    """The sector with two numbers, if every Z shot has them in one order of the sites alone.

    Noise and a slow exchange between the species look alike, so no exception is allowed.
    """
    count, sites = z_shots.shape
    if count < MIN_Z_SHOTS or sites % 2 or sites < 4:
        return sector
    candidates = (Sector.commonest(z_shots, species) for species in SPECIES)
    found = [candidate for candidate in candidates if candidate.contains(z_shots).all()]
    return found[0] if len(found) == 1 and found[0].down_spins == sector.down_spins else sector

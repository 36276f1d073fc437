"""The conserved numbers of a state: that of all down spins, and perhaps that of each species."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from u1rnn.support.bits import count_down
from u1rnn.support.checks import whole_number
from u1rnn.support.errors import U1rnnError

# Which sites hold the first of two species: the first half, or 0, 2, 4 and so on.
SPECIES = ("halves", "alternating")

DownSpins = int | Sequence[int]


def species_of_sites(species: str, sites: int) -> np.ndarray:
    """(sites,) 0 for the first species and 1 for the second."""
    if species not in SPECIES:
        raise U1rnnError(f"species is {species!r}; choose halves or alternating")
    if sites % 2:
        raise U1rnnError(f"two species need an even number of sites, but there are {sites}")
    return np.arange(sites) // (sites // 2) if species == "halves" else np.arange(sites) % 2


@dataclass(frozen=True)
class Sector:
    down_spins: int  # Of all sites together.
    species: str | None = None  # One of SPECIES, if each of two has its own conserved number.
    first: int = 0  # The down spins of the first species.

    def __str__(self) -> str:
        if not self.species:
            return f"the sector with {self.down_spins} down spins"
        places = "the two halves" if self.species == "halves" else "the even and the odd sites"
        return "the sector with {} and {} down spins on {}".format(*self.numbers, places)

    @classmethod
    def of(cls, down_spins: DownSpins, species: str | None = None) -> "Sector":
        """From one number, or from a pair with its `species`."""
        if not species:
            return cls(whole_number("down_spins", down_spins, 0))
        if not isinstance(down_spins, Sequence) or len(down_spins) != 2:
            raise U1rnnError(f"two species need two numbers of down spins, not {down_spins!r}")
        first, second = (whole_number("down_spins", number, 0) for number in down_spins)
        return cls(first + second, species, first)

    @classmethod
    def optional(cls, down_spins: DownSpins | None, species: str | None = None) -> "Sector | None":
        return None if down_spins is None else cls.of(down_spins, species)

    @classmethod
    def commonest(cls, shots: np.ndarray, species: str | None = None) -> "Sector":
        total, sites = count_down(shots), shots.shape[1]
        if not species:
            return cls(int(np.bincount(total).argmax()))
        first = count_down(shots[:, species_of_sites(species, sites) == 0])
        pairs = np.bincount(total.astype(np.int64) * sites + first)
        return cls(int(pairs.argmax()) // sites, species, int(pairs.argmax()) % sites)

    @property
    def numbers(self) -> tuple[int, ...]:
        """The down spins of each species."""
        return (self.first, self.down_spins - self.first) if self.species else (self.down_spins,)

    def describe(self) -> dict[str, Any]:
        """The arguments of `of`."""
        if not self.species:
            return {"down_spins": self.down_spins}
        return {"down_spins": list(self.numbers), "species": self.species}

    def labels(self, sites: int) -> np.ndarray:
        """(sites,) each site's place in `numbers`."""
        return species_of_sites(self.species, sites) if self.species else np.zeros(sites, int)

    def parts(self, sites: int) -> "list[tuple[np.ndarray, Sector]]":
        """The sites of each species, with their own sector."""
        labels = self.labels(sites)
        return [(np.flatnonzero(labels == k), Sector(n)) for k, n in enumerate(self.numbers)]

    def mirrored(self) -> "Sector":
        """That of the reversed chain, on which the species have changed places."""
        return Sector.of(self.numbers[::-1], self.species) if self.species else self

    def contains(self, shots: np.ndarray) -> np.ndarray:
        """(shots, sites) of Z outcomes -> (shots,) of bool."""
        inside = count_down(shots) == self.down_spins
        if self.species:
            inside &= count_down(shots[:, self.labels(shots.shape[1]) == 0]) == self.first
        return inside

    def check_fits(self, sites: int) -> None:
        for own, part in self.parts(sites):
            if not 0 <= part.down_spins <= len(own):
                raise U1rnnError(f"{part.down_spins} down spins do not fit on {len(own)} sites")

    def check_contains(self, shots: np.ndarray) -> None:
        if outside := int((~self.contains(shots)).sum()):
            raise U1rnnError(
                f"{outside} of {len(shots)} shots lie outside {self}, where a U(1) model has no "
                "weight. Drop them with --postselect (postselect=True in Python, postselect: true "
                "in a study), model readout errors with --readout learn, or use the model rnn."
            )

    def postselect(self, shots: np.ndarray) -> tuple[np.ndarray, str]:
        """Which of the shots lie inside, and a note on those that do not."""
        inside = self.contains(shots)
        dropped = len(shots) - inside.sum()
        note = f"Postselection dropped {dropped} of {len(shots)} shots, which lie outside {self}."
        if inside.sum() < 2:
            raise U1rnnError(f"{note} Too few are left to train on.")
        return inside, note

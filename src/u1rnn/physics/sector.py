"""The conserved numbers of a state. With one U(1) charge, that is the number of down spins."""

from dataclasses import dataclass

import numpy as np

from u1rnn.support.bits import count_down
from u1rnn.support.errors import U1rnnError


@dataclass(frozen=True)
class Sector:
    down_spins: int

    def __str__(self) -> str:
        return f"the sector with {self.down_spins} down spins"

    @classmethod
    def commonest(cls, shots: np.ndarray) -> "Sector":
        return cls(int(np.bincount(count_down(shots)).argmax()))

    @classmethod
    def optional(cls, down_spins: int | None) -> "Sector | None":
        return None if down_spins is None else cls(int(down_spins))

    def contains(self, shots: np.ndarray) -> np.ndarray:
        """(shots, sites) of Z outcomes -> (shots,) of bool."""
        return count_down(shots) == self.down_spins

    def check_fits(self, sites: int) -> None:
        if not 0 <= self.down_spins <= sites:
            raise U1rnnError(f"{self.down_spins} down spins do not fit on {sites} sites")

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

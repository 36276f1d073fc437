"""The readout channel: each site's outcome is misread independently, after its rotation."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from u1rnn.support.errors import U1rnnError

LEARN = "learn"
SINGULAR = 1e-9
_FORMS = (
    'give "learn", the probabilities of 0 -> 1 and 1 -> 0 as in (0.01, 0.04), or such a pair '
    "for each site"
)


@dataclass(frozen=True, eq=False)
class Readout:
    rates: np.ndarray  # (sites, 2) the probabilities of 0 -> 1 and 1 -> 0
    errors: np.ndarray | None = None  # (sites, 2), where the rates were learnt

    def describe(self) -> dict[str, Any]:
        errors = None if self.errors is None else self.errors.tolist()
        return {"rates": self.rates.tolist(), "errors": errors}

    @classmethod
    def from_description(cls, description: dict[str, Any]) -> "Readout":
        rates, errors = description["rates"], description["errors"]
        return cls(np.array(rates, float), None if errors is None else np.array(errors, float))

    @property
    def matrices(self) -> np.ndarray:
        """(sites, true, read)"""
        up, down = self.rates.T
        return np.moveaxis(np.array([[1 - up, up], [down, 1 - down]]), 2, 0)

    @property
    def contrasts(self) -> np.ndarray:
        """(sites,) the factors by which the channel shrinks Z. It is invertible if none is 0."""
        return 1 - self.rates.sum(axis=1)

    def flip_probabilities(self, true_shots: np.ndarray) -> np.ndarray:
        return np.where(true_shots, self.rates[:, 1], self.rates[:, 0])

    def misread(self, true_shots: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return true_shots ^ (rng.random(true_shots.shape) < self.flip_probabilities(true_shots))

    def corrected(self, shots: np.ndarray) -> np.ndarray:
        """Values whose mean is the true spin. Given the true shot, the sites' are independent."""
        return (shots - self.rates[:, 0]) / self.contrasts

    def flips(self, occupations: np.ndarray) -> np.ndarray:
        """(sites, 2) the shares of all shots with each error, given the occupations as read."""
        down = self.corrected(occupations).clip(0, 1)
        return self.rates * np.column_stack([1 - down, down])

    def scores(self, true_shots: np.ndarray, shots: np.ndarray) -> np.ndarray:
        """(shots, 2 sites) derivatives of log P(shot | true shot) by the flattened rates."""
        probability = self.flip_probabilities(true_shots)
        slopes = 1 / np.where(true_shots != shots, probability, probability - 1)
        return np.stack([slopes * (1 - true_shots), slopes * true_shots], 2).reshape(len(shots), -1)


def known_readout(rates: Any, sites: int) -> Readout:
    try:
        array = np.array(rates, float)
    except (TypeError, ValueError) as error:
        raise U1rnnError(f"readout is {str(rates)[:60]!r}; {_FORMS}") from error
    if array.shape not in ((2,), (sites, 2)):
        raise U1rnnError(f"readout has the shape {array.shape}, with {sites} sites; {_FORMS}")
    # Fidelities also make an invertible channel, but no device reads all of its qubits backwards.
    if not ((array >= 0) & (array <= 1)).all() or (sites > 1 and (array > 0.5).all()):
        raise U1rnnError(
            "readout rates are probabilities of an error: 4% is 0.04, and a fidelity of 0.96 is too"
        )
    readout = Readout(np.broadcast_to(array, (sites, 2)).copy())
    if (np.abs(readout.contrasts) < SINGULAR).any():
        raise U1rnnError(
            "two readout rates that sum to 1 cannot be undone, as the outcome then says nothing of "
            "the qubit. Leave readout out, or that site"
        )
    return readout

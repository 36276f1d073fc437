"""The user's options, as the functions and the commands both pass them on."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from numpy.typing import ArrayLike

from u1rnn.physics.sector import DownSpins
from u1rnn.shots.measurements import Measurements
from u1rnn.support.checks import whole_number

if TYPE_CHECKING:
    from u1rnn.training.trained import TrainedModel


class SdkObject(Protocol):
    """One of Qiskit, mthree, OpenFermion or PennyLane, which is recognised by its methods."""


Path = str | os.PathLike[str]
OperatorSource = Path | Mapping[Any, complex] | Sequence[tuple[Any, ...]] | SdkObject
Observables = OperatorSource | Sequence[OperatorSource] | Mapping[str, OperatorSource]
ReadoutSource = Path | ArrayLike | Sequence[Measurements] | SdkObject
TargetSource = Path | ArrayLike | Sequence[ArrayLike] | SdkObject
Sites = str | Sequence[int]


@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    """What is assumed of the state and of the noise."""

    model: str | None = None
    down_spins: DownSpins | str | None = None
    species: str | None = None
    readout: ReadoutSource | None = None
    qubits: Sites | None = None
    postselect: bool = False
    mixed: bool = False


@dataclass(frozen=True, kw_only=True)
class QuantityOptions:
    """What is to be reported."""

    hamiltonian: OperatorSource | None = None
    operator_order: str | None = None
    coupling: float = 1.0
    anisotropy: float = 0.0
    alpha: float | None = None
    cut: int | Sites | None = None
    all_pairs: bool = False
    observables: Observables | None = None
    target: TargetSource | None = None


@dataclass(frozen=True, kw_only=True)
class TrainingOptions:
    recipe: str | None = None
    epochs: int | None = None
    seed: int = 1
    hidden_units: int | None = None
    flip: bool = False
    mirror: bool = False
    device: str = "cpu"
    start: "TrainedModel | None" = None

    def changes(self) -> dict[str, Any]:
        """To the recipe."""
        given = {"epochs": self.epochs, "hidden_units": self.hidden_units}
        sizes = {name: whole_number(name, n, 1) for name, n in given.items() if n is not None}
        return sizes | {name: True for name in ("flip", "mirror") if getattr(self, name)}

"""Which model, at which size: all that is needed to give weights their meaning."""

from dataclasses import dataclass, field

import numpy as np

from u1rnn.support.errors import U1rnnError
from u1rnn.support.records import OPTIONAL

MODELS = ("rnn", "u1rnn", "rbm", "mps", "u1mps")
SYMMETRIC_MODELS = ("u1rnn", "u1mps")
LINEAR_MODELS = ("mps", "u1mps")
# Suffixes of the paper's W, U and b: the GRU has three sets of them, the vanilla cell one.
CELL_GATES = {"gru": "zrh", "vanilla": "h"}
MAX_ENUMERATED_SITES = 14  # Of an RNN with phases, whose likelihood needs every amplitude.
MAX_BOND = 64
KNOWN, LEARNT = "known", "learnt"
FIRST_RATE = 0.02  # Where learnt readout rates start.

Weights = dict[str, np.ndarray]
Charges = tuple[tuple[int, ...], ...]


def rates_from_logits(logits: np.ndarray) -> np.ndarray:
    """Under 1/2, since a channel beyond it would only relabel the spins."""
    return 0.5 / (1 + np.exp(-logits.astype(float)))


def logits_from_rates(rates: np.ndarray) -> np.ndarray:
    rates = rates.clip(1e-12)
    return np.log(rates / (0.5 - rates)).astype(np.float32)


def check_model(model: str, sites: int, phases: bool, mixed: bool) -> None:
    if model not in MODELS:
        raise U1rnnError(f"unknown model {model!r}; choose one of {', '.join(MODELS)}")
    if model in LINEAR_MODELS:
        return
    if mixed:
        raise U1rnnError("only the models mps and u1mps can be mixed")
    if phases and model == "rbm":
        raise U1rnnError("the RBM has no phases, so it takes Z shots only. Use the model mps")
    if phases and sites > MAX_ENUMERATED_SITES:
        raise U1rnnError(
            "in other bases than Z an RNN's likelihood needs all its amplitudes, which limits it "
            f"to {MAX_ENUMERATED_SITES} sites, and there are {sites}. The MPS (the models u1mps "
            "and mps) works at any size"
        )


@dataclass(frozen=True)
class Architecture:
    model: str
    sites: int
    hidden_units: int  # For an MPS, its largest bond dimension.
    cell: str | None = None
    down_spins: int | None = None  # The sector of a U(1) model; None for the others.
    phases: bool = field(default=False, metadata=OPTIONAL)  # Otherwise the state is sqrt(p).
    mixed: bool = field(default=False, metadata=OPTIONAL)
    # KNOWN or LEARNT, where the readout channel is among the weights.
    channel: str | None = field(default=None, metadata=OPTIONAL)
    # For each of an MPS's sites + 1 bonds, its states' numbers of down spins. All 0 with no sector.
    charges: Charges = field(default=(), metadata=OPTIONAL)

    def __post_init__(self) -> None:
        object.__setattr__(self, "charges", tuple(map(tuple, self.charges)))  # JSON gives lists.
        check_model(self.model, self.sites, self.phases, self.mixed)
        if self.autoregressive and not self.linear and self.cell not in CELL_GATES:
            raise U1rnnError(f"unknown cell {self.cell!r}; choose gru or vanilla")
        if self.sites < 1 or self.hidden_units < 1:
            raise U1rnnError("a model needs at least one site and one hidden unit")
        if (self.model in SYMMETRIC_MODELS) != (self.down_spins is not None):
            raise U1rnnError("the U(1) models, and no others, need a number of down spins")
        if self.down_spins is not None and not 0 <= self.down_spins <= self.sites:
            raise U1rnnError(f"{self.down_spins} down spins do not fit on {self.sites} sites")
        sizes = [len(bond) for bond in self.charges]
        if self.linear and not (len(sizes) == self.sites + 1 and max(sizes) <= self.hidden_units):
            raise U1rnnError("an MPS needs the charges of each bond")

    @property
    def autoregressive(self) -> bool:
        """Whether probabilities are normalised and samples exact at any size."""
        return self.model != "rbm"

    @property
    def linear(self) -> bool:
        """Whether the cell is linear, which makes the model an MPS."""
        return self.model in LINEAR_MODELS

    @property
    def rotates(self) -> bool:
        """Whether the model has amplitudes to rotate, and so an exact likelihood in any basis."""
        return self.phases or self.linear

    def allowed_entries(self) -> np.ndarray:
        """(sites, left, spin, kraus, right): where an MPS's tensors may be other than zero."""
        mask = np.zeros(self.shapes()["A"][:-1], bool)
        steps = np.arange(2) * (self.down_spins is not None)
        for entries, left, right in zip(mask, self.charges, self.charges[1:], strict=False):
            conserved = np.add.outer(left, steps)[:, :, None] == right
            entries[: len(left), :, :, : len(right)] = conserved[:, :, None]
        return mask

    def shapes(self) -> dict[str, tuple[int, ...]]:
        """The parameters, named as in the paper."""
        hidden = self.hidden_units
        shapes: dict[str, tuple[int, ...]] = {"readout": (self.sites, 2)} if self.channel else {}
        if self.linear:  # The last axis holds the real and the imaginary part.
            return shapes | {"A": (self.sites, hidden, 2, 1 + self.mixed, hidden, 2)}
        if self.cell is None:
            return {"W": (self.sites, hidden), "b": (self.sites,), "c": (hidden,)}
        for gate in CELL_GATES[self.cell]:
            shapes[f"W_{gate}"] = (hidden, 2)
            shapes[f"U_{gate}"] = (hidden, hidden)
            shapes[f"b_{gate}"] = (self.sites, hidden) if self.phases else (hidden,)
        imaginary = {"V_imag": (2, hidden), "c_imag": (2,)} if self.phases else {}
        return shapes | {"V": (2, hidden), "c": (2,)} | imaginary

    def initial_weights(self, rng: np.random.Generator) -> Weights:
        """The distributions of the authors' code and of QuCumber; see docs/interpretation.md."""
        weights = {}
        for name, shape in self.shapes().items():
            if name == "readout":
                values = logits_from_rates(np.full(shape, FIRST_RATE))
            elif self.linear:
                values = rng.normal(0, self.hidden_units**-0.5, shape)
                values *= self.allowed_entries()[..., None]
            elif not self.autoregressive:
                values = rng.normal(0, self.sites**-0.5, shape) if name == "W" else np.zeros(shape)
            elif name[0] in "Vc":
                values = rng.uniform(-1, 1, shape) * self.hidden_units**-0.5
                # Complex amplitudes start away from 0, where their phase would be undefined.
                values += self.phases and name == "c"
            else:
                values = rng.normal(0, self.hidden_units**-0.5, shape)
            weights[name] = values.astype(np.float32)
        return weights

    def tensors(self, weights: Weights) -> list[np.ndarray]:
        """An MPS's complex tensors (left, spin, kraus, right), without their padding."""
        sizes = [len(bond) for bond in self.charges]
        padded = weights["A"].astype(float) @ [1, 1j]
        return [tensor[: sizes[i], :, :, : sizes[i + 1]] for i, tensor in enumerate(padded)]

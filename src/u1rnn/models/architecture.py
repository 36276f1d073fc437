"""Which model, at which size: all that is needed to give weights their meaning."""

from dataclasses import dataclass

import numpy as np

from u1rnn.support.errors import U1rnnError

MODELS = ("rnn", "u1rnn", "rbm")
# Suffixes of the paper's W, U and b: the GRU has three sets of them, the vanilla cell one.
CELL_GATES = {"gru": "zrh", "vanilla": "h"}

Weights = dict[str, np.ndarray]


@dataclass(frozen=True)
class Architecture:
    model: str
    sites: int
    hidden_units: int
    cell: str | None = None
    down_spins: int | None = None  # The sector of a U(1)-RNN; None for the other models.

    def __post_init__(self) -> None:
        if self.model not in MODELS:
            raise U1rnnError(f"unknown model {self.model!r}; choose one of {', '.join(MODELS)}")
        if self.autoregressive and self.cell not in CELL_GATES:
            raise U1rnnError(f"unknown cell {self.cell!r}; choose gru or vanilla")
        if self.sites < 1 or self.hidden_units < 1:
            raise U1rnnError("a model needs at least one site and one hidden unit")
        if (self.model == "u1rnn") != (self.down_spins is not None):
            raise U1rnnError("the U(1)-RNN, and no other model, needs a number of down spins")
        if self.down_spins is not None and not 0 <= self.down_spins <= self.sites:
            raise U1rnnError(f"{self.down_spins} down spins do not fit on {self.sites} sites")

    @property
    def autoregressive(self) -> bool:
        """Whether probabilities are normalised and samples exact at any size."""
        return self.model != "rbm"

    def shapes(self) -> dict[str, tuple[int, ...]]:
        """The parameters, named as in the paper."""
        hidden = self.hidden_units
        if self.cell is None:
            return {"W": (self.sites, hidden), "b": (self.sites,), "c": (hidden,)}
        shapes: dict[str, tuple[int, ...]] = {}
        for gate in CELL_GATES[self.cell]:
            shapes[f"W_{gate}"] = (hidden, 2)
            shapes[f"U_{gate}"] = (hidden, hidden)
            shapes[f"b_{gate}"] = (hidden,)
        return shapes | {"V": (2, hidden), "c": (2,)}

    def initial_weights(self, rng: np.random.Generator) -> Weights:
        """The distributions of the authors' code and of QuCumber; see docs/interpretation.md."""
        weights = {}
        for name, shape in self.shapes().items():
            if not self.autoregressive:
                values = rng.normal(0, self.sites**-0.5, shape) if name == "W" else np.zeros(shape)
            elif name in ("V", "c"):
                values = rng.uniform(-1, 1, shape) * self.hidden_units**-0.5
            else:
                values = rng.normal(0, self.hidden_units**-0.5, shape)
            weights[name] = values.astype(np.float32)
        return weights

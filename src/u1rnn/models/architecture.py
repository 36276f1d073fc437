"""The sizes of each family's models: all that is needed to give weights their meaning."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from u1rnn.models import vector
from u1rnn.models.device_noise import DeviceNoise
from u1rnn.physics.sector import DownSpins, Sector
from u1rnn.support.errors import U1rnnError

MODELS = ("rnn", "u1rnn", "rbm", "mps", "u1mps", "vector", "u1vector")
# Suffixes of the paper's W, U and b: the GRU has three sets of them, the vanilla cell one.
CELL_GATES = {"gru": "zrh", "vanilla": "h"}
MAX_ENUMERATED_SITES = 14  # Of an RNN with phases, whose likelihood needs every amplitude.
MAX_BOND = 64
# The channels among a model's weights: readout rates under 1/2, or an MPS's `DeviceNoise`.
KNOWN, LEARNT = "known", "learnt"
KNOWN_DEVICE, DEVICE = "known device", "device"
FIRST_RATE = 0.02  # Where learnt readout rates start.

Weights = dict[str, np.ndarray]
Shapes = dict[str, tuple[int, ...]]
Charges = tuple[tuple[int, ...], ...]


def rates_from_logits(logits: np.ndarray) -> np.ndarray:
    """Under 1/2, since a channel beyond it would only relabel the spins."""
    return 0.5 / (1 + np.exp(-logits.astype(float)))


def logits_from_rates(rates: np.ndarray) -> np.ndarray:
    rates = rates.clip(1e-12)
    return np.log(rates / (0.5 - rates)).astype(np.float32)


@dataclass(frozen=True, kw_only=True)
class Architecture(ABC):
    sites: int
    hidden_units: int  # For an MPS, its largest bond dimension.
    sector: Sector | None = None
    phases: bool = False  # Otherwise the state is sqrt(p).
    channel: str | None = None  # KNOWN, LEARNT, KNOWN_DEVICE or DEVICE.

    family = ""
    size_name = "hidden size"
    autoregressive = True  # Whether probabilities are normalised and samples exact at any size.
    mixed = False

    def __post_init__(self) -> None:
        self.check_suits(sites=self.sites, phases=self.phases, mixed=self.mixed)
        if self.sites < 1 or self.hidden_units < 1:
            raise U1rnnError("a model needs at least one site and one hidden unit")
        if self.sector:
            self.sector.check_fits(self.sites)

    @classmethod
    def check_suits(cls, *, sites: int, phases: bool, mixed: bool) -> None:
        """Refuses a kind of state that this family cannot hold."""
        if mixed:
            raise U1rnnError("only the models mps and u1mps can be mixed")

    @property
    def model(self) -> str:
        return f"u1{self.family}" if self.sector else self.family

    @property
    def rotates(self) -> bool:
        """Whether the model has amplitudes to rotate, and so an exact likelihood in any basis."""
        return self.phases

    @property
    def device_noise(self) -> bool:
        return self.channel in (KNOWN_DEVICE, DEVICE)

    def describe(self) -> dict[str, Any]:
        """The stored form, from which `make_architecture` builds it again."""
        stored = {
            "model": self.model,
            "sites": self.sites,
            "hidden_units": self.hidden_units,
            "cell": None,
        } | (self.sector.describe() if self.sector else {"down_spins": None})
        # These are stored only when used, so that other runs keep their bytes and keys.
        optional = {"phases": self.phases, "mixed": self.mixed, "channel": self.channel}
        return stored | {name: value for name, value in optional.items() if value}

    def shapes(self) -> Shapes:
        channel = {name: values.shape for name, values in self._initial_channel().items()}
        return channel | self._state_shapes()

    def initial_weights(self, rng: np.random.Generator) -> Weights:
        """The distributions of the authors' code and of QuCumber; see docs/interpretation.md."""
        return self._initial_channel() | {
            name: self._draw(name, shape, rng).astype(np.float32)
            for name, shape in self._state_shapes().items()
        }

    def _initial_channel(self) -> Weights:
        rates = np.full((self.sites, 2), FIRST_RATE)
        if self.device_noise:
            return DeviceNoise.first_guess(rates).weights()
        return {"readout": logits_from_rates(rates)} if self.channel else {}

    @abstractmethod
    def _state_shapes(self) -> Shapes:
        """The parameters, named as in the paper."""

    @abstractmethod
    def _draw(self, name: str, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        """One parameter's initial values."""


@dataclass(frozen=True, kw_only=True)
class RnnArchitecture(Architecture):
    cell: str = "gru"

    family = "rnn"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.cell not in CELL_GATES:
            raise U1rnnError(f"unknown cell {self.cell!r}; choose gru or vanilla")

    @classmethod
    def check_suits(cls, *, sites: int, phases: bool, mixed: bool) -> None:
        super().check_suits(sites=sites, phases=phases, mixed=mixed)
        if phases and sites > MAX_ENUMERATED_SITES:
            raise U1rnnError(
                "in other bases than Z an RNN's likelihood needs all its amplitudes, which limits "
                f"it to {MAX_ENUMERATED_SITES} sites, and there are {sites}. The MPS (the models "
                "u1mps and mps) works at any size"
            )

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"cell": self.cell}

    def _state_shapes(self) -> Shapes:
        hidden = self.hidden_units
        shapes: Shapes = {}
        for gate in CELL_GATES[self.cell]:
            shapes[f"W_{gate}"] = (hidden, 2)
            shapes[f"U_{gate}"] = (hidden, hidden)
            shapes[f"b_{gate}"] = (self.sites, hidden) if self.phases else (hidden,)
        imaginary = {"V_imag": (2, hidden), "c_imag": (2,)} if self.phases else {}
        return shapes | {"V": (2, hidden), "c": (2,)} | imaginary

    def _draw(self, name: str, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        if name[0] not in "Vc":
            return rng.normal(0, self.hidden_units**-0.5, shape)
        # Complex amplitudes start away from 0, where their phase would be undefined.
        return rng.uniform(-1, 1, shape) * self.hidden_units**-0.5 + (self.phases and name == "c")


@dataclass(frozen=True, kw_only=True)
class RbmArchitecture(Architecture):
    family = "rbm"
    autoregressive = False

    @classmethod
    def check_suits(cls, *, sites: int, phases: bool, mixed: bool) -> None:
        super().check_suits(sites=sites, phases=phases, mixed=mixed)
        if phases:
            raise U1rnnError("the RBM has no phases, so it takes Z shots only. Use the model mps")

    def _state_shapes(self) -> Shapes:
        return {"W": (self.sites, self.hidden_units), "b": (self.sites,), "c": (self.hidden_units,)}

    def _draw(self, name: str, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        return rng.normal(0, self.sites**-0.5, shape) if name == "W" else np.zeros(shape)


@dataclass(frozen=True, kw_only=True)
class MpsArchitecture(Architecture):
    # For each of the sites + 1 bonds, its states' numbers of down spins. All 0 with no sector.
    # The numbers a and b of two species are stored as a + (sites + 1) b.
    charges: Charges
    mixed: bool = False

    family = "mps"
    size_name = "bond dimension"

    def __post_init__(self) -> None:
        super().__post_init__()
        sizes = [len(bond) for bond in self.charges]
        if len(sizes) != self.sites + 1 or max(sizes) > self.hidden_units:
            raise U1rnnError("an MPS needs the charges of each bond")
        if any(list(bond) != sorted(bond) for bond in self.charges):
            raise U1rnnError("the states of an MPS's bond must be sorted by charge")

    @classmethod
    def check_suits(cls, *, sites: int, phases: bool, mixed: bool) -> None:
        """An MPS holds every kind."""

    @property
    def rotates(self) -> bool:
        return True

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"charges": self.charges}

    def allowed_entries(self) -> np.ndarray:
        """(sites, left, spin, kraus, right): where the tensors may be other than zero."""
        mask = np.zeros(self.shapes()["A"][:-1], bool)
        steps = np.zeros(self.sites, int)
        if self.sector:
            steps = (self.sites + 1) ** self.sector.labels(self.sites)
        for entries, step, left, right in zip(
            mask, steps, self.charges, self.charges[1:], strict=False
        ):
            conserved = np.add.outer(left, (0, step))[:, :, None] == right
            entries[: len(left), :, :, : len(right)] = conserved[:, :, None]
        return mask

    def tensors(self, weights: Weights) -> list[np.ndarray]:
        """The complex tensors (left, spin, kraus, right), without their padding."""
        sizes = [len(bond) for bond in self.charges]
        padded = weights["A"].astype(float) @ [1, 1j]
        return [tensor[: sizes[i], :, :, : sizes[i + 1]] for i, tensor in enumerate(padded)]

    def _state_shapes(self) -> Shapes:
        """The last axis holds the real and the imaginary part."""
        return {"A": (self.sites, self.hidden_units, 2, 1 + self.mixed, self.hidden_units, 2)}

    def _draw(self, name: str, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        return rng.normal(0, self.hidden_units**-0.5, shape) * self.allowed_entries()[..., None]


@dataclass(frozen=True, kw_only=True)
class VectorArchitecture(Architecture):
    """Its `hidden_units` are the real numbers in an amplitude: `vector.REAL` or `COMPLEX`."""

    family = "vector"
    size_name = "numbers per amplitude"

    def __post_init__(self) -> None:
        super().__post_init__()
        vector.check_size(self.sites, self.sector, noisy=bool(self.channel))
        if self.hidden_units > vector.COMPLEX:
            raise U1rnnError("an amplitude is one real number or two")

    @classmethod
    def check_suits(cls, *, sites: int, phases: bool, mixed: bool) -> None:
        super().check_suits(sites=sites, phases=phases, mixed=mixed)
        vector.check_size(sites, Sector(0), noisy=False)
        if not phases:
            raise U1rnnError("a state vector needs shots in several bases. Use an RNN for Z shots")

    @property
    def configurations(self) -> np.ndarray:
        return vector.sector_configurations(self.sites, self.sector)

    def amplitudes(self, weights: Weights) -> np.ndarray:
        """Normalised and complex, for the `configurations`."""
        found = weights["psi"].astype(float) @ np.array([1, 1j])[: self.hidden_units]
        return np.asarray(found / np.linalg.norm(found))

    def _state_shapes(self) -> Shapes:
        return {"psi": (vector.sector_dimension(self.sites, self.sector), self.hidden_units)}

    def _draw(self, name: str, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        return rng.normal(0, shape[0] ** -0.5, shape)


def check_model(model: str) -> None:
    if model not in MODELS:
        raise U1rnnError(f"unknown model {model!r}; choose one of {', '.join(MODELS)}")


def make_architecture(
    model: str,
    sites: int,
    hidden_units: int,
    cell: str | None = None,
    down_spins: DownSpins | None = None,
    phases: bool = False,
    mixed: bool = False,
    channel: str | None = None,
    charges: Charges = (),
    species: str | None = None,
) -> Architecture:
    """From the stored form, which has the same fields for every family."""
    check_model(model)
    if model.startswith("u1") != (down_spins is not None):
        raise U1rnnError("the U(1) models, and no others, need a number of down spins")
    families: dict[str, tuple[type[Architecture], dict[str, Any]]] = {
        "rnn": (RnnArchitecture, {"cell": cell}),
        "rbm": (RbmArchitecture, {}),
        "vector": (VectorArchitecture, {}),
        "mps": (MpsArchitecture, {"mixed": mixed, "charges": tuple(map(tuple, charges))}),
    }
    family, own = families[model.removeprefix("u1")]
    family.check_suits(sites=sites, phases=phases, mixed=mixed)
    sector = Sector.optional(down_spins, species)
    return family(
        sites=sites, hidden_units=hidden_units, sector=sector, phases=phases, channel=channel, **own
    )

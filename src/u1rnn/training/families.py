"""The model families. Each holds its architecture, engine, recipes, way of training and abilities.

Callers ask a family what it can do, and never branch on a model's name.
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from u1rnn.models.architecture import (
    Architecture,
    MpsArchitecture,
    RbmArchitecture,
    RnnArchitecture,
    VectorArchitecture,
    check_model,
)
from u1rnn.models.gibbs_chains import GibbsChains
from u1rnn.models.interface import Engine
from u1rnn.noise.channel import Readout
from u1rnn.physics.sector import Sector
from u1rnn.shots.measurements import Measurements
from u1rnn.shots.reading import as_measurements
from u1rnn.support.errors import U1rnnError
from u1rnn.training.bond_search import search_from, train_mps
from u1rnn.training.planner import Planner, Runs, Train
from u1rnn.training.recipes import PAPER_RNN_RECIPE, Plan, Recipe, fast_recipe, paper_rbm_recipe
from u1rnn.training.restarts import restarted, with_rivals
from u1rnn.training.vector_search import VectorPlanner, train_vector
from u1rnn.training.warm_start import warm_mps, warm_rnn

if TYPE_CHECKING:
    from u1rnn.training.trained import TrainedModel

PHASE_RNN_HIDDEN_UNITS = 32


class Family(ABC):
    architecture: type[Architecture]
    planner: type[Planner] = Planner
    default_recipe = "fast"
    takes_readout = True
    cross_fits = False  # Whether `estimate` can use it on Z shots.
    has_precisions = False  # Whether its kernel can train in less than float32.
    forgets_start = False  # Whether a few hundred updates free a refit from its first weights.
    bias_error = 0.5  # The error of half-sampling's correction for the bias, as a share of it.

    @abstractmethod
    def kernel(self, shape: Architecture, chains: GibbsChains, precision: str) -> Engine | None:
        """The compiled engine, if there is one. Numba takes long to load, so it is loaded here."""

    @abstractmethod
    def recipe(self, name: str, *, sites: int, shots: int, misread: bool) -> Recipe:
        """For Z shots."""

    def plan(self, planner: Planner, data: Measurements) -> Plan:
        """For a model that gives probabilities alone, and so takes Z shots."""
        name = planner.recipe or self.default_recipe
        if name not in ("fast", "paper"):
            raise U1rnnError(f"unknown recipe {name!r}; choose fast or paper")
        misread = planner.readout is not None
        recipe = self.recipe(name, sites=data.sites, shots=len(data), misread=misread)
        recipe = replace(recipe, block=planner.block if recipe.held_out else 1)
        return planner.for_probabilities(data, replace(recipe, **planner.changes))

    def train(self, planner: Planner, data: Measurements, train: Train) -> Runs:
        trainer = train(self.plan(planner, data))
        return Runs(trainer, trainer.model())

    def train_warm(
        self, planner: Planner, data: Measurements, start: "TrainedModel", train: Train
    ) -> Runs | None:
        """Goes on from a model of this family and sector. None if it cannot."""
        return None


class RnnFamily(Family):
    architecture = RnnArchitecture
    cross_fits = has_precisions = True

    def kernel(self, shape: Architecture, chains: GibbsChains, precision: str) -> Engine | None:
        if shape.phases or cast(RnnArchitecture, shape).cell != "gru":
            return None
        from u1rnn.kernels.gru_engine import GruEngine

        return GruEngine(shape, precision)

    def recipe(self, name: str, *, sites: int, shots: int, misread: bool) -> Recipe:
        return PAPER_RNN_RECIPE if name == "paper" else fast_recipe(shots, misread)

    def train(self, planner: Planner, data: Measurements, train: Train) -> Runs:
        if not planner.phases:
            return super().train(planner, data, train)
        size = planner.changes.get("hidden_units", PHASE_RNN_HIDDEN_UNITS)
        plan = planner.plan(data, size)
        best, others = with_rivals(
            [train(plan)], planner.rivals, lambda _, attempt: train(restarted(plan, attempt))
        )
        model = train(planner.continued(data, best.model())).model()
        return Runs(best, model, tuple(other.model() for other in others))

    def train_warm(
        self, planner: Planner, data: Measurements, start: "TrainedModel", train: Train
    ) -> Runs | None:
        if planner.phases:
            return None
        return warm_rnn(self.plan(planner, data), planner, data, start, train)


class RbmFamily(Family):
    architecture = RbmArchitecture
    default_recipe = "paper"
    takes_readout = False

    def kernel(self, shape: Architecture, chains: GibbsChains, precision: str) -> Engine:
        from u1rnn.kernels.rbm_engine import RbmEngine

        return RbmEngine(shape, chains)

    def recipe(self, name: str, *, sites: int, shots: int, misread: bool) -> Recipe:
        if name != "paper":
            raise U1rnnError("the fast recipe is for the RNNs; train the RBM with the paper recipe")
        return paper_rbm_recipe(sites)


class MpsFamily(Family):
    architecture = MpsArchitecture
    forgets_start = True

    def kernel(self, shape: Architecture, chains: GibbsChains, precision: str) -> Engine:
        from u1rnn.kernels.mps_engine import MpsEngine

        return MpsEngine(cast(MpsArchitecture, shape))

    def recipe(self, name: str, *, sites: int, shots: int, misread: bool) -> Recipe:
        raise U1rnnError("an MPS is trained by a search over bond dimensions; use u1rnn.fit")

    def train_warm(
        self, planner: Planner, data: Measurements, start: "TrainedModel", train: Train
    ) -> Runs | None:
        # Rivals are judged against the warm run, so it must be as long as theirs.
        return (search_from if planner.rivals else warm_mps)(planner, data, start, train)

    def train(self, planner: Planner, data: Measurements, train: Train) -> Runs:
        return train_mps(planner, data, train)


class VectorFamily(Family):
    architecture = VectorArchitecture
    planner = VectorPlanner
    # Amplitudes at the edge of detection have a bias that falls as slowly as 1/sqrt(shots). The
    # correction then leaves sqrt(2) times itself, which two errors should cover.
    bias_error = 0.5**0.5

    def kernel(self, shape: Architecture, chains: GibbsChains, precision: str) -> Engine:
        from u1rnn.kernels.vector_engine import VectorEngine

        return VectorEngine(cast(VectorArchitecture, shape))

    def recipe(self, name: str, *, sites: int, shots: int, misread: bool) -> Recipe:
        raise U1rnnError("a state vector needs shots in several bases; use u1rnn.fit")

    def train(self, planner: Planner, data: Measurements, train: Train) -> Runs:
        return train_vector(planner, data, train)


RNN, RBM, MPS, VECTOR = RnnFamily(), RbmFamily(), MpsFamily(), VectorFamily()
_FAMILIES = {"rnn": RNN, "u1rnn": RNN, "rbm": RBM, "mps": MPS, "u1mps": MPS}
_FAMILIES |= {"vector": VECTOR, "u1vector": VECTOR}


def family_of(model: str) -> Family:
    check_model(model)
    return _FAMILIES[model]


def is_symmetric(model: str) -> bool:
    """Whether the name is that of a family's U(1) form."""
    return model != family_of(model).architecture.family


def paper_recipe(model: str, sites: int) -> Recipe:
    return family_of(model).recipe("paper", sites=sites, shots=0, misread=False)


def make_plan(
    data: Measurements | np.ndarray,
    model: str,
    recipe: str,
    seed: int,
    device: str = "cpu",
    down_spins: int | None = None,
    readout: Readout | None = None,
    **changes: Any,
) -> Plan:
    """The plan of one run on Z shots, from a study's settings.

    `changes` replace fields of the named recipe. The sector defaults to the commonest one.
    """
    data, family, sector = as_measurements(data), family_of(model), None
    if len(data) < 2:
        raise U1rnnError(f"training needs at least 2 shots, but got {len(data)}")
    if is_symmetric(model):
        sector = Sector.optional(down_spins) or Sector.commonest(data.shots)
    planner = Planner(
        model=model,
        sector=sector,
        readout=readout,
        recipe=recipe,
        seed=seed,
        device=device,
        changes=changes,
    )
    return family.plan(planner, data)

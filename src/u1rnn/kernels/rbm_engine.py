"""The RBM on the kernels: allocates their memory and calls them."""

import numpy as np

from u1rnn.kernels.buffers import as_kernel_shots, bundle, floats, padded
from u1rnn.kernels.gibbs import seed_generator
from u1rnn.kernels.matmul import float32_multiplier
from u1rnn.kernels.odds_tables import empty_layer
from u1rnn.kernels.optimiser import PackedParameters
from u1rnn.kernels.rbm import Chains, Phase, RbmWeights, gibbs, log_weights, train_batch
from u1rnn.kernels.simd import WORD
from u1rnn.models.architecture import Architecture, Weights
from u1rnn.models.gibbs_chains import GibbsChains
from u1rnn.models.interface import Batches

CHUNK = 1000


class RbmEngine(PackedParameters):
    def __init__(self, architecture: Architecture, chains: GibbsChains) -> None:
        super().__init__(architecture)
        self._gibbs = chains

    def train(self, batches: Batches, rng: np.random.Generator) -> None:
        shots, size = as_kernel_shots(batches.shots), batches.batch_size
        chains = self._chains(self._gibbs.count, rng)
        phase = self._phase(max(min(size, len(shots)), self._gibbs.count))
        arguments = self._theta, self._gradient, chains, phase, self._optimiser(batches)
        for batch in range(len(batches.rates)):
            positive = shots[batch * size : (batch + 1) * size]
            negative = self._gibbs.starts[
                rng.integers(len(self._gibbs.starts), size=self._gibbs.count)
            ]
            train_batch(*arguments, batch, positive, negative, self._gibbs.steps)

    def log_weight(self, shots: np.ndarray) -> np.ndarray:
        shots, result = as_kernel_shots(shots), np.empty(len(shots))
        phase, hidden_units = self._phase(CHUNK), self.architecture.hidden_units
        for start in range(0, len(shots), CHUNK):
            rows = slice(start, start + CHUNK)
            log_weights(self._theta, phase, shots[rows], result[rows], hidden_units)
        return result

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        starts = rng.integers(2, size=(count, self.architecture.sites), dtype=np.uint8)
        return self.gibbs(starts, self._gibbs.steps, rng)

    def gibbs(self, starts: np.ndarray, steps: int, rng: np.random.Generator) -> np.ndarray:
        shots = as_kernel_shots(starts).copy()
        chains = self._chains(min(CHUNK, len(shots)), rng)
        for start in range(0, len(shots), CHUNK):
            gibbs(self._theta, chains, shots[start : start + CHUNK], steps)
        return shots

    def _allocate(self) -> RbmWeights:
        sites, width = self.architecture.sites, padded(self.architecture.hidden_units, WORD)
        return RbmWeights(*bundle([(sites, width), (padded(sites, WORD),), (width,)]))

    def _views(self, packed: RbmWeights) -> Weights:
        sites, hidden = self.architecture.sites, self.architecture.hidden_units
        return {"W": packed.W[:, :hidden], "b": packed.b[:sites], "c": packed.c[:hidden]}

    def _chains(self, count: int, rng: np.random.Generator) -> Chains:
        sites, hidden = self.architecture.sites, self.architecture.hidden_units
        return Chains(
            visible=empty_layer(sites, hidden, count),
            hidden=empty_layer(hidden, sites, count),
            transposed=floats(hidden, padded(sites, WORD)),
            generator=seed_generator(rng),
        )

    def _phase(self, count: int) -> Phase:
        spins, fields = floats(count, self.architecture.sites), floats(count, len(self._theta.c))
        return Phase(spins, fields, float32_multiplier())

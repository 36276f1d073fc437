"""The RNN and the U(1)-RNN on the kernels: allocates their memory and calls them."""

import threading
from collections.abc import Iterator

import numpy as np

from u1rnn.kernels.bfloat16 import bfloat16_multiplier
from u1rnn.kernels.buffers import as_kernel_shots, bundle, floats, padded
from u1rnn.kernels.compiler import LANES
from u1rnn.kernels.gru_flips import branching_of, empty_branches, follow_flips
from u1rnn.kernels.gru_forward import Activations, GruWeights, forward
from u1rnn.kernels.gru_slopes import hidden_slopes
from u1rnn.kernels.gru_training import GRADIENT_NODES, Adjoints, train_batches
from u1rnn.kernels.matmul import float32_multiplier
from u1rnn.kernels.optimiser import PackedParameters
from u1rnn.kernels.prefix_tree import NO_SECTOR, Tree, empty_tree, quotas_of
from u1rnn.models.architecture import Architecture, Weights
from u1rnn.models.interface import Batches, Flips, Roulette
from u1rnn.support.bits import distinct

CHUNK = 256  # Shots per tree in evaluation.
SLOPE_CHUNK = 8  # Shots whose activations at all sites are kept at once.
_NO_UNIFORMS = np.empty((0, 0))


class GruEngine(PackedParameters):
    def __init__(self, architecture: Architecture, precision: str = "float32") -> None:
        """`precision` is that of the factors of matrix products in training."""
        self._precision = precision
        self._width = padded(architecture.hidden_units)
        super().__init__(architecture)
        self._down_spins = architecture.sector.down_spins if architecture.sector else NO_SECTOR
        self._this_thread = threading.local()
        self._training_spaces: dict[int, tuple[Tree, Activations, Adjoints]] = {}

    def train(self, batches: Batches, rng: np.random.Generator) -> float:
        batch_size = min(batches.batch_size, len(batches.shots))
        if batch_size not in self._training_spaces:
            self._training_spaces = {batch_size: self._training_space(batch_size)}
        log_prob = np.zeros(len(batches.shots))
        train_batches(
            self._theta,
            self._gradient,
            *self._training_spaces[batch_size],
            self._optimiser(batches),
            as_kernel_shots(batches.shots),
            _NO_UNIFORMS,
            log_prob,
            self._down_spins,
            batch_size,
            int(batches.truncation or self.architecture.sites),
        )
        return float(-log_prob.mean())

    def log_weight(self, shots: np.ndarray) -> np.ndarray:
        sector, result = self.architecture.sector, np.full(len(shots), -np.inf)
        inside = sector.contains(shots) if sector else slice(None)
        # Sorted shots share their longest prefixes with their neighbours.
        unique, index = distinct(as_kernel_shots(shots[inside]))
        log_prob = np.zeros(len(unique))
        for start in range(0, len(unique), CHUNK):
            rows = slice(start, start + CHUNK)
            self._forward(unique[rows], _NO_UNIFORMS, log_prob[rows])
        result[inside] = log_prob[index]
        return result

    def flip_ratios(
        self,
        shots: np.ndarray,
        flips: Flips,
        wanted: np.ndarray,
        roulette: Roulette,
        rng: np.random.Generator,
    ) -> np.ndarray:
        shots, plan = as_kernel_shots(shots), branching_of(flips)
        wanted = np.ascontiguousarray(wanted & self._keep_sector(shots, flips))
        uniforms, ratios = rng.random(wanted.shape), np.zeros((*wanted.shape, 2))
        branches = empty_branches(len(plan.site))
        space = self._unshared_space(len(plan.site), len(plan.site))
        for rows in zip(shots, self._slopes(shots), wanted, uniforms, ratios, strict=True):
            follow_flips(self._theta, *space, plan, branches, roulette, *rows)
        return ratios

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        shots = np.zeros((count, self.architecture.sites), np.uint8)
        for start in range(0, count, CHUNK):
            chunk = shots[start : start + CHUNK]
            self._forward(chunk, rng.random(chunk.shape), np.zeros(len(chunk)))
        return shots

    def _forward(self, shots: np.ndarray, uniforms: np.ndarray, log_prob: np.ndarray) -> None:
        if not hasattr(self._this_thread, "space"):
            self._this_thread.space = self._forward_space(CHUNK, CHUNK)
        tree, act = self._this_thread.space
        forward(self._theta, tree, act, shots, uniforms, log_prob, self._down_spins, False)

    def _keep_sector(self, shots: np.ndarray, flips: Flips) -> np.ndarray:
        """(shots, flips) whether each flip does."""
        keeps, sector = np.ones((len(shots), len(flips)), bool), self.architecture.sector
        sites = np.array([site for flip in flips for site in flip], int)
        ends = np.cumsum([len(flip) for flip in flips])
        for own, _ in sector.parts(shots.shape[1]) if sector else ():
            gains = (1 - 2 * shots[:, sites].astype(np.int32)) * np.isin(sites, own)
            running = np.pad(gains.cumsum(axis=1), ((0, 0), (1, 0)))
            keeps &= np.diff(running[:, ends], prepend=0) == 0
        return keeps

    def _slopes(self, shots: np.ndarray) -> Iterator[np.ndarray]:
        """For each shot, (sites, width), valid until the next one is taken."""
        sites, hidden = self.architecture.sites, self.architecture.hidden_units
        space = self._unshared_space(SLOPE_CHUNK, SLOPE_CHUNK * sites)
        adjoints, unused = self._adjoints(SLOPE_CHUNK), self._allocate()
        adjoints.U[:, :, :hidden] = self._theta.U[:, :, :hidden].swapaxes(1, 2)
        slopes = floats(SLOPE_CHUNK, sites, self._width)
        for start in range(0, len(shots), SLOPE_CHUNK):
            chunk = shots[start : start + SLOPE_CHUNK]
            hidden_slopes(self._theta, unused, *space, adjoints, chunk, slopes)
            yield from slopes[: len(chunk)]

    def _allocate(self) -> GruWeights:
        hidden, width = self.architecture.hidden_units, self._width
        return GruWeights(
            *bundle([(3, hidden, width), (3, 2, width), (3, width), (2, width), (LANES,)])
        )

    def _views(self, packed: GruWeights) -> Weights:
        hidden = self.architecture.hidden_units
        views = {}
        for index, gate in enumerate("zrh"):
            views[f"W_{gate}"] = packed.W[index, :, :hidden].T
            views[f"U_{gate}"] = packed.U[index, :, :hidden].T
            views[f"b_{gate}"] = packed.b[index, :hidden]
        return views | {"V": packed.V[:, :hidden], "c": packed.c[:2]}

    def _forward_space(self, batch: int, nodes: int) -> tuple[Tree, Activations]:
        width = self._width
        return empty_tree(
            batch, self.architecture.sites, nodes, self.architecture.sector
        ), Activations(
            carried=floats(nodes, width),
            z=floats(nodes, width),
            r=floats(nodes, width),
            gated=floats(nodes, width),
            proposal=floats(nodes, width),
            d_logit=np.zeros(nodes),
            products=floats(2, batch, width),
            hidden=floats(batch, width),
            conditionals=np.zeros((batch, 3)),
            multiplier=float32_multiplier(),
        )

    def _unshared_space(self, batch: int, nodes: int) -> tuple[Tree, Activations]:
        """For kernels that lay out the nodes themselves, each with a parent of its own."""
        tree, act = self._forward_space(batch, nodes)
        quotas = quotas_of(self.architecture.sector, self.architecture.sites)
        return tree._replace(parent=np.arange(nodes), quotas=quotas), act

    def _adjoints(self, batch: int) -> Adjoints:
        return Adjoints(
            carried=floats(2, batch, self._width),
            products=floats(2, GRADIENT_NODES + batch, self._width),
            gated=floats(batch, self._width),
            U=floats(*self._theta.U.shape),
        )

    def _training_space(self, batch: int) -> tuple[Tree, Activations, Adjoints]:
        nodes = sum(min(2**site, batch) for site in range(self.architecture.sites))
        tree, act = self._forward_space(batch, nodes)
        if self._precision == "bfloat16":
            rows = max(self._width, GRADIENT_NODES + batch)
            act = act._replace(multiplier=bfloat16_multiplier(rows, self._width))
        return tree, act, self._adjoints(batch)

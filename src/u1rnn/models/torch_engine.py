"""Runs a torch module behind the interface that the kernels also have."""

from typing import Any

import numpy as np
import torch

from u1rnn.models.architecture import Architecture, MpsArchitecture, RnnArchitecture, Weights
from u1rnn.models.gibbs_chains import SAMPLING_CHAINS, GibbsChains
from u1rnn.models.interface import ADAM_BETAS, ADAM_EPSILON, Bases, Batches, least_log_likelihood
from u1rnn.models.mps import MatrixProductState
from u1rnn.models.phase_rnn import PhaseRNN
from u1rnn.models.rbm import RBM
from u1rnn.models.rnn import RNN
from u1rnn.physics.mps import MPS, sample_purified

CHUNK = 8192


def _to_numpy(tensors: dict[str, torch.Tensor]) -> Weights:
    return {name: tensor.detach().cpu().numpy().copy() for name, tensor in tensors.items()}


class TorchEngine:
    def __init__(self, module: Any, device: str = "cpu") -> None:
        self.architecture: Architecture = module.architecture
        self.device = device
        self.module = module.to(device)
        self._theta: dict[str, torch.Tensor] = dict(self.module.theta.items())
        self._mean = {name: torch.zeros_like(value) for name, value in self._theta.items()}
        self._square = {name: torch.zeros_like(value) for name, value in self._theta.items()}

    def weights(self) -> Weights:
        return _to_numpy(self._theta)

    def set_weights(self, weights: Weights) -> None:
        self._copy(weights, self._theta)

    def moments(self) -> tuple[Weights, Weights]:
        return _to_numpy(self._mean), _to_numpy(self._square)

    def set_moments(self, mean: Weights, square: Weights) -> None:
        self._copy(mean, self._mean)
        self._copy(square, self._square)

    def train(self, batches: Batches, rng: np.random.Generator) -> float | None:
        data, generator = self._tensor(batches.shots), self._generator(rng)
        optimiser = self._optimiser(batches)
        total = torch.zeros((), device=self.device)
        for index, rate in enumerate(batches.rates):
            rows = slice(index * batches.batch_size, (index + 1) * batches.batch_size)
            optimiser.param_groups[0]["lr"] = float(rate)
            optimiser.zero_grad()
            if batches.truncation:
                loss = -self.module.log_weight(data[rows], batches.truncation).mean()
            else:
                loss = self._loss(data[rows], batches.bases and batches.bases.of(rows), generator)
            loss.backward()
            if batches.clip_norm:
                torch.nn.utils.clip_grad_norm_(self._theta.values(), batches.clip_norm)
            optimiser.step()
            total += loss.detach() * len(data[rows])
        return float(total) / len(data) if self.architecture.autoregressive else None

    def _loss(self, shots: torch.Tensor, bases: Bases | None, rng: torch.Generator) -> torch.Tensor:
        return self.module.loss(shots, rng)

    @torch.no_grad()
    def log_weight(self, shots: np.ndarray) -> np.ndarray:
        result = np.empty(len(shots))
        for start in range(0, len(shots), CHUNK):
            chunk = self._tensor(shots[start : start + CHUNK])
            result[start : start + CHUNK] = self.module.log_weight(chunk).cpu().numpy()
        if sector := self.architecture.sector:
            result[~sector.contains(shots)] = -np.inf
        return result

    @torch.no_grad()
    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        generator = self._generator(rng)
        shots = np.empty((count, self.architecture.sites), np.uint8)
        for start in range(0, count, CHUNK):
            chunk = shots[start : start + CHUNK]
            chunk[:] = self.module.sample(len(chunk), generator).cpu().numpy()
        return shots

    def _optimiser(self, batches: Batches) -> torch.optim.Optimizer:
        if not batches.adam:
            return torch.optim.SGD(self._theta.values())
        adam = torch.optim.Adam(self._theta.values(), betas=ADAM_BETAS, eps=ADAM_EPSILON)
        for name, parameter in self._theta.items():
            adam.state[parameter] = {
                "step": torch.tensor(float(batches.updates_before)),
                "exp_avg": self._mean[name],
                "exp_avg_sq": self._square[name],
            }
        return adam

    def _tensor(self, shots: np.ndarray) -> torch.Tensor:
        return torch.tensor(shots, dtype=torch.long, device=self.device)

    def _generator(self, rng: np.random.Generator) -> torch.Generator:
        return torch.Generator(self.device).manual_seed(int(rng.integers(2**63)))

    @staticmethod
    @torch.no_grad()
    def _copy(source: Weights, target: dict[str, torch.Tensor]) -> None:
        for name, tensor in target.items():
            tensor.copy_(torch.tensor(source[name]))


class RotatingTorchEngine(TorchEngine):
    def _log_likelihood(
        self, shots: torch.Tensor, bases: Bases | None, misread: bool
    ) -> torch.Tensor:
        bases = bases or Bases.all_z(np.empty(shots.shape, np.uint8))
        used, settings = np.unique(bases.settings, return_inverse=True)
        rotations = torch.tensor(bases.rotations[used], device=self.device)
        return self.module.log_likelihood(shots, self._tensor(settings), rotations, misread)

    def _loss(self, shots: torch.Tensor, bases: Bases | None, rng: torch.Generator) -> torch.Tensor:
        least = least_log_likelihood(self.architecture.sites)
        return -self._log_likelihood(shots, bases, misread=True).clamp(min=least).mean()

    @torch.no_grad()
    def log_likelihood(self, shots: np.ndarray, bases: Bases, misread: bool = True) -> np.ndarray:
        result, order = np.empty(len(shots)), np.argsort(bases.settings, kind="stable")
        # Memory grows with the settings of a chunk, and with its shots.
        chunks = bases.settings[order] // 64 + np.arange(len(shots)) // CHUNK
        for rows in np.split(order, np.flatnonzero(np.diff(chunks)) + 1) if len(shots) else []:
            values = self._log_likelihood(self._tensor(shots[rows]), bases.of(rows), misread)
            result[rows] = values.cpu().numpy()
        return result

    def log_weight(self, shots: np.ndarray) -> np.ndarray:
        return self.log_likelihood(shots, Bases.all_z(shots), misread=False)

    @torch.no_grad()
    def tensors(self) -> list[np.ndarray]:
        if isinstance(self.architecture, MpsArchitecture):
            return self.architecture.tensors(self.weights())
        amplitudes = self.module.amplitudes().cpu().numpy().astype(complex)
        return [tensor[:, :, None] for tensor in MPS.from_amplitudes(amplitudes).tensors]

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return sample_purified(self.tensors(), count, rng)


def torch_engine(
    architecture: Architecture, device: str = "cpu", chains: GibbsChains = SAMPLING_CHAINS
) -> TorchEngine:
    match architecture:
        case MpsArchitecture():
            return RotatingTorchEngine(MatrixProductState(architecture), device)
        case RnnArchitecture(phases=True):
            return RotatingTorchEngine(PhaseRNN(architecture), device)
        case RnnArchitecture():
            return TorchEngine(RNN(architecture), device)
    return TorchEngine(RBM(architecture, chains), device)

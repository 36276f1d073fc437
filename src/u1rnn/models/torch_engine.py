"""Runs a torch module behind the interface that the kernels also have."""

import numpy as np
import torch

from u1rnn.models.architecture import Architecture, Weights
from u1rnn.models.gibbs_chains import SAMPLING_CHAINS, GibbsChains
from u1rnn.models.interface import ADAM_BETAS, ADAM_EPSILON, Batches
from u1rnn.models.rbm import RBM
from u1rnn.models.rnn import RNN
from u1rnn.support.bits import count_down

CHUNK = 8192


def _to_numpy(tensors: dict[str, torch.Tensor]) -> Weights:
    return {name: tensor.detach().cpu().numpy().copy() for name, tensor in tensors.items()}


def torch_module(architecture: Architecture, chains: GibbsChains = SAMPLING_CHAINS) -> RNN | RBM:
    return RNN(architecture) if architecture.autoregressive else RBM(architecture, chains)


class TorchEngine:
    def __init__(self, module: RNN | RBM, device: str = "cpu") -> None:
        self.architecture = module.architecture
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
        for batch, rate in zip(data.split(batches.batch_size), batches.rates, strict=True):
            optimiser.param_groups[0]["lr"] = float(rate)
            optimiser.zero_grad()
            loss = self.module.loss(batch, generator)
            loss.backward()
            optimiser.step()
            total += loss.detach() * len(batch)
        return float(total) / len(data) if self.architecture.autoregressive else None

    @torch.no_grad()
    def log_weight(self, shots: np.ndarray) -> np.ndarray:
        result = np.empty(len(shots))
        for start in range(0, len(shots), CHUNK):
            chunk = self._tensor(shots[start : start + CHUNK])
            result[start : start + CHUNK] = self.module.log_weight(chunk).cpu().numpy()
        if self.architecture.down_spins is not None:
            result[count_down(shots) != self.architecture.down_spins] = -np.inf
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

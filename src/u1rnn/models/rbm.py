"""The RBM as a torch module: the reference for the kernels, and the GPU path."""

import torch
from torch import Tensor, nn

from u1rnn.models.architecture import Architecture
from u1rnn.models.gibbs_chains import SAMPLING_CHAINS, GibbsChains


class RBM(nn.Module):
    def __init__(self, architecture: Architecture, chains: GibbsChains = SAMPLING_CHAINS) -> None:
        super().__init__()
        self.architecture, self.chains = architecture, chains
        self.theta = nn.ParameterDict(
            {name: torch.zeros(shape) for name, shape in architecture.shapes().items()}
        )

    def log_weight(self, shots: Tensor) -> Tensor:
        """Shots (batch, sites) -> minus the effective energy, (batch,)."""
        W, b, c = (self.theta[name] for name in "Wbc")
        sigma = shots.to(W.dtype)
        return sigma @ b + nn.functional.softplus(c + sigma @ W).sum(dim=1)

    @torch.no_grad()
    def gibbs(self, start: Tensor, steps: int, rng: torch.Generator) -> Tensor:
        W, b, c = (self.theta[name] for name in "Wbc")
        sigma = start.to(W.dtype)
        for _ in range(steps):
            h = torch.bernoulli(torch.sigmoid(c + sigma @ W), generator=rng)
            sigma = torch.bernoulli(torch.sigmoid(b + h @ W.T), generator=rng)
        return sigma.long()

    def contrast(self, positive: Tensor, negative: Tensor) -> Tensor:
        """Its gradient is the positive phase minus the negative phase."""
        return self.log_weight(negative).mean() - self.log_weight(positive).mean()

    def loss(self, batch: Tensor, rng: torch.Generator) -> Tensor:
        size = (self.chains.count,)
        rows = torch.randint(len(self.chains.starts), size, generator=rng, device=batch.device)
        starts = torch.tensor(self.chains.starts[rows.cpu().numpy()], device=batch.device)
        return self.contrast(batch, self.gibbs(starts, self.chains.steps, rng))

    def sample(self, count: int, rng: torch.Generator) -> Tensor:
        b = self.theta["b"]
        start = torch.randint(2, (count, len(b)), generator=rng, device=b.device)
        return self.gibbs(start, self.chains.steps, rng)

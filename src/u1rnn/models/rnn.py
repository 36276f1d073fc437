"""The RNN and the U(1)-RNN as a torch module: the reference for the kernels, and the GPU path."""

import torch
from torch import Tensor, nn

from u1rnn.models.architecture import RnnArchitecture
from u1rnn.physics.sector import Sector


def allowed_spins(prefix: Tensor, sites: int, sector: Sector) -> Tensor:
    """The U(1) projection, (batch, 2): may the spin after `prefix` be up, and may it be down?"""
    site, labels = prefix.shape[1], sector.labels(sites)
    own = labels == labels[site]  # The sites of its species.
    missing = sector.numbers[labels[site]] - prefix[:, own[:site]].sum(dim=1)
    return torch.stack([missing < int(own[site:].sum()), missing > 0], dim=1)


class RNN(nn.Module):
    def __init__(self, architecture: RnnArchitecture) -> None:
        super().__init__()
        self.architecture = architecture
        self.theta = nn.ParameterDict(
            {name: torch.zeros(shape) for name, shape in architecture.shapes().items()}
        )

    def _affine(self, gate: str, sigma: Tensor, h: Tensor, site: int) -> Tensor:
        W, U, b = (self.theta[f"{name}_{gate}"] for name in "WUb")
        # With phases, each site has its own bias.
        return sigma @ W.T + h @ U.T + (b[site] if self.architecture.phases else b)

    def cell(self, sigma: Tensor, h: Tensor, site: int = 0) -> Tensor:
        """One-hot spins (batch, 2) and hidden vectors (batch, hidden) -> the next hidden ones."""
        if self.architecture.cell == "vanilla":
            return torch.tanh(self._affine("h", sigma, h, site))
        z = torch.sigmoid(self._affine("z", sigma, h, site))
        r = torch.sigmoid(self._affine("r", sigma, h, site))
        proposal = torch.tanh(self._affine("h", sigma, r * h, site))
        return (1 - z) * h + z * proposal

    def conditional(self, prefix: Tensor, h: Tensor) -> tuple[Tensor, Tensor]:
        """log p(next spin | prefix), (batch, 2), and the hidden vectors for the next call."""
        previous = prefix[:, -1] if prefix.shape[1] else prefix.new_zeros(len(prefix))
        h = self.cell(nn.functional.one_hot(previous, 2).to(h.dtype), h)
        logits = h @ self.theta["V"].T + self.theta["c"]
        sites, sector = self.architecture.sites, self.architecture.sector
        if sector:
            logits = logits.masked_fill(~allowed_spins(prefix, sites, sector), -torch.inf)
        return torch.log_softmax(logits, dim=1), h

    def initial_hidden(self, count: int) -> Tensor:
        return self.theta["c"].new_zeros(count, self.architecture.hidden_units)

    def log_weight(self, shots: Tensor, truncation: int = 0) -> Tensor:
        """Integer shots (batch, sites) -> log p, (batch,).

        With `truncation`, no gradient passes from one stretch of so many sites to the one before.
        """
        h = self.initial_hidden(len(shots))
        total = h.new_zeros(len(shots))
        for site in range(self.architecture.sites):
            if truncation and site % truncation == 0:
                h = h.detach()
            log_y, h = self.conditional(shots[:, :site], h)
            total = total + log_y.gather(1, shots[:, site, None])[:, 0]
        return total

    def loss(self, batch: Tensor, rng: torch.Generator) -> Tensor:
        return -self.log_weight(batch).mean()

    def sample(self, count: int, rng: torch.Generator) -> Tensor:
        h = self.initial_hidden(count)
        shots = h.new_zeros(count, self.architecture.sites, dtype=torch.long)
        for site in range(self.architecture.sites):
            log_y, h = self.conditional(shots[:, :site], h)
            shots[:, site] = torch.bernoulli(log_y[:, 1].exp(), generator=rng).long()
        return shots

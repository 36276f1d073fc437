"""The RNN with a complex number for each conditional amplitude, as a torch module.

A rotated shot's amplitude is a sum over all configurations, so this enumerates them.
"""

import torch
from torch import Tensor, nn

from u1rnn.models.rnn import RNN, allowed_spins
from u1rnn.models.torch_readout import channel_of, safe_log


def _kronecker(matrices: Tensor) -> Tensor:
    """(settings, sites, 2, 2) -> (settings, 2**sites, 2**sites)"""
    product = matrices.new_ones(len(matrices), 1, 1)
    for factor in matrices.unbind(1):
        size = 2 * product.shape[1]
        product = (product[:, :, None, :, None] * factor[:, None, :, None, :]).reshape(
            -1, size, size
        )
    return product


def _on_every_site(matrices: Tensor, vectors: Tensor) -> Tensor:
    """Apply one (2, 2) matrix a site to (settings, 2**sites), half the chain at a time."""
    half = matrices.shape[1] // 2
    left, right = _kronecker(matrices[:, :half]), _kronecker(matrices[:, half:])
    return (left @ vectors.reshape(len(vectors), 2**half, -1) @ right.mT).flatten(1)


class PhaseRNN(RNN):
    def amplitudes(self) -> Tensor:
        """(2**sites,) normalised. Each prefix that the sector allows is extended by both spins."""
        theta, sites, sector = self.theta, self.architecture.sites, self.architecture.sector
        h = self.initial_hidden(1)
        index = spins = h.new_zeros(1, dtype=torch.long)
        prefix = spins.new_zeros(1, 0)
        psi = torch.complex(h.new_ones(1), h.new_zeros(1))
        for site in range(sites):
            h = self.cell(nn.functional.one_hot(spins, 2).to(h.dtype), h, site)
            y = torch.complex(
                h @ theta["V"].T + theta["c"], h @ theta["V_imag"].T + theta["c_imag"]
            )
            allowed = torch.ones_like(y, dtype=torch.bool)
            if sector is not None:
                allowed = allowed_spins(prefix, sites, sector)
            y = y * allowed
            y = y / torch.linalg.vector_norm(y, dim=1, keepdim=True)
            parents, spins = allowed.nonzero().T
            psi, h = psi[parents] * y[parents, spins], h[parents]
            index, prefix = 2 * index[parents] + spins, torch.column_stack([prefix[parents], spins])
        return psi.new_zeros(2**sites).index_put((index,), psi)

    def log_likelihood(
        self, shots: Tensor, settings: Tensor, rotations: Tensor, misread: bool
    ) -> Tensor:
        """Shots (batch, sites) and their rows of rotations (settings, sites, 2, 2) -> (batch,)."""
        psi = self.amplitudes()
        rotated = _on_every_site(rotations.to(psi.dtype), psi[None])
        probabilities = torch.view_as_real(rotated).square().sum(dim=2)
        if misread and (channel := channel_of(self)) is not None:
            probabilities = _on_every_site(channel.mT[None], probabilities)
        places = 2 ** torch.arange(shots.shape[1] - 1, -1, -1, device=shots.device)
        return safe_log(probabilities[settings, (shots * places).sum(dim=1)])

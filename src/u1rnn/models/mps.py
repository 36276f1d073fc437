"""The MPS as a torch module: the reference for its kernels, and the GPU path.

It is an RNN whose cell is linear, h' = h A[spin], so a rotation of one spin is a sum inside one
cell. With a channel or a mixture, the hidden vector becomes a matrix, for the ket and the bra.
"""

import torch
from torch import Tensor, nn

from u1rnn.models.architecture import MpsArchitecture
from u1rnn.models.torch_readout import safe_log


class MatrixProductState(nn.Module):
    allowed: Tensor

    def __init__(self, architecture: MpsArchitecture) -> None:
        super().__init__()
        self.architecture = architecture
        self.theta = nn.ParameterDict(
            {name: torch.zeros(shape) for name, shape in architecture.shapes().items()}
        )
        self.register_buffer("allowed", torch.tensor(architecture.allowed_entries()))

    def tensors(self) -> Tensor:
        """(sites, left, spin, kraus, right). Each end of the chain uses its bond's first state."""
        return torch.view_as_complex(self.theta["A"]) * self.allowed

    def _log_square(self, bras: Tensor) -> Tensor:
        """log |<bra|psi>|^2, for product states (batch, sites, spin)."""
        tensors = self.tensors()[:, :, :, 0]
        h, total = tensors.new_zeros(len(bras), tensors.shape[1]), torch.zeros(())
        h[:, 0] = 1
        for A, bra in zip(tensors, bras.unbind(1), strict=False):
            h = ((h @ A.flatten(1)).unflatten(1, (2, -1)) * bra[:, :, None]).sum(dim=1)
            weight = torch.view_as_real(h).square().sum(dim=(1, 2))
            h = h * torch.where(weight > 0, weight, 1).rsqrt()[:, None]
            total = total + safe_log(weight)
        return total

    def _log_trace(self, effects: Tensor) -> Tensor:
        """log Tr(rho E), for products of one-site operators (batch, sites, bra, ket)."""
        tensors = self.tensors()
        h, total = tensors.new_zeros(len(effects), *tensors.shape[1:2] * 2), torch.zeros(())
        h[:, 0, 0] = 1
        for A, effect in zip(tensors, effects.unbind(1), strict=False):
            ket = torch.einsum("nts,nbskr->nbtkr", effect, torch.einsum("nab,askr->nbskr", h, A))
            h = torch.einsum("nbtkr,btkq->nrq", ket, A.conj())
            weight = torch.einsum("nrr->n", h).real
            h = h / torch.where(weight > 0, weight, 1)[:, None, None]
            total = total + safe_log(weight)
        return total

    def log_likelihood(
        self, shots: Tensor, settings: Tensor, rotations: Tensor, chances: Tensor | None
    ) -> Tensor:
        """Shots (batch, sites) and their rows of rotations (settings, sites, 2, 2) -> (batch,).

        For shots of only the first sites, the bond after them is traced out.
        """
        dtype, sites = self.tensors().dtype, torch.arange(shots.shape[1], device=shots.device)
        identity = torch.eye(2, dtype=dtype, device=shots.device).expand(1, len(sites), 2, 2)
        log_norm, rotations = self._log_trace(identity), rotations[:, sites].to(dtype)
        if chances is None and not self.architecture.mixed:
            return self._log_square(rotations[settings[:, None], sites, shots]) - log_norm
        weights = (identity[0] if chances is None else chances.to(dtype))[sites, :, shots]
        U = rotations[settings]
        return self._log_trace(U.mH @ (weights[..., None] * U)) - log_norm

"""The MPS as a torch module: the reference for its kernels, and the GPU path.

It is an RNN whose cell is linear, h' = h A[spin], so a rotation of one spin is a sum inside one
cell. With a channel or a mixture, the hidden vector becomes a matrix, for the ket and the bra.
"""

import torch
from torch import Tensor, nn

from u1rnn.models.architecture import DEVICE, MpsArchitecture
from u1rnn.models.device_noise import ANGLE_SCALE, LEAST_WHITE, SITE_LIMITS, WHITE_LIMIT
from u1rnn.models.torch_readout import channel_of, safe_log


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
        self, shots: Tensor, settings: Tensor, rotations: Tensor, misread: bool
    ) -> Tensor:
        """Shots (batch, sites) and their rows of rotations (settings, sites, 2, 2) -> (batch,).

        For shots of only the first sites, the bond after them is traced out.
        """
        dtype, sites = self.tensors().dtype, torch.arange(shots.shape[1], device=shots.device)
        identity = torch.eye(2, dtype=dtype, device=shots.device).expand(1, len(sites), 2, 2)
        log_norm, rotations = self._log_trace(identity), rotations[:, sites].to(dtype)
        if misread and self.architecture.device_noise:
            return self._through_device(shots, rotations[settings], log_norm)
        channel = channel_of(self) if misread else None
        if channel is None and not self.architecture.mixed:
            return self._log_square(rotations[settings[:, None], sites, shots]) - log_norm
        weights = (identity[0] if channel is None else channel.to(dtype))[sites, :, shots]
        U = rotations[settings]
        return self._log_trace(U.mH @ (weights[..., None] * U)) - log_norm

    def _through_device(self, shots: Tensor, U: Tensor, log_norm: Tensor) -> Tensor:
        """log[(1 - w) Tr(Λ(ρ) E) + w Tr(E) / 2^N], with the noise of `DeviceNoise`."""
        sites = torch.arange(shots.shape[1], device=shots.device)
        angles = self.theta["noise"][sites], self.theta["white"]
        if self.architecture.channel != DEVICE or len(sites) < self.architecture.sites:
            angles = angles[0].detach(), angles[1].detach()
        rates = angles[0].new_tensor(SITE_LIMITS) * torch.sin(ANGLE_SCALE * angles[0]) ** 2
        white = (WHITE_LIMIT * torch.sin(ANGLE_SCALE * angles[1]) ** 2).clamp(min=LEAST_WHITE)
        up, down, to_1, to_0, dephasing = rates.T
        read = torch.stack([1 - up, up, down, 1 - down], dim=1).reshape(-1, 2, 2)[sites, :, shots]
        E = U.mH @ (read[..., None] * U)
        coherence = ((1 - to_1) * (1 - to_0)).sqrt() * (1 - 2 * dephasing)
        relaxed = [
            (1 - to_1) * E[..., 0, 0] + to_1 * E[..., 1, 1],
            coherence * E[..., 0, 1],
            coherence * E[..., 1, 0],
            (1 - to_0) * E[..., 1, 1] + to_0 * E[..., 0, 0],
        ]
        own = self._log_trace(torch.stack(relaxed, dim=-1).unflatten(-1, (2, 2))) - log_norm
        mixed = read.mean(dim=2).log().sum(dim=1)
        return torch.logaddexp(own + torch.log1p(-white), mixed + white.log())

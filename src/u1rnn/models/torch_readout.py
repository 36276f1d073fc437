"""The readout channel among a torch module's weights."""

from typing import Any

import torch
from torch import Tensor

from u1rnn.models.architecture import LEARNT


def channel_of(module: Any) -> Tensor | None:
    """(sites, true, read) probabilities, or None."""
    if not module.architecture.channel:
        return None
    logits = module.theta["readout"]
    rates = torch.sigmoid(logits if module.architecture.channel == LEARNT else logits.detach()) / 2
    up, down = rates.T
    return torch.stack([1 - up, up, down, 1 - down], dim=1).reshape(-1, 2, 2)


def safe_log(values: Tensor) -> Tensor:
    """-inf at 0, but with a gradient of 0 there instead of NaN."""
    possible = values > 0
    return torch.where(possible, torch.where(possible, values, 1).log(), -torch.inf)

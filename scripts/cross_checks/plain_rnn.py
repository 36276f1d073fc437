"""The plain RNN of both cross-checks, in torch and with no code of u1rnn."""

import torch
from torch import Tensor, nn

HIDDEN = 100


class AppendixCell(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.from_spin = nn.Linear(2, 3 * HIDDEN)
        self.to_gates = nn.Linear(HIDDEN, 2 * HIDDEN, bias=False)
        self.to_proposal = nn.Linear(HIDDEN, HIDDEN, bias=False)

    def forward(self, spin: Tensor, hidden: Tensor) -> Tensor:
        gates, proposal = self.from_spin(spin).split([2 * HIDDEN, HIDDEN], dim=1)
        z, r = torch.sigmoid(gates + self.to_gates(hidden)).chunk(2, dim=1)
        return (1 - z) * hidden + z * torch.tanh(proposal + self.to_proposal(r * hidden))


def initialise(cell: nn.Module) -> None:
    for weights in cell.parameters():
        nn.init.normal_(weights, std=HIDDEN**-0.5)


class PlainRNN(nn.Module):
    def __init__(self, cell: nn.Module, repeats: int = 1) -> None:
        super().__init__()
        self.cell, self.repeats, self.output = cell, repeats, nn.Linear(HIDDEN, 2)

    def forward(self, shots: Tensor, draw: bool = False) -> Tensor:
        """log p of the shots. With `draw`, samples replace them first."""
        hidden, log_p = torch.zeros(len(shots), HIDDEN), torch.zeros(len(shots))
        spin = torch.zeros(len(shots), dtype=torch.long)
        for site in range(shots.shape[1]):
            for _ in range(self.repeats):
                hidden = self.cell(nn.functional.one_hot(spin, 2).float(), hidden)
            log_y = self.output(hidden).log_softmax(1)
            if draw:
                shots[:, site] = torch.bernoulli(log_y[:, 1].exp()).long()
            spin = shots[:, site]
            log_p = log_p + log_y.gather(1, spin[:, None])[:, 0]
        return log_p

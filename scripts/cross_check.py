"""Training at N=4 once more, in plain torch and with no code of u1rnn, for docs/results.md.

It descends the exact loss instead of drawing batches, so it shows where SGD goes on average.
Besides the appendix's cell, it tries torch's, applied once or three times at each site.
"""

import itertools
import math
from collections.abc import Iterator

import torch
from torch import Tensor, nn

SITES, HIDDEN = 4, 100
STEPS, RATE = 20, 0.02  # An epoch of the paper is 400 steps at 0.001.
EPOCHS = (25, 100, 200, 300, 500, 700)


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


def ground_state() -> tuple[Tensor, Tensor]:
    """The shots of the sector, and their probabilities from the free-fermion solution."""
    shots = torch.tensor([s for s in itertools.product((0, 1), repeat=SITES) if sum(s) == 2])
    angles = torch.outer(torch.arange(1, SITES + 1), torch.arange(1, 3)) * math.pi / (SITES + 1)
    orbitals = math.sqrt(2 / (SITES + 1)) * torch.sin(angles)
    return shots, torch.stack([orbitals[shot == 1].det() ** 2 for shot in shots])


def infidelities(appendix: bool, repeats: int) -> Iterator[float]:
    """Of the plain RNN, at each of EPOCHS."""
    torch.manual_seed(1)
    cell = AppendixCell() if appendix else nn.GRUCell(2, HIDDEN)
    for weights in cell.parameters():
        nn.init.normal_(weights, std=HIDDEN**-0.5)
    output = nn.Linear(HIDDEN, 2)
    optimiser = torch.optim.SGD([*cell.parameters(), *output.parameters()], lr=RATE)
    shots, q = ground_state()
    previous = nn.functional.one_hot(nn.functional.pad(shots, (1, -1)), 2).float()
    for step in range(1, STEPS * EPOCHS[-1] + 1):
        hidden, log_p = torch.zeros(len(shots), HIDDEN), torch.zeros(len(shots))
        for site in range(SITES):
            for _ in range(repeats):
                hidden = cell(previous[:, site], hidden)
            log_p = log_p + output(hidden).log_softmax(1)[range(len(shots)), shots[:, site]]
        optimiser.zero_grad()
        (-q @ log_p).backward()
        optimiser.step()
        if step / STEPS in EPOCHS:
            yield 1 - float((q * log_p.detach().exp()).sqrt().sum()) ** 2


if __name__ == "__main__":
    torch.set_num_threads(1)
    print("Epoch", *EPOCHS, sep=" | ")
    for name, appendix, repeats in (
        ("The appendix's cell", True, 1),
        ("Torch's cell", False, 1),
        ("Torch's cell, three times a site", False, 3),
    ):
        print(name, *(f"{value:.2g}" for value in infidelities(appendix, repeats)), sep=" | ")

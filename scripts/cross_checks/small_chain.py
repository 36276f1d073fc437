"""Training at N=4 once more, in plain torch and with no code of u1rnn, for docs/results.md.

It descends the exact loss instead of drawing batches, so it shows where SGD goes on average.
Besides the appendix's cell, it tries torch's, applied once or three times at each site.
"""

import itertools
import math
from collections.abc import Iterator

import torch
from plain_rnn import HIDDEN, AppendixCell, PlainRNN, initialise
from torch import Tensor, nn

SITES = 4
STEPS, RATE = 20, 0.02  # An epoch of the paper is 400 steps at 0.001.
EPOCHS = (25, 100, 200, 300, 500, 700)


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
    initialise(cell)
    model = PlainRNN(cell, repeats)
    optimiser = torch.optim.SGD(model.parameters(), lr=RATE)
    shots, q = ground_state()
    for step in range(1, STEPS * EPOCHS[-1] + 1):
        log_p = model(shots)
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

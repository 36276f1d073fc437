"""The plain RNN's ε over its first epochs, in torch and with no code of u1rnn, for docs/results.md.

Its argument is a study's shots of the XY chain, such as results/paper/samples/N50.txt.
"""

import argparse
import math
from collections.abc import Iterator

import numpy as np
import torch
from plain_rnn import AppendixCell, PlainRNN, initialise
from torch import Tensor

SEEDS, EPOCHS, SAMPLES = (1, 2, 3), 5, 1000
BATCH, RATE = 50, 0.001


@torch.no_grad()
def epsilon(model: PlainRNN, sites: int) -> float:
    shots = torch.zeros(SAMPLES, sites, dtype=torch.long)
    log_p, local = model(shots, draw=True), torch.zeros(SAMPLES)
    for left in range(sites - 1):
        swapped = shots.clone()
        swapped[:, [left, left + 1]] = shots[:, [left + 1, left]]
        local -= 0.5 * (shots[:, left] != shots[:, left + 1]) * ((model(swapped) - log_p) / 2).exp()
    exact = -sum(math.cos(math.pi * k / (sites + 1)) for k in range(1, sites // 2 + 1))
    return abs(float(local.mean()) - exact) / sites


def epsilons(shots: Tensor, seed: int) -> Iterator[float]:
    torch.manual_seed(seed)
    model = PlainRNN(AppendixCell())
    initialise(model.cell)
    optimiser = torch.optim.SGD(model.parameters(), lr=RATE)
    for _ in range(EPOCHS):
        for batch in shots[torch.randperm(len(shots))].split(BATCH):
            optimiser.zero_grad()
            (-model(batch).mean()).backward()
            optimiser.step()
        yield epsilon(model, shots.shape[1])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shots", type=argparse.FileType())
    shots = torch.tensor(np.loadtxt(parser.parse_args().shots)).long()
    torch.set_num_threads(1)
    print("Epoch", *range(1, EPOCHS + 1), sep=" | ")
    for seed in SEEDS:
        print(f"Seed {seed}", *(f"{value:.2g}" for value in epsilons(shots, seed)), sep=" | ")

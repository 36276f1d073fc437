"""The same work, done the way one would do it with other libraries."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import tenpy
import torch
from qucumber.nn_states import PositiveWaveFunction

from u1rnn.models.architecture import Weights
from u1rnn.physics.dmrg import solve
from u1rnn.physics.hamiltonian import chain

Work = Callable[[], object]
HIDDEN, BATCH, RATE = 100, 50, 0.001


class TorchGru(torch.nn.Module):
    """A half-filled U(1)-RNN on torch's own GRU layer."""

    def __init__(self) -> None:
        super().__init__()
        self.gru = torch.nn.GRU(2, HIDDEN, batch_first=True)
        self.output = torch.nn.Linear(HIDDEN, 2)

    def forward(self, shots: torch.Tensor) -> torch.Tensor:
        spins = torch.nn.functional.one_hot(shots, 2).float()
        inputs = spins.roll(1, dims=1)
        inputs[:, 0] = torch.tensor([1.0, 0.0])
        log_y = self.output(self.gru(inputs)[0]).log_softmax(dim=2)
        free = (spins.cumsum(dim=1) - spins).amax(dim=2) < shots.shape[1] // 2
        return ((log_y * spins).sum(dim=2) * free).sum(dim=1)


def torch_training(shots: np.ndarray) -> Work:
    model, data = TorchGru(), torch.tensor(shots).long()
    optimiser = torch.optim.SGD(model.parameters(), lr=RATE)

    def work() -> None:
        for batch in data[torch.randperm(len(data))].split(BATCH):
            optimiser.zero_grad()
            (-model(batch).mean()).backward()
            optimiser.step()

    return work


def torch_local_energy(shots: np.ndarray) -> Work:
    model, data = TorchGru(), torch.tensor(shots).long()

    @torch.inference_mode()
    def work() -> torch.Tensor:
        shot, bond = (data[:, 1:] != data[:, :-1]).nonzero().T
        swapped = data[shot]
        for site in (bond, bond + 1):
            swapped[torch.arange(len(shot)), site] ^= 1
        own, other = (torch.cat([model(b) for b in rows.split(256)]) for rows in (data, swapped))
        return torch.zeros(len(data)).index_add(0, shot, -((other - own[shot]) / 2).exp() / 2)

    return work


def _jax_loss(theta: dict[str, Any], batch: Any) -> Any:
    spins = jax.nn.one_hot(batch.T, 2)  # (sites, batch, 2)
    inputs = jnp.roll(spins, 1, axis=0).at[0].set(jnp.array([1.0, 0.0]))
    W, U, b = (jnp.concatenate([theta[f"{name}_z"], theta[f"{name}_r"]]) for name in "WUb")

    def cell(h: Any, sigma: Any) -> tuple[Any, Any]:
        z, r = jnp.split(jax.nn.sigmoid(sigma @ W.T + h @ U.T + b), 2, axis=1)
        proposal = jnp.tanh(sigma @ theta["W_h"].T + (r * h) @ theta["U_h"].T + theta["b_h"])
        h = (1 - z) * h + z * proposal
        return h, h

    _, hidden = jax.lax.scan(cell, jnp.zeros((len(batch), HIDDEN)), inputs)
    log_y = jax.nn.log_softmax(hidden @ theta["V"].T + theta["c"])
    free = (spins.cumsum(axis=0) - spins).max(axis=2) < len(spins) // 2
    return -((log_y * spins).sum(axis=2) * free).sum() / len(batch)


@jax.jit
def _jax_epoch(theta: dict[str, Any], batches: Any) -> Any:
    def step(theta: dict[str, Any], batch: Any) -> tuple[Any, None]:
        gradient = jax.grad(_jax_loss)(theta, batch)
        return jax.tree.map(lambda value, slope: value - RATE * slope, theta, gradient), None

    return jax.lax.scan(step, theta, batches)[0]


def jax_training(shots: np.ndarray, weights: Weights) -> Work:
    batches = jnp.asarray(shots.reshape(-1, BATCH, shots.shape[1]), jnp.int32)
    return lambda: jax.block_until_ready(_jax_epoch(weights, batches))


def qucumber_training(shots: np.ndarray) -> Work:
    model = PositiveWaveFunction(shots.shape[1], HIDDEN, gpu=False)
    data = torch.tensor(shots).double()
    return lambda: model.fit(data, epochs=1, pos_batch_size=100, neg_batch_size=200, k=100, lr=0.01)


def tenpy_sampling(sites: int, count: int) -> tuple[Work, tenpy.MPS]:
    psi, rng = solve(chain(sites), sites // 2).psi, np.random.default_rng(0)
    return lambda: [psi.sample_measurements(rng=rng, norm_tol=1e-8) for _ in range(count)], psi

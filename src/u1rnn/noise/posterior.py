"""The posterior over the error-free Z shots, for a model that gives only probabilities.

A Markov chain that imitates the model proposes them, and the model's own probabilities weigh the
proposals. So the chain affects how many are needed, and not the limit.
"""

import math
from collections.abc import Iterator

import numpy as np

from u1rnn.models.interface import Engine
from u1rnn.noise.channel import Readout
from u1rnn.noise.proposal import PATTERNS, Proposal
from u1rnn.physics.sector import Sector
from u1rnn.support.bits import count_down
from u1rnn.support.errors import U1rnnError

SPINS_AT_ONCE = 2**20
PROPOSAL_SAMPLES = 4000


def _proposals(
    proposal: Proposal, readout: Readout, shots: np.ndarray, draws: int, rng: np.random.Generator
) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
    """For blocks of rows: (draws, shots, sites) true shots, and the proposal's log likelihood."""
    from u1rnn.kernels.buffers import as_kernel_shots
    from u1rnn.kernels.prefix_tree import NO_SECTOR
    from u1rnn.kernels.proposals import Chain, propose

    sites, sector, spare, missing = shots.shape[1], NO_SECTOR, 0, 0
    if proposal.sector:
        # Flips beyond those that the count demands are rare, so their running sum stays small.
        sector, spare = (
            proposal.sector.down_spins,
            1 + math.ceil(2 * readout.rates.max(axis=1).sum() ** 0.5),
        )
        missing = np.abs(count_down(shots) - sector).max(initial=0)
    channel = np.ascontiguousarray(readout.matrices)
    chain = Chain(proposal.down_probabilities, proposal.lowest, channel, int(sector), spare)
    ways = np.empty((sites + 1, 2 * spare + missing + 3, PATTERNS))
    size = max(1, SPINS_AT_ONCE // (draws * sites))
    for start in range(0, len(shots), size):
        block = as_kernel_shots(shots[start : start + size])
        drawn, log_norm = np.empty((draws, *block.shape), np.uint8), np.empty(len(block))
        propose(chain, block, ways, rng.random(drawn.shape), drawn, log_norm)
        yield slice(start, start + size), drawn, log_norm


def _species(sites: int, sector: Sector | None) -> list[tuple[np.ndarray | slice, Sector | None]]:
    """Each species has a chain of its own, which conserves its number."""
    return [*sector.parts(sites)] if sector and sector.species else [(slice(None), sector)]


def draw_true_shots(
    proposal: Proposal, readout: Readout, shots: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """One for each shot, exactly from the posterior under the Markov chain."""
    true_shots = np.empty_like(shots)
    for rows, drawn, log_norm in _proposals(proposal, readout, shots, 1, rng):
        if not np.isfinite(log_norm).all():
            raise U1rnnError(
                f"these readout rates cannot turn a shot in {proposal.sector} into some "
                'of the shots that were read. Give rates above 0, or "learn"'
            )
        true_shots[rows] = drawn[0]
    return true_shots


def first_guesses(
    shots: np.ndarray, readout: Readout, sector: Sector | None, rng: np.random.Generator
) -> np.ndarray:
    """A possible true shot for each, with no model."""
    guesses = np.empty_like(shots)
    for sites, part in _species(shots.shape[1], sector):
        own = shots[:, sites]
        uniform = Proposal.uniform(own.shape[1], part)
        guesses[:, sites] = draw_true_shots(uniform, Readout(readout.rates[sites]), own, rng)
    return guesses


class TrueShots:
    def __init__(
        self, engine: Engine, readout: Readout, sector: Sector | None, rng: np.random.Generator
    ) -> None:
        self._engine, self._readout, self._rng = engine, readout, rng
        samples = engine.sample(PROPOSAL_SAMPLES, rng)
        self._chains = [
            (sites, Proposal.imitating(samples[:, sites], part))
            for sites, part in _species(samples.shape[1], sector)
        ]

    def _propose(
        self, shots: np.ndarray, draws: int
    ) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """As `_proposals`, for all species together. They have equally many sites."""
        each = [
            _proposals(chain, Readout(self._readout.rates[own]), shots[:, own], draws, self._rng)
            for own, chain in self._chains
        ]
        for blocks in zip(*each, strict=True):
            rows, parts, log_norms = zip(*blocks, strict=True)
            drawn = np.empty((*parts[0].shape[:2], shots.shape[1]), np.uint8)
            for (own, _), part in zip(self._chains, parts, strict=True):
                drawn[..., own] = part
            yield rows[0], drawn, np.sum(log_norms, axis=0)

    def _log_ratios(self, drawn: np.ndarray) -> np.ndarray:
        # In one call, since a shot's proposals often agree, or share a long prefix.
        flat = drawn.reshape(-1, drawn.shape[2])
        proposed = sum(chain.log_weight(flat[:, own]) for own, chain in self._chains)
        return (self._engine.log_weight(flat) - proposed).reshape(len(drawn), -1)

    def infer(self, shots: np.ndarray, steps: int, guesses: np.ndarray | None = None) -> np.ndarray:
        """Metropolis steps, whose limit is the true shot's distribution given the one read."""
        result, draws = np.empty_like(shots), steps + (guesses is None)
        for rows, drawn, _ in self._propose(shots, draws):
            if guesses is not None:
                drawn = np.concatenate([guesses[None, rows], drawn])
            ratios = self._log_ratios(drawn)
            current, own = drawn[0], ratios[0]
            for proposed, ratio in zip(drawn[1:], ratios[1:], strict=True):
                accepted = -self._rng.exponential(size=len(own)) < ratio - own
                current[accepted], own[accepted] = proposed[accepted], ratio[accepted]
            result[rows] = current
        return result

    def log_likelihood(self, shots: np.ndarray, draws: int) -> np.ndarray:
        """log P(shot), from an unbiased estimate of P."""
        result = np.empty(len(shots))
        for rows, drawn, log_norm in self._propose(shots, draws):
            result[rows] = log_norm + np.logaddexp.reduce(self._log_ratios(drawn)) - math.log(draws)
        return result

"""A real matrix product state: its amplitudes, and Ferris and Vidal's perfect sampling."""

from dataclasses import dataclass

import numpy as np

CHUNK = 1000


@dataclass(frozen=True)
class MPS:
    """Right-canonical tensors with legs (left, spin, right), where spin 0 is up."""

    tensors: tuple[np.ndarray, ...]

    @property
    def sites(self) -> int:
        return len(self.tensors)

    def log_prob(self, shots: np.ndarray) -> np.ndarray:
        """(shots, sites) -> log |amplitude|^2, (shots,)."""
        result = np.zeros(len(shots))
        for start in range(0, len(shots), CHUNK):
            chunk = shots[start : start + CHUNK]
            left = np.ones((len(chunk), 1))
            for site, tensor in enumerate(self.tensors):
                extended = np.empty((len(chunk), tensor.shape[2]))
                for spin in (0, 1):
                    rows = chunk[:, site] == spin
                    extended[rows] = left[rows] @ tensor[:, spin]  # (shot, left) (left, right)
                conditional = np.einsum("sr,sr->s", extended, extended)
                with np.errstate(divide="ignore"):
                    result[start : start + CHUNK] += np.log(conditional)
                left = extended / np.sqrt(np.where(conditional > 0, conditional, 1))[:, None]
        return result

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Independent shots. In right-canonical form, a prefix's probability is a squared norm."""
        shots = np.empty((count, self.sites), np.uint8)
        for start in range(0, count, CHUNK):
            chunk = shots[start : start + CHUNK]
            uniforms, rows = rng.random(chunk.shape), np.arange(len(chunk))
            left = np.ones((len(chunk), 1))
            for site, tensor in enumerate(self.tensors):
                # (shot, left) (left, spin, right) -> (shot, spin, right)
                branches = np.tensordot(left, tensor, axes=1)
                weights = np.einsum("spr,spr->sp", branches, branches)
                spins = (uniforms[:, site] * weights.sum(axis=1) < weights[:, 1]).astype(np.uint8)
                left = branches[rows, spins] / np.sqrt(weights[rows, spins])[:, None]
                chunk[:, site] = spins
        return shots

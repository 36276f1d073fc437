"""A matrix product state: its amplitudes, and Ferris and Vidal's perfect sampling."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

CHUNK = 1000


def right_canonical(tensors: Sequence[np.ndarray]) -> tuple[np.ndarray, ...]:
    """The same state, normalised, with the same phase. Legs are (left, ..., right)."""
    result, carried = [], np.ones((1, 1))
    for tensor in reversed(tensors):
        tensor = tensor @ carried
        q, r = np.linalg.qr(tensor.reshape(len(tensor), -1).T)
        result.append(q.T.reshape(-1, *tensor.shape[1:]))
        carried = r.T / np.linalg.norm(r)
    result[-1] = result[-1] * carried.item()
    return tuple(reversed(result))


def _squared_norms(vectors: np.ndarray) -> np.ndarray:
    return np.einsum("...r,...r->...", vectors, vectors.conj()).real


@dataclass(frozen=True)
class MPS:
    """Right-canonical tensors with legs (left, spin, right), where spin 0 is up."""

    tensors: tuple[np.ndarray, ...]

    @property
    def sites(self) -> int:
        return len(self.tensors)

    @classmethod
    def from_amplitudes(cls, amplitudes: np.ndarray) -> "MPS":
        """Exact, from (2**sites,) amplitudes with the first site as the highest bit."""
        tensors, rest = [], amplitudes.reshape(1, -1)
        while rest.shape[1] > 1:
            u, values, vh = np.linalg.svd(rest.reshape(2 * len(rest), -1), full_matrices=False)
            kept = values > 1e-12 * values[0]
            tensors.append(u[:, kept].reshape(len(rest), 2, -1))
            rest = values[kept, None] * vh[kept]
        return cls(right_canonical([*tensors[:-1], tensors[-1] @ rest]))

    def amplitudes(self) -> np.ndarray:
        """(2**sites,) with the first site as the highest bit."""
        # Meeting in the middle keeps every intermediate far smaller than the result.
        left, right, middle = np.ones((1, 1)), np.ones((1, 1)), self.sites // 2
        for tensor in self.tensors[:middle]:  # (spins, left) (left, spin, right)
            left = np.tensordot(left, tensor, axes=1).reshape(-1, tensor.shape[2])
        for tensor in reversed(self.tensors[middle:]):  # (left, spin, right) (right, spins)
            right = (tensor @ right).reshape(len(tensor), -1)
        return (left @ right).ravel()

    def rotated(self, rotations: np.ndarray) -> "MPS":
        """The state U psi, for one (2, 2) unitary a site."""
        return MPS(tuple(u @ tensor for u, tensor in zip(rotations, self.tensors, strict=True)))

    def log_amplitude(self, shots: np.ndarray) -> np.ndarray:
        """(shots, sites) -> complex (shots,)."""
        result, dtype = np.zeros(len(shots), complex), np.result_type(*self.tensors)
        for start in range(0, len(shots), CHUNK):
            chunk = shots[start : start + CHUNK]
            left = np.ones((len(chunk), 1))
            for site, tensor in enumerate(self.tensors):
                extended = np.empty((len(chunk), tensor.shape[2]), dtype)
                for spin in (0, 1):
                    rows = chunk[:, site] == spin
                    extended[rows] = left[rows] @ tensor[:, spin]  # (shot, left) (left, right)
                conditional = _squared_norms(extended)
                with np.errstate(divide="ignore"):
                    result.real[start : start + CHUNK] += np.log(conditional) / 2
                left = extended / np.sqrt(np.where(conditional > 0, conditional, 1))[:, None]
            result.imag[start : start + CHUNK] = np.angle(left[:, 0])
        return result

    def log_prob(self, shots: np.ndarray) -> np.ndarray:
        """(shots, sites) -> log |amplitude|^2, (shots,)."""
        return 2 * self.log_amplitude(shots).real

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
                weights = _squared_norms(branches)
                spins = (uniforms[:, site] * weights.sum(axis=1) < weights[:, 1]).astype(np.uint8)
                left = branches[rows, spins] / np.sqrt(weights[rows, spins])[:, None]
                chunk[:, site] = spins
        return shots


def sample_purified(
    tensors: Sequence[np.ndarray], count: int, rng: np.random.Generator
) -> np.ndarray:
    """Shots from tensors (left, spin, kraus, right), whose kraus legs have the size 1 or 2."""
    if all(tensor.shape[2] == 1 for tensor in tensors):
        return MPS(right_canonical([tensor[:, :, 0] for tensor in tensors])).sample(count, rng)
    # Each kraus leg becomes a site of its own, which is measured and then forgotten.
    chain = []
    for tensor in tensors:
        joint = tensor.reshape(len(tensor), 2, -1)
        chain += [joint, np.eye(joint.shape[2]).reshape(joint.shape[2], 2, -1)]
    return np.ascontiguousarray(MPS(right_canonical(chain)).sample(count, rng)[:, ::2])

"""Arrays of shots: uint8, (shots, sites), 0 for up and 1 for down."""

import hashlib

import numpy as np


def all_configurations(sites: int) -> np.ndarray:
    """(2**sites, sites), in counting order with the first site as the highest bit."""
    numbers = np.arange(2**sites, dtype=">u4").view(np.uint8).reshape(-1, 4)
    return np.ascontiguousarray(np.unpackbits(numbers, axis=1)[:, 32 - sites :])


def index_of(shots: np.ndarray) -> np.ndarray:
    """Each shot's row in `all_configurations`."""
    return shots @ (1 << np.arange(shots.shape[1])[::-1])


def distinct(shots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct shots in lexicographic order, and each shot's index among them."""
    packed = np.packbits(shots, axis=1)
    width = max(8, packed.shape[1])
    padded = np.zeros((len(shots), width), np.uint8)
    padded[:, : packed.shape[1]] = packed
    # Integers sort several times faster than byte strings.
    keys = padded.view(">u8").astype(np.uint64) if width == 8 else padded.view(f"V{width}")
    unique_keys, index = np.unique(keys.ravel(), return_inverse=True)
    representative = np.empty(len(unique_keys), np.intp)
    representative[index] = np.arange(len(shots))
    return shots[representative], index


def count_down(shots: np.ndarray) -> np.ndarray:
    return shots.sum(axis=1, dtype=np.int64)


def fingerprint(shots: np.ndarray) -> str:
    """SHA-256 of the shape and the spins, whatever file they came from."""
    digest = hashlib.sha256(f"{shots.shape[0]}x{shots.shape[1]}".encode())
    digest.update(np.ascontiguousarray(shots).data)
    return digest.hexdigest()

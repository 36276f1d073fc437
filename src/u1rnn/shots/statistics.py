"""What shots show directly."""

from typing import Any

import numpy as np

from u1rnn.support.bits import count_down

CHUNK = 10_000


def describe_shots(shots: np.ndarray) -> dict[str, Any]:
    sectors = np.bincount(count_down(shots))
    return {
        "shots": len(shots),
        "sites": shots.shape[1],
        "sectors": {str(down): int(count) for down, count in enumerate(sectors) if count},
        "mean_occupation": shots.mean(axis=0).tolist(),
    }


def zz_correlations(shots: np.ndarray) -> np.ndarray:
    """(sites, sites) <Sz Sz> - <Sz><Sz>."""
    mean, total = shots.mean(axis=0).astype(np.float32), np.zeros((shots.shape[1],) * 2)
    for start in range(0, len(shots), CHUNK):
        centred = shots[start : start + CHUNK] - mean
        total += centred.T @ centred
    return total / len(shots)

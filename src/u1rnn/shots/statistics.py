"""What shots show directly."""

from typing import Any

import numpy as np

from u1rnn.shots.measurements import Measurements
from u1rnn.support.bits import count_down

CHUNK = 10_000


def describe_measurements(data: Measurements) -> dict[str, Any]:
    """Sectors and occupations are those of the shots in Z, since bases are never pooled."""
    in_z = data.shots if data.all_z else data.shots[data.in_z]
    sectors, sizes = np.bincount(count_down(in_z)), np.bincount(data.settings)
    names, commonest_first = data.setting_names, np.argsort(-sizes, kind="stable")
    return {
        "shots": len(data),
        "sites": data.sites,
        "sectors": {str(down): int(count) for down, count in enumerate(sectors) if count},
        "mean_occupation": in_z.mean(axis=0).tolist() if len(in_z) else None,
        "dropped": data.dropped,
        "z_shots": len(in_z),
        "settings": len(sizes),
        "bases": None if names is None else {names[k]: int(sizes[k]) for k in commonest_first},
    }


def zz_correlations(shots: np.ndarray) -> np.ndarray:
    """(sites, sites) <Sz Sz> - <Sz><Sz>."""
    mean, total = shots.mean(axis=0).astype(np.float32), np.zeros((shots.shape[1],) * 2)
    for start in range(0, len(shots), CHUNK):
        centred = shots[start : start + CHUNK] - mean
        total += centred.T @ centred
    return total / len(shots)

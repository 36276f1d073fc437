"""The entry "diagonal" of a result: what Z shows of the device's state, with no model."""

from typing import Any

import numpy as np

from u1rnn.estimators.direct import DirectEstimator
from u1rnn.estimators.estimate import Estimates

MAX_MATRIX_SITES = 512  # The matrices of more would swell the result beyond some megabytes.
MAX_OBLIQUE_MATRIX_SITES = 32  # Along other axes than X, Y and Z, each pair has its own fit.


def _entry(found: Estimates | None) -> dict[str, Any] | None:
    if found is None:
        return None
    known = np.isfinite(found.value) & np.isfinite(found.error)
    if not known.any():
        return None
    return {
        name: np.where(known, array.astype(object), np.array(None)).tolist()
        for name, array in found._asdict().items()
    }


def diagonal_results(direct: DirectEstimator) -> dict[str, Any]:
    """None stands for a part, or an element, that the settings do not give."""
    sites = direct.design.sites
    most = MAX_MATRIX_SITES if direct.design.is_pauli(range(sites)) else MAX_OBLIQUE_MATRIX_SITES
    return {
        "occupations": _entry(direct.occupations()),
        "connected_zz": _entry(direct.connected_zz() if sites <= most else None),
        "number_distribution": _entry(direct.number_distribution()),
    }

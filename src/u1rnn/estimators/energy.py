"""The paper's estimator of the energy."""

import numpy as np

from u1rnn.estimators.local import LocalOperators, LogWeight
from u1rnn.estimators.windows import Windows
from u1rnn.physics.hamiltonian import Hamiltonian
from u1rnn.physics.pauli import as_operator


def local_energies(
    log_weight: LogWeight,
    shots: np.ndarray,
    hamiltonian: Hamiltonian,
    windows: Windows | None = None,
) -> np.ndarray:
    """(shots,) (H psi)(shot) / psi(shot)."""
    operators = LocalOperators([as_operator(hamiltonian)], hamiltonian.sites)
    return operators.values(log_weight, shots, windows)[:, 0]

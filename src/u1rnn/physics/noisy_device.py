"""The mixed state that a device with noisy gates makes of a circuit."""

from dataclasses import asdict, dataclass

import numpy as np
from scipy.linalg import expm

from u1rnn.physics.circuits import Circuit, evolve
from u1rnn.physics.pauli_mps import PAULIS, PauliMPS
from u1rnn.support.errors import U1rnnError

CUTOFF = 1e-6
_PAIRS = np.array([np.kron(first, second) for first in PAULIS for second in PAULIS])


@dataclass(frozen=True)
class GateNoise:
    """The first four follow every gate, in this order. White noise comes once, at the end."""

    over_rotation: float = 0.0  # exp(-iG) becomes exp(-i (1 + ε) G).
    depolarising: float = 0.0  # The probability that the pair is replaced by 1/4.
    damping: float = 0.0  # The probability of 1 -> 0 on each of the two sites.
    dephasing: float = 0.0  # The probability of a Z on each of the two sites.
    white: float = 0.0  # The share of 1/2^N.

    def __post_init__(self) -> None:
        for name, strength in asdict(self).items():
            lowest = -1 if name == "over_rotation" else 0
            if not lowest <= strength <= 1:
                raise U1rnnError(f"{name} is {strength}, but must be from {lowest} to 1")

    def transfer_matrix(self, generator: np.ndarray) -> np.ndarray:
        """R_PQ = Tr(P Λ(Q)) / 4, for the noisy gate Λ."""
        u = expm(-1j * (1 + self.over_rotation) * generator)
        gate = np.einsum("pab,qba->pq", _PAIRS, u @ _PAIRS @ u.conj().T).real / 4
        gate[1:] *= 1 - self.depolarising
        coherence = (1 - self.damping) ** 0.5 * (1 - 2 * self.dephasing)
        site = np.diag([1, 1 - self.damping, coherence, coherence])
        site[1, 0] = self.damping
        return np.kron(site, site) @ gate


def run_circuit(circuit: Circuit, noise: GateNoise, cutoff: float = CUTOFF) -> PauliMPS:
    start = np.array([[1.0, 1 - 2 * spin, 0, 0] for spin in circuit.start])
    gates = [(site, noise.transfer_matrix(generator)) for site, generator in circuit.gates]
    state = PauliMPS.normalised(evolve(start, gates, cutoff))
    return state.with_white_noise(noise.white) if noise.white else state

"""A spin-1/2 chain as data, read by DMRG and by the local energy alike."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from u1rnn.support.errors import U1rnnError


class Bond(NamedTuple):
    i: int
    j: int
    xy: float
    zz: float


@dataclass(frozen=True)
class Hamiltonian:
    """H = Σ_bonds -xy (Sx_i Sx_j + Sy_i Sy_j) + zz Sz_i Sz_j, with sites counted from 0."""

    sites: int
    bonds: tuple[Bond, ...]

    def __post_init__(self) -> None:
        for bond in self.bonds:
            if not 0 <= bond.i < bond.j < self.sites:
                raise U1rnnError(f"{bond} needs sites 0 <= i < j < {self.sites}")
            if not math.isfinite(bond.xy + bond.zz):
                raise U1rnnError("the couplings must be finite numbers")
            if bond.xy < 0:
                raise U1rnnError(
                    f"the XY coupling {bond.xy:g} is negative, which makes off-diagonal elements "
                    "of H positive. The ground state then has signs, which Z-basis shots do not "
                    "show and these models cannot hold. Use a positive coupling; for nearest "
                    "neighbours that only rotates every other spin."
                )


def chain(
    sites: int, coupling: float = 1.0, anisotropy: float = 0.0, alpha: float | None = None
) -> Hamiltonian:
    """The open chain H = J Σ_{i<j} (-(Sx Sx + Sy Sy) + anisotropy Sz Sz) / |i - j|^alpha.

    With `alpha=None` only neighbours couple. The defaults give the paper's XY model, and an
    anisotropy of 1 has the spectrum of the Heisenberg antiferromagnet.
    """
    if alpha is not None and not alpha >= 0:
        raise U1rnnError(f"alpha is {alpha}, but a power-law range needs alpha >= 0")
    bonds = []
    for i in range(sites - 1):
        for j in range(i + 1, i + 2 if alpha is None else sites):
            strength = coupling * (j - i) ** -(alpha or 0.0)
            bonds.append(Bond(i, j, strength, strength * anisotropy))
    return Hamiltonian(sites, tuple(bonds))

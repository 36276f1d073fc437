"""A molecule's Hamiltonian on qubits, from PySCF's integrals by the Jordan-Wigner transformation.

The α orbitals come first and then the β orbitals, each by rising energy. A 1 is an electron.
"""

import itertools
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from u1rnn.physics.pauli import Operator
from u1rnn.physics.sector import Sector
from u1rnn.support.errors import U1rnnError

NEGLIGIBLE = 1e-9  # In Hartree.
INSTALL = "the study molecules needs PySCF. Install it with: pip install 'u1rnn[molecules]'"

Products = dict[tuple[int, int], float]  # The weight of X^x Z^z, by the bit masks (x, z).


class Molecule(NamedTuple):
    hamiltonian: Operator
    sites: int
    sector: Sector
    hartree_fock: float


def _times(first: Products, second: Products) -> Products:
    product: Products = defaultdict(float)
    for ((x, z), a), ((other_x, other_z), b) in itertools.product(first.items(), second.items()):
        product[x ^ other_x, z ^ other_z] += a * b * (-1) ** (z & other_x).bit_count()
    return product


def _ladder(site: int, sign: int) -> Products:
    """a† for the sign 1, and a for -1."""
    bit = 1 << site
    return {(bit, bit - 1): 0.5, (bit, 2 * bit - 1): 0.5 * sign}


def _excitation(p: int, q: int, orbitals: int) -> Products:
    """E_pq = Σ_spin a†_p a_q"""
    total: Products = defaultdict(float)
    for shift in (0, orbitals):
        for key, weight in _times(_ladder(p + shift, 1), _ladder(q + shift, -1)).items():
            total[key] += weight
    return total


def jordan_wigner(constant: float, one: np.ndarray, two: np.ndarray) -> Operator:
    """H = constant + Σ h_pq E_pq + ½ Σ (pq|rs) (E_pq E_rs - δ_qr E_ps), for real integrals."""
    orbitals, one = len(one), one - np.einsum("pqqs->ps", two) / 2
    excitations = {pair: _excitation(pair[0], pair[1], orbitals) for pair in np.ndindex(one.shape)}
    total: Products = defaultdict(float, {(0, 0): constant})
    for pair, excitation in excitations.items():
        factor: Products = defaultdict(float, {(0, 0): one[pair]})
        for other in np.argwhere(np.abs(two[pair]) > NEGLIGIBLE).tolist():
            for key, weight in excitations[tuple(other)].items():
                factor[key] += weight * two[pair][tuple(other)] / 2
        for key, weight in _times(excitation, factor).items():
            total[key] += weight
    operator: Operator = {}
    for (x, z), weight in sorted(total.items()):
        if abs(weight) > NEGLIGIBLE:
            letters = ["IXZY"[(x >> i & 1) + 2 * (z >> i & 1)] for i in range(2 * orbitals)]
            string = tuple((i, letter) for i, letter in enumerate(letters) if letter != "I")
            operator[string] = float(weight) * (-1) ** (letters.count("Y") // 2)  # XZ = -iY
    return operator


def build_molecule(atoms: str, basis: str) -> Molecule:
    """In restricted Hartree-Fock orbitals, none of them frozen. Positions are in ångström."""
    try:
        from pyscf import ao2mo, gto, scf
    except ImportError as error:
        raise U1rnnError(INSTALL) from error
    try:
        molecule = gto.M(atom=atoms, basis=basis, symmetry=True, verbose=0)
    except (RuntimeError, ValueError, KeyError, IndexError) as error:
        raise U1rnnError(f"PySCF cannot build {atoms!r} in {basis!r}: {error}") from error
    field = scf.RHF(molecule).run(conv_tol=1e-12, max_cycle=200)
    if not field.converged:
        raise U1rnnError(f"Hartree-Fock does not converge for {atoms!r}")
    orbitals = field.mo_coeff
    # An orbital's sign is arbitrary, and would otherwise depend on the linear algebra library.
    orbitals = orbitals * np.sign(np.sqrt(np.arange(1, len(orbitals) + 1)) @ orbitals)
    one, size = orbitals.T @ field.get_hcore() @ orbitals, orbitals.shape[1]
    two = ao2mo.restore(1, ao2mo.kernel(molecule, orbitals), size)
    hamiltonian = jordan_wigner(molecule.energy_nuc(), one, two)
    return Molecule(hamiltonian, 2 * size, Sector.of(molecule.nelec, "halves"), float(field.e_tot))

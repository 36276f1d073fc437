"""Ground states by TeNPy's DMRG, and quenches by its TEBD, with Sz conserved."""

import logging
import math
import warnings
from typing import Any, NamedTuple

import numpy as np
import tenpy

from u1rnn.physics.free_fermions import FreeFermions
from u1rnn.physics.ground_state import GroundState
from u1rnn.physics.hamiltonian import Hamiltonian, chain
from u1rnn.physics.mps import MPS
from u1rnn.support.errors import U1rnnError

TIME_STEP, MAX_DISCARDED = 0.25, 1e-5  # Of a quench, with a fourth-order Trotter decomposition.


def _tenpy_terms(hamiltonian: Hamiltonian) -> Any:
    logging.getLogger("tenpy").setLevel(logging.ERROR)
    site = tenpy.SpinHalfSite(conserve="Sz")
    lattice = tenpy.Chain(hamiltonian.sites, site, bc="open", bc_MPS="finite")
    terms = tenpy.CouplingModel(lattice)
    for i, j, xy, zz in hamiltonian.bonds:
        # Sx Sx + Sy Sy = (S+ S- + S- S+) / 2
        terms.add_coupling_term(-xy / 2, i, j, "Sp", "Sm", plus_hc=True)
        if zz:
            terms.add_coupling_term(zz, i, j, "Sz", "Sz")
    return terms


def _evenly_filled(model: Any, sites: int, down_spins: int) -> Any:
    downs = np.diff(np.arange(sites + 1) * down_spins // sites)
    return tenpy.MPS.from_lat_product_state(model.lat, [["down" if n else "up"] for n in downs])


def _diagonalise(model: Any, start: Any) -> Any:
    """TeNPy cannot sweep over two sites. There, DMRG's single two-site update is this."""
    solver = tenpy.ExactDiag(model, charge_sector=start.get_total_charge(True))
    solver.build_full_H_from_mpo()
    solver.full_diagonalization()
    return solver.full_to_mps(solver.groundstate()[1])


def _sweep(model: Any, psi: Any, max_bond: int, max_sweeps: int, tolerance: float) -> float:
    """Optimise psi in place, and return the largest weight that the last sweep discarded."""
    options = {
        "trunc_params": {"chi_max": max_bond, "svd_min": 1e-10},
        "mixer": True,
        "mixer_params": {"disable_after": 3},
        "max_E_err": tolerance / (100 * psi.L),
        "max_S_err": 1e-6,
        "min_sweeps": 4,
        "max_sweeps": max_sweeps,
        "max_trunc_err": None,
    }
    engine = tenpy.TwoSiteDMRGEngine(psi, model, options)
    with warnings.catch_warnings():
        # A product state can start with H = 0 on a bond, and truncation is judged below.
        warnings.filterwarnings("ignore", "H is zero in the given block|Maximum truncation error")
        engine.run()
    energies, discarded = engine.sweep_stats["E"], float(engine.sweep_stats["max_trunc_err"][-1])
    change = abs(energies[-1] - energies[-2]) if len(energies) > 1 else np.inf
    if not change <= tolerance:
        raise U1rnnError(
            f"DMRG did not converge at N={psi.L}: the last sweep changed the energy by "
            f"{change:.1e}. Raise dmrg.max_sweeps or dmrg.max_bond."
        )
    if discarded > tolerance:
        raise U1rnnError(
            f"DMRG did not converge at N={psi.L}: it discards a weight of {discarded:.1e}, above "
            f"dmrg.tolerance. Raise dmrg.max_bond (now {max_bond})."
        )
    return discarded


class Solution(NamedTuple):
    psi: tenpy.MPS
    energy: float
    discarded: float


def solve(
    hamiltonian: Hamiltonian,
    down_spins: int,
    max_bond: int = 128,
    max_sweeps: int = 40,
    tolerance: float = 1e-8,
) -> Solution:
    sites, terms = hamiltonian.sites, _tenpy_terms(hamiltonian)
    model = tenpy.MPOModel(terms.lat, terms.calc_H_MPO())
    psi, discarded = _evenly_filled(model, sites, down_spins), 0.0
    if sites == 2:
        psi = _diagonalise(model, psi)
    else:
        discarded = _sweep(model, psi, max_bond, max_sweeps, tolerance)
    psi.canonical_form()
    energy = float(np.real(model.H_MPO.expectation_value(psi)))
    if hamiltonian == chain(sites):
        gap = abs(energy - FreeFermions(sites, down_spins).energy)
        if gap > tolerance:
            raise U1rnnError(
                f"DMRG did not converge at N={sites}: it misses the exact energy by {gap:.1e}. "
                f"Raise dmrg.max_bond (now {max_bond})."
            )
    return Solution(psi, energy, discarded)


def as_arrays(psi: tenpy.MPS) -> MPS:
    # With Sz conserved, TeNPy puts down before up.
    up_down = [psi.sites[0].state_labels[label] for label in ("up", "down")]
    tensors = (psi.get_B(i, "B").transpose(["vL", "p", "vR"]).to_ndarray() for i in range(psi.L))
    return MPS(tuple(np.ascontiguousarray(tensor[:, up_down]) for tensor in tensors))


def find_ground_state(hamiltonian: Hamiltonian, down_spins: int, **options: Any) -> GroundState:
    """The ground state with the given number of down spins. The options are those of `solve`."""
    psi, energy, discarded = solve(hamiltonian, down_spins, **options)
    return GroundState(hamiltonian, down_spins, as_arrays(psi), energy, discarded)


def quench_neel(hamiltonian: Hamiltonian, time: float, max_bond: int = 64) -> MPS:
    """exp(-i H time) on down, up, down, ..., for a chain that couples only neighbours."""
    sites, terms = hamiltonian.sites, _tenpy_terms(hamiltonian)
    model = tenpy.NearestNeighborModel(terms.lat, terms.calc_H_bond())
    psi = tenpy.MPS.from_lat_product_state(
        model.lat, [["up" if i % 2 else "down"] for i in range(sites)]
    )
    steps = max(1, math.ceil(time / TIME_STEP))
    truncation = {"chi_max": max_bond, "svd_min": 1e-5}
    engine = tenpy.TEBDEngine(
        psi,
        model,
        {
            "order": 4,
            "dt": time / steps,
            "N_steps": steps,
            "trunc_params": truncation,
        },
    )
    engine.run()
    if engine.trunc_err.eps > MAX_DISCARDED:
        raise U1rnnError(
            f"the evolution to time {time:g} discards a weight of {engine.trunc_err.eps:.1e} at "
            f"the bond dimension {max_bond}. Shorten the time."
        )
    psi.canonical_form()
    return as_arrays(psi)

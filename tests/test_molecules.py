"""Molecules from PySCF, and the estimates of their energies."""

import numpy as np
import pytest

from u1rnn.studies.molecules import experiment
from u1rnn.studies.molecules.cases import molecule_rows
from u1rnn.studies.trials.running import make_case
from u1rnn.support.errors import U1rnnError

pyscf = pytest.importorskip("pyscf")

# An uneven chain, which has no mirror symmetry.
H4 = {"name": "h4", "molecule": "H4", "atoms": "H 0 0 0; H 0 0 0.8; H 0 0 1.9; H 0 0 2.8"}
H4 |= {"sites": 8, "shots": 10000}


def misses(rows, estimator):
    own = [row for row in rows if row["estimator"] == estimator]
    return np.array([[row["value"] - row["truth"], row["error"]] for row in own]).T


def test_the_qubit_hamiltonian_has_the_energies_of_pyscf():
    case = make_case(H4)
    field = pyscf.M(atom=case.atoms, basis="sto-3g", verbose=0).RHF().run()
    exact = pyscf.fci.FCI(field).kernel()[0]
    assert experiment.energy(case.system, case.ground_state) == pytest.approx(exact, abs=1e-7)
    lowest_orbitals = np.eye(len(case.ground_state))[-1]
    assert experiment.energy(case.system, lowest_orbitals) == pytest.approx(field.e_tot, abs=1e-7)


def test_the_purified_energy_covers_the_truth_and_beats_the_direct_one():
    case = make_case(H4)
    rows = [row for index in range(6) for row in molecule_rows(case, index)]
    (direct, direct_errors), (pure, errors) = misses(rows, "value"), misses(rows, "purified")
    assert {row["model"] for row in rows} == {"u1vector"}
    assert (np.abs(direct) < 2 * direct_errors).sum() >= 5
    assert (np.abs(pure) < 2 * errors).sum() >= 5
    assert np.linalg.norm(pure) < np.linalg.norm(direct) / 3
    assert errors.mean() < direct_errors.mean() / 2


@pytest.mark.parametrize(
    "noise", [{"white": 0.1, "readout": [0.01, 0.03]}, {"dephasing": 0.05}, {"phase_error": 0.5}]
)
def test_both_values_cover_their_truths_under_noise(noise):
    value, purified = rows = molecule_rows(make_case(H4 | noise), 0)
    for row in rows:
        assert abs(row["value"] - row["truth"]) < 3 * row["error"]
    if "white" in noise:  # Dephasing and phase errors look alike in these settings.
        assert abs(purified["value"] - purified["truth"]) < (value["truth"] - purified["truth"]) / 3


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"sites": 10}, "has 8 sites"),
        ({"sites": 22}, "at most 20"),
        ({"settings": 5}, "cannot go with a molecule"),
        ({"atoms": "Qq 0 0 0"}, "PySCF cannot build"),
    ],
)
def test_a_wrong_case_is_named(change, cause):
    with pytest.raises(U1rnnError, match=cause):
        make_case(H4 | change).data_set(0)

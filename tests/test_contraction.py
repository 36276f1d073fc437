"""Contractions of a locally purified MPS against its dense density matrix."""

from functools import reduce
from itertools import pairwise

import dense
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from u1rnn.estimators import contraction, string_table
from u1rnn.estimators.contraction import Contraction
from u1rnn.physics.mps import MPS
from u1rnn.physics.pauli import spell

SITES = 6
subsystems = st.sets(st.integers(0, SITES - 1), min_size=1).map(sorted)


def random_tensors(kraus, seed=0, bond=3):
    rng, bonds = np.random.default_rng(seed), [1, *[bond] * (SITES - 1), 1]
    return [rng.normal(size=(a, 2, kraus, b, 2)) @ [1, 1j] for a, b in pairwise(bonds)]


def density(tensors):
    full = reduce(lambda a, b: np.tensordot(a, b, 1), tensors)[0, ..., 0]
    legs = list(range(2 * SITES))
    matrix = full.transpose(legs[::2] + legs[1::2]).reshape(2**SITES, -1)
    return matrix @ matrix.conj().T / np.linalg.norm(matrix) ** 2


def purity(rho, sites):
    order = [*sites, *(site for site in range(SITES) if site not in sites)]
    moved = rho.reshape((2,) * 2 * SITES).transpose([*order, *(SITES + site for site in order)])
    return dense.purity(moved.reshape(rho.shape), len(sites))


@pytest.mark.parametrize("kraus", [1, 2])
def test_sums_of_many_strings_are_exact_in_any_number_of_batches(kraus, rng, monkeypatch):
    monkeypatch.setattr(string_table, "ELEMENTS_AT_ONCE", 1)
    tensors, words = random_tensors(kraus), rng.choice(list("IIIXYZ"), (200, SITES))
    strings = [(), *(tuple((i, str(p)) for i, p in enumerate(w) if p != "I") for w in words)]
    rho = density(tensors)
    values = {string: dense.expectation(rho, spell(string)) for string in strings}
    weighted = {string: rng.normal() for string in strings}
    found = Contraction(tensors).expectations([*({s: 1.0} for s in strings), weighted, {}])
    expected = [*map(values.get, strings), sum(w * values[s] for s, w in weighted.items()), 0]
    np.testing.assert_allclose(found, expected, atol=1e-12)


@given(kraus=st.integers(1, 2), sites=subsystems, dense_sites=st.sampled_from([0, SITES]))
def test_the_purity_of_any_sites_is_exact(kraus, sites, dense_sites):
    tensors = random_tensors(kraus)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(contraction, "DENSE_SITES", dense_sites)
        found = Contraction(tensors).purity(sites)
    assert found == pytest.approx(purity(density(tensors), sites))


@given(sites=subsystems, seed=st.integers(0, 9))
def test_the_coefficients_of_some_sites_are_their_strings_values(sites, seed):
    tensors, codes = random_tensors(2), np.random.default_rng(seed).integers(4, size=len(sites))
    text = " ".join(f"{'IXYZ'[code]}{site}" for site, code in zip(sites, codes, strict=True))
    found = Contraction(tensors).coefficients(sites)[*codes]
    assert found == pytest.approx(dense.expectation(density(tensors), text))


@pytest.mark.parametrize("kraus", [1, 2])
def test_the_fidelity_to_a_complex_target_is_exact(kraus, rng):
    tensors, target = random_tensors(kraus), rng.normal(size=(2**SITES, 2)) @ [1, 1j]
    target /= np.linalg.norm(target)
    found = Contraction(tensors).fidelity(MPS.from_amplitudes(target).tensors)
    assert found == pytest.approx((target.conj() @ density(tensors) @ target).real)

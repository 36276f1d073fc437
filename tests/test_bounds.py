"""The bounds that Z shots give, against dense mixed states with phases."""

import dense
import numpy as np
import pytest

from u1rnn.estimators import bounds
from u1rnn.estimators.bounds import Relation, fidelity_relation, operator_relation
from u1rnn.physics.mps import MPS
from u1rnn.physics.pauli import parse_operator, spell

SITES = 4
DOWN_SPINS = np.array([n.bit_count() for n in range(2**SITES)])


def random_density(rng, in_sector=False):
    """From nearly √p to far from it, so that a bound is tried where it is tight."""
    shape = 2**SITES, rng.integers(1, 4)
    columns = rng.random(shape) * np.exp(1j * rng.choice([0.1, 1, 10]) * rng.normal(size=shape))
    columns[in_sector & (DOWN_SPINS != 2)] = 0
    return columns @ columns.conj().T / np.linalg.norm(columns) ** 2


def root(rho):
    return np.sqrt(np.diag(rho).real)


def random_operator(rng):
    strings = [
        tuple((site, p) for site, p in enumerate(rng.choice(list("IIXXYZ"), SITES)) if p != "I")
        for _ in range(rng.integers(1, 3))
    ]
    partners = [tuple((site, p.replace("X", "Y")) for site, p in s) for s in strings]
    return {s: rng.choice([-1, 1, 0.5]) for s in strings + partners[: rng.integers(3)]}


@pytest.mark.parametrize("in_sector", [False, True])
def test_an_operator_is_bounded_exactly_when_its_elements_have_one_sign(in_sector, rng):
    seen = set()
    for _ in range(400):
        operator, rho = random_operator(rng), random_density(rng, in_sector)
        matrix = sum(w * dense.pauli(SITES, spell(s)) for s, w in operator.items())
        relation = operator_relation(operator, in_sector=in_sector)
        seen.add(relation)
        gap = (root(rho) @ matrix @ root(rho) - np.trace(rho @ matrix)).real
        assert relation not in (Relation.LOWER, Relation.EQUAL) or gap < 1e-12
        assert relation not in (Relation.UPPER, Relation.EQUAL) or gap > -1e-12
        counted = ~np.eye(2**SITES, dtype=bool)
        elements = matrix[counted & ((DOWN_SPINS[:, None] == DOWN_SPINS) | (not in_sector))]
        if not matrix.imag.any():
            mixed = elements.real.min() < 0 < elements.real.max()
            assert (relation is Relation.UNKNOWN) == mixed
    assert seen == set(Relation)


@pytest.mark.parametrize(
    ("text", "anywhere", "in_sector"),
    [
        ("Z0 Z1 - 3", None, None),
        ("-X0 X1 - Y0 Y1 + 5 Z0 Z1", "lower", "lower"),
        ("X0 X1 + Y0 Y1 + Z0 Z1", "upper", "upper"),
        ("X0 X1 + Y0 Y1 - X1 X2 - Y1 Y2", None, None),
        ("Y0 Y5", None, "upper"),
        ("X0", "upper", None),
        (" ".join(f"X{i}" for i in range(40)), "upper", "upper"),
        ("X0 X39 + X0 X39 " + " ".join(f"Z{i}" for i in range(1, 39)), "upper", "upper"),
        ("2 X0 X39 + " + " ".join(f"Y{i}" for i in range(40)), None, None),
        ("-30 X0 + " + " + ".join(f"X0 Z{i}" for i in range(1, 30)), "lower", None),
    ],
)
def test_familiar_and_long_operators(text, anywhere, in_sector):
    operator = parse_operator(text, 40)
    assert operator_relation(operator).bound == anywhere
    assert operator_relation(operator, in_sector=True).bound == in_sector


def test_the_purity_of_any_part_is_bounded_from_above(rng):
    assert (bounds.PURITY.bound, bounds.ENTROPY.bound) == ("upper", "lower")
    for _ in range(100):
        rho, cut = random_density(rng), rng.integers(1, SITES + 1)
        assert dense.purity(rho, cut) <= dense.purity(root(rho), cut) + 1e-12


def test_the_fidelity_is_bounded_only_for_a_target_of_one_phase(rng):
    def relation(target):
        mps = MPS.from_amplitudes(target)
        return fidelity_relation(mps.log_amplitude(mps.sample(500, rng)))

    for _ in range(20):
        rho, target = random_density(rng), (0.5 + rng.random(2**SITES)) * np.exp(2j)
        assert relation(target) is Relation.UPPER
        assert (target.conj() @ rho @ target).real <= abs(target @ root(rho)) ** 2 + 1e-12
        assert relation(target * (-1) ** DOWN_SPINS) is Relation.UNKNOWN

"""The direct estimator against dense states: how often two errors cover, on each design."""

import gc
import math
import weakref
from pathlib import Path

import dense
import designs
import numpy as np
import pytest

import u1rnn
from u1rnn.estimators.design import Design, are_random
from u1rnn.estimators.direct import DirectEstimator
from u1rnn.noise.channel import Readout
from u1rnn.physics.mps import MPS
from u1rnn.physics.pauli import parse_operator, spell
from u1rnn.shots.bases import LETTER_ROTATIONS

STATE = designs.skewed_state(4)
NOISY = [(0.8, STATE)]
READOUT = Readout(np.array([[0.01, 0.05], [0.08, 0.02], [0.03, 0.12], [0.0, 0.04]]))
DIAGONAL = ["Z0 Z1", "Z0 + 2 Z1 - Z1 Z3 - 75"]
GLOBAL = [*DIAGONAL, "X0 X1 + Y0 Y1 + Z0 Z1 + 0.5 X2"]
ANY = [*GLOBAL, "X0 Y2 - Z1 X3"]


def exact(mixture, operator):
    rho = designs.density(mixture)
    return sum(weight * dense.expectation(rho, spell(s)) for s, weight in operator.items())


def assert_covers(found, truth, widest=1.6):
    """`found` is (data sets, quantities, 2). The errors are neither too small nor too large."""
    found = np.array(found, float)
    misses, errors = found[:, :, 0] - truth, found[:, :, 1]
    covered, spread = np.abs(misses) <= 2 * errors, np.sqrt(np.mean(misses**2, axis=0))
    assert covered.mean() >= 0.9
    assert covered.mean(axis=0).min() >= 0.8
    assert (np.abs(misses.mean(axis=0)) <= 4 * spread / len(found) ** 0.5).all()
    assert (np.median(errors, axis=0) < widest * spread).all()


def tetrahedral(sites):
    """Four oblique axes for each site, in all their combinations."""
    polar, turns = math.acos(-1 / 3) / 2, np.exp(2j * np.pi * np.arange(3) / 3)
    cos, sin = math.cos(polar), math.sin(polar)
    axes = np.array([np.eye(2), *([[cos, sin / t], [-sin * t, cos]] for t in turns)])
    return axes[np.indices((4,) * sites).reshape(sites, -1).T]


DESIGNS = {
    "Z alone": (lambda rng: designs.words("ZZZZ"), 1000, DIAGONAL),
    "global": (lambda rng: designs.words("XXXX", "YYYY", "ZZZZ"), 500, GLOBAL),
    "groups": (
        lambda rng: designs.words("ZZZZ", "XXXZ", "YYZZ", "XZYX"),
        [900, 300, 200, 100],
        ANY,
    ),
    "complete": (lambda rng: designs.complete(4), 40, ANY),
    "flipped": (lambda rng: designs.with_flips(designs.complete(4), rng), 40, ANY),
    "random Pauli": (lambda rng: designs.random_pauli(80, 4, rng), 30, ANY),
    "single shots": (lambda rng: designs.random_pauli(1000, 4, rng), 1, ANY),
    "40 Haar": (lambda rng: designs.haar(40, 4, rng), 100, ANY),
    "tetrahedral": (lambda rng: tetrahedral(4), 10, ANY),
}


@pytest.mark.parametrize("design", DESIGNS)
def test_expectations_cover_with_readout_errors_undone(design):
    table, shots, texts = DESIGNS[design]
    rng, operators = np.random.default_rng(0), [parse_operator(text, 4) for text in texts]
    found = [
        DirectEstimator(
            designs.measure(NOISY, table(rng), shots, rng, READOUT), None, READOUT
        ).expectations(operators)
        for _ in range(80)
    ]
    assert_covers(found, [exact(NOISY, operator) for operator in operators])


@pytest.mark.parametrize(
    ("sites", "table", "shots", "part"),
    [
        (4, DESIGNS["flipped"][0], 60, [0, 2]),
        (5, lambda rng: designs.random_pauli(150, 5, rng), 40, [0, 1, 3, 4]),
        (4, lambda rng: designs.random_pauli(1500, 4, rng), 1, [1, 3]),
        (2, lambda rng: tetrahedral(2), 200, [1]),
        (5, lambda rng: designs.haar(200, 5, rng), 50, [4, 1]),
    ],
    ids=["complete", "random Pauli", "single shots", "tetrahedral", "Haar"],
)
def test_purity_and_fidelity_cover(sites, table, shots, part):
    rng, target = np.random.default_rng(1), designs.skewed_state(sites)
    mixture = [(0.6, target), (0.25, designs.skewed_state(sites, 1)[::-1])]
    rho, readout = designs.density(mixture), Readout(np.resize(READOUT.rates, (sites, 2)) / 2)
    found = []
    for _ in range(60):
        data = designs.measure(mixture, table(rng), shots, rng, readout)
        direct = DirectEstimator(data, None, readout)
        found.append([direct.purity(part), direct.purity(range(sites)), direct.fidelity(target)])
    purities = [designs.subsystem_purity(rho, chosen) for chosen in (part, range(sites))]
    assert_covers(found, [*purities, (target.conj() @ rho @ target).real])


def test_the_draw_of_haar_settings_enters_the_error_of_a_long_string():
    rng, mixture = np.random.default_rng(2), [(0.9, designs.ghz(5))]
    operator = parse_operator("X0 X1 X2 X3 X4 + 0.3 Z0 Z1", 5)
    found = [
        DirectEstimator(designs.measure(mixture, designs.haar(600, 5, rng), 300, rng)).expectations(
            [operator]
        )
        for _ in range(40)
    ]
    assert_covers([entry for entry in found if entry[0].error < 1], [0.9 * 1.3])


def test_a_complete_set_has_shot_noise_only():
    data = u1rnn.read_measurements(
        Path(__file__).parent / "inputs" / "full_tomography.json", order="left-to-right"
    )
    direct = DirectEstimator(data)
    value, error = direct.expectation(parse_operator("X0 X1 X2 X3", 4))
    assert (value, error) == pytest.approx((0.840, 0.024), abs=0.001)
    for (value, error), truth in [
        (direct.purity(range(4)), 0.7398),
        (direct.fidelity(designs.ghz(4)), 0.85 + 0.15 / 16),
    ]:
        assert abs(value - truth) < 2 * error < 0.025
    assert direct.reaches_purity(range(4)) and direct.reaches_fidelity(designs.ghz(4))


def test_correlated_terms_add_or_cancel_in_the_error():
    rng = np.random.default_rng(3)
    direct = DirectEstimator(
        designs.measure([(1, designs.ghz(2))], designs.words("ZZ"), 10**4, rng)
    )
    total, difference = direct.expectations(parse_operator(t, 2) for t in ["Z0 + Z1", "Z0 - Z1"])
    assert total.error == pytest.approx(0.02, rel=0.01)
    assert 0 < difference.error < 0.0005


def test_the_floor_ignores_the_constant_and_counts_the_shots_that_saw_the_string():
    data = u1rnn.Measurements(np.zeros((10_018, 2), int), ["ZZ"] * 10_000 + ["XX"] * 18)
    direct = DirectEstimator(data)
    assert direct.expectation(parse_operator("0.01 Z0 - 75", 2)).error < 1e-5
    value, error = direct.expectation(parse_operator("X0 X1", 2))
    # A true value of 0.7 gives 18 equal shots once in 20 times.
    assert value == pytest.approx(1) and 0.12 < error < 0.2
    assert direct.expectation({(): 3.0}) == (3, 0)


def test_an_unmeasured_term_widens_the_error_and_is_split_off():
    data = u1rnn.Measurements(np.zeros((1003, 2), int), ["ZZ"] * 1000 + ["XX"] * 3)
    direct, operator = DirectEstimator(data), parse_operator("2 + Z0 + 0.1 Y0 + X0 + 0.01 X1", 2)
    assert direct.unmeasured(operator) == parse_operator("0.1 Y0", 2)
    assert direct.split(operator) == (
        parse_operator("2 + Z0 + 0.01 X1", 2),
        parse_operator("0.1 Y0 + X0", 2),
    )
    value, error = direct.expectation(parse_operator("Z0 + 0.1 Y0", 2))
    assert value == pytest.approx(1) and 0.1 < error < 0.11
    assert direct.expectation(parse_operator("2 + Y0", 2)) is None


@pytest.mark.parametrize("design", ["groups", "random Pauli", "40 Haar"])
def test_the_reach_does_not_depend_on_the_outcomes(design):
    rng = np.random.default_rng(4)
    table, shots = DESIGNS[design][0](rng), DESIGNS[design][1]
    operator = parse_operator("Z0 + X0 Y1 + X0 Y1 Z2 + Y0 Y1 X2 Y3 + Z0 X1 Y2 X3", 4)
    first, second = (
        (direct.split(operator), direct.purity_noise([0, 1, 3]), direct.fidelity_noise(STATE))
        for mixture in (NOISY, [(1, designs.ghz(4))])
        for direct in [DirectEstimator(designs.measure(mixture, table, shots, rng))]
    )
    assert first == second


def test_designs_that_leave_a_quantity_open_give_none():
    rng = np.random.default_rng(5)
    same_on_all_sites = np.repeat(designs.haar(300, 1, rng), 5, axis=1)
    period_of_four = designs.complete(4)[:, [0, 1, 2, 3, 0]]
    for table in (designs.words("XXXXX", "YYYYY", "ZZZZZ"), same_on_all_sites, period_of_four):
        data = designs.measure([(1, designs.ghz(5))], table, 50, rng)
        direct = DirectEstimator(data)
        assert not are_random(data)
        assert direct.purity(range(5)) is None and not direct.reaches_purity(range(5))
        assert direct.fidelity(designs.skewed_state(5)) is None
        assert direct.expectation(parse_operator("X0 Y4", 5)) is None
    with pytest.raises(u1rnn.U1rnnError, match="distinct sites from 0 to 4"):
        direct.purity([1, 5])


def test_random_settings_are_recognised():
    rng = np.random.default_rng(6)
    for sites in (2, 10, 60):
        for table in (designs.random_pauli(100, sites, rng), designs.haar(40, sites, rng)):
            shots = np.zeros((len(table), sites), np.uint8)
            assert Design(u1rnn.Measurements.from_settings(shots, range(len(table)), table)).random


def test_letters_unitaries_and_tensors_are_the_same_input():
    rng = np.random.default_rng(7)
    table = designs.random_pauli(200, 4, rng)
    data = designs.measure(NOISY, table, 20, rng)
    rotated = u1rnn.Measurements.from_settings(data.shots, data.settings, LETTER_ROTATIONS[table])
    tensors = [2 * tensor for tensor in MPS.from_amplitudes(STATE).tensors]
    first, second = DirectEstimator(data), DirectEstimator(rotated)
    operator = parse_operator(ANY[-1], 4)
    assert first.expectation(operator) == pytest.approx(second.expectation(operator))
    assert first.fidelity(STATE) == pytest.approx(second.fidelity(tensors))


def test_z_shots_give_the_fidelity_of_a_long_product_state():
    rng, sites = np.random.default_rng(8), 70
    neel, readout = np.arange(sites) % 2, Readout(np.tile([0.002, 0.01], (sites, 1)))
    target, found = [np.eye(2)[spin].reshape(1, 2, 1) for spin in neel], []
    for _ in range(40):
        shots = (neel ^ (rng.random((1000, sites)) < 0.01)).astype(np.uint8)
        direct = DirectEstimator(u1rnn.Measurements(readout.misread(shots, rng)), None, readout)
        found.append([direct.fidelity(target), direct.expectation({((1, "Z"), (69, "Z")): 1})])
    assert_covers(found, [0.99**sites, 0.98**2])


def everything(direct, sites=4):
    """Values and errors of each kind of result, as (quantities, 2)."""
    pair, numbers = direct.connected_zz(), direct.number_distribution([0, 1, 2])
    found = [
        direct.expectation(parse_operator("Z0 Z1 - X2 + Z2", sites)),
        direct.purity([0, 2]),
        direct.purity(range(sites)),
        direct.fidelity(designs.skewed_state(sites)),
        direct.fidelity(np.eye(2**sites)[3]),
        np.array(direct.occupations())[:, 2],
        np.array(pair)[:, 0, 2],
    ]
    return np.array(found + ([np.array(numbers)[:, 1]] if numbers else []))


@pytest.mark.parametrize(("sites", "design"), [(4, "flipped"), (4, "complete"), (5, "Haar")])
def test_uncertain_rates_add_the_variance_of_the_linear_response(sites, design):
    rng = np.random.default_rng(9)
    table = designs.haar(400, 5, rng) if design == "Haar" else DESIGNS[design][0](rng)
    rates = np.resize(READOUT.rates, (sites, 2))
    data = designs.measure([(0.8, designs.skewed_state(sites))], table, 200, rng, Readout(rates))
    shift = rng.normal(size=rates.shape) * 0.03

    def found(rates, covariance=None):
        return everything(DirectEstimator(data, None, Readout(rates), covariance), sites)

    plain, uncertain = found(rates), found(rates, np.outer(shift, shift))
    response = (found(rates + 0.01 * shift)[:, 0] - plain[:, 0]) / 0.01
    added = np.sqrt(uncertain[:, 1] ** 2 - plain[:, 1] ** 2)
    # Under flips, a covariance also responds by the rates' error times its own shot noise.
    neglected = (design == "flipped") * 0.06 * plain[:, 1] * (np.arange(len(added)) == 6)
    assert (np.abs(added - np.abs(response)) < 0.05 * added + neglected + 2e-4).all()


def truths(mixture):
    rho = designs.density(mixture)
    z0, z2, both = (dense.expectation(rho, text) for text in ["Z0", "Z2", "Z0 Z2"])
    return [
        exact(mixture, parse_operator("Z0 Z1 - X2 + Z2", 4)),
        designs.subsystem_purity(rho, [0, 2]),
        designs.subsystem_purity(rho, range(4)),
        (STATE.conj() @ rho @ STATE).real,
        rho[3, 3].real,
        (1 - z2) / 2,
        both - z0 * z2,
        rho.diagonal().real[np.bitwise_count(np.arange(16) >> 1) == 1].sum(),
    ]


@pytest.mark.parametrize("repeats", [1, 6])
def test_every_result_covers_when_shots_repeat(repeats):
    rng, found = np.random.default_rng(10), []
    for _ in range(40):
        data = designs.measure(NOISY, designs.complete(4), 100, rng, READOUT)
        data = data.select(np.arange(len(data) * repeats) // repeats)
        groups = np.arange(len(data)) // (10 * repeats) if repeats > 1 else None
        found.append(everything(DirectEstimator(data, groups, READOUT)))
    assert_covers(found, truths(NOISY), widest=1.8)


def test_drift_from_setting_to_setting_enters_the_error():
    rng, found = np.random.default_rng(11), []
    for _ in range(60):
        table = designs.random_pauli(150, 2, rng)
        settings = np.repeat(np.arange(150), 100)
        ones = np.where(table == 0, rng.uniform(0.1, 0.5, (150, 1)), 0.5)[settings]
        data = u1rnn.Measurements.from_settings(rng.random(ones.shape) < ones, settings, table)
        found.append(DirectEstimator(data).expectations([parse_operator("Z0 + Z1", 2)]))
    assert_covers(found, [0.8])


@pytest.mark.parametrize("readout", [None, READOUT])
def test_diagonal_results_of_z_shots_cover(readout):
    rng, rho = np.random.default_rng(12), designs.density(NOISY)
    spins = 1 - 2 * (np.arange(16)[:, None] >> np.arange(4)[::-1] & 1)
    chances = rho.diagonal().real
    means = chances @ spins
    truth = np.concatenate(
        [
            (1 - means) / 2,
            ((chances * spins.T) @ spins - np.outer(means, means)).ravel(),
            np.bincount((spins < 0).sum(axis=1), chances),
        ]
    )
    found = []
    for _ in range(100):
        data = designs.measure(NOISY, designs.words("ZZZZ"), 2000, rng, readout)
        direct = DirectEstimator(data, None, readout)
        parts = direct.occupations(), direct.connected_zz(), direct.number_distribution()
        found.append(np.hstack([np.reshape(part, (2, -1)) for part in parts]).T)
    assert_covers(found, truth)


def test_random_settings_show_the_sector():
    rng, state = np.random.default_rng(13), dense.lopsided_state(6, 2)
    data = designs.measure([(1, state)], designs.haar(400, 6, rng), 50, rng)
    direct = DirectEstimator(data)
    mean, variance = direct.number_moments()
    assert abs(mean.value - 2) < 3 * mean.error < 0.1
    assert abs(variance.value) < 3 * variance.error < 0.3
    assert direct.number_distribution() is None
    z0, z3, both = (dense.expectation(state, text) for text in ["Z0", "Z3", "Z0 Z3"])
    value, error = np.array(direct.connected_zz())[:, 3, 0]
    assert abs(value - (both - z0 * z3)) < 3 * error < 0.1


def test_many_terms_of_one_setting_are_the_plain_mean_of_their_sum():
    rng, sites = np.random.default_rng(14), 70
    readout = Readout(rng.uniform(0, 0.05, (sites, 2)))
    shots = (rng.random((500, sites)) < rng.random((500, 1))).astype(np.uint8)
    weights = np.triu(rng.random((sites, sites)), 1)
    operator = {((i, "Z"), (j, "Z")): w for (i, j), w in np.ndenumerate(weights) if w}
    spins = 1 - 2 * readout.corrected(shots)
    sums = np.einsum("si,ij,sj->s", spins, weights, spins)
    for covariance in (None, np.zeros((2 * sites, 2 * sites))):
        direct = DirectEstimator(u1rnn.Measurements(shots), None, readout, covariance)
        found = direct.expectation(operator)
        assert found.value == pytest.approx(sums.mean())
        assert found.error == pytest.approx(sums.std(ddof=1) / 500**0.5, rel=1e-3)


def test_an_estimator_frees_its_tables_without_the_garbage_collector(rng):
    codes = rng.integers(3, size=(60, 4), dtype=np.uint8)
    shots = rng.integers(2, size=(600, 4), dtype=np.uint8)
    direct = DirectEstimator(u1rnn.Measurements.from_settings(shots, np.arange(600) % 60, codes))
    assert direct.purity(range(4))
    assert direct.fidelity(STATE)
    gc.disable()
    try:
        design = weakref.ref(direct.design)
        del direct
        assert design() is None
    finally:
        gc.enable()

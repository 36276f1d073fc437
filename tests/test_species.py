"""Two conserved numbers, in both orders of the sites."""

import itertools
from dataclasses import replace

import dense
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import random_engine, random_weights

import u1rnn
from u1rnn.inference.options import ModelOptions
from u1rnn.inference.problem import build_problem
from u1rnn.models import bonds
from u1rnn.models.architecture import make_architecture
from u1rnn.models.interface import Batches
from u1rnn.models.torch_engine import torch_engine
from u1rnn.noise.channel import Readout
from u1rnn.noise.posterior import TrueShots, first_guesses
from u1rnn.physics.sector import SPECIES, Sector
from u1rnn.shots.bases import LETTER_ROTATIONS, letter_codes
from u1rnn.support.bits import all_configurations, index_of

SITES, NUMBERS = 6, (2, 1)
CONFIGURATIONS = all_configurations(SITES)
FIRST = {"halves": [0, 1, 2], "alternating": [0, 2, 4]}


def inside(species):
    first = CONFIGURATIONS[:, FIRST[species]].sum(axis=1)
    return (first == NUMBERS[0]) & (CONFIGURATIONS.sum(axis=1) - first == NUMBERS[1])


def state_of(species):
    amplitudes = inside(species) * np.random.default_rng(5).uniform(0.3, 1, 2**SITES)
    return amplitudes / np.linalg.norm(amplitudes)


def shape_of(model, species, **more):
    return make_architecture(model, SITES, 9, "gru", NUMBERS, species=species, **more)


@given(st.sampled_from(SPECIES), st.integers(0, 3), st.integers(0, 3))
def test_a_sector_is_found_again_and_mirrored_with_its_shots(species, first, second):
    sector = Sector.of((first, second), species)
    shots = CONFIGURATIONS[sector.contains(CONFIGURATIONS)]
    assert (shots[:, FIRST[species]].sum(axis=1) == first).all()
    assert Sector.commonest(shots, species) == sector == Sector.of(**sector.describe())
    assert sector.mirrored().contains(shots[:, ::-1]).all()


@pytest.mark.parametrize("species", SPECIES)
def test_the_rnns_kernel_is_normalised_on_the_sector_and_agrees_with_autograd(species, rng):
    shape = shape_of("u1rnn", species)
    kernel, reference = random_engine(shape), torch_engine(shape)
    reference.set_weights(random_weights(shape))
    p = np.exp(kernel.log_weight(CONFIGURATIONS))
    np.testing.assert_equal(p > 0, inside(species))
    assert p.sum() == pytest.approx(1)
    np.testing.assert_allclose(np.exp(reference.log_weight(CONFIGURATIONS)), p, atol=1e-5)
    shots = kernel.sample(20_000, rng)
    np.testing.assert_allclose(np.bincount(index_of(shots), minlength=64) / 20_000, p, atol=0.015)
    for engine in (kernel, reference):
        engine.train(Batches(shots[:50], 50, np.array([0.5])), rng)
    for name, weights in reference.weights().items():
        np.testing.assert_allclose(kernel.weights()[name], weights, atol=1e-4)


@pytest.mark.parametrize(("species", "model"), [*itertools.product(SPECIES, ["u1rnn", "u1mps"])])
def test_models_with_phases_fill_the_sector_and_no_more(species, model):
    shape = shape_of("u1rnn", species, phases=True)
    if model == "u1mps":
        weights = bonds.first_charge_weights(np.full(SITES, 0.5), shape.sector)
        charges = bonds.bond_charges(9, False, shape.sector, weights)
        shape = shape_of(model, species, phases=True, charges=charges)
    engine = random_engine(shape)
    p = np.exp(engine.log_weight(CONFIGURATIONS))
    np.testing.assert_equal(p > 1e-12, inside(species))
    assert p.sum() == pytest.approx(1, abs=1e-4)
    assert make_architecture(**shape.describe()) == shape != replace(shape, sector=Sector(3))


@pytest.mark.parametrize("species", SPECIES)
def test_rotated_shots_show_both_numbers_and_the_mps_finds_the_state(species, rng, tmp_path):
    psi = state_of(species) * np.exp(2j * rng.random(2**SITES))
    words = ["Z" * SITES] * 10 + ["".join(rng.choice(list("XYZ"), SITES)) for _ in range(100)]
    rotations = map(dense.kron, LETTER_ROTATIONS[letter_codes(words)])
    shots = np.vstack([dense.draw(np.abs(u @ psi) ** 2, 50, rng) for u in rotations])
    u1rnn.fit(u1rnn.Measurements(shots, np.repeat(words, 50))).save(tmp_path / "model")
    state = u1rnn.load(tmp_path / "model")
    np.testing.assert_equal(state.log_prob(CONFIGURATIONS) > -50, inside(species))
    assert u1rnn.measure(state, target=psi)["fidelity"]["value"] > 0.98


@pytest.mark.parametrize("species", SPECIES)
@pytest.mark.parametrize("names", [("down_spins",), ("species",), ("down_spins", "species")])
def test_postselection_keeps_both_numbers_whichever_option_is_given(species, names, rng):
    shots = dense.draw(dense.channel([(0.1, 0.1)] * SITES) @ state_of(species) ** 2, 2000, rng)
    options = {name: {"down_spins": "2,1", "species": species}[name] for name in names}
    problem = build_problem(u1rnn.Measurements(shots), ModelOptions(postselect=True, **options))
    assert problem.sector == Sector.of(NUMBERS, species)
    assert len(problem.data) == inside(species)[index_of(shots)].sum()


@pytest.mark.parametrize("species", SPECIES)
def test_the_sampled_likelihood_through_readout_errors_matches_enumeration(species, rng):
    shape, rates = shape_of("u1rnn", species), rng.uniform(0.02, 0.15, (SITES, 2))
    engine = random_engine(shape)
    exact = dense.channel(rates) @ np.exp(engine.log_weight(CONFIGURATIONS))
    shots = dense.draw(exact, 40, rng)
    posterior = TrueShots(engine, Readout(rates), shape.sector, rng)
    found = posterior.log_likelihood(shots, 2000)
    np.testing.assert_allclose(found, np.log(exact[index_of(shots)]), atol=0.05)
    assert inside(species)[index_of(first_guesses(shots, Readout(rates), shape.sector, rng))].all()


@pytest.mark.parametrize(("species", "rate"), [("halves", 0), ("alternating", 0.04)])
def test_estimates_from_z_shots_cover_the_truth(species, rate, rng):
    psi, text = state_of(species), "X0 X2"
    shots = dense.draw(dense.channel([(rate, rate)] * SITES) @ psi**2, 1000, rng)
    options = {"readout": "learn", "down_spins": NUMBERS} if rate else {}
    result = u1rnn.estimate(shots, observables=[text], **options)
    entry = result["observables"][text]
    assert abs(entry["value"] - dense.expectation(psi, text)) < 3 * entry["error"] < 0.1
    assert result["species"] == {"order": species, "down_spins": [2, 1]}
    assert result["down_spins"] == ([2, 1] if rate else 3)


@pytest.mark.parametrize(
    ("sites", "options", "cause"),
    [
        (5, {"down_spins": (1, 1), "species": "halves"}, "even number of sites"),
        (4, {"down_spins": (3, 0), "species": "halves"}, "3 down spins do not fit on 2 sites"),
        (4, {"down_spins": 2, "species": "halves"}, "two numbers"),
        (4, {"down_spins": (0, 0), "species": "odd"}, "choose halves or alternating"),
        (4, {"down_spins": (0, 0)}, "do not show which sites"),
        (4, {"down_spins": "1;1"}, "as in 5,5"),
    ],
)
def test_bad_options_name_the_cause(sites, options, cause):
    with pytest.raises(u1rnn.U1rnnError, match=cause):
        build_problem(u1rnn.Measurements(np.zeros((9, sites))), ModelOptions(**options))

"""`fit` and `estimate` on shots in several bases, drawn from dense states."""

import json

import dense
import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import unitary_group
from support import u1rnn_command, xy_shots

import u1rnn
from u1rnn.api.state import model_of
from u1rnn.estimators.contraction import Contraction
from u1rnn.inference.fitting import run_fit
from u1rnn.inference.options import ModelOptions, TrainingOptions
from u1rnn.inference.runner import Runner
from u1rnn.physics.dmrg import quench_neel
from u1rnn.physics.free_fermions import FreeFermions
from u1rnn.physics.hamiltonian import chain
from u1rnn.studies.trials.cases import Case
from u1rnn.support.bits import all_configurations

SITES = 5
CURRENT = "X1 Y2 - Y1 X2"
# Rows are the eigenvectors, +1 first.
ROTATIONS = {p: np.linalg.eigh(dense.PAULIS[p])[1][:, ::-1].conj().T for p in "XYZ"}


def evolved(time=1.2, field=0.3):
    """From 10100, under a chain with no mirror symmetry."""
    bonds = (dense.pauli(SITES, f"{p}{i} {p}{i + 1}") for p in "XY" for i in range(SITES - 1))
    hamiltonian = -sum(bonds) / 4 + field * dense.pauli(SITES, "Z1")
    return expm(-1j * time * hamiltonian)[:, 0b10100]


STATE = evolved()


def shots_in(state, rotations, each, rng, rates=(0, 0)):
    rho, channel = dense.density(state), dense.channel([rates] * SITES)
    chances = [np.einsum("ab,bc,ac->a", u, rho, u.conj()).real for u in map(dense.kron, rotations)]
    return np.vstack([dense.draw(channel @ p.clip(0), each, rng) for p in chances])


def in_letters(state, words, each, rng, **options):
    rotations = [[ROTATIONS[letter] for letter in word] for word in words]
    shots = shots_in(state, rotations, each, rng, **options)
    return u1rnn.Measurements(shots, bases=np.repeat([list(w) for w in words], each, axis=0))


def random_letters(state, rng, settings=150, each=40, **options):
    return in_letters(state, rng.choice(list("XYZ"), (settings, SITES)), each, rng, **options)


def random_unitaries(state, rng, settings=150, each=40, **options):
    table = unitary_group.rvs(2, settings * SITES, rng).reshape(settings, SITES, 2, 2)
    shots = shots_in(state, table, each, rng, **options)
    return u1rnn.Measurements(shots, rotations=table.repeat(each, axis=0))


def fidelity(state, target):
    return abs(np.exp(state.log_amplitude(all_configurations(SITES))) @ target.conj()) ** 2


def test_tenpys_quench_is_the_dense_evolution():
    found = quench_neel(chain(SITES), 1.5).log_amplitude(all_configurations(SITES))
    bonds = sum(dense.pauli(SITES, f"{p}{i} {p}{i + 1}") for p in "XY" for i in range(SITES - 1))
    assert abs(np.exp(found).conj() @ expm(1.5j * bonds / 4)[:, 0b10101]) == pytest.approx(1)


def test_the_default_finds_the_sector_and_the_state_and_says_why(rng, capsys, recwarn):
    state = u1rnn.fit(random_letters(STATE, rng))
    notes = capsys.readouterr().err
    assert state.model == "u1mps"
    assert "Took the sector with 2 down spins" in notes
    assert "the held-out settings chose" in notes
    assert fidelity(state, STATE) > 0.995
    assert not recwarn.list


def test_a_state_without_the_symmetry_gets_the_plain_mps(rng):
    target = dense.kron([expm(-0.2j * i * dense.PAULIS["X"]) for i in range(SITES)]) @ STATE
    state = u1rnn.fit(random_unitaries(target, rng))
    assert state.model == "mps"
    assert fidelity(state, target) > 0.99


@pytest.mark.parametrize("model", ["rnn", "u1rnn", "u1mps"])
def test_each_model_learns_phases_and_rates_together(model, rng):
    data = random_unitaries(STATE, rng, each=60, rates=(0.01, 0.06))
    state = u1rnn.fit(
        data, model, epochs=12 if model == "u1mps" else 25, readout="learn", hidden_units=16
    )
    assert fidelity(state, STATE) > 0.97
    assert state.readout[:, 1].mean() > state.readout[:, 0].mean() + 0.01


def test_a_dephased_state_needs_mixed_and_the_pure_fit_says_so(rng):
    rho = dense.density(STATE)
    for site in range(SITES):
        rho = 0.9 * rho + 0.1 * dense.pauli(SITES, f"Z{site}") @ rho @ dense.pauli(
            SITES, f"Z{site}"
        )
    data = random_letters(rho, rng, 300, 60)
    with pytest.warns(u1rnn.U1rnnWarning, match="shots disagree.*purity.*mixed=True"):
        u1rnn.fit(data, hidden_units=6)
    found = u1rnn.measure(u1rnn.fit(data, mixed=True, hidden_units=6))["purity"]["value"]
    assert found == pytest.approx(dense.purity(rho, SITES), abs=0.03)


def neighbours(*pairs):
    words = ["Z" * i + pair + "Z" * (SITES - 2 - i) for i in range(SITES - 1) for pair in pairs]
    return ["Z" * SITES, *words]


def test_few_structured_bases_fix_the_phases_only_with_xy(rng, recwarn):
    assert fidelity(u1rnn.fit(in_letters(STATE, neighbours("XX", "XY"), 1000, rng)), STATE) > 0.98
    assert not recwarn.list
    real = in_letters(STATE, neighbours("XX", "YY"), 200, rng)
    with (
        pytest.warns(u1rnn.U1rnnWarning, match="cannot fix the phases"),
        pytest.raises(u1rnn.U1rnnError, match="no setting measures X1 Y2"),
    ):
        u1rnn.estimate(real, observables=[CURRENT])


def test_an_mps_of_z_shots_is_the_root_of_its_probabilities():
    state, exact = u1rnn.fit(xy_shots(6, 4000), "u1mps", hidden_units=8), FreeFermions(6, 3)
    assert u1rnn.measure(state)["energy"]["value"] == pytest.approx(exact.energy, abs=0.02)
    assert not state.log_amplitude(xy_shots(6, 9)).imag.any()


@pytest.mark.parametrize("model", ["u1rnn", "u1mps"])
def test_an_interrupted_fit_resumes_to_the_same_bits(model, rng, tmp_path):
    data, training = random_letters(STATE, rng, each=10), TrainingOptions(epochs=4)
    assumed = ModelOptions(model=model, down_spins=2, readout="learn")
    straight = run_fit(data, assumed, training, Runner(folder=tmp_path)).runs.model
    for path in tmp_path.glob("checkpoints/*/epoch00000[34]*"):
        path.unlink()
    resumed = run_fit(data, assumed, training, Runner(folder=tmp_path)).runs.model
    np.testing.assert_equal(resumed.weights, straight.weights)


@pytest.mark.parametrize(
    ("sites", "bases", "options", "cause"),
    [
        (15, "X", {"model": "u1rnn"}, "limits it to 14 sites.*MPS"),
        (4, "X", {"model": "rbm"}, "no phases"),
        (4, "X", {"model": "rnn", "mixed": True}, "can be mixed"),
        (4, "X", {"model": "u1mps"}, "--down-spins"),
        (4, "X", {"recipe": "paper"}, "fast recipe only"),
        (4, "X", {"hidden_units": 100}, "bond dimension"),
        (4, "X", {"postselect": True}, "needs Z shots"),
        (4, "Z", {"mixed": True}, "cannot show that a state is mixed"),
    ],
)
def test_what_cannot_be_fitted_is_refused_at_once(sites, bases, options, cause, rng):
    data = u1rnn.Measurements(rng.integers(2, size=(50, sites)), bases=bases * sites)
    with pytest.raises(u1rnn.U1rnnError, match=cause):
        u1rnn.fit(data, **options)


def test_the_commands_take_a_file_of_bases(rng, tmp_path):
    data = random_letters(STATE, rng, each=20)
    np.savetxt(tmp_path / "shots", data.shots, "%d")
    np.savetxt(tmp_path / "bases", data.bases, "%s")
    np.savetxt(tmp_path / "psi", np.column_stack([STATE.real, STATE.imag]))
    for command in ("fit", "estimate"):
        done = u1rnn_command(command, "shots", "--bases", "bases", "--out", command, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    assert "direct" in done.stdout
    measured = u1rnn_command("measure", "fit", "--target", "psi", "--json", cwd=tmp_path)
    assert json.loads(measured.stdout)["fidelity"]["value"] > 0.99


def test_a_long_chain_does_not_settle_into_a_wrong_state():
    case = Case("long", 50, 20_000, time=1.5, settings=500)
    state = u1rnn.fit(case.data_set(0)[0], down_spins=25, hidden_units=6)
    assert Contraction(model_of(state).tensors).fidelity(case.pure_state.tensors) > 0.97

"""Which values of `estimate` are direct, which rest on a model, and what stands beside them."""

import itertools
import json

import dense
import numpy as np
import pytest

import u1rnn
from u1rnn.estimators.direct import DirectEstimator
from u1rnn.estimators.estimate import Estimate
from u1rnn.inference.reach import Reach
from u1rnn.inference.values import Request, Values
from u1rnn.physics.pauli import parse_operator
from u1rnn.shots.bases import LETTER_ROTATIONS, letter_codes

SITES = 4
STATE = dense.lopsided_state(SITES, 2)
RATES = np.array([(0.01, 0.08), (0.05, 0.02), (0.0, 0.1), (0.03, 0.04)])


def measured(rho, words, shots, rng, rates=0 * RATES):
    parts = []
    for rotation in map(dense.kron, LETTER_ROTATIONS[letter_codes(words)]):
        born = np.sum(rotation @ dense.density(rho) * rotation.conj(), axis=1).real.clip(0)
        parts.append(dense.draw(dense.channel(rates) @ born, shots, rng))
    return u1rnn.Measurements(np.vstack(parts), np.repeat(words, shots))


def outcomes(result):
    return {check["name"]: check["outcome"] for check in result["checks"]}


def assert_covers(entry, truth):
    assert abs(entry["value"] - truth) < 3.5 * entry["error"]


def test_a_complete_set_gives_the_noisy_state_with_no_model(rng):
    rho = 0.7 * dense.density(STATE) + 0.3 * np.eye(16) / 16
    words = list(map("".join, itertools.product("XYZ", repeat=SITES)))
    data, text = measured(rho, words, 400, rng, RATES), "Y0 Z1 Y3"
    result = u1rnn.estimate(data, model="none", readout=RATES, observables=[text], target=STATE)
    for entry, truth in [
        (result["observables"][text], 0.7 * dense.expectation(STATE, text)),
        (result["fidelity"], 0.7 + 0.3 / 16),
        (result["purity"], np.trace(rho @ rho).real),
    ]:
        assert_covers(entry, truth)
        assert entry["error"] < 0.04
        assert (entry["method"], entry["purified"], entry["bound"]) == ("direct", None, None)
    assert result["fidelity"]["model_free"]["value"] < result["fidelity"]["value"] - 0.1
    assert outcomes(result)["model matches the shots"] == "not run"
    assert json.loads(json.dumps(result, allow_nan=False)) == result


def test_with_no_model_an_unmeasured_term_shows_in_the_error_and_in_a_warning(rng):
    texts = ["Z0 + 0.5 X0 X1", "X0 X1"]
    with pytest.warns(u1rnn.U1rnnWarning, match="No setting measures 1 of the terms"):
        result = u1rnn.estimate(dense.draw(STATE**2, 500, rng), model="none", observables=texts)
    assert result["observables"][texts[0]]["error"] > 0.5
    assert result["observables"][texts[1]] is result["energy"] is result["renyi2"] is None


def test_only_the_unmeasured_terms_of_a_sum_rest_on_the_model(rng):
    direct = DirectEstimator(measured(STATE, ["ZZZZ", "XXXX"], 500, rng))
    texts = ["Z0 + X1 X2", "Z0 + 2 Y1 Y2 - 3", "Y1 Y2"]
    operators = [parse_operator(text, SITES) for text in texts]
    request = Request(sites=SITES, operators=operators, names=texts, subsystem=(0,), target=None)
    reach = Reach(direct, request, splits_sums=True)
    assert reach.request.operators[3:] == [parse_operator("2 Y1 Y2", SITES)]
    model = [Estimate(10.0 * place, 1.0) for place in range(1, 5)]
    whole, partly, beyond = reach.entries(Values(model, None, None, None))[:3]
    z = direct.expectation(parse_operator("Z0", SITES))
    assert (whole["method"], whole["value"]) == ("direct", direct.expectation(operators[0]).value)
    assert (partly["method"], beyond["method"], beyond["value"]) == ("model", "model", 30)
    assert (partly["value"], partly["error"]) == pytest.approx((z.value + 37, z.error + 1))


@pytest.mark.parametrize(("claimed", "outcome"), [(1.0, "passed"), (0.1, "failed")])
def test_a_direct_purity_too_noisy_to_report_still_checks_the_model(claimed, outcome, rng):
    words = ["".join(rng.choice(list("XYZ"), SITES)) for _ in range(400)]
    direct = DirectEstimator(measured(STATE, words, 3, rng))
    request = Request(sites=SITES, operators=[], names=[], subsystem=(0,), target=None)
    reach = Reach(direct, request, splits_sums=True)
    model = Values([], None, Estimate(claimed, 0.01), None)
    assert reach.entries(model)[1]["method"] == "model"
    assert reach.overlaps_check(model).outcome == outcome


def test_z_shots_of_a_state_with_signs_give_true_bounds_or_a_warning(rng):
    signed = STATE * rng.choice([-1, 1], len(STATE))
    texts = ["X0 X1", "-X1 X2", "X0 X1 - X1 X2", "Z2"]
    with pytest.warns(
        u1rnn.U1rnnWarning, match="no bound on the observable 'X0 X1 - X1 X2', the f"
    ):
        result = u1rnn.estimate(dense.draw(signed**2, 1000, rng), observables=texts, target=signed)
    upper, lower, mixed, diagonal = entries = result["observables"].values()
    assert [entry["bound"] for entry in entries] == ["upper", "lower", None, None]
    assert (mixed["method"], diagonal["method"]) == ("model", "direct")
    assert upper["value"] + 3 * upper["error"] > dense.expectation(signed, "X0 X1")
    assert lower["value"] - 3 * lower["error"] < -dense.expectation(signed, "X1 X2")
    entropy = result["renyi2"]
    assert entropy["bound"] == "lower"
    assert entropy["value"] - 3 * entropy["error"] < -np.log(dense.purity(signed, 2))


@pytest.mark.parametrize("options", [{"postselect": True}, {"readout": "learn"}])
def test_the_devices_own_value_stands_beside_one_that_is_not(options, rng):
    shots = dense.draw(dense.channel([(0.01, 0.08)] * SITES) @ STATE**2, 5000, rng)
    text = "Z0 + Z1 + Z2 + Z3"
    entry = u1rnn.estimate(shots, model="none", observables=[text], **options)["observables"][text]
    assert entry["device"]["value"] == pytest.approx((1 - 2.0 * shots).sum(axis=1).mean())
    assert abs(entry["value"]) < 0.06 < 0.2 < entry["device"]["value"]
    assert entry["method"] == ("direct" if "postselect" in options else "purified")


def test_a_check_that_cannot_run_is_listed_as_such():
    result = u1rnn.estimate({"0110": 300, "1010": 500}, model="none")
    assert outcomes(result)["independent shots"] == "not run"
    assert not result["warnings"]


@pytest.mark.parametrize(
    ("call", "options", "cause"),
    [
        (u1rnn.fit, {}, "fit needs a model"),
        (u1rnn.estimate, {"mixed": True}, "leave mixed out"),
        (u1rnn.estimate, {"readout": "learn"}, "learnt by fitting a model"),
    ],
)
def test_what_needs_a_model_is_refused_without_one(call, options, cause, rng):
    with pytest.raises(u1rnn.U1rnnError, match=cause):
        call(measured(STATE, ["ZZZZ", "XXXX"], 50, rng), model="none", **options)

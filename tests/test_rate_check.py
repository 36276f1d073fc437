"""Given readout rates that no state can be behind."""

import numpy as np
import pytest

import u1rnn
from u1rnn.inference.rate_check import NAME, possible_rates_check
from u1rnn.noise.channel import Readout
from u1rnn.noise.noise_model import NoiseModel

NEEL = np.tile(np.array([0, 1], np.uint8), (5000, 10))


def outcome(shots, rates, bases=None, covariance=None):
    noise = NoiseModel(readout=Readout(np.tile(rates, (shots.shape[1], 1))), covariance=covariance)
    return possible_rates_check(u1rnn.Measurements(shots, bases), noise, len(shots)).outcome


def test_direct_values_beyond_1_come_with_a_warning():
    with pytest.warns(u1rnn.U1rnnWarning, match="No state gives these shots"):
        result = u1rnn.estimate(NEEL, readout=(0.01, 0.02), model="none", observables=["Z0 Z2"])
    assert result["observables"]["Z0 Z2"]["value"] > 1.03
    assert {check["name"]: check["outcome"] for check in result["checks"]}[NAME] == "failed"


@pytest.mark.parametrize("rates", [(0.0, 0.0), (0.0002, 0.03), (0.01, 0.3), (0.7, 0.45)])
@pytest.mark.parametrize("count", [3, 5000])
def test_true_rates_pass_on_a_state_at_the_edge(rates, count, rng):
    channel = Readout(np.tile(rates, (20, 1)))
    assert {outcome(channel.misread(NEEL[:count], rng), rates) for _ in range(20)} == {"passed"}


def test_swapped_rates_fail_unless_the_calibration_is_that_uncertain(rng):
    shots = Readout(np.tile((0.01, 0.04), (20, 1))).misread(NEEL, rng)
    assert outcome(shots, (0.04, 0.01)) == "failed"
    assert outcome(shots, (0.04, 0.01), covariance=0.02**2 * np.eye(40)) == "passed"


def test_other_axes_do_not_hide_the_one_that_fails(rng):
    shots = np.vstack([rng.integers(2, size=(2000, 2), dtype=np.uint8), NEEL[:2000, :2]])
    assert outcome(shots, (0.03, 0.03), ["ZZ"] * 2000 + ["XY"] * 2000) == "failed"
    assert outcome(shots, (0.03, 0.03)) == "passed"

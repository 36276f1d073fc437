"""Chains and drift are found and sized; independent, sorted and counted rows are left alone."""

from collections import Counter

import numpy as np
import pytest

from u1rnn import Measurements
from u1rnn.shots.dependence import measure_dependence


def independent(rng, shots, sites, chance=0.3):
    return (rng.random((shots, sites)) < chance).astype(np.uint8)


def chain(rng, shots, sites, keep, whole_rows=False):
    """A spin stays with the chance `keep`, so means vary (1 + keep) / (1 - keep) times more."""
    fresh = rng.random((shots, 1 if whole_rows else sites)) > keep
    last = np.maximum.accumulate(fresh * np.arange(shots)[:, None])
    return independent(rng, shots, sites)[last, np.arange(sites)]


@pytest.mark.parametrize(
    ("sites", "keep", "whole_rows"), [(10, 0.5, True), (10, 0.9, False), (50, 0.95, False)]
)
def test_a_chain_is_worth_what_theory_says(rng, sites, keep, whole_rows):
    found = measure_dependence(Measurements(chain(rng, 20_000, sites, keep, whole_rows)))
    inflation = (1 + keep) / (1 - keep)
    assert found.effective_shots == pytest.approx(20_000 / inflation, rel=0.35)
    assert keep**found.block < 0.01
    assert f"{found.effective_shots:,}" in found.warnings[0]


def test_copied_rows_count_once(rng):
    found = measure_dependence(Measurements(independent(rng, 2000, 50).repeat(5, axis=0)))
    assert found.effective_shots == pytest.approx(2000, rel=0.35)


def test_a_slow_drift_is_found(rng):
    shots = independent(rng, 5000, 20, np.linspace(0.29, 0.33, 5000)[:, None])
    assert "drift" in measure_dependence(Measurements(shots)).warnings[0]


@pytest.mark.parametrize("shots", [2, 45, 300, 3000])
@pytest.mark.parametrize("chance", [0, 0.003, 0.05, 0.5])
def test_independent_shots_raise_no_alarm(rng, shots, chance):
    for sites in [1, 2, 6, 30] * 5:
        data = Measurements(independent(rng, shots, sites, chance))
        assert measure_dependence(data) == (shots, 1, [])


@pytest.mark.parametrize("sites", [4, 10, 40])
def test_sorted_and_counted_rows_have_no_order(rng, sites):
    shots = independent(rng, 4000, sites)
    counts = Counter(map(tuple, shots))
    for rows in (
        shots[np.lexsort(shots.T)],
        shots[np.lexsort(shots.T[::-1])][::-1],
        shots[np.argsort(shots.sum(axis=1))],
        np.vstack([half[np.lexsort(half.T)] for half in np.split(shots, 2)]),
        list(counts.elements()),
        [row for row, count in counts.most_common() for _ in range(count)],
    ):
        assert measure_dependence(Measurements(rows)) == (4000, 1, [])


def test_a_difference_between_settings_is_no_drift(rng):
    shots = np.vstack([independent(rng, 1000, 3, chance) for chance in (0.1, 0.5)])
    assert measure_dependence(Measurements(shots)).warnings
    assert not measure_dependence(Measurements(shots, ["ZZZ"] * 1000 + ["XXX"] * 1000)).warnings

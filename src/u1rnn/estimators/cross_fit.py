"""Expectations in the state that was measured, from models that each miss it a little.

A model's own expectation A errs in first order of the model's error, unless the state is an
eigenstate of the operator. The mean B of its local values over held-out shots errs in second order
only. That bias is opposite in A, so for an eigenstate (A + B) / 2 is free of it. For any operator,
two models that read the chain from opposite ends show roughly how large it is. The result is the
mixture of A and B with the least variance under these facts.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from u1rnn.estimators.estimate import Sums
from u1rnn.estimators.local import LogWeight
from u1rnn.noise.channel import Readout

# (log weight, shots, groups of dependent rows) -> local values (shots, quantities)
LocalValues = Callable[[LogWeight, np.ndarray, np.ndarray], np.ndarray]

ROWS_AT_ONCE = 1000
COMPARED_SAMPLES = 400
# Measured against exact states of 10 to 50 sites, with 200 to 20,000 shots:
BIAS_OVER_DISAGREEMENT = 2.0  # The two models share about half their error.
BIAS_UNCERTAINTY = 0.5  # Relative. The factor above ranged from 1.1 to 3.8.
NOISE_OVER_DISAGREEMENT = 1.25  # The same for the variance of local values; mostly less.
FIRST_ORDER_ERROR = 3.0  # Of A, in standard errors of B.
RATE_SLOPE_MARGIN = 1.5  # The slope is that of one imputation, and the correction adds a second.


class Channel(NamedTuple):
    readout: Readout
    infer: Callable[[np.ndarray], np.ndarray]  # Draws the true shots behind those that were read.


class Fold(NamedTuple):
    """Arrays with one entry a quantity, unless noted."""

    own: np.ndarray  # A
    own_variance: np.ndarray  # From sampling the model.
    held_out: np.ndarray  # B
    held_out_variance: np.ndarray
    disagreement: np.ndarray  # Two models' mean local values, less twice their geometric mean's.
    spread: np.ndarray  # The variance of one local value.
    spread_between: np.ndarray  # That of the difference between two models' local values.
    imputation_bias: np.ndarray  # What was removed from B for the model's part in the true shots.
    rate_slopes: np.ndarray  # (2 sites, quantities) of B by the readout rates


def _batches(groups: np.ndarray) -> Iterator[slice]:
    """Of about equal size, and never through a group."""
    starts = np.flatnonzero(np.append(True, groups[1:] != groups[:-1]))
    parts = max(1, min(len(groups) // ROWS_AT_ONCE, len(starts) // 8))
    cuts = [int(part[0]) for part in np.array_split(starts, parts)]
    return map(slice, cuts, [*cuts[1:], len(groups)])


def _through_readout(
    values_of: Callable[[np.ndarray], np.ndarray],
    shots: np.ndarray,
    channel: Channel,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Local values of the true shots, the correction in them, and their slopes by the rates.

    Inferred true shots lean towards the model. Misreading and inferring them once more leans as
    much again, which shows how much to take back.
    """
    inferred = channel.infer(shots)
    misread = channel.readout.misread(inferred, rng)
    once = values_of(inferred)
    leaning = values_of(channel.infer(misread)) - once
    return once - leaning, leaning, channel.readout.scores(inferred, misread).T @ leaning


def evaluate_fold(
    local_values: LocalValues,
    log_weight: LogWeight,
    other_log_weight: LogWeight,
    samples: np.ndarray,
    held_out: np.ndarray,
    groups: np.ndarray,
    channel: Channel | None,
    rng: np.random.Generator,
) -> Fold:
    """`samples` are the model's. The other model must read the chain in the other direction."""
    own, each = Sums(), np.arange(len(samples))
    for rows in _batches(each):
        own.add(local_values(log_weight, samples[rows], each[rows]))

    def geometric_mean(shots: np.ndarray) -> np.ndarray:
        return (log_weight(shots) + other_log_weight(shots)) / 2

    first, second, between = (
        local_values(model, samples[:COMPARED_SAMPLES], each[:COMPARED_SAMPLES])
        for model in (log_weight, other_log_weight, geometric_mean)
    )
    data, leaning = Sums(), np.zeros(first.shape[1])
    slopes = np.zeros((2 * samples.shape[1] if channel else 0, first.shape[1]))
    for rows in _batches(groups):

        def values_of(shots: np.ndarray, rows: slice = rows) -> np.ndarray:
            return local_values(log_weight, shots, groups[rows])

        if channel is None:
            values = values_of(held_out[rows])
        else:
            values, lean, slope = _through_readout(values_of, held_out[rows], channel, rng)
            leaning += lean.sum(axis=0) / len(held_out)
            slopes += slope / len(held_out)
        data.add(values, groups[rows])
    return Fold(
        own.mean,
        own.variance,
        data.mean,
        # Few shots can miss the rare large values that the model's many samples show.
        np.maximum(data.variance, own.variance * own.count / data.count),
        (first + second - 2 * between).mean(axis=0),
        first.var(axis=0),
        (first - second).var(axis=0),
        leaning,
        slopes,
    )


def combine(
    folds: list[Fold], sizes: list[int], copies: np.ndarray, rate_covariance: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Values, errors, and the bias that was taken out of B.

    `copies` is 2 for a quantity of two copies of the state, whose every shot counts twice.
    """
    shares = np.array(sizes) / sum(sizes)
    mean = Fold(*(np.tensordot(shares, column, 1) for column in zip(*folds, strict=True)))
    data = copies**2 * (shares**2 @ [fold.held_out_variance for fold in folds])
    sampling = copies**2 * (shares**2 @ [fold.own_variance for fold in folds])
    bias = BIAS_OVER_DISAGREEMENT * mean.disagreement
    doubt = (BIAS_UNCERTAINTY * bias) ** 2
    # The share of B's variance that the true state has too: 0 for an eigenstate, 1 if diagonal.
    real = (1 - NOISE_OVER_DISAGREEMENT * mean.spread_between / (mean.spread + 1e-300)).clip(0, 1)

    of_held_out = data + doubt
    of_own = data * (1 + FIRST_ORDER_ERROR**2 * real) + doubt + sampling
    shared = data * (1 + real) / 2 - doubt
    weight = (of_held_out - shared) / (of_held_out + of_own - 2 * shared + 1e-300)
    values = weight * (mean.own + bias) + (1 - weight) * (mean.held_out - bias)
    variance = of_held_out - weight * (of_held_out - shared)
    # What the correction for imputing leaves is smaller than that correction.
    variance += ((1 - weight) * mean.imputation_bias) ** 2
    if rate_covariance is not None:
        slopes = RATE_SLOPE_MARGIN * copies * mean.rate_slopes
        variance += (slopes * (rate_covariance @ slopes)).sum(axis=0)
    return values, np.sqrt(variance.clip(0)), bias

"""Expectation values and their errors from Z shots, by cross-fitting imperfect models.

Each model gives two estimates of <O>. With psi the true wavefunction and d the model's error in
log psi,

    A = the model's own expectation value         = <O> + L - Q
    B = the mean local value over held-out shots  = <O> + Q

where L is linear in d and vanishes for an eigenstate of O, and Q is quadratic in d. The
disagreement of two models estimates Q. The result is the weighted mean of A + Q and B - Q with the
least variance. docs/statistics.md derives each formula here.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from u1rnn.estimators.estimate import Sums
from u1rnn.estimators.local import Wavefunction
from u1rnn.noise.channel import Readout

ROWS_AT_ONCE = 1000
COMPARED_SAMPLES = 400  # On which two models' local values are compared.

# These five are tuned, not derived. scripts/measure_constants.py measures them on exact states.
BIAS_OVER_DISAGREEMENT = 2.0  # Q / D. It is 1 / (1 - c) if the models' errors have correlation c.
BIAS_UNCERTAINTY = 0.5  # The relative standard deviation of that estimate of Q.
NOISE_OVER_DISAGREEMENT = 1.25  # A model's excess variance of local values, over Var(difference).
FIRST_ORDER_ERROR = 3.0  # The standard deviation of L, in standard errors of B.
RATE_SLOPE_MARGIN = 1.5  # dB/d(rate) after the bootstrap correction, over that before it.
# The bias that the mean of A and B keeps, over Q. It grows as N, and the other errors as its root.
HIGHER_ORDER_BIAS = 0.15


class LocalValues(Protocol):
    def __call__(
        self,
        model: Wavefunction,
        shots: np.ndarray,
        groups: np.ndarray,
        known: np.ndarray | None = None,
    ) -> np.ndarray:
        """(shots, quantities). Rows of one group are dependent. `known` has the first shots'."""

    def compared(self, first: Wavefunction, second: Wavefunction, shots: np.ndarray) -> np.ndarray:
        """(3, shots, quantities) of two models and their geometric mean, on independent shots."""


class Channel(NamedTuple):
    """The readout errors, and a model's posterior over the error-free shots."""

    readout: Readout
    infer: Callable[[np.ndarray], np.ndarray]  # Draws an error-free shot for each recorded one.


class Fold(NamedTuple):
    """What one model and its held-out shots give, with one entry for each quantity."""

    own: np.ndarray  # A, the model's own expectation value
    own_variance: np.ndarray  # Its Monte Carlo variance.
    held_out: np.ndarray  # B
    held_out_variance: np.ndarray
    disagreement: np.ndarray  # D: two models' mean local values, less twice their geometric mean's
    local_variance: np.ndarray  # Of one local value.
    difference_variance: np.ndarray  # Of the difference between two models' local values.
    imputation_bias: np.ndarray  # The bootstrap correction that was subtracted from B.
    rate_derivatives: np.ndarray  # (2 sites, quantities) dB/d(readout rate), before that correction


def _batches(groups: np.ndarray) -> Iterator[slice]:
    """Slices of about equal size that split no group."""
    starts = np.flatnonzero(np.append(True, groups[1:] != groups[:-1]))
    parts = max(1, min(len(groups) // ROWS_AT_ONCE, len(starts) // 8))
    cuts = [int(part[0]) for part in np.array_split(starts, parts)]
    return map(slice, cuts, [*cuts[1:], len(groups)])


def _imputed_values(
    values_of: Callable[[np.ndarray], np.ndarray],
    shots: np.ndarray,
    channel: Channel,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Bias-corrected local values of the error-free shots, the bias, and the summed d/d(rate).

    The inferred error-free shots are biased towards the model's distribution. A parametric
    bootstrap estimates that imputation bias: apply the channel to them, and infer them again.
    """
    inferred = channel.infer(shots)
    simulated = channel.readout.misread(inferred, rng)
    values = values_of(inferred)
    bias = values_of(channel.infer(simulated)) - values
    return values - bias, bias, channel.readout.scores(inferred, simulated).T @ bias


def evaluate_fold(
    local_values: LocalValues,
    model: Wavefunction,
    other: Wavefunction,
    samples: np.ndarray,
    held_out: np.ndarray,
    groups: np.ndarray,
    channel: Channel | None,
    rng: np.random.Generator,
) -> Fold:
    """Evaluate one model on its own `samples` and on the shots `held_out` from its training.

    The other model must order the sites in the opposite direction, so that its errors differ.
    `groups` labels the held-out rows; only rows of different groups are independent.
    """
    first, second, between = local_values.compared(model, other, samples[:COMPARED_SAMPLES])
    own, independent = Sums(), np.arange(len(samples))
    for rows in _batches(independent):
        own.add(local_values(model, samples[rows], independent[rows], first[rows]))
    data, imputation_bias = Sums(), np.zeros(first.shape[1])
    rate_derivatives = np.zeros((2 * samples.shape[1] if channel else 0, first.shape[1]))
    for rows in _batches(groups):

        def values_of(shots: np.ndarray, rows: slice = rows) -> np.ndarray:
            return local_values(model, shots, groups[rows])

        if channel is None:
            values = values_of(held_out[rows])
        else:
            values, bias, derivatives = _imputed_values(values_of, held_out[rows], channel, rng)
            imputation_bias += bias.sum(axis=0) / len(held_out)
            rate_derivatives += derivatives / len(held_out)
        data.add(values, groups[rows])
    return Fold(
        own=own.mean,
        own_variance=own.variance,
        held_out=data.mean,
        # Few shots can miss the rare large values that the model's many samples show.
        held_out_variance=np.maximum(data.variance, own.variance * own.count / data.count),
        disagreement=(first + second - 2 * between).mean(axis=0),
        local_variance=first.var(axis=0),
        difference_variance=(first - second).var(axis=0),
        imputation_bias=imputation_bias,
        rate_derivatives=rate_derivatives,
    )


def combine(
    folds: list[Fold],
    sizes: list[int],
    copies: np.ndarray,
    rate_covariance: np.ndarray | None,
    *,
    long_chain: bool,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The values, their standard errors, and the estimate of Q that was subtracted from B.

    `sizes` counts each fold's held-out shots. `copies` is 1 for an operator, and 2 for a quantity
    such as the purity that is quadratic in the state, where each shot has twice the influence.
    """
    fractions = np.array(sizes) / sum(sizes)
    mean = Fold(*(np.tensordot(fractions, column, 1) for column in zip(*folds, strict=True)))
    shot_variance = copies**2 * (fractions**2 @ [fold.held_out_variance for fold in folds])
    sampling_variance = copies**2 * (fractions**2 @ [fold.own_variance for fold in folds])
    bias = BIAS_OVER_DISAGREEMENT * mean.disagreement
    bias_variance = (BIAS_UNCERTAINTY * bias) ** 2
    # The fraction of B's variance that the true state has too: 0 for an eigenstate, 1 if diagonal.
    excess = NOISE_OVER_DISAGREEMENT * mean.difference_variance / (mean.local_variance + 1e-300)
    intrinsic = (1 - excess).clip(0, 1)

    variance_b = shot_variance + bias_variance
    variance_a = (
        shot_variance * (1 + FIRST_ORDER_ERROR**2 * intrinsic) + bias_variance + sampling_variance
    )
    covariance = shot_variance * (1 + intrinsic) / 2 - bias_variance
    weight = (variance_b - covariance) / (variance_b + variance_a - 2 * covariance + 1e-300)
    values = weight * (mean.own + bias) + (1 - weight) * (mean.held_out - bias)
    variance = variance_b - weight * (variance_b - covariance)
    # The bootstrap correction leaves a bias of higher order, for which its own size stands in.
    variance += ((1 - weight) * mean.imputation_bias) ** 2
    if long_chain:
        variance += (HIGHER_ORDER_BIAS * bias) ** 2
    if rate_covariance is not None:
        derivatives = RATE_SLOPE_MARGIN * copies * mean.rate_derivatives
        variance += (derivatives * (rate_covariance @ derivatives)).sum(axis=0)
    return values, np.sqrt(variance.clip(0)), bias

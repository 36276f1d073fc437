"""Whether successive shots are independent, as every error bar and held-out score assumes.

Time series of simple observables are summed over blocks of 1, 2, 4, ... rows. This is a binning
analysis: autocorrelation shows as a correlation between neighbouring blocks, and drift as a
difference between parts of the run. The variance of long blocks gives the effective sample size.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from u1rnn.shots.measurements import Measurements
from u1rnn.support.bits import count_down, distinct

MIN_SHOTS = 40
MIN_BLOCKS = 10
PARTS = 8  # Of the run, which are compared for drift.
# In standard deviations. Each of under 100 tests has a false-alarm probability of 7e-6.
AUTOCORRELATION_THRESHOLD = 4.35
DRIFT_FALSE_ALARMS = 1e-4  # For each kind of observable.
LEAST_DRIFT_SCORE = 29.8  # Just below the χ² threshold of a single series, which is the lowest.
MIN_INFLATION = 1.2  # Of the variance. Less changes an error bar by under 10%.
VALUES_OF_A_KIND = 4_000_000  # Long files are judged by fewer sites.


class Dependence(NamedTuple):
    effective_shots: int
    block: int  # Blocks of this many rows are nearly independent. 1 if the rows themselves are.
    warnings: list[str]


def _is_sorted(keys: np.ndarray, same_setting: np.ndarray) -> bool:
    """Nearly all steps go one way, which also holds for several sorted batches in a row."""
    steps = np.diff(keys)[same_setting]
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    return 10 * min(rises, falls) < rises + falls


def _is_expanded_counts(shots: np.ndarray, keys: np.ndarray) -> bool:
    """Equal rows all stand together, and not as repeats in a Markov chain or as copies."""
    starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
    if len(starts) == len(keys) or len(np.unique(keys[starts])) < len(starts):
        return False
    if len(starts) < MIN_SHOTS:
        return True
    lengths, rows = np.diff(starts, append=len(keys)), shots[starts]
    mean = rows.mean(axis=0)
    small_steps = (rows[1:] != rows[:-1]).mean() < (mean * (1 - mean)).mean()
    copied = lengths.min() > 1 and lengths.var() < lengths.mean() / 4
    return not (small_steps or copied)


def _has_time_order(data: Measurements) -> bool:
    rows = np.argsort(data.settings, kind="stable")
    shots, settings = data.shots[rows], data.settings[rows]
    same_setting = settings[1:] == settings[:-1]
    keys = distinct(shots)[1]
    return not (
        _is_sorted(keys, same_setting)
        or _is_sorted(distinct(shots[:, ::-1])[1], same_setting)
        or _is_sorted(count_down(shots), same_setting)
        or _is_expanded_counts(shots, settings * len(shots) + keys)
    )


def _observables(shots: np.ndarray) -> Iterator[np.ndarray]:
    """(series, shots) of each kind. Sums over the chain show what is too weak at one site."""
    most = max(4, VALUES_OF_A_KIND // len(shots))
    for local in (shots, shots[:, 1:] ^ shots[:, :-1]):
        if local.size:
            yield local[:, :: math.ceil(local.shape[1] / most)].T
            yield count_down(local)[None]
    yield (count_down(shots[:, ::2]) - count_down(shots[:, 1::2]))[None]


def _centred(series: np.ndarray, settings: np.ndarray) -> np.ndarray:
    """Each setting has its own mean, since a difference between settings is no drift."""
    sizes, centred = np.bincount(settings), np.empty(series.shape, np.float32)
    for values, row in zip(series, centred, strict=True):
        row[:] = values - (np.bincount(settings, values) / sizes)[settings]
    return centred


def _padded(series: np.ndarray, multiple: int) -> np.ndarray:
    """Cutting the end off instead would leave the rest with a mean that looks correlated."""
    missing = -series.shape[1] % multiple
    return np.pad(series, ((0, 0), (0, missing))) if missing else series


def _autocorrelation(series: np.ndarray) -> tuple[float, int]:
    """The factor by which autocorrelation inflates a mean's variance, and its range in rows."""
    variance = np.square(series).mean(dtype=float) * len(series)
    inflation, span, size, sums = 1.0, 0, 1, series
    while sums.shape[1] >= MIN_BLOCKS:
        products = np.einsum("fb,fb->b", sums[:, 1:], sums[:, :-1], dtype=float)
        own = np.square(sums).mean(axis=1, dtype=float)
        # The larger of the seen and the expected noise, so that rare outcomes raise no alarm.
        noise = max(products @ products, len(products) * own @ own) ** 0.5
        if products.sum() > AUTOCORRELATION_THRESHOLD * noise:
            span = 2 * size
        if size <= 2 * span:
            inflation = (own.sum() + 2 * max(products.mean(), 0)) / (size * variance)
        sums = _padded(sums, 2)
        sums, size = sums[:, ::2] + sums[:, 1::2], 2 * size
    return inflation, span


def _drift(series: np.ndarray) -> float:
    """The factor by which parts of the run differ more than they should, or 1 if they do not."""
    parts = _padded(series, PARTS).reshape(len(series), PARTS, -1)
    squares = np.square(parts)
    spread = squares.sum(axis=2, dtype=float)
    # A part's sum is close to normal only if several shots contribute to its variance.
    normal = spread.sum(axis=1) ** 2 > 5 * PARTS * np.square(squares).sum(axis=(1, 2), dtype=float)
    if not normal.any():
        return 1.0
    spread = np.maximum(spread, spread.mean(axis=1, keepdims=True))[normal]
    scores = (parts.sum(axis=2, dtype=float)[normal] ** 2 / spread).sum(axis=1)
    if scores.max() < LEAST_DRIFT_SCORE:
        return 1.0
    from scipy.special import chdtri  # Its import takes longer than a direct estimate.

    drifts = scores.max() > chdtri(PARTS - 1, DRIFT_FALSE_ALARMS / len(scores))
    return float(scores.max()) / (PARTS - 1) if drifts else 1.0


def measure_dependence(data: Measurements) -> Dependence:
    count = len(data)
    independent = Dependence(count, 1, [])
    if not data.ordered or count < MIN_SHOTS:
        return independent
    inflation, span, drift = 1.0, 0, 1.0
    for observable in _observables(data.shots):
        series = _centred(observable, data.settings)
        factor, rows = _autocorrelation(series)
        if factor >= MIN_INFLATION:
            inflation, span = max(inflation, factor), max(span, rows)
        drift = max(drift, _drift(series))
    # Autocorrelation alone makes parts of the run differ by up to a few times its own factor.
    if drift > (5 * inflation if 0 < span < count / 50 else 1):
        inflation, span = max(inflation, drift), count
    if inflation < MIN_INFLATION or not _has_time_order(data):
        return independent
    effective = max(1, round(count / inflation))
    longest = max(2, count // (2 * MIN_BLOCKS))
    cause = (
        "they drift over the run"
        if span > longest
        else "each resembles those before it, as in a Monte Carlo chain or under drift"
    )
    warning = (
        f"The shots are not independent: {cause}. The {count:,} shots are worth about "
        f"{effective:,} independent ones, so an error bar that takes them as independent is up to "
        f"{math.sqrt(inflation):.1f} times too small."
    )
    return Dependence(effective, min(longest, max(span, math.ceil(10 * inflation))), [warning])

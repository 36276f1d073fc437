"""Estimates straight from the shots, valid for any state. docs/direct-estimates.md derives them."""

from u1rnn.estimators.direct.estimator import DirectEstimator

__all__ = ["DirectEstimator"]

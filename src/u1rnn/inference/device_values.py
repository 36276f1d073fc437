"""A request's quantities in a model of the noisy device, and in the state beneath its noise.

docs/device-model.md derives the allowance for misfit, and says how its constants were set.
"""

import math
from functools import cached_property

import numpy as np

from u1rnn.estimators.contraction import Contraction
from u1rnn.estimators.design import measured_axes
from u1rnn.estimators.estimate import Estimate, Estimates
from u1rnn.estimators.noisy_state import NoisyState, for_overlaps, readout_maps
from u1rnn.estimators.string_table import StringTable
from u1rnn.estimators.window_misfit import WindowMisfit
from u1rnn.inference.problem import Problem
from u1rnn.inference.values import Request
from u1rnn.training.trained import TrainedModel

MISFIT_SHARE = 0.25  # Of the noise's effect on a quantity: how far its model may be off.
# What the windows leave of that, as shares of the noise's effect and of their own correction.
LEFT_OF_EFFECT, LEFT_OF_CORRECTION = 0.04, 0.25
CALIBRATION_DRAWS = 16
TINY = 1e-300


def corrected(
    found: Estimate, effect: float, windows: Estimate | None, *, share: float
) -> Estimate:
    """A purity or a fidelity with its misfit. `effect` and `windows` are logarithms of ratios.

    The misfit has a normal prior, which widens if the windows contradict it.
    """
    prior = (share * effect) ** 2
    shift, variance = 0.0, prior
    if windows and windows.error:
        prior = max(prior, windows.value**2 - (2.5 * windows.error) ** 2)
        trust = prior / (prior + windows.error**2)
        shift = trust * windows.value
        variance = trust * windows.error**2
        variance += (LEFT_OF_EFFECT * effect) ** 2 + (LEFT_OF_CORRECTION * shift) ** 2
    value = max(found.value, 0.0)
    factor = math.exp(min(shift, -math.log(min(max(value, TINY), 1))))  # No overlap exceeds 1.
    return Estimate(value * factor, factor * math.hypot(found.error, value * math.sqrt(variance)))


class DeviceValues:
    """Each array follows `Request.contract`: the expectations, both purities and any fidelity."""

    def __init__(self, problem: Problem, request: Request) -> None:
        self._problem, self._request, data = problem, request, problem.data
        self._table = StringTable(request.operators, data.sites)
        self._subsystems = request.subsystem, range(data.sites)
        target = request.target
        self._target = target and Contraction([tensor[:, :, None] for tensor in target.tensors])
        given = problem.noise.given
        self._given = given.rates if given else np.zeros((data.sites, 2))
        axes, shares = measured_axes(data.setting_rotations), np.bincount(data.settings) / len(data)
        self._mean_axes = np.tensordot(shares, axes, 1)
        self._offsets = self._mean_axes / np.tensordot(shares, axes**2, 1).clip(1e-9)

    def state(self, model: TrainedModel, given: np.ndarray | None = None) -> NoisyState:
        rates = self._given if given is None else given
        maps = readout_maps(model.noise.readout, rates, self._offsets)
        return NoisyState(Contraction(model.tensors), model.noise, maps)

    def purified(self, model: TrainedModel) -> np.ndarray:
        state, target = Contraction(model.tensors), self._request.target
        overlaps = [state.purity(sites) for sites in self._subsystems]
        overlaps += [state.fidelity(target.tensors)] if target else []
        return np.append(self._table.weights @ state.strings(self._table), overlaps)

    def device(self, model: TrainedModel, given: np.ndarray | None = None) -> np.ndarray:
        if not model.architecture.channel:
            return self.purified(model)
        state = self.state(model, given)
        overlaps = [state.purity(sites) for sites in self._subsystems]
        overlaps += [state.fidelity(self._target, self._rough_target)] if self._target else []
        return np.append(self._table.weights @ state.strings(self._table), overlaps)

    def rates(self, model: TrainedModel) -> np.ndarray:
        """(2 sites,) the readout rates that come closest to all of the model's noise."""
        noise = model.noise
        contrast = 1 - noise.readout.sum(axis=1)
        damping = contrast * np.diff(noise.flips)[:, 0] * self._mean_axes[:, 2]
        bias = np.diff(noise.readout)[:, 0] + (1 - noise.white) * damping
        contrast *= (1 - noise.white) * (2 * noise.coherence + 1 - noise.flips.sum(axis=1)) / 3
        return np.column_stack([1 - contrast - bias, 1 - contrast + bias]).ravel() / 2

    def window_misfits(self, model: TrainedModel) -> list[Estimate | None]:
        """Of both purities and any fidelity. Only random settings give them."""
        problem, count = self._problem, 2 + bool(self._target)
        if not problem.groups.by_setting:
            return [None] * count
        windows = WindowMisfit(
            problem.data, problem.labels, problem.noise.given, self.state(model).coefficients
        )
        found: list[Estimate | None] = [*map(windows.purity, self._subsystems)]
        return found + ([windows.fidelity(self._target.coefficients)] if self._target else [])

    def with_misfit(
        self, found: Estimates, model: TrainedModel, windows: list[Estimate | None], *, share: float
    ) -> list[Estimate]:
        """`found` is of `device`, with the errors of the finite data alone."""
        state, weights, count = self.state(model), self._table.weights, len(self._request.operators)
        errors = np.hypot(found.error, self._calibration_errors(model))
        effects = state.state.strings(self._table) - state.strings(self._table)
        # The terms' misfits may share a sign, or be independent.
        misfits = np.maximum(np.abs(weights @ effects), np.sqrt(weights.power(2) @ effects**2))
        errors[:count] = np.hypot(errors[:count], share * misfits)
        result = list(map(Estimate, found.value.tolist(), errors.tolist()))
        ratios = self.device(model)[count:].clip(TINY) / self.purified(model)[count:].clip(TINY)
        # Noise may raise an overlap that was 0, so the logarithm is taken no further than that.
        logs = np.abs(np.log(ratios.clip(max=math.e)))
        overlaps = zip(result[count:], logs.tolist(), windows, strict=True)
        return result[:count] + [
            corrected(own, log, seen, share=share) for own, log, seen in overlaps
        ]

    def _calibration_errors(self, model: TrainedModel) -> np.ndarray | float:
        noise = self._problem.noise
        if noise.given is None or noise.covariance is None:
            return 0.0
        rng = np.random.default_rng(0)
        draws = rng.multivariate_normal(
            self._given.ravel(), noise.covariance, CALIBRATION_DRAWS, method="eigh"
        )
        found = np.array([self.device(model, rates.reshape(-1, 2)) for rates in draws])
        return np.asarray(np.sqrt(np.mean((found - self.device(model)) ** 2, axis=0)))

    @cached_property
    def _rough_target(self) -> Contraction:
        assert self._target
        return for_overlaps(self._target)

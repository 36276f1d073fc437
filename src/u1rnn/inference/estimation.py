"""From shots to a result: builds the problem, and chooses the error method that suits it."""

from typing import Any, NamedTuple

from u1rnn.estimators.shadows import Shadows
from u1rnn.inference.cross_fitting import cross_fit
from u1rnn.inference.direct_checks import shadow_values
from u1rnn.inference.half_sampling import half_sample
from u1rnn.inference.options import ModelOptions, QuantityOptions
from u1rnn.inference.problem import build_problem
from u1rnn.inference.quality import Comparison
from u1rnn.inference.quantities import Quantities
from u1rnn.inference.runner import Runner
from u1rnn.shots.measurements import Measurements
from u1rnn.support.checks import whole_number
from u1rnn.support.diagnostics import Check, failures
from u1rnn.support.errors import U1rnnError
from u1rnn.support.reports import tell, warn

MIN_SAMPLES = 100


class Estimation(NamedTuple):
    result: dict[str, Any]
    comparison: Comparison


def _add_beside(result: dict[str, Any], key: str, other: dict[str, Any]) -> None:
    pairs = [(result[name], other[name]) for name in ("energy", "renyi2", "purity")]
    pairs += zip(result["xy_correlations"], other["xy_correlations"], strict=True)
    pairs += zip(result["observables"].values(), other["observables"].values(), strict=True)
    for entry, beside in pairs:
        if entry is not None:
            known = beside and beside.get("error") is not None
            entry[key] = {name: beside[name] for name in ("value", "error")} if known else None


def run_estimate(
    data: Measurements,
    assumed: ModelOptions,
    wanted: QuantityOptions,
    runner: Runner,
    *,
    samples: int | None = None,
    seed: int = 0,
) -> Estimation:
    """With the notes, progress and warnings that every caller gets."""
    quantities, problem = Quantities(data.sites, wanted), build_problem(data, assumed)
    data, request, seed = problem.data, quantities.request, whole_number("seed", seed, 0)
    samples = None if samples is None else whole_number("samples", samples, MIN_SAMPLES)
    if data.all_z and not problem.family.cross_fits:
        raise U1rnnError(f"from Z shots, estimate works with rnn and u1rnn, not {problem.model}")
    tell(problem.notes)
    warn(failures(problem.checks))
    if data.all_z:
        found = cross_fit(problem, request, runner, samples=samples, seed=seed)
    else:
        found = half_sample(problem, request, runner, seed=seed)
    values = found.purified if problem.noise.learnt else found.device
    assert values
    result = quantities.report(values)
    if not data.all_z:
        corrected = {"model_free_corrected": found.fitted_readout} if found.readout else {}
        for key, readout in ({"model_free": None} | corrected).items():
            free = shadow_values(Shadows(data, problem.labels, readout), request)
            _add_beside(result, key, quantities.report(free))
    too_large = "The Rényi entropy is too large to measure with these shots."
    failure, success = "" if result["renyi2"] else too_large, "The subsystem's purity is above 0."
    checks = [*found.checks, Check.of("entropy within reach", failure=failure, success=success)]
    warn(failures(checks))
    checks = [*problem.checks, *checks]
    described = {
        "assumption": found.assumption,
        "samples": found.samples,
        "readout": found.readout and found.readout.describe(),
        "model": problem.model,
        "down_spins": problem.sector and problem.sector.down_spins,
        "shots": len(data),
        "sites": data.sites,
        "notes": [*data.notes, *problem.notes],
        "warnings": failures(checks),
        "checks": [check._asdict() for check in checks],
    }
    return Estimation(result | described, found.comparison)

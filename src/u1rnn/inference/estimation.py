"""From shots to a result: the direct values, a model's where they do not reach, and the checks."""

from typing import Any, NamedTuple

from u1rnn.estimators.direct import DirectEstimator
from u1rnn.inference.cross_fitting import cross_fit
from u1rnn.inference.diagonal import diagonal_results
from u1rnn.inference.entries import Entry, assumed_purity, entry, number, report
from u1rnn.inference.half_sampling import half_sample
from u1rnn.inference.options import ModelOptions, QuantityOptions
from u1rnn.inference.problem import NO_MODEL, Problem, build_problem
from u1rnn.inference.quality import Comparison
from u1rnn.inference.quantities import Quantities
from u1rnn.inference.reach import Reach, direct_entries, direct_values
from u1rnn.inference.runner import Runner
from u1rnn.inference.sector_choice import choose_sector
from u1rnn.inference.values import ModelEstimates, Request, Values
from u1rnn.inference.without_model import measured_terms_check, without_model
from u1rnn.inference.z_bounds import mark_bounds
from u1rnn.noise.channel import Readout
from u1rnn.physics.sector import Sector
from u1rnn.shots.measurements import Measurements
from u1rnn.support.checks import whole_number
from u1rnn.support.diagnostics import Check, failures
from u1rnn.support.errors import U1rnnError
from u1rnn.support.reports import tell, warn
from u1rnn.training.trained import TrainedModel

MIN_SAMPLES = 100

Entries = list[Entry | None]


class Estimation(NamedTuple):
    result: dict[str, Any]
    comparison: Comparison | None  # Of the model with the shots.
    model: TrainedModel | None = None  # From which the next point of a sweep can start.


def _error_method(
    problem: Problem,
    request: Request,
    runner: Runner,
    *,
    samples: int | None,
    seed: int,
    start: TrainedModel | None,
) -> ModelEstimates:
    if problem.model == NO_MODEL:
        return without_model(problem, request)
    if not problem.data.all_z:
        return half_sample(problem, request, runner, seed=seed, start=start)
    if not problem.family.cross_fits:
        raise U1rnnError(
            f"from Z shots, estimate works with rnn, u1rnn and none, not {problem.model}"
        )
    return cross_fit(problem, request, runner, samples=samples, seed=seed)


def _put_beside(entries: Entries, key: Any, others: list[Any]) -> None:
    for found, other in zip(entries, others, strict=True):
        if found:
            found[key] = other  # type: ignore[literal-required]


def _entries(problem: Problem, device: Entries, found: ModelEstimates, count: int) -> Entries:
    """The device's values with the purified ones beside them, or the reverse for learnt rates."""
    entries = device
    purified = found.purified.flat(count) if found.purified else [None] * len(device)
    if problem.noise.learnt:
        entries = [entry(value, "purified") for value in purified]
        if problem.model != NO_MODEL:
            entries[-2] = entries[-2] or assumed_purity("purified")
        _put_beside(entries, "device", device)
    _put_beside(entries, "purified", [number(value) for value in purified])
    return entries


def _add_model_free(
    entries: Entries, problem: Problem, request: Request, direct: Values, readout: Readout | None
) -> None:
    """`direct` has the given rates undone, and `readout` is the channel of the result."""

    def undoing(rates: Readout | None) -> Values:
        if rates is problem.noise.given:
            return direct
        return direct_values(DirectEstimator(problem.data, problem.blocks, rates), request)

    corrected = {"model_free_corrected": problem.noise.given or readout} if readout else {}
    for key, rates in ({"model_free": None} | corrected).items():
        _put_beside(entries, key, list(map(number, undoing(rates).flat(len(request.operators)))))


def _entropy_check(problem: Problem, result: dict[str, Any], direct: Values) -> Check:
    name = "entropy within reach"
    if problem.model == NO_MODEL and direct.subsystem_purity is None:
        return Check.not_run(name, "The settings do not give the subsystem's purity directly.")
    failure = "The Rényi entropy is too large to measure with these shots."
    success = "The subsystem's purity can be told from 0."
    return Check.of(name, failure="" if result["renyi2"] else failure, success=success)


def _assumption(problem: Problem, found: ModelEstimates) -> str:
    postselected = (
        f"These values describe the postselected shots, and not the device, which gave "
        f"{problem.postselected_out:,} others. "
    )
    return postselected * bool(problem.postselected_out) + found.assumption


def _describe_sector(sector: Sector | None, assumed: ModelOptions) -> dict[str, Any]:
    """`down_spins` is a pair only for a caller who named two species, and else their sum."""
    if not (sector and sector.species):
        return {"down_spins": sector and sector.down_spins, "species": None}
    named, numbers = assumed.species or assumed.down_spins is not None, list(sector.numbers)
    return {
        "down_spins": numbers if named else sector.down_spins,
        "species": {"order": sector.species, "down_spins": numbers},
    }


def run_estimate(
    data: Measurements,
    assumed: ModelOptions,
    wanted: QuantityOptions,
    runner: Runner,
    *,
    samples: int | None = None,
    seed: int = 0,
    start: TrainedModel | None = None,
) -> Estimation:
    """With the notes, progress and warnings that every caller gets."""
    quantities, seed = Quantities(data.sites, wanted), whole_number("seed", seed, 0)
    samples = None if samples is None else whole_number("samples", samples, MIN_SAMPLES)
    problem, request = build_problem(data, assumed, gate_noise=not data.all_z), quantities.request
    tell(problem.notes)
    warn(failures(problem.checks))
    if not data.all_z and assumed.down_spins is None and problem.model != NO_MODEL:
        problem = choose_sector(problem, runner, seed=seed)
    # Cross-fitting averages the diagonal terms over the shots, and keeps their correlation with
    # the others, which is what makes the energy of an eigenstate so precise.
    splits_sums = problem.model != NO_MODEL and not (data.all_z and problem.noise.given is None)
    reach = Reach(problem.direct, request, splits_sums=splits_sums)
    found = _error_method(problem, reach.request, runner, samples=samples, seed=seed, start=start)
    device = reach.entries(found.device)
    entries, checks = _entries(problem, device, found, len(request.operators)), list(found.checks)
    if problem.postselected_out:
        unselected = direct_values(DirectEstimator(data), request)
        _put_beside(entries, "device", direct_entries(unselected))
    if problem.model == NO_MODEL:
        checks.append(measured_terms_check(problem.direct, quantities))
    elif data.all_z:
        in_sector = bool(problem.sector) and problem.noise.beyond_given is None
        checks.append(mark_bounds(entries, request, in_sector=in_sector))
    elif found.device:
        checks.append(reach.overlaps_check(found.device))
    if not data.all_z:
        _add_model_free(entries, problem, request, reach.values, found.readout)
    result = report(quantities, entries)
    checks.append(_entropy_check(problem, result, reach.values))
    warn(failures(checks))
    checks = [*problem.checks, *checks]
    described = {
        "diagonal": diagonal_results(problem.direct),
        "assumption": _assumption(problem, found),
        "samples": found.samples,
        "readout": found.readout and found.readout.describe() | {"learnt": problem.noise.learnt},
        "noise": found.noise,
        "model": problem.model,
        **_describe_sector(problem.sector, assumed),
        "shots": len(problem.data),
        "dropped_outside_sector": problem.postselected_out,
        "sites": data.sites,
        "notes": [*data.notes, *problem.notes, *found.notes],
        "warnings": failures(checks),
        "checks": [check._asdict() for check in checks],
    }
    return Estimation(result | described, found.comparison, found.model)

"""The entries of a result: each quantity's value, what it rests on, and what stands beside it."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, NotRequired, TypedDict, cast

from u1rnn.estimators.bounds import ENTROPY
from u1rnn.estimators.entropy import renyi2_entropy
from u1rnn.estimators.estimate import Estimate
from u1rnn.inference.quantities import Quantities

Method = Literal["direct", "model", "purified"]
BESIDE = ("purified", "device", "model_free", "model_free_corrected")


class Number(TypedDict):
    value: float
    error: float | None  # One standard error. None for a value that is assumed.


class Entry(Number):
    method: Method
    purified: Number | None
    bound: str | None  # "lower" or "upper", where a general state has only that bound.
    # Where the value is not the device's own, as behind learnt rates or after postselection.
    device: NotRequired["Entry | None"]
    model_free: NotRequired[Number | None]
    model_free_corrected: NotRequired[Number | None]


def number(found: Estimate | None) -> Number | None:
    return None if found is None else Number(value=found.value, error=found.error)


def entry(found: Estimate | None, method: Method) -> Entry | None:
    if found is None:
        return None
    return Entry(value=found.value, error=found.error, method=method, purified=None, bound=None)


def assumed_purity(method: Method) -> Entry:
    return Entry(value=1.0, error=None, method=method, purified=None, bound=None)


def _mapped(found: Any, function: Callable[[Estimate], Estimate | None]) -> Any:
    """An entry, with `function` applied to its value and to those beside it."""
    own = found and function(Estimate(found["value"], found["error"]))
    if not own:
        return None
    beside = {key: _mapped(found[key], function) for key in BESIDE if key in found}
    return found | own._asdict() | beside


def _entropy(purity: Number | None) -> Number | None:
    entropy = _mapped(purity, renyi2_entropy)
    for part in (entropy, entropy and entropy.get("device")):
        if part and part.get("bound"):
            part["bound"] = ENTROPY.bound
    return entropy


def report(quantities: Quantities, entries: Sequence[Number | None]) -> dict[str, Any]:
    """`entries` follow the request's operators, then the two purities and the fidelity."""
    energy, *others, subsystem_purity, purity, fidelity = entries
    sites, pairs, entropy = quantities.request.sites, quantities.pairs, _entropy(subsystem_purity)
    return {
        "hamiltonian": quantities.hamiltonian,
        "energy": energy,
        "energy_per_site": _mapped(energy, lambda e: Estimate(e.value / sites, e.error / sites)),
        "xy_correlations": [
            {"sites": pair} | cast(dict, found)
            for pair, found in zip(pairs, others, strict=False)
            if found
        ],
        "renyi2": entropy and {"cut": quantities.cut} | cast(dict, entropy),
        "purity": purity,
        "fidelity": fidelity,
        "observables": dict(zip(quantities.observables, others[len(pairs) :], strict=True)),
    }

"""A result's readout rates and learnt noise by site, for its plots and its tables."""

from typing import Any, NamedTuple

from u1rnn.inference.learnt_noise import SITE_KINDS

LEARNT_NOISE = (
    "These are parameters of the fitted model, and not error rates of gates. They have no error "
    "bars and can be off by several percentage points, so use them to find a poor qubit, and not "
    "as a calibration. Each qubit is damped (1 → 0, or 0 → 1 if negative), dephased (a Z error) "
    "and depolarised, once, before it is measured. Readout errors that no calibration undid "
    "count as depolarisation, and their asymmetry P(1 → 0) − P(0 → 1) as the readout bias. Noise "
    "that does not change this state, such as dephasing of a qubit in 0, is not determined."
)
LEARNT_RATES = (
    "These rates were learnt from the shots themselves, so they absorb gate noise too. Only the "
    "purified values leave them out."
)
GIVEN_RATES = "These rates were given, and the values have them undone, except those “as read”."


class Rates(NamedTuple):
    title: str
    meaning: str
    columns: dict[str, tuple[list[float], list[float] | None]]  # Values and any errors, by site.


def _readout(readout: dict[str, Any]) -> Rates:
    def of_kind(pairs: list[list[float]], kind: int) -> list[float]:
        return [pair[kind] for pair in pairs]

    rates, errors = readout["rates"], readout["errors"]
    columns = {
        label: (of_kind(rates, kind), errors and of_kind(errors, kind))
        for kind, label in enumerate(("0 → 1", "1 → 0"))
    }
    if readout.get("learnt"):
        return Rates("Learnt readout rates", LEARNT_RATES, columns)
    return Rates("Given readout rates", GIVEN_RATES, columns)


def site_rates(result: dict[str, Any]) -> list[Rates]:
    found = []
    if noise := result.get("noise"):
        kinds = {kind.replace("_", " "): noise[kind] for kind in SITE_KINDS if noise[kind]}
        found.append(Rates("Learnt noise", LEARNT_NOISE, {k: (v, None) for k, v in kinds.items()}))
    if readout := result.get("readout"):
        found.append(_readout(readout))
    return found

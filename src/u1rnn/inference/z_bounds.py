"""Marks the values of a state √p as the bounds that they are for any state with the same p."""

from collections.abc import Sequence

import numpy as np

from u1rnn.estimators.bounds import PURITY, Relation, fidelity_relation, operator_relation
from u1rnn.inference.entries import Entry
from u1rnn.inference.targets import Amplitudes
from u1rnn.inference.values import Request
from u1rnn.physics.mps import MPS
from u1rnn.support.diagnostics import Check

TARGET_SAMPLES = 2000
NAMED = 3


def _target_relation(target: MPS | Amplitudes | None) -> Relation:
    rng = np.random.default_rng(0)
    if target is None:
        return Relation.EQUAL
    if isinstance(target, MPS):
        return fidelity_relation(target.log_amplitude(target.sample(TARGET_SAMPLES, rng)))
    drawn = rng.choice(target.values, TARGET_SAMPLES, p=np.abs(target.values) ** 2)
    return fidelity_relation(np.log(drawn + 0j))


def mark_bounds(entries: Sequence[Entry | None], request: Request, *, in_sector: bool) -> Check:
    """Sets `bound` in all entries that are not direct, and tells of those that have none."""
    relations = [operator_relation(op, in_sector=in_sector) for op in request.operators]
    relations += [PURITY, PURITY, _target_relation(request.target)]
    names, unbounded = [*request.names, "", "", "the fidelity"], []
    for found, relation, name in zip(entries, relations, names, strict=True):
        if found and found["method"] != "direct":
            found["bound"] = relation.bound
            unbounded += [name] * (relation is Relation.UNKNOWN)
    listed = ", ".join(unbounded[:NAMED]) + " and others" * (len(unbounded) > NAMED)
    failure = (
        f"Z shots give no bound on {listed}, whose off-diagonal elements have mixed signs. Such a "
        "value holds only if the state is pure with non-negative amplitudes. For any other state, "
        "measure in the X and Y bases too."
    )
    return Check.of(
        "off-diagonal values are bounds",
        failure=failure if unbounded else "",
        success="Each off-diagonal value estimates a bound that holds for any state.",
    )

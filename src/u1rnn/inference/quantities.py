"""The quantities that `measure` and `estimate` report, as one request to an estimator."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from u1rnn.inference.options import QuantityOptions
from u1rnn.inference.targets import read_target
from u1rnn.inference.values import Request
from u1rnn.physics.hamiltonian import chain
from u1rnn.physics.pauli import Operator, as_operator, exchange
from u1rnn.shots.operators.reading import describe_source, read_observables, read_operator
from u1rnn.support.checks import whole_number
from u1rnn.support.errors import U1rnnError
from u1rnn.support.indices import index_list


def _pairs(sites: int, all_pairs: bool) -> list[list[int]]:
    """Neighbours, and the middle site with every other."""
    first, second = np.triu_indices(sites, 1)
    middle = (sites - 1) // 2
    chosen = all_pairs | (second == first + 1) | (first == middle) | (second == middle)
    return np.column_stack([first, second])[chosen].tolist()


def _hamiltonian(sites: int, options: QuantityOptions) -> tuple[Operator, dict[str, Any]]:
    """With what the result says of it."""
    couplings = {name: getattr(options, name) for name in ("coupling", "anisotropy", "alpha")}
    unchanged = all(value == getattr(QuantityOptions, name) for name, value in couplings.items())
    if options.hamiltonian is None:
        energy = as_operator(chain(sites, options.coupling, options.anisotropy, options.alpha))
        return energy, couplings | {"source": None, "terms": len(energy), "default": unchanged}
    if not unchanged:
        raise U1rnnError(
            "coupling, anisotropy and alpha describe the default chain, which hamiltonian "
            "replaces; give one or the other"
        )
    energy = read_operator(options.hamiltonian, sites=sites, order=options.operator_order)
    given = {"source": describe_source(options.hamiltonian), "terms": len(energy), "default": False}
    return energy, dict.fromkeys(couplings) | given


def _cut(sites: int, cut: Any) -> int | list[int]:
    """A number of leading sites, or a list of sites."""
    if isinstance(cut, str) and re.fullmatch(r"\s*[+-]?[0-9]{1,9}\s*", cut):
        cut = int(cut)
    found: int | list[int]
    if isinstance(cut, Iterable):
        found = sorted(index_list("cut", cut, sites))
    else:
        found = sites // 2 if cut is None else whole_number("cut", cut, 1)
    if not 0 < (found if isinstance(found, int) else len(found)) < sites:
        raise U1rnnError(f"cut is {found}, but must leave some of the {sites} sites on both sides")
    return found


class Quantities:
    """The request's operators are the Hamiltonian, XX+YY of each pair, and the observables."""

    def __init__(self, sites: int, options: QuantityOptions) -> None:
        self.pairs = _pairs(sites, options.all_pairs)
        energy, self.hamiltonian = _hamiltonian(sites, options)
        self.cut = _cut(sites, options.cut)
        self.observables = read_observables(
            options.observables, sites=sites, order=options.operator_order
        )
        self.request = Request(
            sites=sites,
            operators=[energy, *(exchange(*p) for p in self.pairs), *self.observables.values()],
            names=[
                "the energy",
                *("XX+YY of sites {} and {}".format(*pair) for pair in self.pairs),
                *(f"the observable {name!r}" for name in self.observables),
            ],
            subsystem=tuple(range(self.cut) if isinstance(self.cut, int) else self.cut),
            target=None if options.target is None else read_target(options.target, sites),
        )

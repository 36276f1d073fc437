"""The quantities that `measure` and `estimate` report, as operators and as entries of a result."""

from typing import Any

import numpy as np

from u1rnn.estimators.entropy import renyi2_entropy
from u1rnn.estimators.estimate import Estimate
from u1rnn.inference.options import QuantityOptions
from u1rnn.inference.targets import read_target
from u1rnn.inference.values import Request, Values
from u1rnn.physics.hamiltonian import chain
from u1rnn.physics.pauli import as_operator, exchange
from u1rnn.shots.operators.reading import read_observables
from u1rnn.support.checks import whole_number
from u1rnn.support.errors import U1rnnError


def _pairs(sites: int, all_pairs: bool) -> list[list[int]]:
    """Neighbours, and the middle site with every other."""
    first, second = np.triu_indices(sites, 1)
    middle = (sites - 1) // 2
    chosen = all_pairs | (second == first + 1) | (first == middle) | (second == middle)
    return np.column_stack([first, second])[chosen].tolist()


class Quantities:
    """The request's operators are the Hamiltonian, XX+YY of each pair, and the observables."""

    def __init__(self, sites: int, options: QuantityOptions) -> None:
        self.pairs = _pairs(sites, options.all_pairs)
        self.hamiltonian = {
            "coupling": options.coupling,
            "anisotropy": options.anisotropy,
            "alpha": options.alpha,
        }
        energy = as_operator(chain(sites, options.coupling, options.anisotropy, options.alpha))
        cut = sites // 2 if options.cut is None else whole_number("cut", options.cut, 1)
        if not 0 < cut < sites:
            raise U1rnnError(
                f"cut is {cut}, but must leave some of the {sites} sites on both sides"
            )
        self.cut = cut
        self.observables = read_observables(options.observables, sites=sites)
        self.request = Request(
            sites=sites,
            operators=[energy, *(exchange(*p) for p in self.pairs), *self.observables.values()],
            names=[
                "the energy",
                *("XX+YY of sites {} and {}".format(*pair) for pair in self.pairs),
                *(f"the observable {name!r}" for name in self.observables),
            ],
            subsystem=tuple(range(cut)),
            target=None if options.target is None else read_target(options.target, sites),
        )

    def report(self, values: Values) -> dict[str, Any]:
        def entry(found: Estimate | None) -> Any:
            return found and found._asdict()

        energy, *others = values.expectations
        part, sites, rest = values.subsystem_purity, self.request.sites, iter(others)
        entropy = part and renyi2_entropy(part)
        return {
            "hamiltonian": self.hamiltonian,
            "energy": entry(energy),
            "energy_per_site": entry(
                energy and Estimate(energy.value / sites, energy.error / sites)
            ),
            "xy_correlations": [{"sites": p} | (entry(next(rest)) or {}) for p in self.pairs],
            "renyi2": entropy and {"cut": self.cut} | entry(entropy),
            "purity": entry(values.purity) or {"value": 1.0, "error": None},  # Assumed.
            "fidelity": entry(values.fidelity),
            "observables": {name: entry(next(rest)) for name in self.observables},
        }

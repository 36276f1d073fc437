"""The quantities that `measure` and `estimate` report, as one request to an estimator."""

import numpy as np

from u1rnn.inference.options import QuantityOptions
from u1rnn.inference.targets import read_target
from u1rnn.inference.values import Request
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

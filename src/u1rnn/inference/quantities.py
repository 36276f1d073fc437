"""What `measure` and `estimate` are asked for, and the form in which both answer."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from u1rnn.estimators.contraction import Contraction, Tensors
from u1rnn.estimators.entropy import renyi2_entropy
from u1rnn.estimators.estimate import Estimate
from u1rnn.inference.targets import read_target
from u1rnn.physics.hamiltonian import chain
from u1rnn.physics.pauli import as_operator, exchange, is_imaginary, parse_operator, spell
from u1rnn.support.checks import whole_number
from u1rnn.support.errors import U1rnnError


def _pairs(sites: int, all_pairs: bool) -> list[list[int]]:
    """Neighbours, and the middle site with every other."""
    first, second = np.triu_indices(sites, 1)
    middle = (sites - 1) // 2
    chosen = all_pairs | (second == first + 1) | (first == middle) | (second == middle)
    return np.column_stack([first, second])[chosen].tolist()


class Quantities:
    def __init__(
        self,
        sites: int,
        coupling: float = 1.0,
        anisotropy: float = 0.0,
        alpha: float | None = None,
        cut: int | None = None,
        all_pairs: bool = False,
        observables: Sequence[str] | None = None,
        target: Any = None,
    ) -> None:
        self.sites, self._pairs = sites, _pairs(sites, all_pairs)
        self._couplings = {"coupling": coupling, "anisotropy": anisotropy, "alpha": alpha}
        energy = as_operator(chain(sites, coupling, anisotropy, alpha))
        self.cut = sites // 2 if cut is None else whole_number("cut", cut, 1)
        if not 0 < self.cut < sites:
            raise U1rnnError(
                f"cut is {self.cut}, but must leave some of the {sites} sites on both sides"
            )
        texts = [observables] if isinstance(observables, str) else observables
        if isinstance(texts, dict) or not isinstance(texts, Sequence | None):
            raise U1rnnError('observables must be a list of texts, as in ["X0 X5", "0.5 Z0 - Z1"]')
        parsed = [(text, parse_operator(text, sites)) for text in texts or []]
        self.observables = dict(parsed)
        self.operators = [
            energy,
            *(exchange(*pair) for pair in self._pairs),
            *self.observables.values(),
        ]
        self.target = None if target is None else read_target(target, sites)

    def refuse_phases(self) -> None:
        for text, operator in self.observables.items():
            for string in filter(is_imaginary, operator):
                raise U1rnnError(
                    f"Z shots cannot determine the observable {text!r}: {spell(string)} has an odd "
                    "number of Ys, so it depends on the state's phases alone. It needs shots in "
                    "bases with Y"
                )

    def exactly(self, tensors: Tensors) -> np.ndarray:
        """The expectations in a purified MPS, its part's and its own purity, and any fidelity."""
        state = Contraction(tensors)
        fidelity = [state.fidelity(self.target.tensors)] if self.target else []
        purities = [state.purity(self.cut), state.purity(self.sites)]
        return np.append(state.expectations(self.operators), purities + fidelity)

    def report_purified(self, found: list[Estimate], mixed: bool) -> dict[str, Any]:
        """`found` follows `exactly`."""
        count = len(self.operators)
        part, whole, *fidelity = (Estimate(min(max(v, 0.0), 1.0), e) for v, e in found[count:])
        return self.report(
            found[:count], part, fidelity[0] if fidelity else None, whole if mixed else None
        )

    def report(
        self,
        expectations: Sequence[Estimate],
        part_purity: Estimate,
        fidelity: Estimate | None,
        purity: Estimate | None = None,
    ) -> dict[str, Any]:
        """`expectations` follow `operators`, and `part_purity` is that of the first `cut` sites."""
        energy, *others = expectations
        entropy, values = renyi2_entropy(part_purity), iter(others)
        return {
            "hamiltonian": self._couplings,
            "energy": energy._asdict(),
            "energy_per_site": Estimate(
                energy.value / self.sites, energy.error / self.sites
            )._asdict(),
            "xy_correlations": [{"sites": pair} | next(values)._asdict() for pair in self._pairs],
            "renyi2": entropy and {"cut": self.cut} | entropy._asdict(),
            "purity": purity._asdict() if purity else {"value": 1.0, "error": None},  # Assumed.
            "fidelity": fidelity and fidelity._asdict(),
            "observables": {text: next(values)._asdict() for text in self.observables},
        }

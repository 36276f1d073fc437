"""Which values of the state √p are bounds for every state with the Z-basis probabilities p.

Any density matrix obeys |rho(s, s')| <= √(p(s) p(s')), whatever its phases and its purity, and √p
attains that. So a sum of off-diagonal elements with weights of one sign is extreme in √p.
"""

from collections import defaultdict
from enum import Enum

import numpy as np

from u1rnn.physics.pauli import Operator, PauliString, is_imaginary
from u1rnn.support.bits import all_configurations, count_down

MAX_ENUMERATED_SITES = 14
ROUNDING = 1e-12  # Relative to the weights.
PHASE_TOLERANCE = 1e-4  # Of the fidelity. Numerical ground states have tiny negative amplitudes.


class Relation(Enum):
    """Of a value in √p to that in any state with the same p."""

    EQUAL = "equal"
    LOWER = "lower"
    UPPER = "upper"
    UNKNOWN = "unknown"

    @property
    def bound(self) -> str | None:
        """As a result's entry gives it."""
        return self.value if self in (Relation.LOWER, Relation.UPPER) else None


# Tr(rho_A²) sums |rho_A(a, a')|², and √p makes each of those as large as it can be.
PURITY, ENTROPY = Relation.UPPER, Relation.LOWER


def _element_range(
    flipped: tuple[int, ...], terms: list[tuple[PauliString, float]], in_sector: bool
) -> tuple[float, float]:
    """Limits on the elements <s|O|s'> of the terms that flip just these sites."""
    # <s|Y|not s> = -i (-1)^s, and the Ys come in pairs.
    weights = np.array([w * (-1) ** (sum(p == "Y" for _, p in s) // 2) for s, w in terms])
    signed: defaultdict[int, list[int]] = defaultdict(list)
    for term, (string, _) in enumerate(terms):
        for site in (site for site, letter in string if letter != "X"):
            signed[site].append(term)
    # Unflipped sites that sign the same terms act as one.
    columns = [tuple(signed.pop(site)) for site in flipped if site in signed]
    counted = len(columns)
    columns += sorted(set(map(tuple, signed.values())))
    if len(columns) > MAX_ENUMERATED_SITES:
        varying = np.isin(np.arange(len(terms)), np.concatenate(columns))
        constant, reach = weights[~varying].sum(), np.abs(weights[varying]).sum()
        return constant - reach, constant + reach
    spins = all_configurations(len(columns))
    if in_sector:  # Half of the flipped spins must be down.
        missing = len(flipped) // 2 - count_down(spins[:, :counted])
        spins = spins[(missing >= 0) & (missing <= len(flipped) - counted)]
    signs = np.zeros((len(columns), len(terms)), np.uint8)
    for row, column in zip(signs, columns, strict=True):
        row[list(column)] = 1
    elements = (1.0 - 2.0 * (spins @ signs & 1)) @ weights
    return elements.min(), elements.max()


def operator_relation(operator: Operator, *, in_sector: bool = False) -> Relation:
    """LOWER if no off-diagonal element is positive, UPPER if none is negative.

    With `in_sector`, the state has one number of down spins, and only elements within it count.
    """
    by_flip: defaultdict[tuple[int, ...], list[tuple[PauliString, float]]] = defaultdict(list)
    for string, weight in operator.items():
        flipped = tuple(site for site, letter in string if letter != "Z")
        if weight and flipped and not (in_sector and len(flipped) % 2):
            if is_imaginary(string):
                return Relation.UNKNOWN
            by_flip[flipped].append((string, weight))
    negative = positive = False
    for flipped, terms in by_flip.items():
        least, most = _element_range(flipped, terms, in_sector)
        rounding = ROUNDING * max(abs(weight) for _, weight in terms)
        negative, positive = negative or least < -rounding, positive or most > rounding
        if negative and positive:
            return Relation.UNKNOWN
    return Relation.LOWER if negative else Relation.UPPER if positive else Relation.EQUAL


def fidelity_relation(log_amplitudes: np.ndarray) -> Relation:
    """UPPER if the target's amplitudes share one phase. They are given at samples of the target."""
    coherence = abs(np.exp(1j * log_amplitudes.imag).mean())
    return Relation.UPPER if coherence**2 > 1 - PHASE_TOLERANCE else Relation.UNKNOWN

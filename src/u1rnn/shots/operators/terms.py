"""What every form of an operator is read into, and the direction of bare labels."""

from collections.abc import Iterable, Iterator
from itertools import islice

from u1rnn.physics.pauli import Operator, PauliString, factors_in, hermitian_sum, pauli_string
from u1rnn.support.errors import U1rnnError

# The matrices of a term: a bare label "XIZ", a text "X0 Z2", or pairs (site, letter).
Matrices = str | list[tuple[int, str]]
Term = tuple[Matrices, complex]

MAX_TERMS = 1_000_000
QISKIT_ORDER = "right-to-left"


def check_width(width: int, sites: int) -> None:
    if width != sites:
        hint = ". Give it as it was before any layout was applied" if width > sites else ""
        raise U1rnnError(f"it is written for {width} qubits, but there are {sites} sites{hint}")


def _is_label(matrices: Matrices) -> bool:
    return isinstance(matrices, str) and matrices.isalpha() and matrices != "I"


def _strings(terms: list[Term], sites: int, step: int) -> Iterator[tuple[PauliString, complex]]:
    table = [{letter: (site, letter) for letter in "XYZ"} for site in range(sites)]
    for matrices, weight in terms:
        if not isinstance(matrices, str):
            yield pauli_string(matrices, sites), weight
        elif _is_label(matrices):
            check_width(len(matrices), sites)
            letters = zip(table, matrices[::step], strict=True)
            yield tuple([own[letter] for own, letter in letters if letter != "I"]), weight
        else:
            yield pauli_string(factors_in(matrices), sites), weight


def summed(found: Iterable[Term], sites: int, order: str | None) -> Operator:
    """Bare labels need an order, unless both directions give the same operator."""
    terms = list(islice(found, MAX_TERMS + 1))
    if not 0 < len(terms) <= MAX_TERMS:
        raise U1rnnError(f"it has more than {MAX_TERMS:,} terms" if terms else "it has no terms")
    operator = hermitian_sum(_strings(terms, sites, -1 if order == QISKIT_ORDER else 1))
    labels = [str(matrices) for matrices, _ in terms if _is_label(matrices)]
    if order is None and labels and operator != hermitian_sum(_strings(terms, sites, -1)):
        label = next(label for label in labels if label != label[::-1])
        raise U1rnnError(
            f"a bare label such as {label[:60]} does not show at which end site 0 stands. Give "
            "--operator-order (operator_order in Python): left-to-right if site 0 is the first "
            "letter, or right-to-left if it is the last, as in Qiskit"
        )
    return operator

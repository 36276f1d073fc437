"""Pauli strings and their weighted sums, with sites counted from 0 and Z = +1 on a 0."""

import cmath
import re
from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np

from u1rnn.physics.hamiltonian import Hamiltonian
from u1rnn.support.errors import U1rnnError

PauliString = tuple[tuple[int, str], ...]  # (site, letter), by rising site. () is the identity.
Operator = dict[PauliString, float]

MATRICES = {
    "X": np.array([[0, 1], [1, 0]], complex),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.array([[1, 0], [0, -1]], complex),
}
REAL = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?"
COMPLEX = rf"\( ?[+-]?{REAL}(?:j| ?[+-] ?{REAL}j)? ?\)|{REAL}j?"  # As Python prints it.
_TERM = re.compile(
    rf"(?P<signs>(?: ?[+-]){{0,2}}) ?(?P<weight>{COMPLEX})?"
    r"(?P<factors> ?(?:\* ?)?(?-i:[IXYZ]++)(?![\w.])|(?: ?(?:\* ?)?[IXYZ]\d{1,9}(?![\d.]))*+) ?",
    re.IGNORECASE | re.ASCII,
)
_FACTOR = re.compile(r"[IXYZ]\d+")
FORM = 'write Pauli matrices with their sites, from 0, as in "X0 X5" or "0.5 Z0 Z1 - 2 X3"'
IMAGINARY_ROUNDING = 1e-7  # Relative to the largest weight; enough for single precision.


def split_terms(text: str) -> Iterator[tuple[str, complex]]:
    """Each term's matrices, as "X0 Z1" or as a bare label "XZ", and its weight."""
    plain, start = " ".join(text.replace("\u2212", "-").split()), 0
    while start < len(plain):
        term = _TERM.match(plain, start)
        if not term or not (term["weight"] or term["factors"]) or (start and not term["signs"]):
            raise U1rnnError(f"cannot read it from {plain[start : start + 20]!r} on; {FORM}")
        weight = complex((term["weight"] or "1").replace(" ", ""))
        yield term["factors"].strip("* "), -weight if term["signs"].count("-") % 2 else weight
        start = term.end()


@cache  # Large operators then share their factors, which saves most of their memory.
def _factor(text: str) -> tuple[int, str]:
    return int(text[1:]), text[0]


def factors_in(text: str) -> list[tuple[int, str]]:
    return list(map(_factor, _FACTOR.findall(text.upper())))


def pauli_string(factors: Iterable[tuple[int, str]], sites: int) -> PauliString:
    ordered = sorted(factors)
    if len(dict(ordered)) < len(ordered):
        raise U1rnnError("it names a site twice in one term; is a + missing?")
    for site, _ in ordered[:1] + ordered[-1:]:
        if not 0 <= site < sites:
            raise U1rnnError(f"it acts on site {site}, but the sites are 0 to {sites - 1}")
    return tuple([factor for factor in ordered if factor[1] != "I"])


def hermitian_sum(terms: Iterable[tuple[PauliString, complex]]) -> Operator:
    """Pauli strings are Hermitian and independent, so their sum is if each total weight is real."""
    total: dict[PauliString, complex] = {}
    for string, weight in terms:
        total[string] = total.get(string, 0) + weight
    if not all(map(cmath.isfinite, total.values())):
        raise U1rnnError("it has an infinite or undefined weight")
    scale = max((abs(weight.real) for string, weight in total.items() if string), default=0.0)
    for string, weight in total.items():
        if abs(weight.imag) > IMAGINARY_ROUNDING * max(scale, abs(weight.real)):
            raise U1rnnError(
                f"it is not Hermitian, as {spell(string)[:60] or 'the identity'} has the weight "
                f"{weight:g}. Give the real and the imaginary parts of its weights as two operators"
            )
    return {string: weight.real for string, weight in total.items() if weight.real}


def parse_operator(text: str, sites: int) -> Operator:
    """From a sum such as "0.5 Z0 Z1 - X3". `shots.operators` reads the forms that users bring."""
    if not isinstance(text, str) or not text.strip():
        raise U1rnnError(f"{text!r} is no observable; {FORM}")
    terms = list(split_terms(text))
    if any(factors.isalpha() for factors, _ in terms):
        raise U1rnnError(f"cannot read {text[:60]!r}; {FORM}")
    return hermitian_sum((pauli_string(factors_in(f), sites), weight) for f, weight in terms)


def spell(string: PauliString) -> str:
    return " ".join(f"{letter}{site}" for site, letter in string)


def is_diagonal(string: PauliString) -> bool:
    return all(letter == "Z" for _, letter in string)


def is_imaginary(string: PauliString) -> bool:
    """Its expectation vanishes in every state with real amplitudes."""
    return sum(letter == "Y" for _, letter in string) % 2 == 1


def exchange(i: int, j: int, weight: float = 1.0) -> Operator:
    """weight (Sx_i Sx_j + Sy_i Sy_j), for i < j."""
    return {((i, letter), (j, letter)): weight / 4 for letter in "XY"}


def as_operator(hamiltonian: Hamiltonian) -> Operator:
    operator: Operator = {}
    for i, j, xy, zz in hamiltonian.bonds:
        for string, weight in (exchange(i, j, -xy) | {((i, "Z"), (j, "Z")): zz / 4}).items():
            operator[string] = operator.get(string, 0.0) + weight
    return {string: weight for string, weight in operator.items() if weight}

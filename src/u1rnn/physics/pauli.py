"""Pauli strings and their weighted sums, with sites counted from 0 and Z = +1 on a 0."""

import math
import re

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
_TERM = re.compile(
    r"(?P<signs>(?:\s*[+-]){0,2})\s*(?P<weight>(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)?"
    r"(?P<factors>(?:\s*(?:\*\s*)?[IXYZ]\d{1,9}(?![\d.]))*)\s*",
    re.IGNORECASE | re.ASCII,
)
_FORM = 'write Pauli matrices with their sites, from 0, as in "X0 X5" or "0.5 Z0 Z1 - 2 X3"'


def _string(factors: str, text: str, sites: int) -> PauliString:
    found = [(int(site), letter) for letter, site in re.findall(r"([IXYZ])(\d+)", factors.upper())]
    if len({site for site, _ in found}) < len(found):
        raise U1rnnError(f"the observable {text!r} names a site twice in one term; is a + missing?")
    for site, _ in found:
        if site >= sites:
            raise U1rnnError(
                f"the observable {text!r} acts on site {site}, but the sites are 0 to {sites - 1}"
            )
    return tuple(sorted(factor for factor in found if factor[1] != "I"))


def parse_operator(text: str, sites: int) -> Operator:
    if not isinstance(text, str) or not text.strip():
        raise U1rnnError(f"{text!r} is no observable; {_FORM}")
    operator: Operator = {}
    plain, start = " ".join(text.replace("\u2212", "-").split()), 0
    while start < len(plain):
        term = _TERM.match(plain, start)
        if not term or not (term["weight"] or term["factors"]) or (start and not term["signs"]):
            raise U1rnnError(
                f"cannot read the observable {text!r} from {plain[start:][:20]!r} on; {_FORM}"
            )
        weight = float(term["weight"] or 1) * (-1) ** term["signs"].count("-")
        if not math.isfinite(weight):
            raise U1rnnError(f"the observable {text!r} has an infinite weight")
        string = _string(term["factors"], text, sites)
        operator[string] = operator.get(string, 0.0) + weight
        start = term.end()
    return {string: weight for string, weight in operator.items() if weight}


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

"""Operators in memory: those of Qiskit, OpenFermion and PennyLane, and plain pairs."""

import numbers
import re
from collections.abc import Iterator, Mapping
from typing import Any

from u1rnn.physics.pauli import FORM
from u1rnn.shots.operators.terms import Matrices, Term, check_width
from u1rnn.support.errors import U1rnnError

MATRICES = re.compile(r"[IXYZ]++|(?:[IXYZ]\d{1,9}+[ *]*+)*+", re.IGNORECASE | re.ASCII)
FERMIONIC = "it is made of ladder operators. Map it to qubits first, as by Jordan-Wigner"
_PHASES = {"": 1, "-": -1, "i": 1j, "-i": -1j}


def _weight(value: Any) -> complex:
    """A number, its text, or JSON's ways to write a complex one."""
    try:
        if isinstance(value, Mapping) and set(value) <= {"real", "imag"}:
            return complex(value["real"], value.get("imag", 0))
        if isinstance(value, list) and len(value) == 2:
            return complex(*value)
        return complex(value.replace(" ", "") if isinstance(value, str) else value)
    except (TypeError, ValueError, KeyError, OverflowError, RuntimeError) as error:
        raise U1rnnError(f"the weight {str(value)[:40]!r} is no number") from error


def _factor(site: Any, letter: Any) -> tuple[int, str]:
    if isinstance(site, tuple) or not isinstance(letter, str):
        raise U1rnnError(FERMIONIC)
    if letter not in ("I", "X", "Y", "Z"):
        raise U1rnnError(f"{letter[:20]!r} is no Pauli matrix")
    if type(site) is not int and not isinstance(site, numbers.Integral):
        raise U1rnnError(f"it acts on the wire {site!r}; number the wires as the sites, from 0")
    return int(site), letter


def _matrices(key: Any) -> Matrices:
    if isinstance(key, str) and MATRICES.fullmatch(key.strip()):
        return key.strip().upper()
    pairs = list(key.items()) if isinstance(key, Mapping) else key
    if not isinstance(pairs, list | tuple) or not all(
        isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs
    ):
        raise U1rnnError(f"{str(key)[:40]!r} is no Pauli string; {FORM}")
    return [_factor(site, letter) for site, letter in pairs]


def _term(item: Any) -> Term:
    match item:
        case [str(letters), [*sites], weight] if len(letters) == len(sites):  # Qiskit's sparse list
            return list(map(_factor, sites, letters)), _weight(weight)
        case [numbers.Number() as weight, key] | [key, weight] | {"label": key, "coeff": weight}:
            return _matrices(key), _weight(weight)
    raise U1rnnError(f"{str(item)[:40]!r} is no pair of a Pauli string and its weight")


def plain_terms(value: Any) -> Iterator[Term]:
    """From a dictionary of weights or a list of pairs, in Python or in JSON."""
    match value:
        case {"paulis": [*keys], "coeffs": [*weights]} if len(value) == 2:
            if len(keys) != len(weights):
                raise U1rnnError(f"it has {len(keys)} Pauli strings, but {len(weights)} weights")
            return map(_term, zip(keys, weights, strict=True))
        case {"paulis": [*items]} if len(value) == 1:
            return map(_term, items)
        case Mapping():
            return map(_term, value.items())
        case [*items]:
            return map(_term, items)
    raise U1rnnError(
        f"a {type(value).__name__} is no sum of Pauli strings. Give text, a file, Qiskit's "
        "SparsePauliOp, OpenFermion's QubitOperator or an operator of PennyLane"
    )


def object_terms(value: Any, sites: int) -> Iterator[Term]:
    """An SDK's object names the qubit of each matrix, so no direction is open."""
    if hasattr(value, "to_sparse_list"):  # Qiskit's SparsePauliOp and SparseObservable
        check_width(value.num_qubits, sites)
        paulis = value.as_paulis() if hasattr(value, "as_paulis") else value
        return plain_terms(paulis.to_sparse_list())
    if hasattr(value, "to_label"):  # Qiskit's Pauli
        label = value.to_label()
        letters = label.lstrip("-i")
        check_width(len(letters), sites)
        return plain_terms([(letters[::-1], range(sites), _PHASES[label.removesuffix(letters)])])
    if hasattr(value, "pauli_rep"):  # PennyLane
        if value.pauli_rep is None:
            raise U1rnnError("it is no sum of Pauli strings; qml.pauli_decompose makes it one")
        return plain_terms(value.pauli_rep)
    terms = getattr(value, "terms", None)  # OpenFermion
    return plain_terms(terms if isinstance(terms, Mapping) else value)

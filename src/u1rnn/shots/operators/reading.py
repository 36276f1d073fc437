"""The ways in for `hamiltonian` and `observables`."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from u1rnn.physics.pauli import FORM, Operator, split_terms
from u1rnn.shots.operators.objects import object_terms
from u1rnn.shots.operators.terms import Term, summed
from u1rnn.shots.operators.text import text_terms
from u1rnn.shots.parsing.options import ORDERS
from u1rnn.shots.sources import open_text, read_content
from u1rnn.support.errors import U1rnnError

MAX_BYTES = 2**28
_LIKE_A_PATH = re.compile(r"[^\n]*(\.[A-Za-z]\w{1,4}|/[A-Za-z_][^\n/]*+)")


@dataclass(frozen=True)
class ReadOperator:
    """One that has been read, for a caller that passes it on many times."""

    operator: Operator
    description: str


def _as_sum(text: str) -> list[Term]:
    """The terms of a text such as "0.5 Z0 Z1 - X3", which is one even if a file has that name."""
    try:
        terms = list(split_terms(text))
    except U1rnnError:
        return []
    return [] if any(factors.isalpha() for factors, _ in terms) else list(terms)


def _is_file(source: Any) -> bool:
    if not isinstance(source, str):
        return isinstance(source, os.PathLike)
    # Path's own test would raise on too long a name.
    return os.path.exists(source) and not _as_sum(source)  # noqa: PTH110


def _file_text(path: Path) -> str:
    content = read_content(path)
    if len(content) > MAX_BYTES:
        raise U1rnnError(f"it is larger than the limit of {MAX_BYTES // 2**20} MiB for an operator")
    try:
        return open_text(content).read()
    except U1rnnError as error:
        raise U1rnnError("it is not text. Save the operator as text or JSON") from error


def _read(source: Any, sites: int, order: str | None) -> Operator:
    if isinstance(source, ReadOperator):
        return source.operator
    if _is_file(source):
        text = _file_text(Path(source))
    elif not isinstance(source, str):
        return summed(object_terms(source, sites), sites, order)
    elif plain := _as_sum(source):
        return summed(plain, sites, order)
    elif len(source) < 1000 and _LIKE_A_PATH.fullmatch(source):
        raise U1rnnError("there is no such file")
    else:
        text = source
    terms, own_order = text_terms(text)
    return summed(terms, sites, own_order or order)


def describe_source(source: Any) -> str:
    """A few words by which a user recognises an operator."""
    if isinstance(source, ReadOperator):
        return source.description
    if not isinstance(source, str | os.PathLike):
        return type(source).__name__
    text = " ".join(str(source).split())
    if len(text) <= 80:
        return text
    return f"...{text[-77:]}" if _is_file(source) else f"{text[:77]}..."


def read_operator(
    source: Any, *, sites: int, order: str | None = None, role: str = "Hamiltonian"
) -> Operator:
    """From text, a path, pairs of strings and weights, or an SDK's object.

    `order` is the direction of bare labels such as "IXZ", and `role` names the operator in errors.
    """
    if order not in (None, *ORDERS):
        raise U1rnnError(f"unknown operator order {order!r}; choose {' or '.join(ORDERS)}")
    if isinstance(source, str) and not source.strip():
        raise U1rnnError(f"{source!r} is no {role}; {FORM}")
    try:
        return _read(source, sites, order)
    except U1rnnError as error:
        raise U1rnnError(f"cannot read the {role} {describe_source(source)!r}: {error}") from error


def _with_name(source: Any, position: int) -> tuple[str, Any]:
    if not isinstance(source, str | os.PathLike):
        return f"observable {position}", source
    name, _, rest = str(source).partition("=")
    if rest and name.strip() and not (_is_file(source) or "SparsePauliOp(" in name):
        return name.strip(), rest.strip()
    return str(source), source


def _named(observables: Any) -> list[tuple[str, Any]]:
    if isinstance(observables, Mapping) and not hasattr(observables, "pauli_rep"):
        for name, source in observables.items():
            if not isinstance(name, str) or not name.strip() or isinstance(source, int | float):
                raise U1rnnError(
                    'a dictionary of observables maps names to operators, as in {"current": '
                    '"X0 Y1 - Y0 X1"}. Put a dictionary of weights in a list'
                )
        return list(observables.items())
    several = isinstance(observables, Sequence) and not isinstance(observables, str)
    sources = observables if several else [observables]
    return [_with_name(source, position) for position, source in enumerate(sources, start=1)]


def read_observables(
    observables: Any, *, sites: int, order: str | None = None
) -> dict[str, Operator]:
    """By name, from one operator, a list or a dictionary. A text may start with `name=`."""
    operators: dict[str, Operator] = {}
    for name, source in [] if observables is None else _named(observables):
        operator = read_operator(source, sites=sites, order=order, role="observable")
        if operators.setdefault(name, operator) != operator:
            raise U1rnnError(f"two observables have the name {name[:60]!r}")
    return operators

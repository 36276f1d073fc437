"""Operators as text: sums, tables of labels and weights, and what the SDKs print."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from u1rnn.physics.pauli import COMPLEX, REAL, split_terms
from u1rnn.shots.cells import COMMENT
from u1rnn.shots.operators.objects import FERMIONIC, plain_terms
from u1rnn.shots.operators.terms import QISKIT_ORDER, Term
from u1rnn.support.errors import U1rnnError
from u1rnn.support.reports import tell

_STRING = r"(?:[IXYZ]\d{1,9}+ ?)++|[IXYZ]++"
_WEIGHT = rf"[+-]?(?:{REAL}[+-]{REAL}j|{COMPLEX})"
_GAP = r"[ ,;:]"
_IS_STRING, _IS_WEIGHT = (re.compile(pattern, re.IGNORECASE) for pattern in (_STRING, _WEIGHT))
# A third column is the imaginary part. Any but zero could be the digits after a decimal comma.
_ZERO = rf"(?:{_GAP}++-?0(?:\.0*+)?(?:e[+-]0++)?)?"
_ROWS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<string>{_STRING}){_GAP}*+(?<={_GAP})(?P<weight>{_WEIGHT}){_ZERO}",
        rf"(?P<weight>{_WEIGHT}){_ZERO}{_GAP}++(?P<string>{_STRING})",
    )
]
_DECIMAL_COMMA = re.compile(r'(^|")[+-]?\d++,\d++(e[+-]?\d++)?("|$)', re.IGNORECASE)
_NUMPY_SCALAR = re.compile(r"\bnp\.\w{1,12}(?=\()")
_QISKIT = re.compile(r"SparsePauliOp\(\[([^\]]*+)\],\s*+coeffs=\[([^\]]*+)\]\)")
_PRINTED_PAIR = re.compile(rf"[(\[]?(['\"])([^'\"]*+)\1[,:] ?({_WEIGHT})[)\]]?(?:, ?|$)")
_NOT_IN_TITLES = re.compile(
    r"\b[IXYZ]{2,}\b|\b[IXYZ]\(?\d|\d[.,]\d++j?\)?$|^[-+(]*\.?\d++[.,]\d++ "
)
# From the notations of PennyLane and OpenFermion to ours.
_NOTATION = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"^\w{1,40} ?= ?", ""),
        (r"\b(?:I|Identity)\((?:wires=)?\[?[\d, ]*+\]?\)|\[ ?\]", "I0"),
        (r"\b(?:Pauli)?([XYZ])\((?:wires=)?\[?(\d++)\]?\)", r"\1\2"),
        (r"I0 ?@ ?|@ ?I0\b|@", " "),
        (r"[(\[]((?: *+[IXYZ]\d++)++) *+[)\]]", r"\1"),
    )
]


class Line(NamedTuple):
    number: int
    text: str


def _plain(text: str) -> str:
    text = text.partition(" # ")[0]
    if ";" in text or "\t" in text or _DECIMAL_COMMA.search(text):
        text = re.sub(r"(?<![\w.])(\d++),(?=\d)", r"\1.", text)
    return " ".join(re.sub("[\"'\ufeff\x1a]", "", text).split()).strip(",; ")


def _is_title(text: str) -> bool:
    """A line that may hold a term, such as `offset 0.7`, is never one."""
    has_words = re.search(r"[^\W\d_]{3}", text) and not (_IS_STRING.fullmatch(text) or _row(text))
    return bool(has_words) and not _NOT_IN_TITLES.search(text)


def _lines(text: str) -> list[Line]:
    numbered = (Line(n, _plain(line)) for n, line in enumerate(text.splitlines(), start=1))
    # PennyLane prints a long sum between two lines with a bracket.
    lines = [line for line in numbered if line.text not in ("", "(", ")")]
    start = 0
    while start < len(lines) - 1 and _is_title(lines[start].text):
        start += 1
    if start:
        tell([f"Skipped {start} line(s) above the operator, from {lines[0].text[:40]!r} on."])
    return lines[start:]


def _row(text: str) -> Term | None:
    row = _ROWS[0].fullmatch(text) or _ROWS[1].fullmatch(text)
    return row and (row["string"].strip().upper(), complex(row["weight"].replace(" ", "")))


def _alternate(lines: list[Line]) -> bool:
    """Whether each Pauli string has its weight on a line of its own."""
    return len(lines) > 1 and any(
        all(pattern.fullmatch(line.text) for line, pattern in zip(lines, turns, strict=False))
        for turns in ([_IS_STRING, _IS_WEIGHT] * len(lines), [_IS_WEIGHT, _IS_STRING] * len(lines))
    )


def _line_terms(lines: list[Line]) -> Iterator[Term]:
    """No term spans two lines, so a weight can never pass to the wrong string."""
    only_strings, sign = all(_IS_STRING.fullmatch(line.text) for line in lines), "+"
    # In a table, a line of another form has lost a cell.
    is_table = len(lines) > 1 and (
        any(_ROWS[0].fullmatch(text) or ("," in text and _row(text)) for _, text in lines)
        or all(_IS_WEIGHT.fullmatch(text) for _, text in lines)
    )
    for number, text in lines:
        try:
            if "^" in text:
                raise U1rnnError(FERMIONIC)
            if row := _row(text):
                if len(lines) == 1 and re.search(r"[IXYZ]\d* [+-]", text):
                    raise U1rnnError("the number may be a weight or a term; put a weight first")
                if re.search(r"[,;] ?\([\d.]++\)$", text):
                    raise U1rnnError("brackets may stand for a minus sign; write the sign instead")
                yield row[0], -row[1] if sign == "-" else row[1]
                sign = ""
                continue
            if is_table:
                raise U1rnnError(f"{text[:40]!r} is not one Pauli string and its real weight")
            for pattern, replacement in _NOTATION:
                text = pattern.sub(replacement, text)
            if not (sign or only_strings) and text.lstrip()[:1].isalpha():
                raise U1rnnError("it may continue the last term; start it with +, or join them")
            ending = text[-1] if text.endswith(("+", "-")) and number < lines[-1].number else ""
            if text == ending:
                raise U1rnnError("it holds a sign, but no term")
            yield from split_terms(sign.strip("+") + text.removesuffix(ending))
            sign = ending
        except U1rnnError as error:
            raise U1rnnError(f"line {number}: {error}" if len(lines) > 1 else str(error)) from error


def _qiskit_terms(labels: str, weights: str) -> Iterator[Term]:
    if "..." in labels or "..." in weights:
        raise U1rnnError("its printout leaves terms out. Save print(operator.to_list()) instead")
    return plain_terms(
        {"paulis": re.findall(r"\w+", labels), "coeffs": "".join(weights.split()).split(",")}
    )


def _listed_terms(text: str) -> Iterator[Term] | None:
    """From JSON, or from a list or dictionary as Python prints it."""
    try:
        # Objects with a repeated key are lists of pairs, so that no term is lost.
        return plain_terms(
            json.loads(text, object_pairs_hook=lambda p: dict(p) if len(dict(p)) == len(p) else p)
        )
    except U1rnnError:
        raise
    except (ValueError, RecursionError) as error:
        if not re.match(r"[\[{(\s]*+['\"]", text):
            return None  # OpenFermion's [X0 Z1]
        inner = " ".join(text[1:-1].split())
        if not text.endswith(("]", "}")) or _PRINTED_PAIR.sub("", inner):
            raise U1rnnError(f"it is neither JSON nor a printed list of pairs ({error})") from error
        return plain_terms([pair[1:] for pair in _PRINTED_PAIR.findall(inner)])


def text_terms(text: str) -> tuple[Iterator[Term], str | None]:
    """The terms, and the order of their labels if the text shows it."""
    text = _NUMPY_SCALAR.sub("", COMMENT.sub("", text).replace("\u2212", "-")).rstrip("\x1a \n")
    body = text.strip()
    if "SparsePauliOp" in body and (printed := _QISKIT.fullmatch(body)):
        return _qiskit_terms(printed[1], printed[2]), QISKIT_ORDER
    if body.startswith(("[", "{")) and (terms := _listed_terms(body)) is not None:
        return terms, None
    lines = _lines(text)
    if _alternate(lines):
        if len(lines) % 2:
            raise U1rnnError(f"line {lines[-1].number} has no partner; is the file cut short?")
        pairs = zip(lines[::2], lines[1::2], strict=True)
        lines = [Line(first.number, f"{first.text};{second.text}") for first, second in pairs]
    return _line_terms(lines), None

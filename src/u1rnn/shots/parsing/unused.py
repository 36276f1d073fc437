"""Metadata that may change the meaning of the shots. What is not read is at least named."""

import re
from collections.abc import Mapping
from typing import Any

from u1rnn.shots.bases import BASIS_NAMES, basis_word
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.values import Reading
from u1rnn.support.errors import U1rnnError

_BASIS = re.compile(r"bas[ie]s(?![ _]?gates)|pauli|recipe|m_idx|^observable", re.IGNORECASE)
_ROTATION = re.compile(r"rotat|unitar|euler|meas\w*[ _](ax[ie]s|angle)|^angles$", re.IGNORECASE)
_UNITARIES = re.compile(r"((local|random|meas\w*?)[ _])?(rotations|unitaries)|m_idx", re.IGNORECASE)
_LAYOUT = re.compile(r"creg|registers|endian|bit[ _]?order", re.IGNORECASE)
_FLAGS = re.compile(r"(^|_)mask$|herald", re.IGNORECASE)
# As in a title or a comment: "basis: X", or "measured in the X basis".
_IN_PROSE = re.compile(
    r"(?i:bas[ie]s)[ \t=:]+[XYZ]*[XY][XYZ]*\b|\b[XYZ]*[XYxy][XYZ]*[ _-](?i:basis)"
)


def _pauli_words(value: Any) -> list[str]:
    items = value[:1000] if isinstance(value, list) else [value]
    texts = ("".join(map(str, item[:100])) if isinstance(item, list) else item for item in items)
    return [word for text in texts if isinstance(text, str) and (word := basis_word(text))]


def _basis_warning(what: str) -> str:
    return (
        f"{what} may describe how the shots were measured, but was not used. If they were rotated, "
        "give --bases or --rotations; if all are in Z, --bases Z ends this warning."
    )


def name_unused(
    reading: Reading, *, fields: Mapping[str, Any], kind: str, options: ReadOptions
) -> Reading:
    """Refuse where a field most likely holds the bases, and warn where it may matter.

    `kind` is the format's word for a field, such as "column". A value of True stands for content
    that was not loaded.
    """
    for name, value in fields.items():
        if not value:
            continue
        what = f"{kind} {name[:40]!r}"
        if _LAYOUT.search(name) and not reading.registers and options.order is None:
            reading.warnings.append(
                f"The {what} may describe the registers or the order of the bits, but was not "
                "used. Check the number of sites, and confirm the order with --order."
            )
        if _FLAGS.search(name):
            reading.notes.append(f"The {what} may mark the valid shots, but all shots were kept.")
        if options.names_bases:
            continue
        words, has_bases = _pauli_words(value), reading.bases is not None
        rotated = [word for word in words if word.strip("ZI")]
        if words and not rotated:
            continue
        is_basis = not has_bases and bool(
            _BASIS.search(name) or (words and BASIS_NAMES.fullmatch(name))
        )
        is_table = isinstance(value, list) and _UNITARIES.fullmatch(name)
        if not has_bases and (is_table or (rotated and is_basis and "observable" not in name)):
            use = f"--bases {name}" if isinstance(value, str) else "--bases or --rotations"
            raise U1rnnError(
                f"its {what} has {str(value)[:40]!r}, which may be the measurement basis. If it "
                f"is, give {use}; if all shots are in Z, give --bases Z"
            )
        fits = not has_bases and any(len(word) == reading.shots.shape[1] for word in rotated)
        if is_basis or fits or _ROTATION.search(name):
            reading.warnings.append(_basis_warning(f"The {what}"))
    return reading


def name_unused_remark(reading: Reading, *, head: str, options: ReadOptions) -> Reading:
    """Warn if the start of a text, whose titles and comments are skipped, speaks of a basis."""
    if reading.bases is None and not options.names_bases and (match := _IN_PROSE.search(head)):
        reading.warnings.append(_basis_warning(f"The remark {match[0][:40]!r}"))
    return reading

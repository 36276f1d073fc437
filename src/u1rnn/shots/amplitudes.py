"""QuCumber's file of amplitudes."""

import numpy as np

from u1rnn.shots.cells import SEPARATORS, content_lines, number, split
from u1rnn.shots.sources import open_text
from u1rnn.support.errors import U1rnnError

MAX_SITES = 20


def parse_amplitudes(content: bytes, sites: int) -> np.ndarray:
    """The normalised state from lines of `real imaginary`, the first site being the highest bit."""
    if sites > MAX_SITES:
        raise U1rnnError(f"amplitude files work up to {MAX_SITES} sites, but the model has {sites}")
    amplitudes: list[complex] = []
    width = None
    for line in content_lines(open_text(content)):
        separator = next(s for s in SEPARATORS if s is None or s in line.text)
        parts = [number(cell) for cell in split(line, separator)]
        values = [part for part in parts if part is not None]
        if not values and not amplitudes:
            continue  # A title or a header.
        width = width or len(parts)
        if not len(values) == len(parts) == width <= 2:
            raise U1rnnError(
                f"line {line.number} reads {line.text[:40]!r}, but each line needs the real and "
                "the imaginary part of one amplitude"
            )
        amplitudes.append(complex(*values))
        if len(amplitudes) > 2**sites:
            break
    if len(amplitudes) != 2**sites:
        found = "more" if len(amplitudes) > 2**sites else len(amplitudes)
        raise U1rnnError(
            f"a model of {sites} sites needs {2**sites} amplitudes, but it has {found}"
        )
    norm = np.linalg.norm(amplitudes)
    if not 0 < norm < np.inf:
        raise U1rnnError(f"its amplitudes have the norm {norm}")
    return np.array(amplitudes) / norm

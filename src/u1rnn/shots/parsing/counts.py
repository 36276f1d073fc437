"""How often each outcome occurred, given as counts or as probabilities."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from u1rnn.shots.cells import clean, number
from u1rnn.shots.limits import MAX_SHOTS, MAX_SPINS, check_size
from u1rnn.shots.parsing.outcomes import from_words
from u1rnn.shots.parsing.values import Reading
from u1rnn.support.errors import U1rnnError

COUNT_NAMES = re.compile(
    r"(n_?|num_?)?(counts?|shots)|freq(uency)?|occurrences|multiplicity|prob(abilit(y|ies)|s)?"
)
GROUPED = re.compile(r"[1-9]\d{0,2}([,. '’_])\d{3}(\1\d{3})*")
_LARGEST_COUNT = 2**53
_PROBABILITY_TOLERANCE = 0.01  # Of their sum, since files round them.


def _grouping_marks(cells: list[str], separator: str | None) -> set[str]:
    """The marks that separate thousands in this column. `1.000` alone could also be one."""
    grouped = [match for cell in cells if (match := GROUPED.fullmatch(cell))]
    marks = set(" '’_") | {match[1] for match in grouped if match[2]}
    plain = any(cell.isdigit() for cell in cells)
    uneven = any(not match[0].endswith("000") for match in grouped)
    if separator == "," or plain or (uneven and separator != ";"):
        marks.add(",")
    if separator == ";" and plain and uneven:
        marks.add(".")
    return marks


def parse_counts(cells: Sequence[Any], separator: str | None = None) -> np.ndarray:
    """The value of each number or text, with NaN where it is none or is ambiguous."""
    marks = _grouping_marks([clean(cell) for cell in cells if isinstance(cell, str)], separator)

    def value_of(cell: Any) -> float | None:
        if not isinstance(cell, str):
            return (
                max(-1, min(cell, _LARGEST_COUNT))
                if type(cell) in (int, float) and abs(cell) < np.inf
                else None
            )
        if grouped := GROUPED.fullmatch(clean(cell)):
            return float(re.sub(r"\D", "", grouped[0])) if grouped[1] in marks else None
        return number(cell)

    return np.array([value_of(cell) for cell in cells], float)


def are_probabilities(values: np.ndarray) -> bool:
    return bool((values >= 0).all() and abs(values.sum() - 1) <= _PROBABILITY_TOLERANCE)


def _from_probabilities(reading: Reading, values: np.ndarray, total: int | None) -> np.ndarray:
    if total is None:
        raise U1rnnError(
            "it holds probabilities, which do not say how many shots there were. Give that with "
            "--total-shots, and for outcomes written as numbers the number of qubits with --sites"
        )
    check_size(total, 0)
    counts = np.rint(values * total)
    reading.notes.append(f"Turned probabilities into counts of {total} shots.")
    if counts.sum() != total or np.abs(counts - values * total).max() > 0.1:
        reading.warnings.append(
            f"The probabilities are not frequencies of {total} shots, and rounding them gives "
            f"{counts.sum():.0f}. If they are exact or mitigated, error bars do not hold for them."
        )
    return counts


def _within_limit(reading: Reading, values: np.ndarray, sites: int, kept: int | None) -> np.ndarray:
    """A random subset of independent shots is a smaller sample of the same state."""
    total, counts = int(values.sum()), values.astype(np.int64)
    most = min(MAX_SHOTS, MAX_SPINS // max(sites, 1))
    if total <= most:
        return counts
    if kept is None or kept > most:
        limit = f"{MAX_SHOTS:,} shots" if most == MAX_SHOTS else f"{MAX_SPINS:,} spins"
        raise U1rnnError(
            f"its counts add up to {total:,} shots of {sites} sites, over the limit of {limit}. "
            f"--total-shots {min(most, 10**6)} reads a random subset of that size"
        )
    reading.warnings.append(f"Drew {kept:,} of the {total:,} shots at random, with a fixed seed.")
    rng = np.random.default_rng(total)
    if total < 10**9:  # NumPy's limit. Beyond it, replacement adds under 1% to the variance.
        return rng.multivariate_hypergeometric(counts, kept)
    return rng.multinomial(kept, values / values.sum())


def expand(
    read_outcomes: Callable[[], Reading],
    values: np.ndarray,
    total_shots: int | None,
    describe: Callable[[int], str],
) -> Reading:
    """Repeat each outcome. `describe` says where a value stands, and what is written there."""
    found = Reading(np.empty((0, 0), np.uint8))
    if are_probabilities(values) and (total_shots is not None or values.max() < 1):
        values = _from_probabilities(found, values, total_shots)
    bad = ~((values >= 0) & (values < np.inf) & (values == np.floor(values)))
    if bad.any():
        raise U1rnnError(
            f"{describe(int(bad.argmax()))}, but a count is a whole number such as 1000, and "
            "probabilities are positive and add up to 1"
        )
    reading = read_outcomes()
    check_size(0, reading.shots.shape[1])
    values = np.minimum(values, _LARGEST_COUNT)
    counts = _within_limit(found, values, reading.shots.shape[1], total_shots)
    return replace(
        reading,
        shots=reading.shots.repeat(counts, axis=0),
        bases=None if reading.bases is None else reading.bases.repeat(counts, axis=0),
        notes=reading.notes + found.notes,
        warnings=reading.warnings + found.warnings,
        ordered=False,
    )


def read_counts(counts: dict[str, Any], sites: int | None, total_shots: int | None) -> Reading:
    """From a dictionary of outcomes, with the bits as its keys write them."""
    keys, values = list(counts), list(counts.values())
    return expand(
        lambda: from_words(keys, sites),
        parse_counts(values),
        total_shots,
        lambda row: f"the key {keys[row][:40]!r} has {str(values[row])[:40]!r}",
    )

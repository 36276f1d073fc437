"""How a spin may be written, and what every reader returns."""

from dataclasses import dataclass, field

import numpy as np

from u1rnn.shots.limits import MAX_SHOTS, check_size
from u1rnn.support.errors import U1rnnError

# A cell's code is the place of its value here.
SPIN_VALUES = (0.0, 1.0, -1.0, 0.5, -0.5)
NO_SPIN = len(SPIN_VALUES)
# The codes of up and down. 0 is up in the paper, and a positive Sz is up anywhere.
CONVENTIONS = {"0/1": (0, 1), "+1/-1": (1, 2), "+1/2 and -1/2": (3, 4)}
SPIN_FORMS = "a spin is 0 or 1, +1 or -1, or +1/2 or -1/2"


@dataclass
class Reading:
    shots: np.ndarray
    notes: list[str] = field(default_factory=list)  # Each choice that the reader made.
    dropped: int = 0
    right_to_left: bool = False  # Whether this format writes the first site last.
    ordered: bool = True  # False where the rows come from counts.


def spins_from_codes(codes: np.ndarray, unit: str, places: np.ndarray | range) -> Reading:
    """`places` numbers the rows for messages, as lines or as rows."""
    present = {code for code in range(NO_SPIN) if (codes == code).any()}
    for name, (up, down) in CONVENTIONS.items():
        if present <= {up, down}:
            note = f"Read {name} with the positive value as up (0) and the negative as down (1)."
            return Reading((codes == down).view(np.uint8), [] if name == "0/1" else [note])
    first_rows = {code: int((codes == code).any(axis=1).argmax()) for code in present - {1}}
    if len(present) == 2 and 1 in present:
        first_rows[1] = int((codes == 1).any(axis=1).argmax())
    found = ", ".join(
        f"{SPIN_VALUES[code]:g} ({unit} {places[row]})" for code, row in sorted(first_rows.items())
    )
    raise U1rnnError(f"it mixes ways to write a spin: {found}. Throughout one file, {SPIN_FORMS}")


def spins_from_array(array: np.ndarray) -> Reading:
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise U1rnnError(
            f"it holds an array of {array.dtype} with shape {array.shape}, "
            "but shots are numbers with shape (shots, sites)"
        )
    check_size(*array.shape)
    codes = np.full(array.shape, NO_SPIN, np.uint8)
    for code, value in enumerate(SPIN_VALUES):
        codes[array == value] = code
    if (codes == NO_SPIN).any():
        row, column = np.unravel_index(codes.argmax(), codes.shape)
        raise U1rnnError(
            f"row {row + 1}, column {column + 1} has {array[row, column]}, but {SPIN_FORMS}"
        )
    return spins_from_codes(codes, "row", range(1, len(codes) + 1))


def repeat_by_counts(shots: np.ndarray, counts: list[int]) -> np.ndarray:
    check_size(min(sum(counts), 10 * MAX_SHOTS), shots.shape[1])
    return np.repeat(shots, counts, axis=0)

"""How a spin may be written, and what every reader returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from u1rnn.shots.limits import check_size
from u1rnn.support.errors import U1rnnError

# A cell's code is the place of its value here.
SPIN_VALUES = (0.0, 1.0, -1.0, 0.5, -0.5, 2.0)
NO_SPIN = len(SPIN_VALUES)
# The codes of up and down. 0 is up in the paper, and a positive Sz is up anywhere.
CONVENTIONS = {"0/1": (0, 1), "+1/-1": (1, 2), "+1/2 and -1/2": (3, 4), "1 and 2": (1, 5)}
SPIN_FORMS = "a spin is 0 or 1, +1 or -1, +1/2 or -1/2, or ITensor's 1 or 2"


@dataclass
class Reading:
    shots: np.ndarray  # With the sites in the order in which the file writes them.
    notes: list[str] = field(default_factory=list)  # Each choice that the reader made.
    dropped: int = 0
    right_to_left: bool = False  # Whether this format writes the first site last.
    ordered: bool = True  # False where the rows come from counts.
    warnings: list[str] = field(default_factory=list)
    bases: np.ndarray | None = None  # Letters' codes, in the shape and order of the shots.
    bit_strings: bool = False  # A table's columns show their order, but a string's bits do not.
    integers: bool = False  # Whether the shots were numbers in no vendor's format.
    tasks: np.ndarray | None = None  # Each shot's task, counted from 0 among all in the file.
    task_count: int = 1
    registers: bool = False  # Whether the format names its registers.


def _convention_notes(name: str, twos: np.ndarray) -> list[str]:
    if name == "0/1":
        all_ones = twos.size and twos.all()
        return ["Every value is 1, which was read as down, not as +1 for up."] if all_ones else []
    if name != "1 and 2":
        return [f"Read {name} with the positive value as up (0) and the negative as down (1)."]
    notes = ["Read 1 as up (0) and 2 as down (1), as ITensor numbers them."]
    if not twos[:, :-1].any():
        notes.append("Only the last column has a 2. If it holds counts, give --count-column.")
    return notes


def spins_from_codes(codes: np.ndarray, unit: str, places: np.ndarray | range) -> Reading:
    """`places` numbers the rows for messages, as lines or as rows."""
    present = {code for code in range(NO_SPIN) if (codes == code).any()}
    for name, (up, down) in CONVENTIONS.items():
        if present <= {up, down}:
            is_down = codes == down
            return Reading(is_down.view(np.uint8), _convention_notes(name, is_down))
    first_rows = {code: int((codes == code).any(axis=1).argmax()) for code in present - {1}}
    if len(present) == 2 and 1 in present:
        first_rows[1] = int((codes == 1).any(axis=1).argmax())
    found = ", ".join(
        f"{SPIN_VALUES[code]:g} ({unit} {places[row]})" for code, row in sorted(first_rows.items())
    )
    raise U1rnnError(f"it mixes ways to write a spin: {found}. Throughout one file, {SPIN_FORMS}")


def is_plain(array: np.ndarray) -> bool:
    """Whether one cheap pass shows that the array holds only 0 and 1."""
    return array.dtype.kind == "b" or (array.dtype.kind == "u" and array.max(initial=0) <= 1)


def spin_codes(array: np.ndarray) -> np.ndarray:
    """Each value's place in SPIN_VALUES, or NO_SPIN. Beside a 0, a 2 is no spin."""
    codes = np.full(array.shape, NO_SPIN, np.uint8)
    for code, value in enumerate(SPIN_VALUES):
        if value != 2 or not (codes == 0).any():
            codes[array == value] = code
    return codes


def spins_from_array(array: np.ndarray) -> Reading:
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise U1rnnError(
            f"it holds an array of {array.dtype} with shape {array.shape}, "
            "but shots are numbers with shape (shots, sites)"
        )
    check_size(*array.shape)
    if is_plain(array):
        return Reading(array.astype(np.uint8))
    codes = spin_codes(array)
    if (codes == NO_SPIN).any():
        row, column = np.unravel_index(codes.argmax(), codes.shape)
        raise U1rnnError(
            f"row {row + 1}, column {column + 1} has {array[row, column]}, but {SPIN_FORMS}. "
            "For lists of bytes, probabilities or whole shots as numbers, give --axes"
        )
    return spins_from_codes(codes, "row", range(1, len(codes) + 1))


def spins_from_rows(rows: list[Any], numbers: range | list[int] | None = None) -> Reading:
    """From lists of numbers. `numbers` says which shot of the file each is."""
    for number, row in zip(numbers or range(1, len(rows) + 1), rows, strict=True):
        if not isinstance(row, list) or not set(map(type, row)) <= {int, float, bool}:
            raise U1rnnError(f"shot {number} is not a list of numbers: {str(row)[:40]!r}")
        if len(row) != len(rows[0]):
            raise U1rnnError(
                f"the shots differ in length: shot {number} has {len(row)} sites, but the first "
                f"has {len(rows[0])}"
            )
    return spins_from_array(np.array(rows))

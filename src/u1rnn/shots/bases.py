"""Measurement bases, as letters and as the one-site rotations that they stand for."""

import re
from typing import Any

import numpy as np

from u1rnn.support.errors import U1rnnError

# A letter's code is its place here.
LETTERS = "ZXY"
# Row s is the bra of outcome s, so outcome 0 is the eigenvalue +1.
LETTER_ROTATIONS = np.array(
    [np.eye(2), np.array([[1, 1], [1, -1]]) / 2**0.5, np.array([[1, -1j], [1, 1j]]) / 2**0.5],
    np.complex128,
)
# Matrices that were printed with four decimals pass.
UNITARY_TOLERANCE = 1e-3
_ROUNDING = 1e-12
REPLACED = "The bases that were given replace those in the file."
# Of a column, a field or an array that says how each shot was measured.
BASIS_NAMES = re.compile(
    r"(meas(urement)?[ _]?)?(bas[ie]s|paulis?|axis|axes|recipes?|settings?)"
    r"([ _]?(\d+|q\d+|ids?|index|codes?|labels?|strings?))?",
    re.IGNORECASE,
)
# I is no basis, but a word with it is still meant as one, and must not be skipped as a remark.
BASIS_WORD = re.compile(r"(?=.*[XYZxyz])([XYZI]+|[xyzi]+|[XYZI]([ ,_-]+[XYZI])+)")
_NAMED_LETTERS = re.compile(r"(?:bas[ie]s[ _=:-]*)?([xyzi ,_-]+?)(?:[ _-]*basis)?", re.IGNORECASE)
_Z_NAMES = ("computational", "standard", "sz", "ground-rydberg", "digital")


def letter_codes(bases: Any) -> np.ndarray:
    """uint8 (..., sites) from single letters (..., sites), or from words such as "XZZ" (...)."""
    try:
        letters = np.asarray(bases)
    except ValueError as error:
        raise U1rnnError("the bases differ in length; each needs one letter a site") from error
    if letters.dtype.kind not in "USO":
        raise U1rnnError(
            "bases are the letters X, Y and Z. Libraries number them differently, so turn numbers "
            "into letters, as in np.array(list('XYZ'))[codes]"
        )
    letters = np.asarray(letters.tolist() if letters.dtype.kind == "O" else letters, str, order="C")
    width = max(1, int(np.strings.str_len(letters).max(initial=0)))
    points = letters.astype(f"U{width}").reshape(-1).view(np.uint32)
    codes = np.full(len(points), len(LETTERS), np.uint8)
    for code, letter in enumerate(LETTERS):
        codes[(points == ord(letter)) | (points == ord(letter.lower()))] = code
    if (codes == len(LETTERS)).any():
        unknown = (codes == len(LETTERS)) & (points != 0)  # Zeros only pad the shorter words.
        word = str(letters.reshape(-1)[(unknown if unknown.any() else codes).argmax() // width])
        hint = " (Z for one that was measured without a rotation)" if "I" in word else ""
        raise U1rnnError(
            f"the bases have {word[:40]!r}, but each site needs one of X, Y and Z{hint}"
        )
    return codes.reshape(letters.shape if width == 1 else (*letters.shape, width))


def basis_word(text: str) -> str | None:
    """The letters in a label such as "XZZ", "X Z Z" or "x_basis", or None if it names no basis."""
    if text.lower().removesuffix(" basis") in _Z_NAMES:
        return "Z"
    match = _NAMED_LETTERS.fullmatch(text) if len(text) < 10_000 else None
    if match is None or not BASIS_WORD.fullmatch(match[1].strip()):
        return None
    return re.sub("[^XYZI]", "", match[1].upper())


def basis_table(bases: Any, convention: str | None) -> np.ndarray:
    """Letters' codes (rows, sites), from letters or from integers in the named convention."""
    try:
        values = np.asarray(bases)
    except ValueError as error:
        raise U1rnnError("the bases differ in length; each needs one letter a site") from error
    if not values.size:
        raise U1rnnError("the bases are empty")
    if values.dtype.kind in "US" and np.strings.isdigit(values).all():
        words = values.astype(str).ravel().tolist()
        if len(set(map(len, words))) > 1:
            raise U1rnnError("the bases differ in length; each needs one digit a site")
        digits = np.frombuffer("".join(words).encode(), np.uint8) - ord("0")
        values = digits.reshape(len(np.atleast_1d(values)), -1)
    if values.dtype.kind in "biuf":
        if convention is None:
            raise U1rnnError(
                "the measurement bases are numbers, which libraries assign differently. Give the "
                "letters of 0, 1 and 2 with --basis-codes: XYZ for PennyLane, ZXY for Qiskit "
                "Experiments"
            )
        known = np.isin(values, range(len(convention)))
        if not known.all():
            raise U1rnnError(
                f"the bases have the code {values[~known][0]}, which --basis-codes {convention} "
                "does not cover"
            )
        values = np.array(list(convention))[values.astype(np.intp)]
    codes = letter_codes(values)
    # A flat list of single letters has one for each row, unlike one word.
    return codes.reshape(
        -1, 1 if codes.shape == values.shape and codes.ndim < 2 else codes.shape[-1]
    )


def for_each_shot(table: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """One row serves all shots, and one letter all sites."""
    if len(table) not in (1, shape[0]) or table.shape[1] not in (1, shape[1]):
        raise U1rnnError(
            f"it has {len(table)} bases of {table.shape[1]} sites, but {shape[0]} shots of "
            f"{shape[1]} sites"
        )
    return np.broadcast_to(table, shape)


def spell(codes: np.ndarray) -> str:
    return "".join(LETTERS[code] for code in codes)


def as_unitaries(rotations: Any) -> np.ndarray:
    """complex128 (rows, sites, 2, 2), with the rounding of stored matrices taken out."""
    try:
        matrices = np.asarray(rotations, np.complex128)
    except (ValueError, TypeError) as error:
        raise U1rnnError("rotations must be an array of 2x2 matrices of numbers") from error
    if matrices.ndim != 4 or matrices.shape[2:] != (2, 2):
        raise U1rnnError(
            f"rotations must have the shape (shots, sites, 2, 2), not {matrices.shape}"
        )
    with np.errstate(invalid="ignore", over="ignore"):
        products = np.einsum("...ab,...cb->...ac", matrices, matrices.conj())
    defects = np.nan_to_num(np.abs(products - np.eye(2)).max(axis=(2, 3)), nan=np.inf)
    if (defects > UNITARY_TOLERANCE).any():
        row, site = np.argwhere(defects > UNITARY_TOLERANCE)[0]
        raise U1rnnError(
            f"rotations[{row}, {site}] is not unitary: U U† differs from the identity by "
            f"{defects[row, site]:.2g}. Give each U such that P(s) = |<s|U|psi>|^2"
        )
    rounded = defects > _ROUNDING
    if rounded.any():
        left, _, right = np.linalg.svd(matrices[rounded])
        matrices = matrices.copy()
        matrices[rounded] = left @ right
    return matrices


def measures_z(rotations: np.ndarray) -> np.ndarray:
    """(rows,) whether all of a row's rotations are diagonal, and so change no probability."""
    return (np.abs(rotations[:, :, 0, 1]) < _ROUNDING).all(axis=1)


def distinct_rows(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows in the order of their first appearance, and each row's index among them."""
    if not table.size:
        return table, np.arange(len(table))
    flat = np.ascontiguousarray(table).reshape(len(table), -1)
    keys = flat.view(f"V{flat[0].nbytes}").ravel()
    # Settings mostly come in long runs, which need no sorting.
    starts = np.append(True, keys[1:] != keys[:-1])
    _, first, index = np.unique(keys[starts], return_index=True, return_inverse=True)
    rank = np.argsort(np.argsort(first))
    return table[np.flatnonzero(starts)[np.sort(first)]], rank[index][np.cumsum(starts) - 1]

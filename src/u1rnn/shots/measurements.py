"""Shots together with the basis in which each was measured."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from u1rnn.shots.bases import (
    LETTER_ROTATIONS,
    LETTERS,
    as_unitaries,
    distinct_rows,
    letter_codes,
    measures_z,
    spell,
)
from u1rnn.support.checks import as_shots
from u1rnn.support.errors import U1rnnError


def _checked(shots: ArrayLike) -> np.ndarray:
    """A reader's array passes in one sweep, where the general check takes four."""
    array = shots if isinstance(shots, np.ndarray) else np.empty(0)
    is_plain = array.dtype == np.uint8 and array.ndim == 2 and array.size and array.max() <= 1
    return np.ascontiguousarray(array) if is_plain else as_shots(shots)


class Measurements:
    """Shots, each with its basis. Without `bases` and `rotations`, all are in Z.

    shots: (shots, sites) of 0 and 1.
    bases: (shots, sites) of "X", "Y" and "Z", or a word such as "XZZ" for each shot, or one word
        for all. Outcome 0 is the eigenvalue +1.
    rotations: (shots, sites, 2, 2) unitaries, such that P(s) = |<s|U|psi>|^2.

    `notes` lists the choices that were made in reading them. The other attributes serve the
    package itself. A setting is one choice of basis for every site:

    settings: (shots,) the index of each shot's setting. Every setting has a shot.
    setting_rotations: (settings, sites, 2, 2).
    dropped: how many incomplete shots the reader left out.
    ordered: False where the rows come from counts, and so have no order in time.
    """

    def __init__(
        self,
        shots: ArrayLike,
        bases: ArrayLike | None = None,
        rotations: ArrayLike | None = None,
    ) -> None:
        self.shots = _checked(shots)
        self.notes: list[str] = []
        self.dropped = 0
        self.ordered = True
        if bases is not None and rotations is not None:
            raise U1rnnError("give either bases or rotations, not both")
        self.settings = np.zeros(len(self), np.intp)
        # The codes of letters (settings, sites), or unitaries (settings, sites, 2, 2).
        self._table = np.zeros((1, self.sites), np.uint8)
        if rotations is not None:
            self._set_each_shot("rotations", as_unitaries(rotations))
        elif bases is not None:
            codes = letter_codes(bases)
            if codes.shape == (self.sites,) and (isinstance(bases, str) or len(self) != self.sites):
                self._table = codes[None]
            else:
                self._set_each_shot("bases", codes)

    def _set_each_shot(self, name: str, table: np.ndarray) -> None:
        if table.shape[:2] != self.shots.shape or (name == "bases" and table.ndim != 2):
            raise U1rnnError(
                f"the {name} have the shape {table.shape}, but there are {len(self)} shots of "
                f"{self.sites} sites; give one for each shot and site"
            )
        self._table, self.settings = distinct_rows(table)

    @classmethod
    def from_settings(
        cls,
        shots: ArrayLike,
        settings: ArrayLike,
        table: np.ndarray,
        *,
        notes: Iterable[str] = (),
        dropped: int = 0,
        ordered: bool = True,
    ) -> "Measurements":
        """`table` holds unitaries (settings, sites, 2, 2), or letters' codes (settings, sites).

        Settings without shots are left out, and the others keep their order.
        """
        data, index = cls(shots), np.asarray(settings, np.intp)
        if index.shape != (len(data),) or ((index < 0) | (index >= len(table))).any():
            raise U1rnnError(f"each of {len(data)} shots needs one of the {len(table)} settings")
        if table.shape[1] != data.sites:
            raise U1rnnError(f"the bases have {table.shape[1]} sites, but the shots {data.sites}")
        used = np.bincount(index, minlength=len(table)) > 0
        data._table = table[used] if table.ndim == 2 else as_unitaries(table[used])
        data.settings = (np.cumsum(used) - 1)[index]
        data.notes, data.dropped, data.ordered = list(notes), dropped, ordered
        return data

    def __len__(self) -> int:
        return len(self.shots)

    def __repr__(self) -> str:
        where = "Z" if self.all_z else f"{len(self._table)} setting(s)"
        return f"<Measurements: {len(self)} shots of {self.sites} sites in {where}>"

    @property
    def sites(self) -> int:
        return int(self.shots.shape[1])

    @property
    def bases(self) -> np.ndarray | None:
        """(shots, sites) letters, or None if the bases were given as rotations."""
        if self._table.ndim != 2:
            return None
        return np.array(list(LETTERS))[self._table][self.settings]

    @property
    def rotations(self) -> np.ndarray:
        """(shots, sites, 2, 2), built anew on each use."""
        return self.setting_rotations[self.settings]

    @cached_property
    def setting_rotations(self) -> np.ndarray:
        return LETTER_ROTATIONS[self._table] if self._table.ndim == 2 else self._table

    @property
    def setting_names(self) -> list[str] | None:
        """A word such as "XZZ" for each setting, or None for rotations."""
        return [spell(codes) for codes in self._table] if self._table.ndim == 2 else None

    @property
    def in_z(self) -> np.ndarray:
        """(shots,) whether every site of the shot was measured in Z."""
        plain = ~self._table.any(axis=1) if self._table.ndim == 2 else measures_z(self._table)
        return np.asarray(plain)[self.settings]

    @property
    def all_z(self) -> bool:
        return bool(self.in_z.all())

    def select(self, rows: np.ndarray | slice) -> "Measurements":
        """These rows, given as indices, a mask or a slice. Their settings are numbered anew."""
        return Measurements.from_settings(
            self.shots[rows],
            self.settings[rows],
            self._table,
            notes=self.notes,
            dropped=self.dropped,
            ordered=self.ordered,
        )


def z_shots(data: Measurements, purpose: str = "this", way_out: str | None = None) -> np.ndarray:
    """The shots, if all are in Z. `purpose` names what needs them, and `way_out` an alternative."""
    if data.all_z:
        return data.shots
    in_z = int(data.in_z.sum())
    ways = [way_out or "u1rnn.read_measurements keeps each shot's basis"]
    if in_z:
        ways.append(f"--only-z (only_z=True) reads only the {in_z} shots in Z")
    raise U1rnnError(
        f"{len(data) - in_z} of {len(data)} shots were measured in another basis than Z, but "
        f"{purpose} needs Z shots, and bases are never pooled. Instead, {'; or '.join(ways)}"
    )

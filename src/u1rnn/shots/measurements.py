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

    `len(data)` is the number of shots. A setting is one choice of basis for every site.

    Args:
        shots: An array (shots, sites) of 0 (up) and 1 (down).
        bases: An array (shots, sites) of "X", "Y" and "Z", or a word such as "XZZ" for each shot,
            or one word for all. Site 0 is first, and outcome 0 is the eigenvalue +1.
        rotations: Unitaries (shots, sites, 2, 2), such that P(s) = |⟨s|U|ψ⟩|².

    Attributes:
        shots: The uint8 array (shots, sites).
        settings: For each shot, the index of its setting. Every setting has a shot.
        notes: The choices that were made in reading the shots, and any warnings.
        dropped: How many incomplete shots the reader left out.
        ordered: False where the rows come from counts, and so have no order in time.

    Raises:
        U1rnnError: If the shapes disagree, or a value is no bit, Pauli letter or unitary.

    Examples:
        >>> data = u1rnn.Measurements([[0, 1], [1, 1], [1, 0]], bases=["XZ", "XZ", "ZZ"])
        >>> data
        <Measurements: 3 shots of 2 sites in 2 setting(s)>
        >>> data.select(data.in_z).shots.tolist()
        [[1, 0]]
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
        """Build from a table of settings, without a copy of it for each shot.

        Args:
            shots: An array (shots, sites) of 0 and 1.
            settings: For each shot, its row of `table`.
            table: Unitaries (settings, sites, 2, 2), or codes (settings, sites) with 0, 1 and 2
                for Z, X and Y.
            notes: The choices that were made in reading the shots.
            dropped: How many incomplete shots were left out.
            ordered: Whether the rows are in the order in which they were measured.

        Returns:
            The measurements. Settings without shots are left out, and the others keep their order.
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
        """The number of sites."""
        return int(self.shots.shape[1])

    @property
    def bases(self) -> np.ndarray | None:
        """The letters (shots, sites), or None if the bases were given as rotations."""
        if self._table.ndim != 2:
            return None
        return np.array(list(LETTERS))[self._table][self.settings]

    @property
    def rotations(self) -> np.ndarray:
        """The unitaries (shots, sites, 2, 2) of each shot, built anew on each use."""
        return self.setting_rotations[self.settings]

    @cached_property
    def setting_rotations(self) -> np.ndarray:
        """The unitaries (settings, sites, 2, 2) of each setting."""
        return LETTER_ROTATIONS[self._table] if self._table.ndim == 2 else self._table

    @property
    def setting_names(self) -> list[str] | None:
        """A word such as "XZZ" for each setting, or None for rotations."""
        return [spell(codes) for codes in self._table] if self._table.ndim == 2 else None

    @property
    def in_z(self) -> np.ndarray:
        """For each shot, whether every site was measured in Z."""
        plain = ~self._table.any(axis=1) if self._table.ndim == 2 else measures_z(self._table)
        return np.asarray(plain)[self.settings]

    @property
    def all_z(self) -> bool:
        """Whether every shot was measured in Z on every site."""
        return bool(self.in_z.all())

    def select(self, rows: np.ndarray | slice) -> "Measurements":
        """Take some of the shots.

        Args:
            rows: Their indices, a boolean mask or a slice.

        Returns:
            Those shots with their bases. The settings are numbered anew.
        """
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

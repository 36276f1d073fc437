"""What a user may say about a file whose content leaves its reading open."""

import re
from dataclasses import dataclass
from typing import Any

from u1rnn.support.checks import whole_number
from u1rnn.support.errors import U1rnnError

ORDERS = ("left-to-right", "right-to-left")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """`read_measurements` says what each means."""

    order: str | None = None
    columns: str | None = None
    count_column: int | None = None
    sites: int | None = None
    task: int | str | None = None
    register: str | None = None
    array: str | None = None
    transpose: bool | None = None
    total_shots: int | None = None
    bases: Any = None
    rotations: Any = None
    basis_codes: str | None = None
    basis_order: str | None = None
    only_z: bool | None = None

    def __post_init__(self) -> None:
        for order in (self.order, self.basis_order):
            if order not in (None, *ORDERS):
                raise U1rnnError(f"unknown order {order!r}; choose {' or '.join(ORDERS)}")
        for name in ("sites", "count_column", "total_shots"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, whole_number(name, getattr(self, name), 1))
        if self.bases is not None and self.rotations is not None:
            raise U1rnnError("give either --bases or --rotations, not both")
        if self.basis_codes is not None and not re.fullmatch("[XYZI]{1,9}", str(self.basis_codes)):
            raise U1rnnError(
                f"--basis-codes has {self.basis_codes!r}; give the letters of the codes 0, 1, 2 "
                "in turn, as in XYZ, or IXYZ for codes that start at 1"
            )

    @property
    def names_bases(self) -> bool:
        return self.bases is not None or self.rotations is not None

    def refuse(self, kind: str, *names: str) -> None:
        """An option without effect would let the user believe in a reading that did not happen."""
        for name in names:
            if getattr(self, name) is not None:
                flag = name.replace("_", "-")
                raise U1rnnError(f"it is {kind}, to which --{flag} does not apply")

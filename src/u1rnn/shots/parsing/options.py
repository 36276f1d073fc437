"""What a user may say about a file whose content leaves its reading open."""

import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from u1rnn.shots.limits import MAX_TASKS
from u1rnn.support.checks import whole_number
from u1rnn.support.errors import U1rnnError

ORDERS = ("left-to-right", "right-to-left")
AXES = ("task", "shot", "site", "byte", "outcome")


def is_sweep(task: Any) -> bool:
    """Whether this value of the option `task` asks for the tasks one by one."""
    return isinstance(task, str) and task.partition(":")[0] == "each"


def _as_text(value: Any) -> Any:
    """A list, a range or an array as the text that the command takes."""
    is_sequence = isinstance(value, Iterable) and not isinstance(value, str)
    if not is_sequence or getattr(value, "ndim", 1) == 0:
        return value
    return ",".join(map(str, itertools.islice(value, MAX_TASKS + 1)))


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """`read_measurements` says what each means."""

    order: str | None = None
    columns: str | None = None
    count_column: int | None = None
    sites: int | None = None
    task: int | str | Sequence[int] | None = None
    register: str | None = None
    array: str | None = None
    axes: str | Sequence[str] | None = None
    transpose: bool | None = None
    total_shots: int | None = None
    bases: Any = None
    rotations: Any = None
    basis_codes: str | None = None
    basis_order: str | None = None
    only_z: bool | None = None

    def __post_init__(self) -> None:
        for name in ("task", "axes", "register", "columns"):
            object.__setattr__(self, name, _as_text(getattr(self, name)))
        if self.axes is not None:
            self._check_axes()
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

    def _check_axes(self) -> None:
        names = set(self.axis_names)
        if not names <= set(AXES):
            raise U1rnnError(
                f"--axes has {str(self.axes)[:60]!r}; name each axis as one of {', '.join(AXES)}, "
                "as in task,shot,site"
            )
        if len(names & {"site", "byte", "outcome"}) > 1 or {"shot", "outcome"} <= names:
            raise U1rnnError(
                "--axes takes only one of site, byte and outcome, and no shot beside outcome"
            )
        if self.transpose:
            raise U1rnnError("give either --axes or --transpose, not both")

    @property
    def axis_names(self) -> tuple[str, ...]:
        names = () if self.axes is None else str(self.axes).lower().split(",")
        return tuple(name.strip().removesuffix("s") for name in names)

    @property
    def names_bases(self) -> bool:
        return self.bases is not None or self.rotations is not None

    def refuse(self, kind: str, *names: str) -> None:
        """An option without effect would let the user believe in a reading that did not happen."""
        for name in names:
            if getattr(self, name) is not None:
                flag = name.replace("_", "-")
                raise U1rnnError(f"it is {kind}, to which --{flag} does not apply")

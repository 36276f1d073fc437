"""A diagnostic and its outcome. One that could not run is never taken for one that passed."""

from collections.abc import Iterable
from typing import Literal, NamedTuple


class Check(NamedTuple):
    name: str  # What holds if it passes, as in "independent shots".
    outcome: Literal["passed", "failed", "not run"]
    reason: str  # Full sentences. That of a failure is also the user's warning, with advice.

    @classmethod
    def of(cls, name: str, *, failure: str, success: str) -> "Check":
        """Failed if there is a `failure` to tell of, and passed if that is empty."""
        return cls(name, "failed", failure) if failure else cls(name, "passed", success)

    @classmethod
    def not_run(cls, name: str, reason: str) -> "Check":
        return cls(name, "not run", reason)


def failures(checks: Iterable[Check]) -> list[str]:
    return [check.reason for check in checks if check.outcome == "failed"]

"""Notes and warnings, the same for the command and for Python."""

import logging
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]


class U1rnnWarning(UserWarning):
    """A result that may mislead. The message says why."""


class _StandardError(logging.Handler):
    """Looks the stream up each time, since notebooks and progress bars replace it."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)


# Users silence notes and progress by raising this logger's level.
LOGGER = logging.getLogger("u1rnn")
LOGGER.addHandler(_StandardError())
LOGGER.propagate = False
if LOGGER.level == logging.NOTSET:
    LOGGER.setLevel(logging.INFO)


def tell(notes: Iterable[str]) -> None:
    """State choices that were made for the user, apart from any output that is piped."""
    for note in notes:
        LOGGER.info("%s", note)


def warn(messages: Iterable[str]) -> None:
    """Attributed to the user's own line, however deep in the package it arises."""
    level, frame = 1, sys._getframe()
    while frame.f_back and Path(frame.f_code.co_filename).resolve().is_relative_to(PACKAGE):
        level, frame = level + 1, frame.f_back
    for message in messages:
        warnings.warn(message, U1rnnWarning, stacklevel=level)

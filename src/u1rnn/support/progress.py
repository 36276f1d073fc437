"""Progress as a bar on a terminal, or as plain lines for logs."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from u1rnn.support.reports import LOGGER

Progress = Callable[[float, int], None]  # Called with the work done so far, and the total.


def silent(done: float, total: int) -> None:
    pass


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Shown on a terminal or in a notebook, and nowhere else."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    if not LOGGER.isEnabledFor(logging.INFO) or not (console.is_terminal or console.is_jupyter):
        yield silent
    elif console.is_jupyter:
        # Rich's bar needs ipywidgets there, which many notebooks lack.
        yield ProgressLines(label, "step", every_seconds=5)
    else:
        columns = *progress.Progress.get_default_columns(), progress.MofNCompleteColumn()
        with progress.Progress(*columns, console=console) as bar:
            task = bar.add_task(label, total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)


class ProgressLines:
    def __init__(self, label: str, unit: str, every_seconds: float = 30) -> None:
        self._prefix = f"{label}: {unit}"
        self._every_seconds = every_seconds
        self._start: tuple[float, float] | None = None
        self._printed = 0.0

    def __call__(self, done: float, total: int) -> None:
        now, line = time.monotonic(), f"{self._prefix} {int(done)} of {total}"
        if self._start is None:
            self._start = now, done
        elif done < total:
            if now - self._printed < self._every_seconds or done == self._start[1]:
                return
            pace = (now - self._start[0]) / (done - self._start[1])
            line += f", about {duration(pace * (total - done))} left"
        self._printed = now
        print(line, flush=True)

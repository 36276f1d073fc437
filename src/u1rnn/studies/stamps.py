"""Whether a job's outputs are current, judged by content and never by file times.

A job that ends well leaves a stamp in results/<study>/stamps/, with its settings and the hashes of
its inputs and outputs. The stamps travel with the results, as Snakemake's own records do not.
"""

import contextlib
import hashlib
import json
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import check_format_version, read_bytes, read_json, write_json

FORMAT_VERSION = 1


def content_hash(*paths: Path) -> str:
    digest = hashlib.sha256()
    for path in paths:
        digest.update(read_bytes(path))
    return digest.hexdigest()


@dataclass(frozen=True)
class Job:
    """All that decides what one job writes."""

    folder: Path  # The study's, in which the outputs lie.
    outputs: Sequence[Path]
    inputs: Mapping[str, Path | Sequence[Path]] = field(default_factory=dict)
    settings: Any = None  # What the step is told, as JSON.
    version: Any = None  # Of the code: a number raised by hand, or the hash of its files.
    # For outputs without a stamp: whether their own content shows that they are current.
    vouch: Callable[[], bool] = lambda: False
    # Raises if the job cannot succeed. It is given the files that other jobs are about to write.
    check: Callable[[set[Path]], None] = lambda coming: None

    @property
    def input_files(self) -> list[Path]:
        groups = ([v] if isinstance(v, Path) else v for v in self.inputs.values())
        return [path for group in groups for path in group]

    @property
    def stamp_file(self) -> Path:
        return self.folder / "stamps" / f"{self.outputs[0].relative_to(self.folder)}.json"

    @property
    def recipe(self) -> str:
        text = json.dumps([self.settings, self.version], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()

    def order(self) -> str:
        """What a `Stamp` needs to know, as one argument of a command."""
        files = {"file": self.stamp_file, "inputs": self.input_files, "outputs": self.outputs}
        return json.dumps(files | {"recipe": self.recipe}, default=str)


def _hashes(paths: Iterable[str]) -> list[str | None]:
    return [content_hash(Path(path)) if Path(path).exists() else None for path in paths]


class Stamp:
    """Made before the work and saved after it, so an input replaced in between is noticed."""

    def __init__(self, order: str) -> None:
        self._order = json.loads(order)
        self._inputs = _hashes(self._order["inputs"])

    def save(self) -> None:
        content = {
            "format_version": FORMAT_VERSION,
            "recipe": self._order["recipe"],
            "inputs": self._inputs,
            "outputs": _hashes(self._order["outputs"]),
        }
        write_json(self._order["file"], content)


class Ledger:
    """The jobs of one invocation, entered in any order."""

    def __init__(self, may_stamp: bool = True) -> None:
        self._may_stamp = may_stamp
        self._jobs: dict[Path, Job] = {}
        self._current_readers: dict[Path, list[Job]] = {}
        self._hashes: dict[Path, str | None] = {}
        self._times: dict[Path, int] = {}
        self._outdated: set[Path] = set()

    def must_run(self, job: Job) -> bool:
        """For reasons of its own. Snakemake then runs all that is made from its outputs, too."""
        first = job.outputs[0]
        if first not in self._jobs:
            self._jobs[first] = job
            if self._is_current(job):
                for path in job.input_files:
                    self._current_readers.setdefault(path, []).append(job)
                self._mend_times(job)
            else:
                self._outdated.add(first)
        return first in self._outdated

    def check(self, coming: set[Path]) -> None:
        """Raises if a job that is to write one of these files is bound to fail."""
        for first_output, job in self._jobs.items():
            if first_output in coming:
                job.check(coming)

    def _mend_times(self, job: Job) -> None:
        """Snakemake runs any job with an input newer than its outputs, as after a copy or `touch`.

        Its ancient() is no way out: it also drops outdated jobs that lie behind such an input.
        """
        newest = max(map(self._time, job.input_files), default=0)
        for path in job.outputs:
            if self._time(path) < newest:
                self._times[path] = newest
                with contextlib.suppress(OSError):
                    os.utime(path, ns=(newest, newest))
                for reader in self._current_readers.get(path, []):
                    self._mend_times(reader)

    def _time(self, path: Path) -> int:
        if path not in self._times:
            self._times[path] = path.stat().st_mtime_ns if path.exists() else 0
        return self._times[path]

    def _is_current(self, job: Job) -> bool:
        if len({path.exists() for path in job.outputs}) > 1:
            return False
        if not job.stamp_file.exists():
            return self._adopt(job)
        try:
            stamp = dict(read_json(job.stamp_file))
        except (U1rnnError, TypeError, ValueError) as error:
            raise U1rnnError(f"{job.stamp_file} is damaged; delete it") from error
        check_format_version(job.stamp_file, stamp.get("format_version"), FORMAT_VERSION)
        return (
            stamp.get("recipe") == job.recipe
            and self._unchanged(job.input_files, stamp.get("inputs", []))
            and self._unchanged(job.outputs, stamp.get("outputs", []))
        )

    def _unchanged(self, paths: Sequence[Path], recorded: list[str | None]) -> bool:
        """For a file that was deleted to save room, the stamps that name it must agree."""
        if len(paths) != len(recorded):
            return False
        for path, known in zip(paths, recorded, strict=True):
            if path not in self._hashes:
                self._hashes[path] = content_hash(path) if path.exists() else known
        return [self._hashes[path] for path in paths] == recorded

    def _adopt(self, job: Job) -> bool:
        try:
            if not job.vouch():
                return False
        except U1rnnError:
            return False  # The job itself will name what cannot be read.
        if self._may_stamp and all(path.exists() for path in [*job.input_files, *job.outputs]):
            with contextlib.suppress(U1rnnError):  # A read-only folder is judged anew each time.
                Stamp(job.order()).save()
        return True

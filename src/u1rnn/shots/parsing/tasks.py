"""Sources with several results, such as the circuits of a job or the points of a sweep.

Every format is first opened as `Tasks`, which decodes nothing until some of them are chosen.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from u1rnn.shots.bases import REPLACED, basis_table, basis_word, for_each_shot
from u1rnn.shots.limits import check_size
from u1rnn.shots.parsing.numbering import parse_ranges
from u1rnn.shots.parsing.options import ReadOptions, is_sweep
from u1rnn.shots.parsing.values import Reading
from u1rnn.support.errors import U1rnnError

_LISTED = 6


class Task(NamedTuple):
    place: str
    read: Callable[[], Reading]
    basis: str | None = None  # What the file seems to call its basis, to tell it from the others.
    fields: Mapping[str, Any] = MappingProxyType({})  # The metadata beside it.

    def then(self, step: Callable[[Reading], Reading]) -> "Task":
        return self._replace(read=lambda: step(self.read()))


@dataclass(frozen=True, kw_only=True)
class Tasks:
    count: int
    read: Callable[[Sequence[int]], Reading]  # The tasks with these indices, merged.
    refusal: Callable[[], str]  # Why they are not merged unasked, and how to go on.
    distinct_bases: bool = False  # Whether they are one state's settings, which belong together.
    fields: Callable[[], Mapping[str, Sequence[Any]]] = dict  # Metadata, with a value a task.
    lattice: tuple[int, ...] | None = None  # The sizes of an array's site axes, if it has several.

    def then(self, step: Callable[[Reading], Reading]) -> "Tasks":
        return replace(self, read=lambda chosen: step(self.read(chosen)))

    def choose(self, options: ReadOptions) -> Sequence[int]:
        """The indices of the tasks that the options ask for."""
        if options.task is None:
            if self.count > 1 and not (self.distinct_bases or options.names_bases):
                raise U1rnnError(self.refusal())
            return range(self.count)
        if options.task in ("all", "each"):
            return range(self.count)
        text = str(options.task)
        chosen = parse_ranges(text.removeprefix("each:") if is_sweep(text) else text, self.count)
        if chosen is None:
            raise U1rnnError(
                f"--task has {text[:40]!r}, but it holds {self.count} task(s). Give distinct "
                f"numbers from 1 to {self.count}, as in 2 or 1-3,5, or all, or each"
            )
        return chosen


def several_tasks(count: int, places: str) -> str:
    return (
        f"it holds {count} tasks, which may have measured different states or bases ({places}). "
        "Choose with --task, as in 2 or 1-3,5, or read them one by one with --task each. If all "
        "measured one state, say how with --bases or --rotations; --task all merges them, and "
        "takes those that name no basis to be in Z"
    )


def basis_labels(names: Sequence[str]) -> list[str | None]:
    """The basis that each of several results is named after. A lone X is just a variable."""
    words = [basis_word(name) for name in names]
    several = sum(word is not None for word in words) > 1
    return [
        word if several or len(name) > 1 else None for name, word in zip(names, words, strict=True)
    ]


def labelled(task: Task, word: str | None) -> Task:
    """A word of another length than the shots, such as XXZ, may name a model and is no basis."""
    if word is None:
        return task

    def with_basis(reading: Reading) -> Reading:
        if reading.bases is None and len(word) in (1, reading.shots.shape[1]):
            reading.bases = for_each_shot(basis_table(word, None), reading.shots.shape)
            reading.notes.append("Took the name of each result as its basis.")
        return reading

    return task.then(with_basis)._replace(basis=task.basis or word)


def varying(fields: Mapping[str, Sequence[Any]]) -> dict[str, Sequence[Any]]:
    """The numbers and short texts that tell tasks apart, such as the parameter of a sweep."""

    def is_simple(value: Any) -> bool:
        return len(value) <= 40 if isinstance(value, str) else type(value) in (int, float)

    return {
        name: values
        for name, values in fields.items()
        if all(value is None or is_simple(value) for value in values) and len(set(values)) > 1
    }


def gather(tasks: Sequence[Task], options: ReadOptions) -> Tasks:
    """Tasks that are stored apart from each other."""

    @cache
    def fields() -> dict[str, list[Any]]:
        names = dict.fromkeys(name for task in tasks for name in task.fields)
        return {name: [task.fields.get(name) for task in tasks] for name in names}

    def refusal() -> str:
        shown = list(varying(fields()).items())[:2]
        places = [
            f"{index + 1}: {task.place[-60:]!r}"
            + "".join(f", {name[:40]}={values[index]!r}" for name, values in shown)
            for index, task in enumerate(tasks[:_LISTED])
        ]
        return several_tasks(len(tasks), "; ".join(places + ["..."] * (len(tasks) > _LISTED)))

    def read(chosen: Sequence[int]) -> Reading:
        if len(tasks) == 1:
            return tasks[0].read()
        readings: list[Reading] = []
        total = 0
        for index in chosen:
            readings.append(last := tasks[index].read())
            if options.names_bases and last.bases is not None:
                last.bases = None
                last.warnings.append(REPLACED)
            if options.task is None and last.bases is None and not options.names_bases:
                raise U1rnnError(refusal())
            if _kind(last) != _kind(readings[0]):
                raise U1rnnError(
                    f"its tasks {chosen[0] + 1} and {index + 1} differ in their number of sites or "
                    "their format; choose others with --task"
                )
            total += len(last.shots)
            check_size(total, last.shots.shape[1])
        merged = readings[0] if len(readings) == 1 else _merge(readings)
        merged.tasks = np.repeat(chosen, [len(reading.shots) for reading in readings])
        merged.task_count = len(tasks)
        return merged

    labels = {task.basis for task in tasks}
    return Tasks(
        count=len(tasks),
        read=read,
        refusal=refusal,
        distinct_bases=None not in labels and len(labels) == len(tasks),
        fields=fields,
    )


def _kind(reading: Reading) -> tuple[int, bool]:
    return reading.shots.shape[1], reading.right_to_left


def _merge(readings: list[Reading]) -> Reading:
    bases = [reading.bases for reading in readings if reading.bases is not None]
    if len(bases) < len(readings):
        if any(codes.any() for codes in bases):
            raise U1rnnError(
                "only some of its tasks name their basis; give all with --bases, or leave the "
                "others out with --task"
            )
        bases = []
    return replace(
        readings[0],
        shots=np.concatenate([reading.shots for reading in readings]),
        bases=np.concatenate(bases) if bases else None,
        notes=list(dict.fromkeys(note for reading in readings for note in reading.notes)),
        warnings=list(dict.fromkeys(text for reading in readings for text in reading.warnings)),
        dropped=sum(reading.dropped for reading in readings),
        ordered=all(reading.ordered for reading in readings),
    )

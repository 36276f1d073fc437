"""Files with several results, and results with several registers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from u1rnn.shots.bases import REPLACED, basis_table, basis_word, for_each_shot
from u1rnn.shots.limits import check_size
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.values import Reading
from u1rnn.support.errors import U1rnnError


class Task(NamedTuple):
    place: str
    read: Callable[[], Reading]
    basis: str | None = None  # What the file seems to call its basis, to tell it from the others.


def _undecided(count: int, places: str) -> U1rnnError:
    return U1rnnError(
        f"it holds {count} task(s), which may have measured different states or bases ({places}). "
        f"Pick one with --task 1 to {count}, merge them with --task all, or say how each was "
        "measured with --bases or --rotations"
    )


def chosen_tasks(count: int, places: str, options: ReadOptions) -> range:
    task = str(options.task)
    if task == "all" or (options.task is None and (count == 1 or options.names_bases)):
        return range(count)
    if task.isdecimal() and len(task) < 10 and 1 <= int(task) <= count:
        return range(int(task) - 1, int(task))
    raise _undecided(count, places)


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

    def read() -> Reading:
        reading = task.read()
        if reading.bases is None and len(word) in (1, reading.shots.shape[1]):
            reading.bases = for_each_shot(basis_table(word, None), reading.shots.shape)
            reading.notes.append("Took the name of each result as its basis.")
        return reading

    return Task(task.place, read, task.basis or word)


def read_tasks(tasks: list[Task], options: ReadOptions) -> Reading:
    """Results in different bases belong together. Others are merged only on request."""
    places = ", ".join(f"{n}: {task.place[:60]!r}" for n, task in enumerate(tasks[:4], start=1))
    labels = {task.basis for task in tasks}
    by_basis = options.task is None and None not in labels and len(labels) == len(tasks) > 1
    chosen = range(len(tasks)) if by_basis else chosen_tasks(len(tasks), places, options)
    readings: list[Reading] = []
    total = 0
    for index in chosen:
        readings.append(tasks[index].read())
        first, last = readings[0], readings[-1]
        if options.names_bases and len(tasks) > 1 and last.bases is not None:
            last.bases = None
            last.warnings.append(REPLACED)
        if by_basis and last.bases is None and not options.names_bases:
            raise _undecided(len(tasks), places)
        if _kind(last) != _kind(first):
            raise U1rnnError("its tasks differ in size or kind; pick one with --task")
        total += len(last.shots)
        check_size(total, first.shots.shape[1])
    merged = readings[0] if len(readings) == 1 else _merge(readings)
    if len(tasks) > 1:
        merged.tasks = np.repeat(chosen, [len(reading.shots) for reading in readings])
        merged.task_count = len(tasks)
    return merged


def _kind(reading: Reading) -> tuple[int, bool]:
    return reading.shots.shape[1], reading.right_to_left


def _merge(readings: list[Reading]) -> Reading:
    bases = [reading.bases for reading in readings if reading.bases is not None]
    if len(bases) < len(readings):
        if any(codes.any() for codes in bases):
            raise U1rnnError("only some of its tasks name their basis; give all with --bases")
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


def read_registers(
    registers: Mapping[str, Callable[[], np.ndarray]],
    options: ReadOptions,
    note: str,
    right_to_left: bool,
) -> Reading:
    """A second register may hold more sites, or flags and ancillas, so the user chooses."""
    names = list(registers)
    if options.register in registers:
        names = [str(options.register)]
    elif options.register not in (None, "all"):
        names = [name.strip() for name in str(options.register).split(",")]
    undecided = options.register is None and len(names) > 1
    if undecided or len(set(names) & set(registers)) < len(names):
        raise U1rnnError(
            f"it has the registers {', '.join(registers)[:300]}. Name those that hold the chain, "
            "first site first, as in --register a,b, or take them in this order with --register all"
        )
    parts: list[np.ndarray] = []
    for name in names[::-1] if right_to_left else names:
        parts.append(registers[name]())
        check_size(len(parts[0]), sum(part.shape[1] for part in parts))
    if len(set(map(len, parts))) > 1:
        raise U1rnnError("its registers differ in their number of shots; pick one with --register")
    notes = [note] + [f"Took the register(s) {', '.join(names)}."] * (len(registers) > 1)
    shots = parts[0] if len(parts) == 1 else np.hstack(parts)
    return Reading(shots, notes, right_to_left=right_to_left, bit_strings=True, registers=True)

"""Sends a source to its reader, judged by the content and not by the name."""

import re
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from u1rnn.shots.arrays.npy import parse_npy
from u1rnn.shots.arrays.numeric import array_tasks
from u1rnn.shots.containers.choosing import (
    Entries,
    entry_named,
    holds_bases,
    holds_counts,
    listing,
    says_z,
)
from u1rnn.shots.documents.literals import is_document, parse_document
from u1rnn.shots.documents.search import document_tasks
from u1rnn.shots.parsing.counts import expand, parse_counts
from u1rnn.shots.parsing.numbering import numeric_order, sorted_by_number
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.tasks import Task, Tasks, basis_labels, gather, labelled
from u1rnn.shots.parsing.unused import name_unused, name_unused_remark
from u1rnn.shots.parsing.values import Reading
from u1rnn.shots.sources import NPY_MAGIC, open_text
from u1rnn.shots.tables.text import read_text
from u1rnn.support.errors import U1rnnError


def content_tasks(content: Any, options: ReadOptions) -> Tasks:
    """Of an array, a parsed document, or the bytes of any file but a container."""
    options.refuse("no container of several arrays", "array")
    if isinstance(content, bytes) and content.startswith(NPY_MAGIC):
        content = parse_npy(content)
    if isinstance(content, np.ndarray):
        return array_tasks(content, options)
    if not isinstance(content, bytes):
        return document_tasks(content, options)
    if is_document(content):
        tasks = document_tasks(parse_document(content), options)
    else:
        tasks = gather([Task("the table", partial(read_text, content, options))], options)
    head = open_text(content).read(1000).partition("{")[0]
    return tasks.then(partial(name_unused_remark, head=head, options=options))


def _beside(entries: Entries, name: str) -> Entries:
    """The other entries in the same group as this one, or in a group above it."""
    return {
        other: entry
        for other, entry in entries.items()
        if other != name and name.startswith(f"{other.rpartition('/')[0]}/".lstrip("/"))
    }


def _refuse_unused_bases(others: Entries, options: ReadOptions) -> None:
    for other, entry in others.items():
        if holds_bases(other, entry) and not options.names_bases and not says_z(entry):
            is_rotations = (entry.shape or ())[-2:] == (2, 2) and len(entry.shape or ()) > 2
            raise U1rnnError(
                f"its entry {other!r} seems to hold the measurement bases. If so, give "
                f"--{'rotations' if is_rotations else 'bases'} {other}; if all shots are in Z, "
                "give --bases Z"
            )


def _with_counts(reading: Reading, name: str, entries: Entries, options: ReadOptions) -> Reading:
    values = np.ravel(entries[name].load()).tolist()
    if len(values) != len(reading.shots) or reading.tasks is not None:
        reading.notes.append(f"Left out {name!r}, which does not have one count a row.")
        return reading
    reading.notes.append(f"Took {name!r} as the count of each row.")
    return expand(
        lambda: reading,
        parse_counts(values),
        options.total_shots,
        lambda row: f"{name!r} has {values[row]!r}",
    )


def _entry_tasks(entries: Entries, name: str, options: ReadOptions) -> Tasks:
    """With the counts and sweep values beside it, and never without the bases beside it."""
    others = _beside(entries, name)
    _refuse_unused_bases(others, options)
    counted = [other for other, entry in others.items() if holds_counts(other, entry)]
    counted = [] if "outcome" in options.axis_names else counted
    own = replace(options, array=None, total_shots=None if counted else options.total_shots)
    tasks = content_tasks(entries[name].load(), own)
    unread = {other: True for other, entry in others.items() if not holds_bases(other, entry)}

    def finish(reading: Reading) -> Reading:
        if len(entries) > 1:
            reading.notes.insert(0, f"Read the entry {name!r} of {listing(entries)}.")
        name_unused(reading, fields=unread, kind="entry", options=options)
        return _with_counts(reading, counted[0], entries, options) if counted else reading

    @cache
    def fields() -> dict[str, Any]:
        vectors = {
            other: np.ravel(entry.load()).tolist()
            for other, entry in others.items()
            if entry.shape and np.prod(entry.shape) == tasks.count > 1
        }
        return vectors | dict(tasks.fields())

    return replace(tasks.then(finish), fields=fields)


def _may_hold_shots(entries: Entries, options: ReadOptions) -> list[str]:
    used = [value for value in (options.bases, options.rotations) if isinstance(value, str)]
    axes = options.axis_names
    return [
        name
        for name, entry in entries.items()
        if entry.may_be_shots
        and not (name in used or holds_bases(name, entry))
        and ("outcome" in axes or not holds_counts(name, entry))
        and (not axes or entry.shape is None or len(entry.shape) == len(axes))
    ]


def _read_entry(entries: Entries, name: str, options: ReadOptions) -> Reading:
    tasks = _entry_tasks(entries, name, options)
    try:
        return tasks.read(tasks.choose(options))
    except U1rnnError as error:
        hint = f". With --array {name}, --task counts within it" if tasks.count > 1 else ""
        raise U1rnnError(f"in its entry {name!r}, {error}{hint}") from error


def container_tasks(entries: Entries, options: ReadOptions) -> Tasks:
    """The tasks of one entry, or one for each entry if all are named after bases or numbered."""
    names = _may_hold_shots(entries, options)
    labels: dict[str, str | None] = dict.fromkeys(names)
    parts = [re.split(r"[/.]", name) for name in names]
    for level in range(min(map(len, parts), default=0)):
        words = basis_labels([own[level] for own in parts])
        labels = {name: labels[name] or word for name, word in zip(names, words, strict=True)}
    if options.array is not None:
        entry_named(entries, str(options.array))
        names = [str(options.array).lstrip("/")]
    elif len(entries) == 1:
        names = list(entries)
    elif not names or (len(names) > 1 and len(set(labels.values()) - {None}) < len(names)):
        is_series = numeric_order(names) is not None and not names[0].startswith("arr_")
        if not is_series or options.task is None:
            hint = ", or read them one by one with --task each" if is_series else ""
            raise U1rnnError(
                f"it holds {listing(entries)}. Name the one with the shots with --array{hint}"
            )
        names = sorted_by_number(names)
    if len(names) == 1:
        tasks, word = _entry_tasks(entries, names[0], options), labels.get(names[0])
        return tasks.then(lambda reading: labelled(Task("", lambda: reading), word).read())
    read = partial(_read_entry, entries, options=replace(options, task=None))
    named = [Task(name, partial(read, name), fields={"entry": name}) for name in names]
    return gather([labelled(task, labels[task.place]) for task in named], options)

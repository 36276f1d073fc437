"""Sends a file's content to its reader, judged by the content and not by the name."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from u1rnn.shots.arrays.npy import parse_npy
from u1rnn.shots.arrays.numeric import read_array
from u1rnn.shots.arrays.orientation import oriented
from u1rnn.shots.containers.choosing import (
    Entries,
    entry_named,
    holds_bases,
    holds_counts,
    listing,
    says_z,
)
from u1rnn.shots.documents.literals import is_document, parse_document
from u1rnn.shots.documents.search import read_document
from u1rnn.shots.parsing.counts import expand, parse_counts
from u1rnn.shots.parsing.options import ReadOptions
from u1rnn.shots.parsing.tasks import Task, basis_labels, labelled, read_tasks
from u1rnn.shots.parsing.values import Reading
from u1rnn.shots.sources import NPY_MAGIC
from u1rnn.shots.tables.text import read_text
from u1rnn.support.errors import U1rnnError


def read_single(content: bytes | np.ndarray, options: ReadOptions) -> Reading:
    """An array, or any file but a container."""
    options.refuse("no container of several arrays", "array")
    if isinstance(content, bytes) and content.startswith(NPY_MAGIC):
        content = parse_npy(content)
    if isinstance(content, np.ndarray):
        return oriented(read_array(content, options), options)
    if not is_document(content):
        return read_text(content, options)
    return read_parsed(parse_document(content), options)


def read_parsed(document: object, options: ReadOptions) -> Reading:
    reading = read_document(document, replace(options, transpose=None))
    if options.transpose:
        if reading.bit_strings or reading.bases is not None or reading.tasks is not None:
            options.refuse("a device's result", "transpose")
        reading.shots = reading.shots.T
    return oriented(reading, options)


def _folder(name: str) -> str:
    return name.rpartition("/")[0]


def _read_entry(entries: Entries, name: str, options: ReadOptions) -> Reading:
    """With the counts that stand beside it, and never without the bases that do."""
    others = {
        other: entry
        for other, entry in entries.items()
        if other != name and f"{name}/".startswith(f"{_folder(other)}/".lstrip("/"))
    }
    for other, entry in others.items():
        if holds_bases(other, entry) and not options.names_bases and not says_z(entry):
            is_rotations = (entry.shape or ())[-2:] == (2, 2) and len(entry.shape or ()) > 2
            raise U1rnnError(
                f"its entry {other!r} seems to hold the basis of each shot. Use it with "
                f"--{'rotations' if is_rotations else 'bases'} {other}, or give --bases Z if all "
                "shots are in Z"
            )
    counted = [other for other, entry in others.items() if holds_counts(other, entry)]
    own = replace(options, array=None, total_shots=None if counted else options.total_shots)
    reading = read_single(entries[name].load(), own)
    if len(entries) > 1:
        reading.notes.insert(0, f"Read the entry {name!r}.")
    if not counted:
        return reading
    values = np.ravel(entries[counted[0]].load()).tolist()
    if len(values) != len(reading.shots) or reading.tasks is not None:
        reading.notes.append(f"Left out {counted[0]!r}, which does not have one count a row.")
        return reading
    reading.notes.append(f"Took {counted[0]!r} as the count of each row.")
    return expand(
        lambda: reading,
        parse_counts(values),
        options.total_shots,
        lambda row: f"{counted[0]!r} has {values[row]!r}",
    )


def read_container(entries: Entries, options: ReadOptions) -> Reading:
    used = [value for value in (options.bases, options.rotations) if isinstance(value, str)]
    names = [
        name
        for name, entry in entries.items()
        if entry.may_be_shots
        and not (name in used or holds_bases(name, entry) or holds_counts(name, entry))
    ]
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
        raise U1rnnError(f"it holds {listing(entries)}. Name the one with the shots with --array")
    if len(names) == 1:
        task = Task(names[0], partial(_read_entry, entries, names[0], options))
        return labelled(task, labels.get(names[0])).read()
    each = replace(options, task=None)
    tasks = [Task(name, partial(_read_entry, entries, name, each)) for name in names]
    return read_tasks([labelled(task, labels[task.place]) for task in tasks], options)
